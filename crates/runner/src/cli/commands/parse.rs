use std::path::PathBuf;

use anyhow::Result;

use crate::calls::parse::{ModelChoice, ParseOptions, parse};
use crate::events::Caller;
use crate::parsing::stream::OutputFormat;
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
    files: super::FileFlags,
    /// Threads to parse with; the output is the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = super::thread_count())]
    threads: Option<u16>,
    /// Change a decoding setting, or with --corpus any setting
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::assignment)]
    set: Vec<Assignment>,
    /// Write the sentences with confidences, those that the parser is least sure of first
    #[arg(long)]
    least_certain_first: bool,
    #[command(flatten)]
    text: TextFlags,
}

/// Each of them says that the input is running text.
#[derive(clap::Args)]
#[command(next_help_heading = "Running text")]
struct TextFlags {
    /// The input is a table in CSV, JSON lines or Parquet, and this column holds its texts
    #[arg(long, value_name = "NAME")]
    text_column: Option<String>,
    /// The column that names each text [default: the row's number]
    #[arg(long, value_name = "NAME", requires = "text_column")]
    id_column: Option<String>,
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

pub fn run(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<()> {
    let model = match &arguments.model {
        Some(file) => ModelChoice::File(file.clone()),
        None => ModelChoice::ForCorpus {
            corpus: arguments.corpus.clone().unwrap_or_default(),
            system: arguments.system.clone(),
        },
    };
    let (format, table) = match arguments.files.format() {
        OutputFormat::Sentences(format) => (Some(format), None),
        OutputFormat::Words(table) => (None, Some(table)),
    };
    let options = ParseOptions {
        settings: arguments.set.clone(),
        least_certain_first: arguments.least_certain_first,
        output: arguments.files.output.clone(),
        format,
        table,
        text_column: arguments.text.text_column.clone(),
        id_column: arguments.text.id_column.clone(),
        threads: arguments.threads.map(usize::from),
        sentence_per_line: arguments.text.sentence_per_line,
        offsets: arguments.text.offsets,
        tokenise_only: arguments.text.tokenise_only,
    };
    parse(
        &model,
        &arguments.files.input(),
        &options,
        &arguments.store.apply(workspace),
        caller,
    )
}
