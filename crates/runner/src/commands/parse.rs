use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};
use espalier_corpus::{Column, Format, Reader, Sentence};
use espalier_systems::{Model, TextOptions};

use super::ready;
use super::source::{Source, Text};
use super::stream::Files;
use crate::events::Caller;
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
            let (corpus, system) = (self.corpus.as_deref().unwrap_or_default(), self.system.as_deref());
            let (threads, workspace) = (super::threads(self.threads), self.store.apply(workspace));
            let (file, settings) = ready::model_file(corpus, system, &self.set, threads, &workspace, caller)?;
            return with_settings(Model::from_bytes(&file)?, &settings);
        };
        if let Some(output) = &self.files.output {
            super::refuse_to_overwrite(output, [path.as_path()])?;
        }
        with_settings(Model::load(path)?, &self.set)
    }

    fn source<'a>(&self, mut reader: Reader<'a>, model: &'a Model, reading: &Reading) -> Result<Box<dyn Source + 'a>> {
        let TextFlags { sentence_per_line, offsets, tokenise_only } = self.text;
        let has_flag = sentence_per_line || offsets || tokenise_only;
        ensure!(
            !has_flag || reading.format.is_none_or(|format| format == Format::Text),
            "--sentence-per-line, --offsets and --tokenise-only are for running text"
        );
        let is_text =
            has_flag || reading.format == Some(Format::Text) || (model.recipe().reads_text() && reader.holds_text()?);
        if !is_text {
            return Ok(Box::new(reader));
        }
        let mut options = TextOptions::default();
        (options.sentence_per_line, options.offsets) = (sentence_per_line, offsets);
        options.is_interactive = self.files.may_be_interactive();
        if has_flag {
            reader = reader.with_format(Format::Text);
        }
        Ok(Box::new(Text::new(reader.into_text()?, model.tokeniser(options)?)))
    }
}

fn with_settings(mut model: Model, settings: &[Assignment]) -> Result<Model> {
    settings.iter().try_for_each(|(key, value)| model.set(key, value))?;
    Ok(model)
}

/// The columns that a model's input should have.
pub struct NeededColumns(Vec<Column>);

impl NeededColumns {
    /// A whole sentence may rightly have no FEATS.
    pub fn of(model: &Model) -> Self {
        Self(model.input_columns().filter(|&column| column != Column::Feats).collect())
    }

    /// A warning, if the sentence lacks one.
    pub fn warning(&self, sentence: &Sentence) -> Option<String> {
        let is_missing = |&&column: &&Column| sentence.ids().all(|word| sentence.value(word, column).is_none());
        let name = format!("{:?}", self.0.iter().find(is_missing)?).to_uppercase();
        let cause = format!(
            "this sentence has no {name}, which the model reads; one trained with tags=predicted needs only words"
        );
        Some(sentence.fault(1, cause).to_string())
    }
}

pub fn run(arguments: &Arguments, workspace @ Workspace { reading, .. }: &Workspace, caller: Caller) -> Result<()> {
    // A missing input should fail now, not after training.
    let reader = arguments.files.open(reading)?;
    let model = arguments.model(workspace, caller)?;
    let mut source = arguments.source(reader, &model, reading)?;
    if arguments.text.tokenise_only {
        return arguments
            .files
            .transform(&mut *source, super::threads(arguments.threads), 1, || |_: &mut [Sentence]| Ok(()));
    }

    let is_bare = reading.format == Some(Format::Tokens);
    ensure!(
        !is_bare || model.input_columns().next().is_none(),
        "--from tokens needs a model trained with --set tags=predicted"
    );
    let needed = NeededColumns::of(&model);
    let (has_warned, threads) = (AtomicBool::new(false), super::threads(arguments.threads));
    let check = |sentence: &Sentence| {
        if !has_warned.load(Ordering::Relaxed)
            && let Some(warning) = needed.warning(sentence)
            && !has_warned.swap(true, Ordering::Relaxed)
        {
            tracing::warn!("{warning}");
        }
    };
    arguments.files.transform(&mut *source, threads, model.batch_size(), || {
        let mut parser = model.parser();
        move |sentences: &mut [Sentence]| {
            for sentence in &*sentences {
                check(sentence);
            }
            Ok(parser.parse_batch(sentences)?)
        }
    })
}
