//! Parses a file or a stream, in flat memory.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use espalier_corpus::{Format, Reader};
use espalier_systems::{Model, TextOptions, Value};

use super::ready::model_for;
use crate::corpora::{self, Treebank};
use crate::events::Caller;
use crate::guard::Guard;
use crate::machine;
use crate::parsing::input::{Checked, Input, Text};
use crate::parsing::rows::Rows;
use crate::parsing::stream::{Output, OutputFormat};
use crate::reading::Reading;
use crate::tables::{TableFormat, TextColumns, TextRows, refuse_table};
use crate::workspace::Workspace;

/// The model that [`parse`] uses.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ModelChoice {
    /// A model file.
    File(PathBuf),
    /// What [`model_for`] gives.
    ForCorpus {
        /// A name or a folder.
        corpus: String,
        /// By default, `fast`.
        system: Option<String>,
    },
}

/// How [`parse`] parses. Each of the last three options says that the input is running text.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ParseOptions {
    /// Decoding settings, or for a corpus's model any settings.
    pub settings: Vec<(String, Value)>,
    /// By default, standard output.
    pub output: Option<PathBuf>,
    /// That of the output. By default, CoNLL-U, unless the output's name ends as that of a table does.
    pub format: Option<Format>,
    /// Write a row for each word instead.
    pub table: Option<TableFormat>,
    /// The input is a table, and this column holds its texts.
    pub text_column: Option<String>,
    /// The column that names each of those texts. By default, they are numbered.
    pub id_column: Option<String>,
    /// The sentences are written with confidences, in the order of their mean confidence. All are held in memory.
    pub least_certain_first: bool,
    /// By default, one for each core. The output is the same for any number.
    pub threads: Option<usize>,
    /// Each line is one sentence.
    pub sentence_per_line: bool,
    /// Each token gets its place in MISC.
    pub offsets: bool,
    /// Sentences and words are found, and neither tagged nor parsed.
    pub tokenise_only: bool,
}

/// Parses a treebank or a text of any size. For many small inputs in memory, use a [`Pipe`](crate::Pipe).
///
/// ```
/// use espalier::{Caller, ModelChoice, ParseOptions};
///
/// # let folder = tempfile::tempdir()?;
/// # let workspace = espalier::Workspace::new(folder.path());
/// # let folder = folder.path();
/// std::fs::write(folder.join("in.txt"), "Text goes in. Trees come out.")?;
/// let model = ModelChoice::ForCorpus { corpus: "sample".into(), system: None };
/// let mut options = ParseOptions::default();
/// options.output = Some(folder.join("out.conllu"));
/// espalier::parse(&model, &folder.join("in.txt").into(), &options, &workspace, Caller::silent())?;
/// assert!(std::fs::read_to_string(folder.join("out.conllu"))?.contains("# text = Trees come out."));
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn parse(
    model: &ModelChoice,
    input: &Treebank,
    options: &ParseOptions,
    workspace: &Workspace,
    caller: Caller,
) -> Result<()> {
    // A missing input, or an output that must not be written, should fail now and not after training.
    let path = options.output.as_deref();
    let mut guard = workspace.guard().reading(input.path());
    if let ModelChoice::File(file) = model {
        guard = guard.reading([file]);
    }
    guard.check(path)?;
    let format = options
        .table
        .map(OutputFormat::Words)
        .or(options.format.map(OutputFormat::Sentences));
    let mut output = Output::new(path, format.unwrap_or_else(|| OutputFormat::for_file(path)))?;
    output.is_least_certain_first = options.least_certain_first;
    let opened = Opened::new(input, options, &workspace.reading)?;

    let mut model = match model {
        ModelChoice::File(file) => Model::load(file)?,
        ModelChoice::ForCorpus { corpus, system } => {
            let location = corpora::locate(corpus, Path::new(""), &[], workspace, caller)?;
            guard = guard.reading(location.paths(workspace));
            guard.check(path)?;
            model_for(
                corpus,
                system.as_deref(),
                &options.settings,
                options.threads,
                workspace,
                caller,
            )?
            .0
        }
    };
    model.set_all(&options.settings)?;
    if options.least_certain_first {
        model.set("confidence", &true.into())?;
    }
    model
        .recipes()
        .fold(guard, Guard::reading_for)
        .check(path)?;

    let mut sentences = match opened {
        Opened::Table(rows) => Box::new(Rows::new(*rows, model.tokeniser(options.for_text())?)),
        Opened::Other(reader) => sentences(*reader, input, &model, options, &workspace.reading)?,
    };
    let is_bare = workspace.reading.format == Some(Format::Tokens);
    ensure!(
        !is_bare || model.input_columns().next().is_none(),
        "--from tokens needs a model trained with --set tags=predicted"
    );
    let threads = options.threads.unwrap_or_else(machine::cores).max(1);
    output.write(
        &mut *sentences,
        Some(&model).filter(|_| !options.tokenise_only),
        threads,
    )
}

