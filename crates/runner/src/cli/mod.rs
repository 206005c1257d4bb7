//! The command line: flags in, text out.

mod commands;
mod interrupt;
mod terminal;

use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use espalier_corpus::{Columns, Format};

use self::terminal::Terminal;
use crate::events::{Caller, Event};
use crate::reading::Reading;
use crate::workspace::Workspace;

/// A workbench for dependency-parsing experiments.
#[derive(Parser)]
#[command(
    name = "espalier",
    version,
    after_help = "New here? Try `espalier init`, then `espalier sweep`."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Show only warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// Log every epoch of every job
    #[arg(short, long, global = true)]
    verbose: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// Overrides what the reader would guess, for every file that the command reads.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading treebanks")]
struct ReadingFlags {
    /// The format: conllu, conllx, conll2008, conll2009, malt-tab, penn, tokens or text [default: told from the content]
    #[arg(long, global = true, value_name = "FORMAT")]
    from: Option<Format>,
    /// The encoding, such as latin1, cp1251 or gbk [default: UTF-8, or what a byte-order mark says]
    #[arg(long, global = true, value_name = "NAME", value_parser = encoding)]
    encoding: Option<String>,
    /// Take only tabs as separators, and keep all quotes, empty cells and title rows
    #[arg(long, global = true)]
    verbatim: bool,
    /// Take all quotes around a field as a spreadsheet's
    #[arg(long, global = true, conflicts_with = "verbatim")]
    quoted: bool,
    /// What each column holds, such as id,form,skip,head,deprel [default: told from the content]
    #[arg(long, global = true, value_name = "NAMES", value_parser = columns)]
    columns: Option<String>,
    /// The head rules for brackets: english, chinese, or a file in Penn2Malt's format [default: english]
    #[arg(long, global = true, value_name = "RULES")]
    head_rules: Option<String>,
    /// Read a parse in CoNLL 2009 or CoNLL-X by PHEAD, PDEPREL and its other predicted columns
    #[arg(long, global = true)]
    phead: bool,
    /// Read such a parse by HEAD and DEPREL, even where PHEAD or PDEPREL differs
    #[arg(long, global = true, conflicts_with = "phead")]
    head: bool,
}

fn columns(names: &str) -> Result<String, String> {
    names.parse::<Columns>().map(|_| names.to_owned())
}

fn encoding(label: &str) -> Result<String> {
    Reading {
        encoding: Some(label.to_owned()),
        ..Reading::default()
    }
    .options()
    .map(|_| label.to_owned())
}

impl ReadingFlags {
    fn workspace(&self) -> Workspace {
        let reading = Reading {
            format: self.from,
            encoding: self.encoding.clone(),
            guessing: crate::reading::guessing(self.verbatim, self.quoted).unwrap_or_default(),
            columns: self.columns.clone(),
            head_rules: self.head_rules.clone(),
            phead: self.phead,
            head: self.head,
        };
        Workspace {
            reading,
            ..Workspace::from_environment()
        }
    }
}

#[derive(Subcommand)]
enum Command {
    /// Run an experiment and write its tables, plots and verdicts
    Sweep(commands::sweep::Arguments),
    /// Show which of an experiment's jobs are stored, running or failed
    Status(commands::sweep::Subject),
    /// Write the model or the predictions of one run of a sweep
    Export(commands::export::Arguments),
    /// Ask a sweep's results a question in SQL, down to single words
    Query(commands::query::Arguments),
    /// Gather the verdicts of several sweeps on one page, with a forest plot
    #[command(alias = "summarize")]
    Summarise(commands::summarise::Arguments),
    /// Show the size of the store, or prune it
    Store(commands::store::Arguments),
    /// Run one task of a Slurm array
    #[command(hide = true)]
    Task(commands::task::Arguments),
    /// Train one model
    Train(commands::train::Arguments),
    /// Parse text or sentences, with a model or with one for any treebank
    Parse(commands::parse::Arguments),
    /// Score a parse against the gold trees
    Eval(commands::eval::Arguments),
    /// Test, bound and combine the parses of several parsers
    Compare(commands::compare::Arguments),
    /// Find the likely errors in a treebank, and mend those that you accept
    Review(commands::review::Arguments),
    /// Make one model of several, which vote
    Combine(commands::combine::Arguments),
    /// Draw trees in the terminal, as SVG or for tikz-dependency
    Draw(commands::draw::Arguments),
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
    Completions {
        /// The shell to write them for
        shell: clap_complete::Shell,
    },
}

/// Runs the `espalier` command. The first argument is the program's name.
///
/// Unlike the rest of the library, it takes over the process: its standard streams, its logger and its signals.
///
/// ```
/// let status = espalier::run_command(["espalier", "systems", "fast"]);
/// assert_eq!(status, std::process::ExitCode::SUCCESS);
/// ```
pub fn run_command(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    run_command_as(&[], arguments)
}

/// The same inside another program. `program` is the words that start the command again, for Slurm's tasks.
///
/// ```
/// let program = ["python3", "-m", "espalier"].map(Into::into);
/// espalier::front_end::run_command_as(&program, ["espalier", "systems"]);
/// ```
pub fn run_command_as(
    program: &[OsString],
    arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>,
) -> ExitCode {
    let cli = Cli::parse_from(arguments);
    let terminal = Terminal::start(cli.quiet, cli.verbose);
    let workspace = cli.reading.workspace().started_by(program);
    let outcome = dispatch(
        &cli.command,
        &workspace,
        Caller::new(&|event| terminal.show(event)),
    );
    terminal.show(Event::RoundEnded);
    // Only a program whose `main` is Rust's does this by itself.
    let _ = io::stdout().flush();
    match outcome {
        Err(error) if !is_closed_pipe(&error) => {
            // If standard error is closed too, there is nobody left to tell.
            let _ = writeln!(io::stderr(), "error: {error:#}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn dispatch(command: &Command, workspace: &Workspace, caller: Caller) -> Result<()> {
    match command {
        Command::Sweep(arguments) => commands::sweep::run(arguments, workspace, caller),
        Command::Status(subject) => commands::status::run(subject, workspace, caller),
        Command::Export(arguments) => commands::export::run(arguments, workspace, caller),
        Command::Query(arguments) => commands::query::run(arguments, workspace, caller),
        Command::Summarise(arguments) => commands::summarise::run(arguments, workspace),
        Command::Draw(arguments) => commands::draw::run(arguments, workspace, caller),
        Command::Store(arguments) => commands::store::run(arguments, workspace),
        Command::Task(arguments) => commands::task::run(arguments, workspace, caller),
        Command::Train(arguments) => commands::train::run(arguments, workspace, caller),
        Command::Parse(arguments) => commands::parse::run(arguments, workspace, caller),
        Command::Eval(arguments) => commands::eval::run(arguments, workspace),
        Command::Compare(arguments) => commands::compare::run(arguments, workspace),
        Command::Review(arguments) => commands::review::run(arguments, workspace, caller),
        Command::Combine(arguments) => commands::combine::run(arguments, workspace, caller),
        Command::Convert(arguments) => commands::convert::run(arguments, workspace),
        Command::Data(action) => commands::data::run(action, workspace, caller),
        Command::Systems(arguments) => commands::systems::run(arguments),
        Command::Init(arguments) => commands::init::run(arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "espalier", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}

/// The reader of our output has seen enough, as `head` does.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
}
