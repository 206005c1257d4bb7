//! A job written out for a Slurm task. It needs no experiment file, which may change while the task waits.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use indexmap::IndexMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::corpora::{Corpora, CorpusRecord, PartId, Selection};
use crate::events::Caller;
use crate::paths;
use crate::store::{Leases, Store};
use crate::sweep::jobs::job::{Job, Site};
use crate::workspace::Workspace;

/// What a task says if it starts before its inputs are there.
pub const TOO_EARLY: &str = "a job that this one needs has no result";

#[derive(Serialize, Deserialize)]
pub struct Task {
    /// The job's key as text. Every release finds the jobs of another's arrays by it.
    key: String,
    job: Job,
    sources: IndexMap<String, CorpusRecord>,
}

fn read_list<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let read = || anyhow::Ok(serde_json::from_slice(&std::fs::read(path)?)?);
    read().with_context(|| path.display().to_string())
}

fn parts(job: &Job) -> impl Iterator<Item = &PartId> {
    job.work.data().into_iter().flat_map(Selection::parts)
}

impl Task {
    pub fn new(job: &Job, corpora: &Corpora) -> Self {
        let sources = parts(job)
            .map(|part| {
                (
                    part.corpus.clone(),
                    corpora.sources[&part.corpus].with_paths(paths::absolute),
                )
            })
            .collect();
        Self {
            key: job.key.to_string(),
            job: job.clone(),
            sources,
        }
    }

    pub fn read(path: &Path, index: usize) -> Result<Self> {
        let tasks = read_list(path)
            .context("Espalier may have been rebuilt after this task was submitted")?;
        tasks
            .into_iter()
            .nth(index)
            .with_context(|| format!("{} has no task {index}", path.display()))
    }

    pub fn runs_command(&self) -> bool {
        self.job.work.command().is_some()
    }

    pub fn keys(path: &Path) -> Result<Vec<String>> {
        #[derive(Deserialize)]
        struct Keyed {
            key: String,
        }
        Ok(read_list::<Keyed>(path)?
            .into_iter()
            .map(|task| task.key)
            .collect())
    }

    pub fn run(&self, workspace: &Workspace, caller: Caller) -> Result<()> {
        let job = &self.job;
        let store = &Store::of(workspace);
        // Other code or data would put a wrong result under this key.
        let is_same_code = Job::new(job.work.clone(), job.needs.clone()).key == job.key;
        ensure!(
            is_same_code,
            "Espalier was rebuilt after this task was submitted"
        );
        ensure!(
            job.needs.iter().all(|need| store.has_gained(need.key)),
            TOO_EARLY
        );
        let _lease = Leases::new(store.lease_time).wait_for(&store.lease_path(job.key), caller)?;
        if store.has_gained(job.key) {
            return Ok(());
        }
        let corpora = &Corpora::reload(&self.sources, parts(job), workspace, caller)?;
        job.run(
            0,
            Site {
                corpora,
                store,
                threads: job.work.effort().threads,
                caller,
            },
        )
    }
}
