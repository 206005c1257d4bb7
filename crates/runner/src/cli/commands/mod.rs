//! One module for each subcommand. It reads flags, calls the library and prints.

pub mod combine;
pub mod compare;
mod compare_results;
pub mod convert;
pub mod data;
pub mod draw;
pub mod eval;
pub mod export;
pub mod init;

pub mod parse;

pub mod query;
pub mod review;
pub mod status;
pub mod store;

pub mod summarise;
pub mod sweep;
pub mod systems;
pub mod task;
pub mod train;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;

use crate::corpora::Treebank;
use crate::frames::WORD_COLUMNS;
use crate::parsing::stream::OutputFormat;
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct StoreFlag {
    /// The folder for models and predictions [default: in the user's cache folder]
    #[arg(long, value_name = "DIR", global = true)]
    store: Option<PathBuf>,
}

impl StoreFlag {
    pub fn apply(&self, workspace: &Workspace) -> Workspace {
        Workspace {
            store: self.store.clone(),
            ..workspace.clone()
        }
    }
}

#[derive(clap::Args)]
struct SliceFlags {
    /// Also score each value of an SQL expression over the words, as in far='abs(gold_head - id) > 6'
    #[arg(long = "slice", value_name = "NAME=EXPRESSION", value_parser = named_slice)]
    slices: Vec<(String, String)>,
    /// The training sentences, which tell the unseen words and give slices `train_count`
    #[arg(long, value_name = "FILE")]
    train: Option<PathBuf>,
}

fn named_slice(argument: &str) -> Result<(String, String), &'static str> {
    let is_name = |name: &str| {
        !name.is_empty()
            && name
                .chars()
                .all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
    };
    // `gold_head=0` is an expression that lacks its name.
    let is_column = |name: &str| WORD_COLUMNS.iter().any(|column| column.name == name);
    match argument
        .split_once('=')
        .filter(|(name, _)| !is_column(name.trim()))
    {
        Some((name, expression)) if is_name(name.trim()) => {
            Ok((name.trim().to_owned(), expression.trim().to_owned()))
        }
        _ => Err(
            "write it as NAME=EXPRESSION with a name of your own, such as \"roots=gold_head = 0\"",
        ),
    }
}

/// An input and an output.
#[derive(clap::Args)]
struct FileFlags {
    /// A file, a folder or a quoted glob [default: standard input]
    input: Option<PathBuf>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The output's format: conllu, conllx, conll2008, conll2009, malt-tab, tokens or text; or csv, jsonl or parquet for a row for each word [default: conllu, or a table if --output ends so]
    #[arg(long, value_name = "FORMAT")]
    to: Option<OutputFormat>,
}

impl FileFlags {
    fn format(&self) -> OutputFormat {
        self.to
            .unwrap_or_else(|| OutputFormat::for_file(self.output.as_deref()))
    }

    fn input(&self) -> Treebank {
        self.input
            .as_ref()
            .map_or_else(|| "-".into(), Treebank::from)
    }
}

fn thread_count() -> clap::builder::RangedI64ValueParser<u16> {
    clap::value_parser!(u16).range(1..=1024)
}

/// Unlike `print!`, it does not panic on a closed pipe.
pub fn print(text: &str) -> Result<()> {
    Ok(io::stdout().write_all(text.as_bytes())?)
}