impl ParseOptions {
    fn for_text(&self) -> TextOptions {
        let mut options = TextOptions::default();
        options.sentence_per_line = self.sentence_per_line;
        options.offsets = self.offsets;
        options
    }
}

enum Opened {
    Table(Box<TextRows>),
    Other(Box<Reader<'static>>),
}

impl Opened {
    fn new(input: &Treebank, options: &ParseOptions, reading: &Reading) -> Result<Self> {
        let Some(text) = options.text_column.clone() else {
            ensure!(
                options.id_column.is_none(),
                "--id-column needs --text-column"
            );
            let mut reader = input.open(reading)?;
            if !input.is_stream() {
                check_for_table(input, &mut reader, reading)?;
            }
            return Ok(Self::Other(reader.into()));
        };
        ensure!(
            reading.format.is_none() && reading.columns.is_none(),
            "--text-column reads a table of texts, so it rules out --from and --columns"
        );
        Ok(Self::Table(
            TextRows::open(
                input,
                TextColumns {
                    text,
                    id: options.id_column.clone(),
                },
                reading,
            )?
            .into(),
        ))
    }
}

fn check_for_table(input: &Treebank, reader: &mut Reader, reading: &Reading) -> Result<()> {
    if reading.format.is_none() && reading.columns.is_none() {
        refuse_table(input, reader)?;
    }
    Ok(())
}

/// Whether the input is a pipe or a terminal, whose writer may wait for an answer.
fn is_interactive(input: &Treebank) -> bool {
    let is_redirected_file =
        input.path() == Some(Path::new("-")) && Path::new("/dev/stdin").is_file();
    input.is_stream() && !is_redirected_file
}

fn sentences<'a>(
    mut reader: Reader<'a>,
    input: &Treebank,
    model: &'a Model,
    options: &ParseOptions,
    reading: &Reading,
) -> Result<Box<dyn Input + Send + 'a>> {
    // A stream is looked at only now, since its writer may be waiting for the model.
    if input.is_stream() && model.reads_text() {
        check_for_table(input, &mut reader, reading)?;
    }

    let is_declared_text = options.sentence_per_line || options.offsets || options.tokenise_only;
    if is_declared_text {
        ensure!(
            reading.format.is_none_or(|format| format == Format::Text),
            "--sentence-per-line, --offsets and --tokenise-only are for running text"
        );
        reader = reader.with_format(Format::Text);
    }
    let is_text = is_declared_text
        || reading.format == Some(Format::Text)
        || (model.reads_text() && reader.holds_text()?);
    if !is_text {
        return Ok(Box::new(Checked {
            reader,
            check: model.input_check(),
        }));
    }
    let mut for_text = options.for_text();
    for_text.is_interactive = is_interactive(input);
    Ok(Box::new(Text::new(
        reader.into_text()?,
        model.tokeniser(for_text)?,
    )))
}
