use std::io::{self, BufWriter, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use espalier_corpus::AtomicFile;

use crate::calls::query::{check_output, query};
use crate::events::Caller;
use crate::results::AnswerFormat;
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    /// A sweep's results folder
    results: PathBuf,
    /// One SELECT over the tables runs, sentences and words [default: list their columns]
    statement: Option<String>,
    /// How to write the answer [default: by the ending of --output, and otherwise table]
    #[arg(long, value_name = "FORMAT")]
    to: Option<AnswerFormat>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    store: super::StoreFlag,
}

pub fn run(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<()> {
    let workspace = &arguments.store.apply(workspace);
    let output = arguments
        .output
        .as_deref()
        .filter(|path| path.as_os_str() != "-");
    let by_ending =
        output.and_then(|path| AnswerFormat::from_str(path.extension()?.to_str()?, true).ok());
    let format = arguments.to.or(by_ending).unwrap_or(AnswerFormat::Table);
    ensure!(
        format != AnswerFormat::Parquet || output.is_some() || !io::stdout().is_terminal(),
        "Parquet is not text; name a file with --output"
    );
    check_output(&arguments.results, output, workspace)?;

    let answer = query(
        &arguments.results,
        arguments.statement.as_deref(),
        workspace,
        caller,
    )?;
    let Some(path) = output else {
        return answer.write(format, &mut BufWriter::new(io::stdout().lock()));
    };
    let mut file = AtomicFile::create(path)?;
    answer.write(format, &mut file)?;
    Ok(file.commit()?)
}
