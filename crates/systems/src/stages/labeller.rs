//! Labels a finished tree from left to right, seeing the labels already chosen.

use espalier_features::Order;
use espalier_learners::Examples;
use serde::{Deserialize, Serialize};

use crate::contract::stage::{Analysis, PipelineStage, Plan, Position, STAGE_SEED};
use crate::error::Error;
use crate::extract::{Attributes, Extractor, Features, Forest, HashedWords, distance_bucket};
use crate::settings::needs::Needs;
use crate::settings::{Common, Learner, NoSettings};
use crate::training::artifact::Artifact;
use crate::training::classifier::{Classifier, Learning, Problem};
use crate::training::{StepData, TrainingSet};
use crate::words::Field;
use crate::words::labels::Labels;
use crate::words::parse::Parse;
use crate::words::trees::Preparation;

/// `d` is the dependent and `h` its head. `before` and `after` are its neighbours among the children of `h`.
const TEMPLATES: &str = "
    side; d.form + side; d.lemma + d.pos; d.pos + side; d.coarse + d.feats + side; d.coarse + d.suffix3 + side
    h.pos + side; h.lemma + side; h.coarse + h.feats + d.coarse + side
    h.pos + d.pos + side; h.coarse + d.coarse + side + distance; h.lemma + d.pos + side; h.pos + d.lemma + side
    h.lemma + d.lemma + side; h.coarse + d.coarse + d.feats + side; h.suffix2 + h.coarse + d.suffix2 + d.coarse
    d.lc.lemma + d.coarse + h.coarse; d.lc.pos + d.pos + h.coarse + side; d.lc.lemma + h.lemma; d.lc.lemma + d.lemma
    d.lc2.lemma + d.coarse + h.coarse; d.lc.pos + d.lc2.pos + d.coarse
    d.rc.lemma + d.coarse + h.coarse; d.rc.pos + d.pos + side; d.rc2.pos + d.rc.pos + d.coarse
    d.ldeps + d.coarse + h.coarse + side; d.ldeps + d.pos; d.lefts + d.rights + d.pos + side
    h.ldeps + d.coarse + side; h.rdeps + d.coarse + h.coarse + side; h.rdeps + h.lemma + d.coarse
    h.dep + h.coarse + d.coarse + side; h.head.coarse + h.coarse + d.pos + side; h.lc.lemma + d.coarse + side
    h.prev.lemma + h.pos + d.coarse + side
    before.dep + d.coarse + side; before.pos + d.pos + h.coarse; before.lemma + d.coarse + side
    after.pos + d.pos + h.coarse + side; after.lemma + h.pos + d.coarse + side; after.pos + h.lemma + d.coarse + side
    after.coarse + after.feats + d.coarse + d.feats
    d.prev.pos + d.pos + d.next.pos; d.prev.form + d.pos; d.next.form + d.pos
    d.coarse + d.case + h.coarse + side; d.case + d.coarse + h.lemma; d.case + h.coarse + h.feats; d.verbform + d.case + h.verbform
    d.prev.dep + d.coarse; d.prev.prev.dep + d.prev.dep + d.coarse
";

const LEARNING: Learning = Learning {
    epochs: 12,
    margin: 30.0,
    ..Learning::DEFAULT
};

#[derive(Debug, Default)]
pub struct Scratch {
    forest: Forest,
    features: Features,
    siblings: Vec<[usize; 3]>,
    scores: Vec<f32>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Labeller {
    extractor: Extractor,
    classifier: Classifier,
}

/// From a system that gives only heads.
pub struct LabellerRequest {
    pub learner: Learner,
    /// Whether the system's training reads the labeller.
    pub is_used_in_training: bool,
}

impl LabellerRequest {
    pub fn of(learner: Learner) -> Self {
        Self {
            learner,
            is_used_in_training: false,
        }
    }
}

impl PipelineStage for Labeller {
    const NAME: &str = "labeller";
    const POSITION: Position = Position::Heads;
    const READS: &[Field] = Field::TAGS;

    type Settings = NoSettings;
    type Options = (Learner, Preparation);
    type Scratch = Scratch;

