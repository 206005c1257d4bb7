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
use crate::parsing::stream::Output;
use crate::reading::Reading;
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
    /// That of the output. By default, CoNLL-U.
    pub format: Option<Format>,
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
    let output = Output::new(path, options.format.unwrap_or(Format::Conllu))?;
    let reader = input.open(&workspace.reading)?;

    let model = match model {
        ModelChoice::File(file) => {
            let mut model = Model::load(file)?;
            model.set_all(&options.settings)?;
            model
        }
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
    model
        .recipes()
        .fold(guard, Guard::reading_for)
        .check(path)?;

    let mut sentences = sentences(
        reader,
        is_interactive(input),
        &model,
        options,
        &workspace.reading,
    )?;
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

/// Whether the input is a pipe or a terminal, whose writer may wait for an answer.
fn is_interactive(input: &Treebank) -> bool {
    let is_redirected_file =
        input.path() == Some(Path::new("-")) && Path::new("/dev/stdin").is_file();
    input.is_stream() && !is_redirected_file
}

fn sentences<'a>(
    mut reader: Reader<'a>,
    is_interactive: bool,
    model: &'a Model,
    options: &ParseOptions,
    reading: &Reading,
) -> Result<Box<dyn Input + Send + 'a>> {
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
    let mut for_text = TextOptions::default();
    for_text.sentence_per_line = options.sentence_per_line;
    for_text.offsets = options.offsets;
    for_text.is_interactive = is_interactive;
    Ok(Box::new(Text::new(
        reader.into_text()?,
        model.tokeniser(for_text)?,
    )))
}
