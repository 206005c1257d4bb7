use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use espalier_corpus::{Format, Reader, Sentence};
use espalier_systems::{Model, TextOptions};

use super::ready;
use crate::corpora;
use crate::events::Caller;
use crate::parsing::input::{Checked, Source, Text};
use crate::parsing::stream::Files;
use crate::reading::Reading;
use crate::values::{self, Assignment};
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model from `espalier train`
    #[arg(short, long, value_name = "FILE", required_unless_present = "corpus")]
    model: Option<PathBuf>,
    /// Use a model for running text from this treebank instead, such as de_gsd. The first call trains it
    #[arg(long, value_name = "NAME", conflicts_with = "model")]
    corpus: Option<String>,
    /// The system to train for --corpus [default: fast]
    #[arg(long, value_name = "NAME", conflicts_with = "model")]
    system: Option<String>,
    #[command(flatten)]
    store: super::StoreFlag,
    #[command(flatten)]
    files: Files,
    /// Threads to parse with; the output is the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = super::thread_count())]
    threads: Option<u16>,
    /// Change a decoding setting, or with --corpus any setting
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::assignment)]
    set: Vec<Assignment>,
    #[command(flatten)]
    text: TextFlags,
}

/// Each of them says that the input is running text.
#[derive(clap::Args)]
#[command(next_help_heading = "Running text")]
struct TextFlags {
    /// Keep each line as one sentence
    #[arg(long)]
    sentence_per_line: bool,
    /// Record each token's place in MISC, as TokenRange=START:END in characters
    #[arg(long)]
    offsets: bool,
    /// Find sentences and words, and neither tag nor parse them
    #[arg(long, alias = "tokenize-only")]
    tokenise_only: bool,
}

impl Arguments {
    fn model(&self, workspace: &Workspace, caller: Caller) -> Result<Model> {
        let Some(path) = &self.model else {
            let (corpus, system) = (
                self.corpus.as_deref().unwrap_or_default(),
                self.system.as_deref(),
            );
            let (threads, workspace) = (super::threads(self.threads), self.store.apply(workspace));
            let (file, settings) =
                ready::model_file(corpus, system, &self.set, threads, &workspace, caller)?;
            return with_settings(Model::from_bytes(&file)?, &settings);
        };

        with_settings(Model::load(path)?, &self.set)
    }

    fn source<'a>(
        &self,
        mut reader: Reader<'a>,
        model: &'a Model,
        reading: &Reading,
    ) -> Result<Box<dyn Source + 'a>> {
        let TextFlags {
            sentence_per_line,
            offsets,
            tokenise_only,
        } = self.text;
        let has_flag = sentence_per_line || offsets || tokenise_only;
        ensure!(
            !has_flag || reading.format.is_none_or(|format| format == Format::Text),
            "--sentence-per-line, --offsets and --tokenise-only are for running text"
        );
        let is_text = has_flag
            || reading.format == Some(Format::Text)
            || (model.recipe().reads_text() && reader.holds_text()?);
        if !is_text {
            return Ok(Box::new(Checked {
                reader,
                check: model.input_check(),
            }));
        }
        let mut options = TextOptions::default();
        (options.sentence_per_line, options.offsets) = (sentence_per_line, offsets);
        options.is_interactive = self.files.may_be_interactive();
        if has_flag {
            reader = reader.with_format(Format::Text);
        }
        Ok(Box::new(Text::new(
            reader.into_text()?,
            model.tokeniser(options)?,
        )))
    }
}

fn with_settings(mut model: Model, settings: &[Assignment]) -> Result<Model> {
    settings
        .iter()
        .try_for_each(|(key, value)| model.set(key, value))?;
    Ok(model)
}

pub fn run(
    arguments: &Arguments,
    workspace @ Workspace { reading, .. }: &Workspace,
    caller: Caller,
) -> Result<()> {
    let mut guard = workspace.guard().reading(&arguments.model);
    // A missing input, or an output that must not be written, should fail now and not after training.
    let reader = arguments.files.open(guard.clone(), reading)?;
    if let Some(corpus) = &arguments.corpus {
        guard = guard.reading(
            corpora::locate(corpus, Path::new(""), &[], workspace, caller)?.paths(workspace),
        );
        guard.check(arguments.files.output.as_deref())?;
    }
    let model = arguments.model(workspace, caller)?;
    guard
        .reading_for(model.recipe())
        .check(arguments.files.output.as_deref())?;

    let mut source = arguments.source(reader, &model, reading)?;
    let threads = super::threads(arguments.threads);
    if arguments.text.tokenise_only {
        return arguments
            .files
            .transform(&mut *source, threads, 1, || |_: &mut [Sentence]| Ok(()));
    }
    let is_bare = reading.format == Some(Format::Tokens);
    ensure!(
        !is_bare || model.input_columns().next().is_none(),
        "--from tokens needs a model trained with --set tags=predicted"
    );
    arguments
        .files
        .transform(&mut *source, threads, model.batch_size(), || {
            let mut parser = model.parser();
            move |sentences: &mut [Sentence]| Ok(parser.parse_batch(sentences)?)
        })
}
