//! `provenance.json`: what made a results folder, and where its runs are in the store.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use espalier_systems::{Phase, Recipe, Value};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::owner::Owner;
use super::records::{Record, ScoredRuns};
use crate::corpora::{PartId, Source};
use crate::events::Caller;
use crate::experiment::{
    AnyRecipe, CORPUS, Combination, CommandLine, Origin, RUN, RunKey, SEED, SYSTEM,
};
use crate::machine;
use crate::paths;
use crate::store::records::{Parsed, Prediction, Trained};
use crate::store::{Key, Store};
use crate::sweep::caveats::{self, Caveat};
use crate::sweep::{Executor, Plan, model_file};

pub const FILE: &str = "provenance.json";
const FORMAT: u32 = 1;

/// The order of a run's steps in a file that does not name them.
const FIRST_ORDER_OF_STEPS: [&str; 7] = [
    "tagger",
    "roles",
    "labeller",
    "entities",
    "neighbours",
    "roots",
    "parser",
];

#[derive(Clone, Serialize, Deserialize)]
pub struct Provenance {
    format: u32,
    pub version: String,
    /// The first two releases did not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub experiment: Option<Owner>,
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

#[derive(Clone, Serialize, Deserialize)]
pub struct Run {
    pub keys: Keys,
    pub sets: Vec<Set>,
    /// The store's keys for its training steps, and for its parses.
    pub steps: Vec<String>,
    pub parses: Option<String>,
    /// What each of the steps trained. The first release did not say.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stages: Vec<String>,
    /// Its settings as they are, if `keys` shows one under a name or as flat text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    recipe: Option<Recipe>,
    /// For an external system, its commands and the hash of the files that they depend on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub external: Option<External>,
    /// The store's keys for the jobs of its folds or its trials.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_jobs: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct External {
    train: Option<Vec<String>>,
    parse: Vec<String>,
    depends: String,
}

/// A run's columns in `runs.csv`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Keys {
    pub run: String,
    pub system: String,
    corpus: String,
    pub seed: u64,
    #[serde(flatten)]
    settings: IndexMap<String, Value>,
}

impl Keys {
    pub fn has(&self, name: &str, value: &str) -> bool {
        self.settings.get(name).is_some_and(|own| own == value)
    }

