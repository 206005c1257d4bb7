use std::path::PathBuf;

use anyhow::Result;

use crate::calls::export::{ExportOptions, export};
use crate::events::Caller;
use crate::values::{self, TypedAssignment};
use crate::workspace::Workspace;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true).multiple(true))]
pub struct Arguments {
    /// A sweep's results folder
    results: PathBuf,
    /// Choose the run by a column of runs.csv, such as order=2 or seed=1
    #[arg(long = "where", value_name = "KEY=VALUE", value_parser = values::typed_assignment)]
    filter: Vec<TypedAssignment>,
    /// Write its model here; an external system's is a folder
    #[arg(short, long, value_name = "FILE", group = "what")]
    model: Option<PathBuf>,
    /// Write its parses here, as CoNLL-U
    #[arg(long, value_name = "FILE", group = "what")]
    predictions: Option<PathBuf>,
    /// The part whose parses to write [default: test, or cv]
    #[arg(long, value_name = "NAME")]
    split: Option<String>,
    /// Write the experiment, its results and all parses to this new folder, for someone who has the treebanks
    #[arg(long, value_name = "DIR", group = "what")]
    bundle: Option<PathBuf>,
    #[command(flatten)]
    store: super::StoreFlag,
}

pub fn run(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<()> {
    let options = ExportOptions {
        filter: arguments
            .filter
            .iter()
            .map(|given| (given.key.clone(), given.text.clone()))
            .collect(),
        model: arguments.model.clone(),
        predictions: arguments.predictions.clone(),
        split: arguments.split.clone(),
        bundle: arguments.bundle.clone(),
    };
    export(
        &arguments.results,
        &options,
        &arguments.store.apply(workspace),
        caller,
    )
}
