use std::path::PathBuf;

use anyhow::Result;
use espalier_corpus::score::Convention;
use espalier_systems::Votes;

use crate::calls::combine::{CombineOptions, combine};
use crate::corpora::Treebank;
use crate::events::Caller;
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    /// Two or more model files. The first gives the tags, lemmas and roles
    #[arg(value_name = "MODEL", required = true, num_args = 2..)]
    members: Vec<PathBuf>,
    /// The model file to write
    #[arg(short, long, value_name = "FILE")]
    model: PathBuf,
    /// Trees that no member learnt from, to fit the votes and to check that they gain [default: equal votes]
    #[arg(long, value_name = "FILE")]
    dev: Option<PathBuf>,
    /// What a vote weighs: learnt, equal, label or upos [default: learnt]
    #[arg(long, value_name = "KIND")]
    votes: Option<Votes>,
    /// Which words count on dev, and how labels compare
    #[arg(long, value_name = "NAME", default_value = "conll18")]
    convention: Convention,
}

pub fn run(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<()> {
    let options = CombineOptions {
        dev: arguments.dev.as_ref().map(Treebank::from),
        votes: arguments.votes,
        convention: arguments.convention,
    };
    combine(
        &arguments.members,
        &arguments.model,
        &options,
        workspace,
        caller,
    )
}
