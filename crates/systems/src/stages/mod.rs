//! The steps that make a model. Each is a pure function of its data, its key and earlier steps,
//! so a store can keep it and share it between models.

mod effort;
pub mod entities;
mod jackknife;
pub mod labeller;
pub mod passes;
pub mod roles;
pub mod sequence;
pub mod tagger;
mod train;
pub mod trees;

use espalier_corpus::Sentence;
use serde::{Deserialize, Serialize};
use serde_json::json;

pub use effort::Effort;
pub use jackknife::Annotator;
pub use train::MEASURES;

use self::passes::{Neighbours, Pass};
use crate::settings::{Phase, Source, Switch};
use crate::system::Needs;
use crate::{Error, Progress, Recipe, fingerprint, model};

/// Shared stages have a seed of their own, so that one serves every seed of every parser.
const STAGE_SEED: u64 = 1;

/// A part of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Predicts lemmas, UPOS, XPOS and FEATS.
    Tagger,
    /// Predicts entity tags.
    Entities,
    /// Tags the words whose head is next to them.
    Neighbours,
    /// Tags the roots.
    Roots,
    /// Labels the trees of a system that gives only heads.
    Labeller,
    /// Finds predicates and their arguments in a tree.
    Roles,
    /// The system itself.
    Parser,
}

impl Stage {
    /// Its name in plans and in the model file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tagger => "tagger",
            Self::Entities => "entities",
            Self::Neighbours => "neighbours",
            Self::Roots => "roots",
            Self::Labeller => "labeller",
            Self::Roles => "roles",
            Self::Parser => "parser",
        }
    }
}

/// The training of one stage.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// What it trains.
    pub stage: Stage,
    /// The earlier steps whose artifacts it reads.
    pub needs: Vec<Stage>,
    /// All else that decides its result, data aside: the settings that it reads, the seed, the code.
    pub key: String,
}

/// What a step makes.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Artifact {
    #[serde(with = "serde_bytes")]
    pub(crate) model: Vec<u8>,
    /// The training and dev words with this stage's predictions, for later stages to learn from.
    #[serde(with = "serde_bytes")]
    pub(crate) annotated: Vec<u8>,
    measures: Vec<(String, f64)>,
}

impl Artifact {
    /// What training reported.
    pub fn measures(&self) -> &[(String, f64)] {
        &self.measures
    }
}

/// The outcome of [`Recipe::train`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The content of a model file.
    pub model: Vec<u8>,
    /// What training reported, by the names of the system's [measures](crate::SystemInfo::measures).
    pub measures: Vec<(String, f64)>,
}

/// The sentences to learn from. A test part has no place here.
#[derive(Clone, Copy, Debug)]
pub struct Data<'a> {
    train: &'a [Sentence],
    dev: &'a [Sentence],
    threads: usize,
}

impl<'a> Data<'a> {
    /// `dev` chooses the number of epochs, and may be empty.
    pub fn new(train: &'a [Sentence], dev: &'a [Sentence]) -> Self {
        Self { train, dev, threads: 1 }
    }

    /// Lets the learners that can use several threads. The model is the same for any number.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }
}

impl Recipe {
    /// Refuses, before any training, data that cannot give what the settings ask for.
    pub fn check_data(&self, data: Data) -> Result<(), Error> {
        let lacks = |is_marked| !data.train.iter().any(is_marked);
        let cause = if data.train.is_empty() {
            "the training data has no sentences"
        } else if self.needs_entities() && lacks(espalier_corpus::entities::are_marked as fn(&Sentence) -> bool) {
            "these settings need entities, but the training data has none"
        } else if self.common().roles == Switch::Set(true) && lacks(espalier_corpus::roles::are_marked) {
            "roles=true, but the training data has no role columns"
        } else {
            return Ok(());
        };
        Err(Error::Data(cause.into()))
    }

