//! A job says all that is needed to run it, so the same record serves a thread and a Slurm task.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Result, anyhow};
use espalier_corpus::Sentence;
use espalier_systems::{Data, Recipe, Stage, Step};
use serde::{Deserialize, Serialize};

use super::stored::{Trained, TrainedFolder};
use super::{built_in, external};
use crate::corpora::{Corpora, Selection};
use crate::events::{Caller, Event};
use crate::experiment::{AnyRecipe, CommandLine, ExternalRecipe, ExternalSystem};
use crate::store::{Key, Store};

/// Nothing is known of an external system, so it is taken for a slow one of middling size.
const EXTERNAL_BYTES: u64 = 1 << 30;
const EXTERNAL_TRAINING_WORK: u64 = 200;
const EXTERNAL_PARSING_WORK: u64 = 20;

#[derive(Clone, Serialize, Deserialize)]
pub enum Work {
    Train { recipe: Arc<Recipe>, seed: u64, stage: Stage, train: Arc<Selection>, dev: Arc<Selection> },
    Parse { recipe: Arc<Recipe>, seed: u64, sets: Vec<Arc<Selection>> },
    TrainExternal { recipe: Arc<ExternalRecipe>, seed: u64, train: Arc<Selection>, dev: Arc<Selection> },
    ParseExternal { recipe: Arc<ExternalRecipe>, seed: u64, sets: Vec<Arc<Selection>> },
}

/// What a job may take. `work` serves only to rank jobs, and to guess the time that is left.
pub struct Effort {
    pub bytes: u64,
    pub work: u64,
    pub threads: usize,
}

impl Work {
    pub fn is_training(&self) -> bool {
        matches!(self, Self::Train { .. } | Self::TrainExternal { .. })
    }

    pub fn trains_parser(&self) -> bool {
        matches!(self, Self::Train { stage: Stage::Parser, .. } | Self::TrainExternal { .. })
    }

    /// The sentences that it reads: train and dev, or the sets to parse.
    pub fn data(&self) -> Vec<&Selection> {
        match self {
            Self::Train { train, dev, .. } | Self::TrainExternal { train, dev, .. } => vec![train, dev],
            Self::Parse { sets, .. } | Self::ParseExternal { sets, .. } => sets.iter().map(Arc::as_ref).collect(),
        }
    }

    /// All that decides its result, beside its data and the jobs that it needs: the settings, the seed, the code.
    pub fn specification(&self) -> String {
        match self {
            Self::Train { recipe, seed, stage, .. } => {
                let step = recipe.steps(*seed).into_iter().find(|step| step.stage == *stage);
                step.as_ref().map(training_specification).unwrap_or_default()
            }
            Self::Parse { recipe, .. } => recipe.parse_key() + built_in::FINGERPRINT,
            Self::TrainExternal { recipe, seed, .. } => external::training_specification(recipe, *seed),
            Self::ParseExternal { recipe, seed, .. } => external::parsing_specification(recipe, *seed),
        }
    }

    pub fn effort(&self) -> Effort {
        let words = self.data().iter().map(|selection| selection.words).sum();
        let own = |own: espalier_systems::Effort| Effort { bytes: own.bytes, work: own.work, threads: own.threads };
        let declared = |system: &ExternalSystem, work: u64| Effort {
            bytes: system.memory.unwrap_or(EXTERNAL_BYTES),
            work: work * words as u64,
            threads: system.threads,
        };
        match self {
            Self::Train { recipe, stage, .. } => own(recipe.effort(Some(*stage), words)),
            Self::Parse { recipe, .. } => own(recipe.effort(None, words)),
            Self::TrainExternal { recipe, .. } => declared(&recipe.system, EXTERNAL_TRAINING_WORK),
            Self::ParseExternal { recipe, .. } => declared(&recipe.system, EXTERNAL_PARSING_WORK),
        }
    }

    pub fn recipe(&self) -> AnyRecipe {
        match self {
            Self::Train { recipe, .. } | Self::Parse { recipe, .. } => AnyRecipe::BuiltIn(recipe.clone()),
            Self::TrainExternal { recipe, .. } | Self::ParseExternal { recipe, .. } => {
                AnyRecipe::External(recipe.clone())
            }
        }
    }

    /// The user's command that it runs, if any.
    pub fn command(&self) -> Option<CommandLine> {
        match self {
            Self::TrainExternal { recipe, seed, .. } => recipe.train_command(*seed),
            Self::ParseExternal { recipe, seed, .. } => Some(recipe.parse_command(*seed)),
            Self::Train { .. } | Self::Parse { .. } => None,
        }
    }
}

fn training_specification(step: &Step) -> String {
    step.key.clone() + built_in::FINGERPRINT
}

