//! The `espalier` command: experiment file, plan, jobs, store, then tables, plots and a report.

mod cli;
mod commands;
mod corpora;
mod experiment;
mod machine;
mod metrics;
mod results;
mod store;
mod sweep;
mod terminal;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::cli::{Cli, Command};

fn main() -> ExitCode {
    let cli = Cli::parse();
    terminal::start_logging(cli.quiet, cli.verbose);
    corpora::READ_OPTIONS.get_or_init(|| cli.input.options());
    let outcome = match cli.command {
        Command::Sweep(arguments) => commands::sweep::run(&arguments, &cli.input.flags()),
        Command::Status(subject) => commands::status::run(&subject),
        Command::Export(arguments) => commands::export::run(&arguments),
        Command::Store(arguments) => commands::store::run(&arguments),
        Command::Task(arguments) => commands::task::run(&arguments),
        Command::Completions(arguments) => commands::completions::run(&arguments),
        Command::Train(arguments) => commands::train::run(&arguments),
        Command::Parse(arguments) => commands::parse::run(&arguments),
        Command::Eval(arguments) => commands::eval::run(&arguments),
        Command::Compare(arguments) => commands::compare::run(&arguments),
        Command::Convert(arguments) => commands::convert::run(&arguments),
        Command::Data(action) => commands::data::run(&action),
        Command::Systems(arguments) => commands::systems::run(&arguments),
        Command::Init(arguments) => commands::init::run(&arguments),
    };
    match outcome {
        Err(error) if !is_closed_pipe(&error) => {
            // If standard error is closed too, there is nobody left to tell.
            let _ = writeln!(io::stderr(), "error: {error:#}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// The reader of our output has seen enough, as `head` does.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
}