    /// The steps that make this recipe's model, each after those it needs.
    pub fn steps(&self, seed: u64) -> Vec<Step> {
        let common = self.common();
        let step = |stage: Stage, needs: &[Stage], reads| Step {
            stage,
            needs: needs.to_vec(),
            key: json!([stage.name(), fingerprint::shared(), reads]).to_string(),
        };
        let (mut steps, mut annotators) = (Vec::new(), Vec::new());
        if common.tags == Source::Predicted || common.train_tags() == Source::Predicted {
            steps.push(step(Stage::Tagger, &[], json!([common.folds, self.needs().prefix_tagger])));
        }
        if common.train_tags() == Source::Predicted {
            annotators.push(Stage::Tagger);
        }
        if common.roles != Switch::Set(false) {
            steps.push(step(Stage::Roles, &annotators, json!(common.role_features)));
        }
        let needs = self.needs();
        let trees = json!([needs.reach, needs.forests, common.transform]);
        if let Some(learner) = needs.labeller {
            steps.push(step(Stage::Labeller, &annotators, json!([learner, trees])));
        }
        if needs.entities && !self.reads_entities() {
            steps.push(step(Stage::Entities, &annotators, json!(common.folds)));
            annotators.push(Stage::Entities);
        }
        for (stage, pass) in self.passes() {
            steps.push(step(stage, &annotators, json!([pass, common.folds])));
            annotators.push(stage);
        }
        annotators.extend(needs.labeller_in_training.then_some(Stage::Labeller));
        let needed: Vec<Stage> =
            steps.iter().map(|step| step.stage).filter(|stage| annotators.contains(stage)).collect();
        let (system, settings) = (self.system, self.values_of(Phase::Training));
        steps.push(step(
            Stage::Parser,
            &needed,
            json!([system.name, system.code, settings, trees, self.reads_entities(), seed]),
        ));
        steps
    }

    pub(crate) fn passes(&self) -> impl Iterator<Item = (Stage, Pass)> + use<> {
        let Needs { neighbours, root_pass, .. } = self.needs();
        let sees_neighbours = neighbours != Neighbours::Off;
        let first = sees_neighbours
            .then_some((Stage::Neighbours, Pass::Neighbour { with_labels: neighbours == Neighbours::Labels }));
        first.into_iter().chain(root_pass.then_some((Stage::Roots, Pass::Root { sees_neighbours })))
    }

    /// Runs one step, given the artifacts of the steps that it needs, in their order.
    pub fn train_step(
        &self,
        stage: Stage,
        data: Data,
        seed: u64,
        needed: &[&Artifact],
        progress: Progress,
    ) -> Result<Artifact, Error> {
        train::step(self, stage, data, seed, needed, progress)
    }

    /// The model file, given the artifacts of all the steps, in their order.
    pub fn assemble(&self, seed: u64, artifacts: &[&Artifact]) -> Vec<u8> {
        let stages = self.steps(seed).into_iter().map(|step| step.stage);
        let used = stages.zip(artifacts).filter(|&(stage, _)| stage != Stage::Tagger || !self.reads_tags());
        model::encode(self, seed, used.map(|(stage, artifact)| (stage.name(), artifact.model.as_slice())))
    }

    /// Runs every step.
    pub fn train(&self, data: Data, seed: u64, progress: Progress) -> Result<Trained, Error> {
        let mut done: Vec<(Stage, Artifact)> = Vec::new();
        for Step { stage, needs, .. } in self.steps(seed) {
            let needed: Vec<_> = done.iter().filter(|(stage, _)| needs.contains(stage)).map(|(_, made)| made).collect();
            let progress = |note: &str| progress(&format!("{}: {note}", stage.name()));
            done.push((stage, self.train_step(stage, data, seed, &needed, &progress)?));
        }
        let artifacts: Vec<&Artifact> = done.iter().map(|(_, artifact)| artifact).collect();
        let measures = artifacts.iter().flat_map(|artifact| artifact.measures.clone()).collect();
        Ok(Trained { model: self.assemble(seed, &artifacts), measures })
    }
}