/// What a running job says. The caller hears it, and the log has it if the job fails.
pub struct Journal<'a> {
    pub caller: Caller<'a>,
    job: usize,
    started: Instant,
    text: Mutex<String>,
}

impl Journal<'_> {
    /// For the caller alone.
    pub fn show(&self, note: &str) {
        self.caller.tell(Event::JobProgress { job: self.job, note });
    }

    /// For the log alone.
    pub fn attach(&self, text: &str) {
        self.text.lock().unwrap_or_else(PoisonError::into_inner).extend([text.trim_end(), "\n"]);
    }

    fn note(&self, note: &str) {
        self.show(note);
        self.attach(&format!("{:.1} s: {note}", self.started.elapsed().as_secs_f64()));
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
        Self::specified(&work.specification(), work, needs)
    }

    /// Spares a large grid from working out each recipe's steps again for every step.
    pub fn of_step(step: &Step, work: Work, needs: Vec<Need>) -> Self {
        Self::specified(&training_specification(step), work, needs)
    }

    fn specified(specification: &str, work: Work, needs: Vec<Need>) -> Self {
        let mut hasher = blake3::Hasher::new();
        hasher.update(blake3::hash(specification.as_bytes()).as_bytes());
        for hash in work.data().iter().map(|selection| &selection.hash).chain(needs.iter().map(|need| &need.key)) {
            hasher.update(hash.as_bytes());
        }
        Self { key: hasher.finalize(), name: String::new(), work, needs }
    }

    /// Stores the result, or else a log. `number` is the job's in events.
    pub fn run(&self, number: usize, site: Site) -> Result<()> {
        site.caller.tell(Event::JobStarted { job: number, name: &self.name });
        let journal = Journal { caller: site.caller, job: number, started: Instant::now(), text: Mutex::default() };
        let Err(error) = catch_panic(|| self.perform(site, &journal)) else { return Ok(()) };
        site.caller.check()?;
        self.log_failure(site.store, &journal.text.lock().unwrap_or_else(PoisonError::into_inner), &error, site.caller);
        Err(error)
    }

    pub fn log_failure(&self, store: &Store, notes: &str, error: &anyhow::Error, caller: Caller) {
        let log =
            format!("{}\nsettings: {}\n{notes}error: {error:#}\n", self.name, self.work.recipe().describe_settings());
        if let Err(error) = store.put_log(self.key, &log) {
            caller.warn(&format!("the job's log could not be written: {error:#}"));
        }
    }

    fn trained_steps(&self, store: &Store) -> Result<Vec<(&str, Trained)>> {
        self.needs.iter().map(|need| Ok((need.stage.as_str(), store.get(need.key)?))).collect()
    }

    fn perform(&self, Site { corpora, store, threads, caller }: Site, journal: &Journal) -> Result<()> {
        let data: Vec<_> = self.work.data().into_iter().map(|selection| selection.sentences(corpora)).collect();
        let data: Vec<&[Sentence]> = data.iter().map(AsRef::as_ref).collect();
        match (&self.work, &data[..]) {
            (Work::Train { recipe, seed, stage, .. }, &[train, dev]) => {
                let (data, needed) = (Data::new(train, dev).with_cancel(caller.cancel), self.trained_steps(store)?);
                store.put(
                    self.key,
                    &built_in::train(recipe, *seed, *stage, data, threads, &needed, &|note| journal.note(note))?,
                )
            }
            (Work::Parse { recipe, seed, .. }, sets) => {
                store.put(self.key, &built_in::parse(recipe, *seed, sets, threads, &self.trained_steps(store)?)?)
            }
            (Work::TrainExternal { recipe, seed, .. }, &[train, dev]) => {
                store.put(self.key, &external::train(recipe, *seed, [train, dev], journal)?)
            }
            (Work::ParseExternal { recipe, seed, .. }, sets) => {
                let model: Option<TrainedFolder> = self.needs.first().map(|need| store.get(need.key)).transpose()?;
                store.put(self.key, &external::parse(recipe, *seed, model.as_ref(), sets, journal)?)
            }
            (Work::Train { .. } | Work::TrainExternal { .. }, _) => unreachable!("training reads two parts"),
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
        "len": 1,
    });
    let (recipe, sets) = (Recipe::new("desr", []).unwrap().into(), vec![serde_json::from_value(broken).unwrap()]);
    let job = Job::new(Work::Parse { recipe, seed: 1, sets }, Vec::new());
    let error =
        job.run(0, Site { corpora: &corpora, store: &store, threads: 1, caller: Caller::silent() }).unwrap_err();
    assert!(error.to_string().starts_with("a bug in Espalier: index out of bounds"));
    assert!(!store.has(job.key) && std::fs::read_to_string(store.log_path(job.key)).unwrap().contains("order=2"));
}
