//! Makes the jobs of an experiment's runs.

pub mod caveats;
pub mod folds;
mod inspection;
mod trainable;

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use espalier_systems::Value;
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

use self::caveats::Caveat;
use self::folds::{Fold, Selections};
use self::inspection::Inspector;
use self::trainable::Trainable;
use super::graph::{Graph, Guidance, Material, Text};
use super::jobs::job::Need;
use crate::corpora::{Corpora, PartId, PartName, Selection};
use crate::events::Caller;
use crate::experiment::{Configuration, Experiment, Guide, Teacher, Teaching, Training};
use crate::store::Key;

/// A teacher parses about so many words in one job, which is all that an interruption loses.
const PORTION_WORDS: usize = 100_000;

/// One configuration with one seed.
#[derive(Default)]
pub struct PlannedRun {
    /// The job that parses, or one for each fold. There is none until its search has a winner.
    pub parses: Vec<Key>,
    /// The steps of its model, unless it has one for each fold.
    pub steps: Vec<Need>,
    pub circumstances: Circumstances,
}

/// What the results need to know of a run beside its parses.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Circumstances {
    /// For each of its test sets.
    pub caveats: Vec<Vec<Caveat>>,
    /// Those of its own corpora, as a mean over its folds.
    pub train_sentences: Option<f64>,
    /// What its seed decided: each parser that it trained, and each sample of sentences that it drew.
    pub draws: Vec<Key>,
}

pub struct Planner {
    pub graph: Graph,
    /// By configuration and seed. A skipped run has none.
    pub runs: IndexMap<(usize, u64), PlannedRun>,
    pub selections: Selections,
    pub trainable: Trainable,
    inspector: Inspector,
    /// The caveats of what is reported, and how many of them the caller has heard.
    caveats: IndexSet<Caveat>,
    caveats_told: usize,
}

fn guidance(
    guide: &Guide,
    student: &Training,
    seed: u64,
    material: &Material,
    corpora: &Corpora,
) -> Result<Guidance> {
    ensure!(
        material.train.len > 1,
        "stacking needs at least two training sentences"
    );
    let count = student
        .recipe
        .get("folds")
        .and_then(Value::as_u64)
        .unwrap_or(2);
    let folds = material.train.runs(count as usize, corpora);
    Ok(Guidance {
        recipe: guide.recipe.clone(),
        seed: guide.seed_for(seed),
        folds: folds.into_iter().map(|parts| parts.map(Arc::new)).collect(),
    })
}

impl Planner {
    pub fn new(experiment: &Experiment) -> Self {
        Self {
            graph: Graph::default(),
            runs: IndexMap::new(),
            selections: Selections::default(),
            trainable: Trainable::default(),
            inspector: Inspector::new(experiment),
            caveats: IndexSet::new(),
            caveats_told: 0,
        }
    }

    /// Adds the jobs of a configuration whose settings are all known, for each of its seeds. `of_search` is what a
    /// reader should know of the search that chose them.
    pub fn add_runs(
        &mut self,
        index: usize,
        of_search: Option<Caveat>,
        experiment: &Experiment,
        corpora: &Corpora,
    ) -> Result<()> {
        let configuration = &experiment.configurations[index];
        let Some(training) = configuration.training() else {
            return Ok(());
        };
        let corpus = &configuration.key.corpus;
        for &seed in &configuration.seeds {
            let mut folds = self
                .selections
                .folds(&training.data, corpus, seed, corpora)?;
            if let Some(teaching) = &training.teaching {
                let mut tested: Vec<PartId> = configuration
                    .test_sets
                    .iter()
                    .map(|set| set.part.unaltered())
                    .collect();
                tested.extend(
                    experiment
                        .is_one_model
                        .then(|| PartId::new(corpus, PartName::Test)),
                );
                self.add_teaching(
                    teaching,
                    &mut folds[0].material,
                    &tested,
                    experiment,
                    corpora,
                )?;
            }
            if let Some(guide) = &training.guide {
                for Fold { material, .. } in &mut folds {
                    material.guide = Some(
                        guidance(guide, training, seed, material, corpora)
                            .with_context(|| configuration.describe())?,
                    );
                }
            }
            let mut run = PlannedRun::default();
            if experiment.is_one_model {
                run.steps = self
                    .graph
                    .add_model(&training.recipe, seed, &folds[0].material);
                run.circumstances.train_sentences = Some(folds[0].own_sentences as f64);
                let caveats = self.inspector.inspect_training(training, &folds, corpora)?;
                self.caveats.extend(caveats);
            } else {
                run.circumstances.caveats =
                    self.inspect(configuration, training, &folds, corpora)?;
                self.add_folds(&mut run, configuration, training, seed, &folds, corpora);
            }
            for (set, caveats) in configuration
                .test_sets
                .iter()
                .zip(&mut run.circumstances.caveats)
            {
                caveats.extend(of_search.clone());
                if !set.is_dev() {
                    self.caveats.extend(caveats.iter().cloned());
                }
            }
            self.runs.insert((index, seed), run);
        }
        Ok(())
    }

