//! `provenance.json`: what made a results folder, and where its runs are in the store.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use espalier_systems::{Phase, Recipe, Value, Votes};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::owner::Owner;
use super::record::{Record, members};
use crate::corpora::{CorpusRecord, PartId};
use crate::experiment::{
    AnyRecipe, CORPUS, CommandLine, DataAxes, ExternalRecipe, RUN, RunKey, SEED, SYSTEM, VOTES,
};
use crate::machine;
use crate::paths;
use crate::store::Key;
use crate::sweep::caveats::{self, Caveat};
use crate::sweep::{self, Executor, Plan};

pub const FILE: &str = "provenance.json";
const FORMAT: u32 = 2;

#[derive(Clone, Serialize, Deserialize)]
pub struct Provenance {
    pub format: u32,
    pub version: String,

    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub experiment: Option<Owner>,
    /// A hash of the code that computed the runs.
    pub code: String,
    pub executor: String,
    /// With Slurm, the machine that submitted the jobs.
    pub machine: Value,
    pub convention: String,
    pub data: IndexMap<String, CorpusRecord>,
    /// The imported parses, and the files that outside parsers depend on or name, where the way there may be told.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<PathBuf>,
    /// The other files that the sweep wrote, with their hashes.
    pub files: IndexMap<String, String>,
    pub runs: Vec<Run>,
    /// They are no parsers, so `export` does not offer them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub oracles: Vec<Run>,
    /// The store's key for what a bundle needs beside the parses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub manifest: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Run {
    pub keys: Keys,
    pub sets: Vec<Set>,
    /// The store's keys for its training steps, and for its parses.
    pub steps: Vec<String>,
    pub parses: Option<String>,
    /// What each of the steps trained.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<String>,
    /// For a cross-validated run, the store's key for the parses of each fold.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub folds: Vec<String>,
    /// For a combination, the places of its members among the runs. A chosen run has one, which it is.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<usize>,
    /// What it learnt from, unless that is the whole train part of its corpus.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub data: Option<DataAxes>,
    /// Its settings as they are, if `keys` shows one under a name or as flat text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    recipe: Option<Recipe>,
    /// For a run that is stacked on a built-in parser, that parser's recipe and seed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guide: Option<(Recipe, u64)>,
    /// Whether it did without UPOS and XPOS, as its votes then must.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub hides_tags: bool,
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
    pub corpus: String,
    pub seed: u64,
    #[serde(flatten)]
    settings: IndexMap<String, Value>,
}

impl Keys {
    pub fn has(&self, name: &str, value: &str) -> bool {
        self.settings.get(name).is_some_and(|given| given == value)
    }

    /// For a reparse.
    pub fn votes(&self) -> Option<Votes> {
        self.settings.get(VOTES)?.as_str()?.parse().ok()
    }

    pub fn all(&self) -> impl Iterator<Item = (&str, Value)> {
        let fixed = [
            (RUN, self.run.as_str().into()),
            (SYSTEM, self.system.as_str().into()),
            (CORPUS, self.corpus.as_str().into()),
            (SEED, self.seed.into()),
        ];
        fixed.into_iter().chain(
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

/// The records of each run, by its configuration and seed. The oracles come last, and only those that have trees.
pub fn recorded_runs<'r, 'a>(
    records: &'r [Record<'a>],
) -> IndexMap<(usize, u64), &'r [Record<'a>]> {
    let runs = records.chunk_by(|a, b| a.index == b.index && a.seed == b.seed);
    let (mut oracles, runs): (Vec<_>, Vec<_>) =
        runs.partition(|sets| sets[0].configuration.is_oracle());
    oracles.retain(|sets| !sets.iter().any(|record| record.scored.has_other_words()));
    runs.into_iter()
        .chain(oracles)
        .map(|sets| ((sets[0].index, sets[0].seed), sets))
        .collect()
}

impl Provenance {
    pub fn record(records: &[Record], plan: &Plan) -> Result<Self> {
        let experiment = &plan.experiment;
        let recorded = recorded_runs(records);
        let mut runs = Vec::new();
        let mut oracles = Vec::new();
        for sets in recorded.values() {
            let Record {
                configuration,
                seed,
                choice,
                ..
            } = sets[0];
            let members = members(experiment, configuration, seed)
                .filter(|_| choice.is_none())
                .chain(choice);
            let places =
                members.filter_map(|(index, _, seed)| recorded.get_index_of(&(index, seed)));
            let list = if configuration.is_oracle() {
                &mut oracles
            } else {
                &mut runs
            };
            list.push(Run::new(sets, places.collect(), plan)?);
        }
        Ok(Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            experiment: Some(Owner::of(experiment)),
            code: sweep::code_hash().to_string(),
            executor: if matches!(plan.executor, Executor::Slurm(_)) {
                "slurm"
            } else {
                "local"
            }
            .to_owned(),
            machine: machine::describe(),
            convention: experiment.convention.name().to_owned(),
            data: plan.data.corpora.sources.clone(),
            inputs: experiment.other_inputs(),
            files: IndexMap::new(),
            runs,
            oracles,
            manifest: None,
        })
    }