    pub fn all(&self) -> impl Iterator<Item = (&str, Value)> {
        let own = [
            (RUN, self.run.as_str().into()),
            (SYSTEM, self.system.as_str().into()),
            (CORPUS, self.corpus.as_str().into()),
            (SEED, self.seed.into()),
        ];
        own.into_iter().chain(
            self.settings
                .iter()
                .map(|(name, value)| (name.as_str(), value.clone())),
        )
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Set {
    pub name: String,
    #[serde(flatten)]
    pub part: PartId,
    /// Its sentences that also stand in the run's training data.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    overlap: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Set {
    fn new(record: &Record) -> Self {
        let shared = |caveat: &Caveat| {
            if let Caveat::Overlap { shared, .. } = *caveat {
                Some(shared)
            } else {
                None
            }
        };
        Self {
            name: record.set.name.clone(),
            part: record.set.part.clone(),
            overlap: record.caveats.iter().find_map(shared),
            warnings: caveats::describe(
                record
                    .caveats
                    .iter()
                    .filter(|caveat| shared(caveat).is_none()),
            ),
        }
    }
}

impl Provenance {
    /// Also stores the reparsed combinations and the pooled folds, which no one job made, so that they can be exported.
    pub fn record(results: &ScoredRuns) -> Result<Self> {
        let runs = results
            .records
            .chunk_by(|a, b| a.index == b.index && a.seed == b.seed);
        Ok(Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            experiment: Some(Owner::of(results.experiment)),
            code: Plan::code().to_string(),
            executor: if matches!(results.plan.executor, Executor::Slurm(_)) {
                "slurm"
            } else {
                "local"
            }
            .to_owned(),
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

    /// The file's content in this folder, from which all its paths then start.
    pub fn file_in(&self, folder: &Path) -> Result<Vec<u8>> {
        let mut placed = self.clone();
        placed.experiment = self
            .experiment
            .as_ref()
            .map(|owner| owner.placed_in(folder));
        let relative = |path: &Path| {
            paths::relative(path, folder)
                .unwrap_or_else(|| paths::shortened(&paths::absolute(path)).into())
        };
        for corpus in placed.data.values_mut() {
            *corpus = corpus.with_paths(relative);
        }
        Ok((serde_json::to_string_pretty(&placed)? + "\n").into())
    }

    /// Its paths then start in the current folder.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        let read = || {
            let document: Value = serde_json::from_slice(&std::fs::read(&path)?)?;
            ensure!(
                document["format"]
                    .as_u64()
                    .is_none_or(|format| format <= FORMAT.into()),
                "it comes from a newer Espalier"
            );
            let mut provenance: Self = serde_json::from_value(document)?;
            for corpus in provenance.data.values_mut() {
                *corpus = corpus.with_paths(|path| folder.join(path));
            }
            Ok(provenance)
        };
        read().with_context(|| {
            format!(
                "{} is not the provenance of a results folder",
                path.display()
            )
        })
    }
}

impl Run {
    fn new(records: &[Record], plan: &Plan) -> Result<Self> {
        let Record {
            configuration,
            index,
            seed,
            ..
        } = records[0];
        let RunKey {
            run,
            system,
            corpus,
            settings,
        } = configuration.key.clone();
        let planned = plan
            .runs
            .get(&(index, seed))
            .map_or(&[][..], |run| &run.parses);
        let is_reparse = matches!(
            configuration.origin,
            Origin::Combined {
                kind: Combination::Reparse,
                ..
            }
        );
        let (job, folds) = if let [only] = planned {
            (Some(&plan.graph.get(*only).0), &[][..])
        } else {
            (None, planned)
        };
        let parses = if is_reparse || !folds.is_empty() {
            Some(store_trees(records, &plan.store)?)
        } else {
            job.map(|job| job.key)
        };
        // The trials belong to all seeds, so the first names them.
        let search = plan
            .searches
            .get(&index)
            .filter(|_| seed == configuration.seeds[0]);
        let others = folds.iter().copied().chain(
            search
                .iter()
                .flat_map(|search| &search.trials)
                .map(|trial| trial.job),
        );
        let with_needs = |key| {
            plan.graph
                .get(key)
                .0
                .needs
                .iter()
                .map(|need| need.key)
                .chain([key])
        };

        let (mut recipe, mut external) = (None, None);
        match configuration.training().map(|training| &training.recipe) {
            Some(AnyRecipe::BuiltIn(own)) => {
                let is_exact = |(name, shown): (&String, &Value)| {
                    own.settings().any(|setting| setting == (name, shown))
                };
                recipe = (!settings.iter().all(is_exact))
                    .then(|| without_private_paths(own))
                    .transpose()?;
            }
            Some(AnyRecipe::External(own)) => {
                let shown = |command: CommandLine| {
                    command
                        .arguments()
                        .iter()
                        .map(|word| paths::without_absolute_paths(word))
                        .collect()
                };
                external = Some(External {
                    train: own.train_command(seed).map(shown),
                    parse: shown(own.parse_command(seed)),
                    depends: own.system.depends.hash.to_string(),
                });
            }
            None => {}
        }
        let needs = || job.iter().flat_map(|job| &job.needs);
        Ok(Self {
            keys: Keys {
                run,
                system,
                corpus,
                seed,
                settings,
            },
            sets: records.iter().map(Set::new).collect(),
            steps: needs().map(|need| need.key.to_string()).collect(),
            parses: parses.map(|key| key.to_string()),
            stages: needs().map(|need| need.stage.clone()).collect(),
            recipe,
            external,
            other_jobs: others
                .flat_map(with_needs)
                .map(|key| key.to_string())
                .collect(),
        })
    }

    /// The content of its model file.
    pub fn model(&self, store: &Store) -> Result<Vec<u8>> {
        let settings = self
            .keys
            .settings
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone()));
        let recipe = self
            .recipe
            .clone()
            .map_or_else(|| Recipe::restore(&self.keys.system, settings), Ok)?;
        let mut stages: Vec<&str> = self.stages.iter().map(String::as_str).collect();
        if stages.is_empty() {
            let steps = recipe.steps(self.keys.seed);
            stages.extend(
                FIRST_ORDER_OF_STEPS
                    .iter()
                    .filter(|&&name| steps.iter().any(|step| step.stage.name() == name)),
            );
        }
        let step = |(stage, key)| Ok((stage, store.get(Key::from_hex(key)?)?));
        let steps: Vec<(&str, Trained)> = stages
            .into_iter()
            .zip(&self.steps)
            .map(step)
            .collect::<Result<_>>()?;
        Ok(model_file(&recipe, self.keys.seed, &steps))
    }
}

/// A trained stage knows its own files, so a path among the training settings only has to be there. One among the
/// decoding settings would be followed, and so goes back to its default.
fn without_private_paths(recipe: &Recipe) -> Result<Recipe> {
    let settings =
        recipe
            .system()
            .settings
            .iter()
            .zip(recipe.settings())
            .map(|(setting, (name, value))| {
                match value
                    .as_str()
                    .map(paths::without_absolute_paths)
                    .filter(|shown| shown != value)
                {
                    Some(_) if setting.phase == Phase::Decoding => (name, setting.default.clone()),
                    Some(shown) => (name, shown.into()),
                    None => (name, value.clone()),
                }
            });
    Ok(Recipe::new(recipe.system().name, settings)?)
}

/// Under the hash of the trees themselves.
fn store_trees(records: &[Record], store: &Store) -> Result<Key> {
    let parsed = |record: &Record| Parsed {
        trees: record
            .scored
            .trees
            .iter()
            .map(|tree| (**tree).clone())
            .collect(),
        ..Parsed::default()
    };
    let prediction = Prediction {
        sets: records.iter().map(parsed).collect(),
        ..Prediction::default()
    };
    let key = blake3::hash(&postcard::to_stdvec(&prediction)?);
    if !store.has_sound(key, Caller::silent()) {
        store.put(key, &prediction)?;
    }
    Ok(key)
}
