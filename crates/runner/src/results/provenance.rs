//! `provenance.json`: what made a results folder, and where its runs are in the store.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use espalier_corpus::catalogue::Split;
use espalier_systems::Value;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::records::{Record, Results};
use crate::corpora::{Corpus, Location};
use crate::experiment::{Combination, Origin};
use crate::machine;
use crate::store::{Key, Store};
use crate::sweep::{Parsed, Plan, Prediction};

pub const FILE: &str = "provenance.json";
const FORMAT: u32 = 1;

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
    pub data: IndexMap<String, Data>,
    /// The other files that the sweep wrote, with their hashes.
    pub files: IndexMap<String, String>,
    pub runs: Vec<Run>,
}

#[derive(Serialize, Deserialize)]
pub struct Data {
    pub source: Location,
    /// BLAKE3 of each part, written as CoNLL-U.
    pub hashes: IndexMap<String, String>,
}

#[derive(Serialize, Deserialize)]
pub struct Run {
    /// Its name, system, corpus and seed, and every setting.
    pub keys: IndexMap<String, Value>,
    pub sets: Vec<Set>,
    /// The store's keys for its training steps, and for its parses.
    pub steps: Vec<String>,
    pub parses: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Set {
    pub name: String,
    pub corpus: String,
    pub part: String,
}

impl Provenance {
    /// Also stores the reparsed combinations, which no job made, so that they can be exported.
    pub fn record(results: &Results, plan: &Plan, store: &Store, is_slurm: bool) -> Result<Self> {
        let data = |corpus: &Corpus| {
            let parts = Split::ALL.into_iter().filter(|&split| corpus.location.has(split));
            let hashes = parts.map(|split| (split.name().to_owned(), corpus.part(split).hash.to_string())).collect();
            (corpus.location.name().to_owned(), Data { source: corpus.location.clone(), hashes })
        };
        let runs = results.records.chunk_by(|a, b| a.index == b.index && a.seed == b.seed);
        Ok(Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            code: Plan::code().to_string(),
            executor: if is_slurm { "slurm" } else { "local" }.to_owned(),
            machine: machine::describe(),
            convention: results.experiment.convention.name().to_owned(),
            data: results.corpora.iter().map(data).collect(),
            files: IndexMap::new(),
            runs: runs
                .filter(|sets| !sets[0].configuration.is_oracle())
                .map(|sets| Run::new(sets, plan, store))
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
    fn new(records: &[Record], plan: &Plan, store: &Store) -> Result<Self> {
        let Record { configuration, index, seed, .. } = records[0];
        let mut keys = configuration.keys.clone();
        keys.shift_insert(3, "seed".to_owned(), seed.into());
        let set = |record: &Record| Set {
            name: record.set.name.clone(),
            corpus: plan.corpora[record.set.corpus].location.name().to_owned(),
            part: record.set.split.name().to_owned(),
        };
        let job = plan.parse_job(index, seed);
        let parses = match configuration.origin {
            Origin::Combined { kind: Combination::Reparse, .. } => Some(store_trees(records, store)?),
            _ => job.map(|job| job.key),
        };
        Ok(Self {
            keys,
            sets: records.iter().map(set).collect(),
            steps: job.iter().flat_map(|job| &job.needs).map(|&step| plan.jobs[step].key.to_string()).collect(),
            parses: parses.map(|key| key.to_string()),
        })
    }
}

/// Under the hash of the trees themselves.
fn store_trees(records: &[Record], store: &Store) -> Result<Key> {
    let parsed = |record: &Record| Parsed {
        trees: record.trees.iter().map(|tree| (**tree).clone()).collect(),
        ..Parsed::default()
    };
    let prediction = Prediction { sets: records.iter().map(parsed).collect(), ..Prediction::default() };
    let key = blake3::hash(&postcard::to_stdvec(&prediction)?);
    if !store.has_sound(key) {
        store.put(key, &prediction)?;
    }
    Ok(key)
}
