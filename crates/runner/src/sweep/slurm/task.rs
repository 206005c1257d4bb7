//! A job written out for a Slurm task. It needs no experiment file, which may change while the task waits.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use espalier_corpus::catalogue::Split;
use espalier_systems::{Recipe, Value};
use serde::{Deserialize, Serialize};

use crate::corpora::{Location, Part};
use crate::store::{Claimant, Key, Store};
use crate::sweep::attempt::Attempt;
use crate::sweep::plan::{Plan, code_of};

#[derive(Serialize, Deserialize)]
pub struct Task {
    pub key: String,
    name: String,
    system: String,
    settings: serde_json::Map<String, Value>,
    seed: u64,
    stage: Option<String>,
    /// Each part's corpus, name and hash.
    parts: Vec<(Location, String, String)>,
    needs: Vec<String>,
    code: String,
}

impl Task {
    pub fn new(plan: &Plan, job: usize) -> Self {
        let (attempt, job) = (plan.attempt(job), &plan.jobs[job]);
        let part = |&(corpus, split): &(usize, Split)| {
            let corpus = &plan.corpora[corpus];
            (corpus.location.clone(), split.name().to_owned(), corpus.part(split).hash.to_string())
        };
        Self {
            key: job.key.to_string(),
            name: job.name.clone(),
            system: job.recipe.system().name.to_owned(),
            settings: job.recipe.settings().map(|(key, value)| (key.to_owned(), value.clone())).collect(),
            seed: job.seed,
            stage: job.stage.map(|stage| stage.name().to_owned()),
            parts: job.parts.iter().map(part).collect(),
            needs: attempt.needs.iter().map(Key::to_string).collect(),
            code: code_of(job.recipe, job.seed).to_string(),
        }
    }

    pub fn read_all(path: &Path) -> Result<Vec<Self>> {
        let read = || anyhow::Ok(serde_json::from_slice(&std::fs::read(path)?)?);
        read().with_context(|| path.display().to_string())
    }

    pub fn run(&self, store: &Store) -> Result<()> {
        let recipe = Recipe::new(&self.system, self.settings.iter().map(|(key, value)| (key.as_str(), value.clone())))?;
        // Other code or data would put a wrong result under this key.
        ensure!(
            code_of(&recipe, self.seed).to_string() == self.code,
            "Espalier was rebuilt after this task was submitted"
        );
        let (key, needs) =
            (Key::from_hex(&self.key)?, self.needs.iter().map(Key::from_hex).collect::<Result<Vec<_>, _>>()?);
        ensure!(needs.iter().all(|&needed| store.has_gained(needed)), "a job that this one needs has no result");
        let _claim = Claimant::default().wait_for(&store.claim_path(key))?;
        if store.has_gained(key) {
            return Ok(());
        }
        let load = |(location, split, hash): &(Location, String, String)| location.load_exactly(split, hash);
        let parts: Vec<Part> = self.parts.iter().map(load).collect::<Result<_>>()?;
        let mut stages = recipe.steps(self.seed).into_iter().map(|step| step.stage);
        let stage = stages.find(|stage| Some(stage.name()) == self.stage.as_deref());
        let parts = parts.iter().map(|part| part.sentences.as_slice()).collect();
        Attempt { key, name: &self.name, recipe: &recipe, seed: self.seed, stage, parts, needs }.run(store)
    }
}