    /// The file's content in this folder, from which all its paths then start.
    pub fn file_in(&self, folder: &Path) -> Result<Vec<u8>> {
        let mut placed = self.clone();
        placed.experiment = self
            .experiment
            .as_ref()
            .map(|owner| owner.placed_in(folder));
        let inputs = self
            .inputs
            .iter()
            .filter_map(|path| paths::relative(path, folder));
        placed.inputs = inputs.filter(|path| path.to_str().is_some()).collect();
        let relative = |path: &Path| {
            paths::relative(path, folder)
                .unwrap_or_else(|| paths::shortened(&paths::absolute(path)).into())
        };
        for corpus in placed.data.values_mut() {
            *corpus = corpus.with_paths(relative);
        }
        Ok((serde_json::to_string_pretty(&placed)? + "\n").into())
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        let read = || Self::of_file_in(&std::fs::read(&path)?, folder);
        read().with_context(|| {
            format!(
                "{} is not the provenance of a results folder",
                path.display()
            )
        })
    }

    /// Its paths then start in the current folder.
    pub fn of_file_in(content: &[u8], folder: &Path) -> Result<Self> {
        let document: Value = serde_json::from_slice(content)?;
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
        for path in &mut provenance.inputs {
            *path = folder.join(&*path);
        }
        Ok(provenance)
    }
}

impl Run {
    fn new(records: &[Record], members: Vec<usize>, plan: &Plan) -> Result<Self> {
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
        let planned = plan.planner.runs.get(&(index, seed));
        let steps = || planned.iter().flat_map(|run| &run.steps);
        let keys = plan
            .parses_of((index, seed))
            .map(|(keys, _)| keys)
            .unwrap_or_default();
        let (parses, folds) = match &keys[..] {
            [only] => (Some(*only), &[][..]),
            folds => (None, folds),
        };
        // The trials belong to all seeds, so the first names them.
        let search = plan
            .searches
            .get(&index)
            .filter(|_| seed == configuration.seeds[0]);
        let trials = search
            .iter()
            .flat_map(|search| &search.trials)
            .map(|trial| trial.job);
        let with_needs = |key| {
            planned
                .into_iter()
                .flat_map(move |_| &plan.graph().get(key).0.needs)
                .map(|need| need.key)
                .chain([key])
        };
        let other_jobs = folds.iter().copied().chain(trials).flat_map(with_needs);

        let mut recipe = None;
        let mut external = None;
        match configuration.training().map(|training| &training.recipe) {
            Some(AnyRecipe::BuiltIn(exact)) => {
                let is_exact = |(name, shown): (&String, &Value)| {
                    exact.settings().any(|setting| setting == (name, shown))
                };
                if !settings.iter().all(is_exact) {
                    recipe = Some(without_private_paths(exact)?);
                }
            }
            Some(AnyRecipe::External(outside)) => external = Some(External::of(outside, seed)),
            None => {}
        }
        let guide = configuration
            .training()
            .and_then(|training| training.guide.as_ref());
        let guide = guide.and_then(|guide| Some((guide.recipe.built_in()?, guide.seed_for(seed))));
        let guide = guide
            .map(|(recipe, seed)| anyhow::Ok((without_private_paths(recipe)?, seed)))
            .transpose()?;
        let data = Some(configuration.data(&plan.experiment.configurations));
        let data = data.filter(|data| *data != DataAxes::whole(&corpus));
        Ok(Self {
            data,
            keys: Keys {
                run,
                system,
                corpus,
                seed,
                settings,
            },
            sets: records.iter().map(Set::new).collect(),
            steps: steps().map(|step| step.key.to_string()).collect(),
            parses: parses.map(|key| key.to_string()),
            stages: steps().map(|step| step.stage.clone()).collect(),
            folds: folds.iter().map(Key::to_string).collect(),
            members,
            recipe,
            guide,
            hides_tags: configuration.hides_tags(),
            external,
            other_jobs: other_jobs.map(|key| key.to_string()).collect(),
        })
    }

    /// For a run of one of Espalier's own systems.
    pub fn recipe(&self) -> Result<Recipe> {
        let settings = self
            .keys
            .settings
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone()));
        Ok(self
            .recipe
            .clone()
            .map_or_else(|| Recipe::restore(&self.keys.system, settings), Ok)?)
    }

    /// The first releases kept none for an import.
    pub fn has_parses(&self) -> bool {
        self.parses.is_some() || !self.folds.is_empty() || !self.members.is_empty()
    }

    /// All that it has in the store.
    pub fn store_keys(&self) -> impl Iterator<Item = &String> {
        self.steps
            .iter()
            .chain(&self.parses)
            .chain(&self.other_jobs)
    }
}

impl External {
    fn of(recipe: &ExternalRecipe, seed: u64) -> Self {
        let shown = |command: CommandLine| {
            command
                .arguments()
                .iter()
                .map(|word| paths::without_absolute_paths(word))
                .collect()
        };
        Self {
            train: recipe.train_command(seed).map(shown),
            parse: shown(recipe.parse_command(seed)),
            depends: recipe.system.depends.hash.to_string(),
        }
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
    Ok(Recipe::new(recipe.system().name, settings)?.stacked(recipe.is_stacked())?)
}
