use anyhow::Result;
use clap::CommandFactory;

use crate::cli::Cli;

#[derive(clap::Args)]
pub struct Arguments {
    /// The shell to write them for
    shell: clap_complete::Shell,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "espalier", &mut script);
    super::print(&String::from_utf8(script)?)
}
