//! Runs the jobs of a graph, here or on a cluster.

mod local;
mod schedule;
pub mod slurm;

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use anyhow::{Result, bail};

use self::slurm::{Cluster, SlurmOptions};
use super::graph::Graph;
use super::jobs::job::Job;
use crate::corpora::Corpora;
use crate::events::Caller;
use crate::experiment::Slurm;
use crate::machine;
use crate::store::Store;
use crate::workspace::Workspace;

/// All that an executor knows of a plan.
#[derive(Clone, Copy)]
pub struct Round<'a> {
    pub graph: &'a Graph,
    pub store: &'a Store,
    pub corpora: &'a Corpora,
}

/// How to start the jobs, beside what the executor itself says.
#[derive(Clone, Copy)]
pub struct Launch<'a> {
    /// What a Slurm task must find again.
    pub workspace: &'a Workspace,
    pub slurm_defaults: &'a Slurm,
    /// Whether the jobs run one after another, each with all threads.
    pub is_serial: bool,
}

/// Where jobs run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Executor {
    /// On this machine's threads.
    Local {
        /// The threads for all running jobs. By default, one for each core.
        jobs: Option<usize>,
        /// The bytes for all running jobs. By default, four fifths of what is free.
        memory: Option<u64>,
    },
    /// As job arrays on a cluster whose nodes share the store, the data and the program.
    Slurm(SlurmOptions),
}

impl Executor {
    /// All of this machine.
    pub fn local() -> Self {
        Self::Local {
            jobs: None,
            memory: None,
        }
    }

    /// Runs the pending jobs, and returns those that failed.
    pub(crate) fn execute(
        &self,
        round: Round,
        launch: Launch,
        caller: Caller,
    ) -> Result<Vec<Failure>> {
        let mut errors = match self {
            Self::Local { jobs, memory } => {
                let bytes = memory.unwrap_or_else(|| machine::available_memory() / 5 * 4);
                tracing::debug!("the memory budget is {} MiB", bytes >> 20);
                let threads = jobs.unwrap_or_else(machine::cores).max(1);
                local::execute(
                    round,
                    schedule::Budget { bytes, threads },
                    launch.is_serial,
                    caller,
                )
            }
            Self::Slurm(options) => {
                let cluster = Cluster {
                    options,
                    defaults: launch.slurm_defaults,
                    workspace: launch.workspace,
                };
                slurm::execute(round, cluster, caller)?
            }
        };
        if let Some((_, error)) = errors.iter().find(|(_, error)| is_lack_of_space(error)) {
            bail!(
                "the disk is full ({error:#}). Finished jobs and earlier results are kept: make room, as with \
                 `espalier store prune`, and run the same command"
            );
        }
        errors.sort_by_key(|&(job, _)| job);
        let failure = |(job, error)| Failure::new(round.graph.job(job), error, round.store);
        Ok(errors.into_iter().map(failure).collect())
    }
}

/// A job that failed by itself, and not because one that it needs did.
#[derive(Debug)]
#[non_exhaustive]
pub struct Failure {
    /// What it was to do.
    pub job: String,
    /// Every setting that it had.
    pub settings: String,
    /// Why it failed.
    pub error: anyhow::Error,
    /// What it said before, unless that could not be written.
    pub log: Option<PathBuf>,
}

impl Failure {
    fn new(job: &Job, error: anyhow::Error, store: &Store) -> Self {
        let log = Some(store.log_path(job.key)).filter(|log| log.is_file());
        Self {
            job: job.name.clone(),
            settings: job.work.recipe().describe_settings(),
            error,
            log,
        }
    }
}

/// Then no later job could keep its result either.
fn is_lack_of_space(error: &anyhow::Error) -> bool {
    let is_full = |error: &io::Error| {
        matches!(
            error.kind(),
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge
        )
    };
    error.chain().any(|cause| match cause.downcast_ref() {
        Some(espalier_corpus::Error::Io { error, .. }) => is_full(error),
        _ => cause.downcast_ref().is_some_and(is_full),
    })
}