    fn plan(_: &NoSettings, common: &Common, needs: &Needs) -> Option<Plan<Self::Options>> {
        let request = needs.request::<LabellerRequest>()?;
        let options = (request.learner, needs.preparation(common.transform));
        Some(Plan {
            options,
            is_in_model: true,
            is_in_training: request.is_used_in_training,
        })
    }

    fn train(&(learner, preparation): &Self::Options, step: StepData) -> Result<Artifact, Error> {
        Artifact::of(&Self::learn(
            &TrainingSet::new(step, preparation, STAGE_SEED)?,
            learner,
        )?)
    }

    fn attributes(&self) -> Attributes {
        self.extractor.attributes()
    }

    fn annotate(&self, analysis: &mut Analysis, labels: &Labels, scratch: &mut Scratch) {
        self.label(labels, &analysis.hashed, scratch, &mut analysis.parse);
    }
}

impl Labeller {
    /// Learns from gold trees, and so serves every parser.
    fn learn(training: &TrainingSet, learner: Learner) -> Result<Self, Error> {
        let extractor = Extractor::new(
            TEMPLATES,
            &["d", "h", "before", "after"],
            &["side", "distance"],
        );
        let mut examples = Examples::default();
        let mut scratch = Scratch::default();
        for gold in &training.train {
            sweep(
                &extractor,
                &gold.hashed,
                &gold.heads,
                &mut scratch,
                |word, features, _| {
                    examples.push(
                        features,
                        gold.labels[word],
                        training.labels.choices(gold.heads[word]),
                    );
                    gold.labels[word]
                },
            );
        }
        let learning = Learning {
            learner,
            ..LEARNING
        };
        let problem = Problem::new(examples, Order::First, learning);
        training.train_epochs(
            learning.rounds(),
            problem.trainer(training.seed, training.threads),
            |trainer| trainer.epoch(),
            |trainer| Self {
                extractor: extractor.clone(),
                classifier: problem.classifier(&**trainer),
            },
            |labeller, gold, parse| {
                parse.heads.clone_from(&gold.heads);
                labeller.label(&training.labels, &gold.hashed, &mut scratch, parse);
            },
        )
    }

    /// Fills the labels of a parse that has its heads.
    pub fn label(
        &self,
        labels: &Labels,
        hashed: &HashedWords,
        scratch: &mut Scratch,
        parse: &mut Parse,
    ) {
        let Parse { heads, allowed, .. } = parse;
        allowed.restart_with(heads);
        let mut relabelled = Vec::new();
        sweep(
            &self.extractor,
            hashed,
            heads,
            scratch,
            |word, features, scores| {
                let head = heads[word];
                let favourite = self
                    .classifier
                    .choose(features, labels.choices(head), scores);
                let label = allowed.settle((head, word), favourite, scores, |sibling, other| {
                    relabelled.push((sibling, other))
                });
                allowed.add(head, word, label);
                label
            },
        );
        parse.labels.clear();
        parse.labels.extend(scratch.forest.labels());
        for (word, label) in relabelled {
            parse.labels[word] = label;
        }
    }
}

fn sweep(
    extractor: &Extractor,
    hashed: &HashedWords,
    heads: &[usize],
    Scratch {
        forest,
        features,
        siblings,
        scores,
    }: &mut Scratch,
    mut choose: impl FnMut(usize, &mut Vec<u32>, &mut Vec<f32>) -> usize,
) {
    const BEFORE: usize = 0;
    const AFTER: usize = 1;
    const LATEST_CHILD: usize = 2;
    forest.reset(hashed.len());
    siblings.clear();
    siblings.resize(hashed.len() + 2, [forest.absent(); 3]);
    for word in hashed.ids() {
        forest.attach(heads[word], word);
        let before = std::mem::replace(&mut siblings[heads[word]][LATEST_CHILD], word);
        siblings[word][BEFORE] = before;
        siblings[before][AFTER] = word;
    }
    for word in hashed.ids() {
        let head = heads[word];
        let around = siblings[word];
        let values = [u32::from(head < word), distance_bucket(head, word)];
        extractor.extract(
            hashed,
            forest,
            &[word, head, around[BEFORE], around[AFTER]],
            &values,
            features,
        );
        forest.label(word, choose(word, &mut features.ids, scores));
    }
}
