use std::path::PathBuf;

use anyhow::Result;

use crate::calls::convert::convert;
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: super::FileFlags,
    /// BBN entity markup of the same text, to add to MISC as NER=
    #[arg(long, value_name = "PATH")]
    entities: Option<PathBuf>,
}

pub fn run(Arguments { files, entities }: &Arguments, workspace: &Workspace) -> Result<()> {
    convert(
        &files.input(),
        entities.as_deref(),
        files.output.as_deref(),
        files.format(),
        workspace,
    )
}
