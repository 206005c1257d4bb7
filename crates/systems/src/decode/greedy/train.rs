use espalier_features::Order;
use espalier_learners::{Examples, Trainer};

use super::{Gold, Greedy, LookAhead, MAX_MOVES, Scratch, Transitions, specialise, state_features};
use crate::error::Error;
use crate::extract::templates::TemplateList;
use crate::extract::{ADVICE, Extractor, Features, Forest};
use crate::training::TrainingSet;
use crate::training::classifier::{Classifier, Learning, Problem};
use crate::training::measure::Measure;

pub const FEATURES: Measure = Measure::new(
    "features",
    "Different features of the move classifier seen in training",
);

/// One list of templates serves both the moves and their labels.
const LIST: &str = "moves";

/// With `conjoined`, borrowed ideas bring conjunctions too.
pub fn template_lists<T: Transitions>(
    templates: &str,
    labelled: bool,
    conjoined: bool,
) -> Vec<TemplateList> {
    vec![
        TemplateList::new(LIST, templates, T::ANCHORS, T::VALUES)
            .with_tree(&["before", "after"], labelled)
            .around(T::WINDOW, conjoined),
    ]
}

/// A greedy parser before training.
pub struct GreedyTrainer<'a, T> {
    pub system: T,
    pub templates: &'a str,
    /// Whether arcs get their labels as they are made.
    pub labelled: bool,
    pub order: Order,
    pub learning: Learning,
}

impl<T: Transitions + Clone> GreedyTrainer<'_, T> {
    /// Learns the oracle's moves.
    pub fn train(self, training: &TrainingSet) -> Result<Greedy<T>, Error> {
        let extractor = Extractor::new(
            &training.templates.apply(LIST, self.templates),
            T::ANCHORS,
            &[T::VALUES, &ADVICE].concat(),
        );
        let [moves, labels] = self.examples(&extractor, training);
        // Labels take fewer updates than moves, and their wide rows gain most from fitting the cache.
        let for_labels = Learning {
            table_bits: self.learning.table_bits - 2,
            ..self.learning
        };
        let moves = Problem::new(moves, self.order, self.learning);
        let labels = Problem::new(labels, self.order, for_labels);
        training.record(FEATURES, moves.features() as f64);

        let snapshot = |[for_moves, for_labels]: &[Box<dyn Trainer + '_>; 2]| {
            let classifier = moves.classifier(&**for_moves);
            Greedy {
                system: self.system.clone(),
                extractor: extractor.clone(),
                typical_lead: typical_lead(&classifier, &moves.examples),
                moves: classifier,
                labels: self
                    .labelled
                    .then(|| (labels.classifier(&**for_labels), training.labels.clone())),
            }
        };
        let mut scratch = Scratch::default();
        let parser = training.train_epochs_in_batches(
            self.learning.rounds(),
            [&moves, &labels].map(|problem| problem.trainer(training.seed, training.threads)),
            |[for_moves, for_labels]| {
                for_moves.epoch();
                for_labels.epoch();
            },
            snapshot,
            |parser, batch| {
                parser.parse_batch(LookAhead::default(), batch, &mut scratch, |_, _| {})
            },
        )?;
        training.record_weights(
            parser.moves.bytes()
                + parser
                    .labels
                    .as_ref()
                    .map_or(0, |(labels, _)| labels.bytes()),
        );
        Ok(parser)
    }

    fn examples(&self, extractor: &Extractor, training: &TrainingSet) -> [Examples; 2] {
        let mut moves = Examples::default();
        let mut labels = Examples::default();
        let mut forest = Forest::default();
        let mut features = Features::default();
        let mut choices = Vec::new();
        let system = &self.system;
        for sentence in &training.train {
            let gold = Gold::new(&sentence.heads);
            let mut add_label =
                |features: &mut Features, chosen, (head, dependent): (usize, usize)| {
                    specialise(&mut features.ids, chosen);
                    // An oracle that had to give up the gold tree makes wrong arcs, which teach no label.
                    if head == sentence.heads[dependent] {
                        labels.push(
                            &features.ids,
                            sentence.labels[dependent],
                            training.labels.choices(head),
                        );
                    }
                    sentence.labels[dependent]
                };
            let last = system.run(
                sentence.hashed.len(),
                &mut forest,
                |&mut state, allowed, forest| {
                    let chosen = system.oracle(state, forest, &gold);
                    state_features(
                        (system, extractor),
                        state,
                        &sentence.hashed,
                        forest,
                        &mut features,
                    );
                    choices.clear();
                    choices.extend(allowed.iter());
                    moves.push(&features.ids, chosen, &choices);
                    let arc = system.arc(state, chosen, forest).filter(|_| self.labelled);
                    (chosen, arc.map(|arc| add_label(&mut features, chosen, arc)))
                },
            );
            for root in espalier_corpus::tree::roots(&sentence.heads).filter(|_| self.labelled) {
                state_features(
                    (system, extractor),
                    last,
                    &sentence.hashed,
                    &forest,
                    &mut features,
                );
                add_label(&mut features, MAX_MOVES, (0, root));
            }
        }
        [moves, labels]
    }
}

fn typical_lead(classifier: &Classifier, examples: &Examples) -> f32 {
    const SAMPLE: usize = 2000;
    let mut features = Vec::new();
    let mut scores = [0.0; MAX_MOVES];
    let sample = (0..examples.len()).step_by(examples.len().div_ceil(SAMPLE).max(1));
    let count = sample.len();
    let leads = sample.map(|index| {
        let (stored, _, choices) = examples.get(index);
        stored.clone_into(&mut features);
        classifier.score(&mut features, &mut scores);
        let mut ranked: Vec<f32> = choices.iter().map(|&choice| scores[choice]).collect();
        ranked.sort_by(|a, b| b.total_cmp(a));
        ranked[0] - ranked[1]
    });
    (leads.sum::<f32>() / count as f32).max(f32::EPSILON)
}
