use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::store::Place;
use crate::sweep::slurm::Task;

#[derive(clap::Args)]
pub struct Arguments {
    tasks: PathBuf,
    index: usize,
    #[command(flatten)]
    store: Place,
}

pub fn run(Arguments { tasks, index, store }: &Arguments) -> Result<()> {
    Task::read_all(tasks)?
        .get(*index)
        .with_context(|| format!("{} has no task {index}", tasks.display()))?
        .run(&store.open())
}
