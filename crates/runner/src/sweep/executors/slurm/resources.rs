//! What a task asks of the cluster.

use crate::experiment::{AnyRecipe, Slurm};
use crate::sweep::jobs::job::Job;
use crate::workspace::Workspace;

/// What each task asks for. The experiment's `[slurm]` table fills the gaps, and then the cluster's defaults.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SlurmOptions {
    /// The partition to submit to.
    pub partition: Option<String>,
    /// The account to charge.
    pub account: Option<String>,
    /// The time limit, in Slurm's notation.
    pub time: Option<String>,
    /// The memory, in bytes.
    pub memory: Option<u64>,
    /// The most running tasks in each array.
    pub at_once: Option<usize>,
}

/// How tasks are submitted.
#[derive(Clone, Copy)]
pub struct Cluster<'a> {
    pub options: &'a SlurmOptions,
    /// The experiment's table.
    pub defaults: &'a Slurm,
    pub workspace: &'a Workspace,
}

/// All that `sbatch` is told of a task's needs. Only tasks with the same share an array.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Resources {
    pub wanted: Slurm,
    pub threads: usize,
    pub at_once: Option<usize>,
}

impl Resources {
    /// What an external system says of itself comes first, since the flags must suit all other jobs too.
    pub fn of(job: &Job, cluster: Cluster) -> Self {
        let of_system = match job.work.recipe() {
            AnyRecipe::BuiltIn(_) => Slurm::default(),
            AnyRecipe::External(recipe) => {
                // The limit holds for each command, and the task has its files to write and to read besides.
                let commands = if job.work.is_training() {
                    1
                } else {
                    job.work.data().len() as u64
                };
                let time = recipe
                    .system
                    .time_limit
                    .map(|limit| ((commands * limit.as_secs()).div_ceil(60) + 2).to_string());
                recipe.system.slurm.clone().or(Slurm {
                    time,
                    memory: recipe.system.memory,
                    ..Slurm::default()
                })
            }
        };
        let SlurmOptions {
            partition,
            account,
            time,
            memory,
            at_once,
        } = cluster.options.clone();
        let flags = Slurm {
            partition,
            account,
            time,
            memory,
            ..Slurm::default()
        };
        Self {
            wanted: of_system.or(flags).or(cluster.defaults.clone()),
            threads: job.work.effort().threads,
            at_once,
        }
    }
}
