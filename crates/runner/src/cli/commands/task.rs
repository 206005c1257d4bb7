use std::path::PathBuf;

use anyhow::Result;

use crate::events::Caller;
use crate::sweep::slurm::Task;
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    tasks: PathBuf,
    index: usize,
    #[command(flatten)]
    store: super::StoreFlag,
}

pub fn run(
    Arguments {
        tasks,
        index,
        store,
    }: &Arguments,
    workspace: &Workspace,
    caller: Caller,
) -> Result<()> {
    let task = Task::read(tasks, *index)?;
    crate::cli::interrupt::guard(task.runs_command(), caller, |caller| {
        task.run(&store.apply(workspace), caller)
    })
}
