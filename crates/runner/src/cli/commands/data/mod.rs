mod annotation;
mod check;
mod findings;
mod list;

use std::path::Path;

use anyhow::Result;

use crate::corpora::{self, Location};
use crate::events::Caller;
use crate::workspace::Workspace;

#[derive(clap::Subcommand)]
pub enum Action {
    /// Show the catalogue with its licences, or search it and all of Universal Dependencies
    List {
        /// Part of a treebank's name or language, such as german or _gsd
        word: Option<String>,
    },
    /// Download treebanks into the cache
    Fetch {
        /// Names such as en_ewt, UD_German-GSD or de_gsd@2.15
        #[arg(required = true)]
        corpus: Vec<String>,
    },
    /// Show the statistics and the faults of treebanks
    Check {
        /// Names or files
        #[arg(required = true)]
        corpus: Vec<String>,
    },
}

pub fn run(action: &Action, workspace: &Workspace, caller: Caller) -> Result<()> {
    match action {
        Action::List { word } => list::run(word.as_deref(), workspace, caller),
        Action::Fetch { corpus } => fetch(corpus, workspace, caller),
        Action::Check { corpus } => check::run(corpus, workspace, caller),
    }
}

fn fetch(names: &[String], workspace: &Workspace, caller: Caller) -> Result<()> {
    for name in names {
        let location = corpora::locate(name, Path::new(""), &[], workspace, caller)?;
        if let Location::Catalogue(entry) = location {
            workspace.locator().fetch(entry, &caller.downloads())?;
        }
        caller.note(&format!(
            "{} is here; its licence is {}",
            location.name(),
            location.licence().unwrap_or("not stated")
        ));
    }
    Ok(())
}
