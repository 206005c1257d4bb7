//! One try at one job, wherever it runs.

use std::io::{self, ErrorKind};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Result, anyhow};
use espalier_corpus::Sentence;
use espalier_systems::{Progress, Recipe, Stage};

use super::jobs::{self, Trained};
use super::plan::describe_settings;
use crate::store::{Key, Store};
use crate::terminal;

/// A job of the plan that failed by itself, and not because one that it needs did.
pub struct Failure {
    pub job: usize,
    pub error: anyhow::Error,
}

impl Failure {
    /// Then no later job could keep its result either.
    pub fn is_lack_of_space(&self) -> bool {
        let is_full = |error: &io::Error| {
            matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge)
        };
        self.error.chain().any(|cause| match cause.downcast_ref() {
            Some(espalier_corpus::Error::Io { error, .. }) => is_full(error),
            _ => cause.downcast_ref().is_some_and(is_full),
        })
    }
}

pub struct Attempt<'a> {
    pub key: Key,
    pub name: &'a str,
    pub recipe: &'a Recipe,
    pub seed: u64,
    /// None for a job that parses.
    pub stage: Option<Stage>,
    /// Train and dev, or the sets to parse.
    pub parts: Vec<&'a [Sentence]>,
    pub needs: Vec<Key>,
}

impl Attempt<'_> {
    /// Stores the result, or else a log.
    pub fn run(&self, store: &Store) -> Result<()> {
        let (shown, notes, started) = (terminal::activity(self.name), Mutex::new(String::new()), Instant::now());
        let progress = |note: &str| {
            shown(note);
            *notes.lock().unwrap_or_else(PoisonError::into_inner) +=
                &format!("{:.1} s: {note}\n", started.elapsed().as_secs_f64());
        };
        catch_panic(|| self.perform(store, &progress)).inspect_err(|error| {
            self.log_failure(store, &notes.lock().unwrap_or_else(PoisonError::into_inner), error);
        })
    }

    pub fn log_failure(&self, store: &Store, notes: &str, error: &anyhow::Error) {
        let log = format!("{}\nsettings: {}\n{notes}error: {error:#}\n", self.name, describe_settings(self.recipe));
        if let Err(error) = store.put_log(self.key, &log) {
            tracing::warn!("the job's log could not be written: {error:#}");
        }
    }

    fn perform(&self, store: &Store, progress: Progress) -> Result<()> {
        let needed: Vec<Trained> = self.needs.iter().map(|&key| store.get(key)).collect::<Result<_>>()?;
        match self.stage {
            Some(stage) => {
                store.put(self.key, &jobs::train(self.recipe, self.seed, stage, &self.parts, &needed, progress)?)
            }
            None => store.put(self.key, &jobs::parse(self.recipe, self.seed, &self.parts, &needed)?),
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
    let folder = tempfile::tempdir().unwrap();
    let (store, recipe, key) = (Store::new(folder.path()), Recipe::new("desr", []).unwrap(), blake3::hash(b""));
    // Training with no parts at all indexes out of range.
    let attempt = Attempt {
        key,
        name: "job",
        recipe: &recipe,
        seed: 1,
        stage: Some(Stage::Parser),
        parts: vec![],
        needs: vec![],
    };
    assert!(attempt.run(&store).unwrap_err().to_string().starts_with("a bug in Espalier: index out of bounds"));
    assert!(!store.has(key) && std::fs::read_to_string(store.log_path(key)).unwrap().contains("order=2"));
}
