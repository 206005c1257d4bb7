//! Runs a plan, here or on a cluster.

mod local;
mod schedule;
pub mod slurm;

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use anyhow::{Result, bail};

use self::slurm::SlurmOptions;
use crate::sweep::jobs::job::Job;
use crate::sweep::plan::Plan;

use crate::corpora::Location;
use crate::events::{Caller, Event};
use crate::machine;
use crate::store::Store;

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
    pub(crate) fn new(job: &Job, error: anyhow::Error, store: &Store) -> Self {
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
pub fn is_lack_of_space(error: &anyhow::Error) -> bool {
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

impl Plan {
    /// Runs the jobs that the store lacks, round after round if there is a search, and returns those that failed. A failure stops only the jobs that need
    /// its result. The [crate's example](crate) shows it in use.
    pub fn run(&mut self, executor: &Executor, caller: Caller) -> Result<Vec<Failure>> {
        self.graph.retry();
        caller.note(&self.summary());
        for corpus in self
            .corpora
            .sources
            .values()
            .filter(|corpus| matches!(corpus.source, Location::Files(_)))
        {
            // A store that cannot be written may still have every result, and a job that it lacks will say so.
            let _ = self.store.put_place(corpus);
        }
        let mut failures = Vec::new();
        loop {
            failures.extend(self.run_round(executor, caller)?);
            self.extend(caller)?;
            match self.graph.pending().count() {
                0 => return Ok(failures),
                jobs => caller.note(&format!("the search goes on with {jobs} jobs")),
            }
        }
    }

    fn run_round(&mut self, executor: &Executor, caller: Caller) -> Result<Vec<Failure>> {
        caller.tell(Event::RoundStarted {
            jobs: self.graph.pending().count(),
        });
        let outcome = self.execute(executor, caller);
        caller.tell(Event::RoundEnded);
        self.graph
            .settle(&self.store, outcome.is_err() || caller.check().is_err());
        caller.check()?;
        let mut errors = outcome?;
        if let Some((_, error)) = errors.iter().find(|(_, error)| is_lack_of_space(error)) {
            bail!(
                "the disk is full ({error:#}). Finished jobs and earlier results are kept: make room, as with \
                 `espalier store prune`, and run the same command"
            );
        }
        errors.sort_by_key(|&(job, _)| job);
        Ok(errors
            .into_iter()
            .map(|(job, error)| Failure::new(self.graph.job(job), error, &self.store))
            .collect())
    }

    /// Returns each failed job's place and its error.
    fn execute(
        &mut self,
        executor: &Executor,
        caller: Caller,
    ) -> Result<Vec<(usize, anyhow::Error)>> {
        self.executor = executor.clone();
        match executor {
            Executor::Local { jobs, memory } => {
                let budget = memory.unwrap_or_else(|| machine::available_memory() / 5 * 4);
                tracing::debug!("the memory budget is {} MiB", budget >> 20);
                Ok(local::execute(
                    self,
                    jobs.unwrap_or_else(machine::cores).max(1),
                    budget,
                    caller,
                ))
            }
            Executor::Slurm(options) => slurm::execute(self, options, caller),
        }
    }
}
