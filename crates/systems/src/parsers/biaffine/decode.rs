//! From the network's scores to trees, tags and probabilities.

use std::ops::Range;

use espalier_networks::Matrix;
use espalier_networks::biaffine::{Batch, Network};
use espalier_networks::encoder::{Standardiser, Vectors};
use serde::{Deserialize, Serialize};

use super::features::Vocabulary;
use super::settings::{Decoder, Decoding};
use super::tags::{TagSet, best};
use crate::decode::trees::{Eisner, chu_liu_edmonds};
use crate::error::Error;
use crate::words::labels::Labels;
use crate::words::parse::Parse;
use crate::words::{Field, Words};

/// All that stands between words and a network's numbers, in both directions.
#[derive(Debug, Serialize, Deserialize)]
pub struct Codec {
    pub vocabulary: Vocabulary,
    pub standardiser: Option<Standardiser>,
    pub tags: Option<TagSet>,
    pub labels: Labels,
    /// What the scores of heads and of labels are divided by before they become probabilities.
    pub temperatures: [f32; 2],
}

/// A sentence, and the rows of its words among some vectors.
pub type Placed<'a> = (&'a Words, Range<usize>);

/// For sentences whose vectors stand end to end.
pub fn place<'a>(sentences: impl Iterator<Item = &'a Words>) -> Vec<Placed<'a>> {
    let mut end = 0;
    let place = |words: &'a Words| {
        end += words.len();
        (words, end - words.len()..end)
    };
    sentences.map(place).collect()
}

/// The softmax of the scores, at one of them.
pub fn probability(scores: &[f32], chosen: usize, temperature: f32) -> f32 {
    1.0 / scores
        .iter()
        .map(|score| libm::expf((score - scores[chosen]) / temperature))
        .sum::<f32>()
}

/// A softmax shifts all of a word's scores alike, so the best tree by scores is the most probable one.
fn tree(arcs: &Matrix, decoder: Decoder, heads: &mut Vec<usize>) {
    let arc = |head: usize, word: usize| arcs.row(word - 1)[head];
    match decoder {
        Decoder::ChuLiuEdmonds => *heads = chu_liu_edmonds(arcs.rows(), true, arc),
        Decoder::Eisner => Eisner::default().first_order(arcs.rows(), arc, heads),
    }
}

impl Codec {
    pub fn batch(
        &self,
        sentences: &[Placed],
        vectors: &Vectors,
        mut hides_form: impl FnMut() -> bool,
    ) -> Batch {
        let mut batch = Batch::default();
        for (words, _) in sentences {
            batch
                .sentences
                .push(batch.features.len()..batch.features.len() + words.len());
            batch.features.extend(
                words
                    .ids()
                    .map(|word| self.vocabulary.features(words, word, hides_form())),
            );
        }
        if let Some(standardiser) = &self.standardiser {
            batch.encoded =
                standardiser.apply(vectors, sentences.iter().map(|(_, rows)| rows.clone()));
        }
        batch
    }

    pub fn parse(
        &self,
        network: &Network,
        sentences: &[Placed],
        vectors: &Vectors,
        settings: &Decoding,
    ) -> Result<Vec<Parse>, Error> {
        let batch = self.batch(sentences, vectors, || false);
        let reading = network.read(&batch);
        let mut parses = Vec::new();
        for arcs in &reading.arcs {
            if !arcs.values().iter().all(|score| score.is_finite()) {
                return Err(Error::Model(
                    "the network has diverged: its scores are not numbers; lower `rate`".into(),
                ));
            }
            let mut parse = Parse {
                labels: vec![0],
                ..Parse::default()
            };
            tree(arcs, settings.decoder, &mut parse.heads);
            parses.push(parse);
        }
        let heads: Vec<usize> = parses
            .iter()
            .flat_map(|parse| &parse.heads[1..])
            .copied()
            .collect();
        let labels = reading.labels(&heads);
        let [of_heads, of_labels] = self.temperatures;
        for (number, parse) in parses.iter_mut().enumerate() {
            let forms = sentences[number].0.column(Field::Form);
            for (place, (row, form)) in batch.sentences[number].clone().zip(forms).enumerate() {
                let label = best(
                    labels.row(row),
                    self.labels.choices(heads[row]).iter().copied(),
                )
                .unwrap_or_default();
                parse.labels.push(label);
                parse.tags.extend(
                    self.tags
                        .as_ref()
                        .map(|tags| tags.choose(form, &reading.tags, row)),
                );
                if settings.confidence {
                    let of_head =
                        probability(reading.arcs[number].row(place), heads[row], of_heads);
                    parse
                        .confidences
                        .push(of_head * probability(labels.row(row), label, of_labels));
                }
            }
        }
        Ok(parses)
    }
}
