//! A job says all that is needed to run it, so the same record serves a thread and a Slurm task.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Result, anyhow};
use espalier_corpus::Sentence;
use espalier_systems::{Data, Effort, Progress, Recipe, Stage};
use serde::{Deserialize, Serialize};

use super::built_in;
use super::stored::Trained;
use crate::corpora::{Corpora, Selection};
use crate::events::{Caller, Event};
use crate::experiment::describe_settings;
use crate::store::{Key, Store};

#[derive(Clone, Serialize, Deserialize)]
pub enum Work {
    Train { recipe: Arc<Recipe>, seed: u64, stage: Stage, train: Arc<Selection>, dev: Arc<Selection> },
    Parse { recipe: Arc<Recipe>, seed: u64, sets: Vec<Arc<Selection>> },
}

impl Work {
    pub fn is_training(&self) -> bool {
        matches!(self, Self::Train { .. })
    }

    /// The sentences that it reads.
    pub fn data(&self) -> Vec<&Selection> {
        match self {
            Self::Train { train, dev, .. } => vec![train, dev],
            Self::Parse { sets, .. } => sets.iter().map(Arc::as_ref).collect(),
        }
    }

    /// All that decides its result, beside its data and the jobs that it needs: the settings, the seed, the code.
    pub fn specification(&self) -> String {
        match self {
            Self::Train { recipe, seed, stage, .. } => {
                let step = recipe.steps(*seed).into_iter().find(|step| step.stage == *stage);
                step.map(|step| step.key).unwrap_or_default() + built_in::FINGERPRINT
            }
            Self::Parse { recipe, .. } => recipe.parse_key() + built_in::FINGERPRINT,
        }
    }

    pub fn effort(&self) -> Effort {
        let words = self.data().iter().map(|selection| selection.words).sum();
        match self {
            Self::Train { recipe, stage, .. } => recipe.effort(Some(*stage), words),
            Self::Parse { recipe, .. } => recipe.effort(None, words),
        }
    }

    pub fn settings(&self) -> String {
        match self {
            Self::Train { recipe, .. } | Self::Parse { recipe, .. } => describe_settings(recipe),
        }
    }
}

/// The result of an earlier job, under the name of the stage that it trained.
#[derive(Clone, Serialize, Deserialize)]
pub struct Need {
    pub stage: String,
    pub key: Key,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub key: Key,
    pub name: String,
    pub work: Work,
    pub needs: Vec<Need>,
}

/// What a job runs with.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub corpora: &'a Corpora,
    pub store: &'a Store,
    pub threads: usize,
    pub caller: Caller<'a>,
}

impl Job {
    /// The name is left for the plan to give, since most jobs that it makes are there already.
    pub fn new(work: Work, needs: Vec<Need>) -> Self {
        let mut hasher = blake3::Hasher::new();
        hasher.update(blake3::hash(work.specification().as_bytes()).as_bytes());
        for hash in work.data().iter().map(|selection| &selection.hash).chain(needs.iter().map(|need| &need.key)) {
            hasher.update(hash.as_bytes());
        }
        Self { key: hasher.finalize(), name: String::new(), work, needs }
    }

    /// Stores the result, or else a log. `number` is the job's in events.
    pub fn run(&self, number: usize, site: Site) -> Result<()> {
        site.caller.tell(Event::JobStarted { job: number, name: &self.name });
        let (notes, started) = (Mutex::new(String::new()), Instant::now());
        let progress = |note: &str| {
            site.caller.tell(Event::JobProgress { job: number, note });
            *notes.lock().unwrap_or_else(PoisonError::into_inner) +=
                &format!("{:.1} s: {note}\n", started.elapsed().as_secs_f64());
        };
        let Err(error) = catch_panic(|| self.perform(site, &progress)) else { return Ok(()) };
        site.caller.check()?;
        self.log_failure(site.store, &notes.lock().unwrap_or_else(PoisonError::into_inner), &error, site.caller);
        Err(error)
    }

    pub fn log_failure(&self, store: &Store, notes: &str, error: &anyhow::Error, caller: Caller) {
        let log = format!("{}\nsettings: {}\n{notes}error: {error:#}\n", self.name, self.work.settings());
        if let Err(error) = store.put_log(self.key, &log) {
            caller.warn(&format!("the job's log could not be written: {error:#}"));
        }
    }

    fn trained_steps(&self, store: &Store) -> Result<Vec<(&str, Trained)>> {
        self.needs.iter().map(|need| Ok((need.stage.as_str(), store.get(need.key)?))).collect()
    }

    fn perform(&self, Site { corpora, store, threads, caller }: Site, progress: Progress) -> Result<()> {
        match &self.work {
            Work::Train { recipe, seed, stage, train, dev } => {
                let (train, dev, needed) =
                    (train.sentences(corpora), dev.sentences(corpora), self.trained_steps(store)?);
                let data = Data::new(&train, &dev).with_cancel(caller.cancel);
                store.put(self.key, &built_in::train(recipe, *seed, *stage, data, threads, &needed, progress)?)
            }
            Work::Parse { recipe, seed, sets } => {
                let sets: Vec<_> = sets.iter().map(|set| set.sentences(corpora)).collect();
                let sets: Vec<&[Sentence]> = sets.iter().map(AsRef::as_ref).collect();
                store.put(self.key, &built_in::parse(recipe, *seed, &sets, threads, &self.trained_steps(store)?)?)
            }
        }
    }
}

/// Turns a panic into an error.
pub fn catch_panic(work: impl FnOnce() -> Result<()>) -> Result<()> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(anyhow!("a bug in Espalier: {}", message.unwrap_or("it panicked")))
    })
}

#[test]
fn a_panic_in_a_job_becomes_an_error_and_a_log() {
    let (folder, corpora) = (tempfile::tempdir().unwrap(), Corpora::default());
    let store = Store::of(&crate::workspace::Workspace::new(folder.path()));
    // A position in a part that was never loaded is out of range.
    let broken = serde_json::json!({
        "pieces": [{ "part": { "corpus": "sample", "part": "test" }, "positions": [0] }],
        "hash": blake3::hash(b""),
        "words": 1,
    });
    let (recipe, sets) = (Recipe::new("desr", []).unwrap().into(), vec![serde_json::from_value(broken).unwrap()]);
    let job = Job::new(Work::Parse { recipe, seed: 1, sets }, Vec::new());
    let error =
        job.run(0, Site { corpora: &corpora, store: &store, threads: 1, caller: Caller::silent() }).unwrap_err();
    assert!(error.to_string().starts_with("a bug in Espalier: index out of bounds"));
    assert!(!store.has(job.key) && std::fs::read_to_string(store.log_path(job.key)).unwrap().contains("order=2"));
}
