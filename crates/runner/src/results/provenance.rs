//! `provenance.json`: what made a results folder, and where its runs are in the store.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use espalier_systems::{Recipe, Value};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::records::{Record, ScoredRuns};
use crate::corpora::{PartId, Source};
use crate::events::Caller;
use crate::experiment::{CORPUS, Combination, Origin, RUN, RunKey, SEED, SYSTEM};
use crate::machine;
use crate::store::{Key, Store};
use crate::sweep::{Executor, Parsed, Plan, Prediction, Trained, model_file};

pub const FILE: &str = "provenance.json";
const FORMAT: u32 = 1;

/// The order of a run's steps in a file that does not name them.
const FIRST_ORDER_OF_STEPS: [&str; 7] = ["tagger", "roles", "labeller", "entities", "neighbours", "roots", "parser"];

#[derive(Serialize, Deserialize)]
pub struct Provenance {
    format: u32,
    pub version: String,
    /// A hash of the code that computed the runs.
    pub code: String,
    pub executor: String,
    /// With Slurm, the machine that submitted the jobs.
    pub machine: Value,
    pub convention: String,
    pub data: IndexMap<String, Source>,
    /// The other files that the sweep wrote, with their hashes.
    pub files: IndexMap<String, String>,
    pub runs: Vec<Run>,
}

#[derive(Serialize, Deserialize)]
pub struct Run {
    pub keys: Keys,
    pub sets: Vec<Set>,
    /// The store's keys for its training steps, and for its parses.
    pub steps: Vec<String>,
    pub parses: Option<String>,
    /// What each of the steps trained. The first release did not say.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stages: Vec<String>,
}

/// A run's columns in `runs.csv`.
#[derive(Serialize, Deserialize)]
pub struct Keys {
    run: String,
    pub system: String,
    corpus: String,
    pub seed: u64,
    #[serde(flatten)]
    settings: IndexMap<String, Value>,
}

impl Keys {
    pub fn all(&self) -> impl Iterator<Item = (&str, Value)> {
        let own = [
            (RUN, self.run.as_str().into()),
            (SYSTEM, self.system.as_str().into()),
            (CORPUS, self.corpus.as_str().into()),
            (SEED, self.seed.into()),
        ];
        own.into_iter().chain(self.settings.iter().map(|(name, value)| (name.as_str(), value.clone())))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Set {
    pub name: String,
    #[serde(flatten)]
    pub part: PartId,
}

impl Provenance {
    /// Also stores the reparsed combinations, which no job made, so that they can be exported.
    pub fn record(results: &ScoredRuns) -> Result<Self> {
        let runs = results.records.chunk_by(|a, b| a.index == b.index && a.seed == b.seed);
        Ok(Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            code: Plan::code().to_string(),
            executor: if matches!(results.plan.executor, Executor::Slurm(_)) { "slurm" } else { "local" }.to_owned(),
            machine: machine::describe(),
            convention: results.experiment.convention.name().to_owned(),
            data: results.corpora.sources.clone(),
            files: IndexMap::new(),
            runs: runs
                .filter(|sets| !sets[0].configuration.is_oracle())
                .map(|sets| Run::new(sets, results.plan))
                .collect::<Result<_>>()?,
        })
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        let read = || {
            let document: Value = serde_json::from_slice(&std::fs::read(&path)?)?;
            ensure!(
                document["format"].as_u64().is_none_or(|format| format <= FORMAT.into()),
                "it comes from a newer Espalier"
            );
            Ok(serde_json::from_value(document)?)
        };
        read().with_context(|| format!("{} is not the provenance of a results folder", path.display()))
    }
}

impl Run {
    fn new(records: &[Record], plan: &Plan) -> Result<Self> {
        let Record { configuration, index, seed, .. } = records[0];
        let RunKey { run, system, corpus, settings } = configuration.key.clone();
        let job = plan.parse_job(index, seed).map(|(job, _)| job);
        let parses = match configuration.origin {
            Origin::Combined { kind: Combination::Reparse, .. } => Some(store_trees(records, &plan.store)?),
            _ => job.map(|job| job.key),
        };
        let needs = || job.iter().flat_map(|job| &job.needs);
        Ok(Self {
            keys: Keys { run, system, corpus, seed, settings },
            sets: records
                .iter()
                .map(|record| Set { name: record.set.name.clone(), part: record.set.part.clone() })
                .collect(),
            steps: needs().map(|need| need.key.to_string()).collect(),
            stages: needs().map(|need| need.stage.clone()).collect(),
            parses: parses.map(|key| key.to_string()),
        })
    }

    /// The content of its model file.
    pub fn model(&self, store: &Store) -> Result<Vec<u8>> {
        let settings = self.keys.settings.iter().map(|(name, value)| (name.as_str(), value.clone()));
        let recipe = Recipe::restore(&self.keys.system, settings)?;
        let mut stages: Vec<&str> = self.stages.iter().map(String::as_str).collect();
        if stages.is_empty() {
            let steps = recipe.steps(self.keys.seed);
            stages.extend(
                FIRST_ORDER_OF_STEPS.iter().filter(|&&name| steps.iter().any(|step| step.stage.name() == name)),
            );
        }
        let step = |(stage, key)| Ok((stage, store.get(Key::from_hex(key)?)?));
        let steps: Vec<(&str, Trained)> = stages.into_iter().zip(&self.steps).map(step).collect::<Result<_>>()?;
        Ok(model_file(&recipe, self.keys.seed, &steps))
    }
}

/// Under the hash of the trees themselves.
fn store_trees(records: &[Record], store: &Store) -> Result<Key> {
    let parsed = |record: &Record| Parsed {
        trees: record.scored.trees.iter().map(|tree| (**tree).clone()).collect(),
        ..Parsed::default()
    };
    let prediction = Prediction { sets: records.iter().map(parsed).collect(), ..Prediction::default() };
    let key = blake3::hash(&postcard::to_stdvec(&prediction)?);
    if !store.has_sound(key, Caller::silent()) {
        store.put(key, &prediction)?;
    }
    Ok(key)
}
