use espalier_features::Order;
use espalier_learners::Examples;
use serde::{Deserialize, Serialize};

use super::sweep;
use crate::contract::stage::STAGE_SEED;
use crate::extract::{Attribute, Attributes, Extractor, Features, Forest};
use crate::stages::sequence::{Scratch, Tagged};
use crate::training::classifier::{Classifier, Learning, Problem};

/// Here `pos` is the tag chosen for an earlier word.
const HISTORY: &str = "
    w.prev.pos; w.prev.prev.pos + w.prev.pos; w.prev.pos + w.form; w.prev.pos + w.class; w.prev.pos + w.suffix2 + w.shape
";

const LEARNING: Learning = Learning {
    epochs: 6,
    margin: 20.0,
    ..Learning::DEFAULT
};

/// The templates that read no later word.
pub fn without_lookahead(templates: &str) -> String {
    templates
        .split([';', '\n'])
        .filter(|template| !template.contains(".next"))
        .collect::<Vec<_>>()
        .join("\n")
}

/// Chooses each main tag from the words so far, and never revises it.
#[derive(Debug, Serialize, Deserialize)]
pub struct PrefixTagger {
    extractor: Extractor,
    classifier: Classifier,
    tags: usize,
}

impl PrefixTagger {
    pub fn train(templates: &str, train: &mut [Tagged], tags: &[String]) -> Self {
        let extractor = Extractor::new(&(without_lookahead(templates) + HISTORY), &["w"], &[]);
        let mut examples = Examples::default();
        let mut forest = Forest::default();
        let mut features = Features::default();
        let choices: Vec<usize> = (0..tags.len()).collect();
        for (hashed, gold) in train {
            sweep(
                &extractor,
                Attribute::Pos,
                hashed,
                &mut forest,
                &mut features,
                |word, features| {
                    let tag = tags.binary_search(&gold[word - 1]).unwrap_or_default();
                    examples.push(features, tag, &choices);
                    tag
                },
            );
        }
        Self {
            classifier: Problem::new(examples, Order::First, LEARNING).solve(STAGE_SEED),
            extractor,
            tags: tags.len(),
        }
    }

    pub fn attributes(&self) -> Attributes {
        self.extractor.attributes()
    }

    pub fn tag(&self, scratch: &mut Scratch, scores: &mut Vec<f32>, tags: &mut Vec<usize>) {
        let Scratch {
            hashed,
            forest,
            features,
            ..
        } = scratch;
        tags.clear();
        scores.resize(self.tags, 0.0);
        sweep(
            &self.extractor,
            Attribute::Pos,
            hashed,
            forest,
            features,
            |word, features| {
                self.classifier.score(features, scores);
                tags.extend(espalier_learners::best_class(scores, 0..self.tags));
                tags[word - 1]
            },
        );
    }
}
