//! One module for each subcommand.

pub mod compare;
pub mod convert;
pub mod data;
pub mod draw;
pub mod eval;
pub mod export;
pub mod init;

pub mod parse;
pub mod ready;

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

use crate::machine;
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

pub fn threads(wanted: Option<u16>) -> usize {
    wanted.map_or_else(machine::cores, usize::from)
}

fn thread_count() -> clap::builder::RangedI64ValueParser<u16> {
    clap::value_parser!(u16).range(1..=1024)
}

/// Unlike `print!`, it does not panic on a closed pipe.
pub fn print(text: &str) -> Result<()> {
    Ok(io::stdout().write_all(text.as_bytes())?)
}
