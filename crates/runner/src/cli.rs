use std::num::NonZeroUsize;

use bytesize::ByteSize;
use clap::{Parser, Subcommand};
use espalier_corpus::{Format, Guessing, ReadOptions};
use espalier_systems::Value;

use crate::commands;

/// A workbench for dependency-parsing experiments.
#[derive(Parser)]
#[command(name = "espalier", version, after_help = "New here? Try `espalier init`, then `espalier sweep`.")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Show only warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Log every epoch of every job
    #[arg(short, long, global = true)]
    pub verbose: bool,
    #[command(flatten)]
    pub input: Input,
}

/// Overrides what the reader would guess, for every file that the command reads.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading treebanks")]
pub struct Input {
    /// The format: conllu, conllx, conll2008, conll2009, malt-tab, penn or tokens [default: told from the content]
    #[arg(long, global = true, value_name = "FORMAT")]
    from: Option<Format>,
    /// The encoding, such as latin1, cp1251 or gbk [default: UTF-8, or else a guess]
    #[arg(long, global = true, value_name = "NAME", value_parser = encoding)]
    encoding: Option<(String, ReadOptions)>,
    /// Take only tabs as separators, and keep all quotes, empty cells and title rows
    #[arg(long, global = true)]
    verbatim: bool,
    /// Take all quotes around a field as a spreadsheet's
    #[arg(long, global = true, conflicts_with = "verbatim")]
    quoted: bool,
}

fn encoding(label: &str) -> Result<(String, ReadOptions), &'static str> {
    ReadOptions::default()
        .with_encoding(label)
        .map(|options| (label.to_owned(), options))
        .ok_or("it is no known encoding; try utf-8, utf-16le, latin1, cp1251 or gbk")
}

impl Input {
    /// The flags that make another process read as this one does.
    pub fn flags(&self) -> Vec<String> {
        let flags = [
            self.from.map(|format| format!("--from={format:?}")),
            self.encoding.as_ref().map(|(label, _)| format!("--encoding={label}")),
            self.verbatim.then(|| "--verbatim".to_owned()),
            self.quoted.then(|| "--quoted".to_owned()),
        ];
        flags.into_iter().flatten().collect()
    }

    pub fn options(&self) -> ReadOptions {
        let mut options = self.encoding.as_ref().map(|&(_, options)| options).unwrap_or_default();
        options.format = self.from;
        options.guessing = match (self.verbatim, self.quoted) {
            (true, _) => Guessing::Verbatim,
            (_, true) => Guessing::Quoted,
            _ => Guessing::Auto,
        };
        options
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Run an experiment and write its tables, plots and verdicts
    Sweep(commands::sweep::Arguments),
    /// Show which of an experiment's jobs are stored, running or failed
    Status(commands::sweep::Subject),
    /// Write the model or the predictions of one run of a sweep
    Export(commands::export::Arguments),
    /// Show the size of the store, or prune it
    Store(commands::store::Arguments),
    /// Run one task of a Slurm array
    #[command(hide = true)]
    Task(commands::task::Arguments),
    /// Train one model
    Train(commands::train::Arguments),
    /// Parse sentences with a model
    Parse(commands::parse::Arguments),
    /// Score a parse against the gold trees
    Eval(commands::eval::Arguments),
    /// Test, bound and combine the parses of several parsers
    Compare(commands::compare::Arguments),
    /// Write a treebank in another format
    Convert(commands::convert::Arguments),
    /// List, download and check treebanks
    #[command(subcommand)]
    Data(commands::data::Action),
    /// Show the systems, their settings and their defaults
    Systems(commands::systems::Arguments),
    /// Write a starter experiment
    Init(commands::init::Arguments),
    /// Write completions for a shell
    Completions(commands::completions::Arguments),
}

/// The argument of `--set`.
pub type Assignment = (String, Value);

pub fn assignment(text: &str) -> Result<Assignment, String> {
    let (key, value) = text.split_once('=').ok_or("write it as KEY=VALUE, such as order=2")?;
    let value = value.trim();
    Ok((key.trim().to_lowercase(), serde_json::from_str(value).unwrap_or_else(|_| value.into())))
}

/// Slurm would take a bare number for megabytes, and others for bytes, so the unit must be there.
pub fn size(text: &str) -> Result<ByteSize, &'static str> {
    let size = text.parse::<ByteSize>().ok().filter(|size| size.as_u64() > 0 && text.contains(char::is_alphabetic));
    size.ok_or("write a size with its unit, such as 500MB or 8GB")
}

pub fn threads(wanted: Option<u16>) -> usize {
    wanted.map_or_else(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get), usize::from)
}

pub fn thread_count() -> clap::builder::RangedI64ValueParser<u16> {
    clap::value_parser!(u16).range(1..=1024)
}