    fn add_folds(
        &mut self,
        run: &mut PlannedRun,
        configuration: &Configuration,
        training: &Training,
        seed: u64,
        folds: &[Fold],
        corpora: &Corpora,
    ) {
        let purpose = configuration.purpose();
        let sentences: usize = folds.iter().map(|fold| fold.own_sentences).sum();
        run.circumstances.train_sentences = Some(sentences as f64 / folds.len() as f64);
        let sets = configuration.test_sets.iter();
        let wholes: Vec<_> = sets
            .map(|set| self.selections.whole(&set.part, corpora))
            .collect();
        for Fold {
            material,
            test,
            sample,
            ..
        } in folds
        {
            let sets = test.as_ref().map_or_else(
                || wholes.clone(),
                |test| vec![test.altered(&training.alter_test, corpora).into()],
            );
            let key = self
                .graph
                .add_run(&training.recipe, seed, material, sets, &purpose);
            let steps = self.graph.get(key).0.needs.clone();
            let parsers = steps
                .iter()
                .map(|step| step.key)
                .filter(|&key| self.graph.get(key).0.work.trains_parser());
            run.circumstances.draws.extend(parsers.chain(*sample));
            run.parses.push(key);

            if test.is_none() {
                self.graph.keep_model_of(key);
                run.steps = steps;
            }
        }
    }

    /// Adds the teacher's passes, and gives them to the student's material. The teacher may be taught in its turn.
    fn add_teaching(
        &mut self,
        teaching: &Teaching,
        student: &mut Material,
        tested: &[PartId],
        experiment: &Experiment,
        corpora: &Corpora,
    ) -> Result<()> {
        let held_out: BTreeSet<PartId> = student.dev.parts().chain(tested).cloned().collect();
        let held_out = Arc::new(Selection::whole(held_out, corpora));
        for part in &teaching.texts {
            let portions = self
                .selections
                .whole(part, corpora)
                .portions(PORTION_WORDS, corpora);
            let count = portions.len();
            for (number, text) in (1..).zip(portions) {
                let words = text.words;
                let sets = [text.into(), held_out.clone()];
                let location = &experiment.corpora[&part.corpus];
                let name = if count == 1 {
                    location.name().to_owned()
                } else {
                    format!("part {number} of {count} of {}", location.name())
                };
                let text = Text {
                    name: &name,
                    is_running: location.is_running_text(),
                };
                let pass = match &teaching.teacher {
                    Teacher::Model { recipe, key } => {
                        self.graph.add_trained_teacher(recipe, *key, sets, text)
                    }
                    Teacher::Run {
                        training,
                        corpus,
                        seed,
                    } => {
                        let mut material = self
                            .selections
                            .folds(&training.data, corpus, *seed, corpora)?
                            .swap_remove(0)
                            .material;
                        if let Some(earlier) = &training.teaching {
                            self.add_teaching(earlier, &mut material, tested, experiment, corpora)?;
                        }
                        self.graph
                            .add_teacher(&training.recipe, *seed, &material, sets, text)
                    }
                };
                student.taught.push((pass, words));
            }
            student.name += &format!(" and {}", part.corpus);
        }
        student.name += &format!(" as {} parses it", teaching.teacher.system_name());
        Ok(())
    }

    /// The caveats for each of a configuration's test sets. It refuses data that would mislead.
    pub fn inspect(
        &mut self,
        configuration: &Configuration,
        training: &Training,
        folds: &[Fold],
        corpora: &Corpora,
    ) -> Result<Vec<Vec<Caveat>>> {
        let mut inspect = || {
            let of_set = |set| {
                self.inspector
                    .inspect_set(training, folds, set, &mut self.selections, corpora)
            };
            let of_sets: Vec<Vec<Caveat>> = configuration
                .test_sets
                .iter()
                .map(of_set)
                .collect::<Result<_>>()?;
            let of_model = self.inspector.inspect_training(training, folds, corpora)?;
            let with_model = |caveats: Vec<Caveat>| {
                let distinct: IndexSet<Caveat> = caveats
                    .into_iter()
                    .chain(of_model.iter().cloned())
                    .collect();
                distinct.into_iter().collect()
            };
            anyhow::Ok(of_sets.into_iter().map(with_model).collect())
        };
        inspect().with_context(|| configuration.describe())
    }

    pub fn add_caveat(&mut self, caveat: Caveat) {
        self.caveats.insert(caveat);
    }

    /// Warns of each caveat once.
    pub fn tell_caveats(&mut self, caller: Caller) {
        for warning in caveats::describe(&self.caveats[self.caveats_told..]) {
            caller.warn(&warning);
        }
        self.caveats_told = self.caveats.len();
    }
}
