//! From the network's scores to trees, tags and probabilities.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use espalier_networks::Matrix;
use espalier_networks::biaffine::{Batch, Network};
use espalier_networks::encoder::{Standardiser, Vectors};
use serde::{Deserialize, Serialize};

use super::features::Vocabulary;
use super::settings::{Decoder, Decoding};
use super::tags::{TagSet, best};
use crate::decode::trees::{Eisner, chu_liu_edmonds};
use crate::error::Error;
use crate::words::constraints::Constraints;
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
fn tree(arcs: &Matrix, decoder: Decoder, Parse { heads, allowed, .. }: &mut Parse) {
    /// It outweighs any score, and still leaves a tree where no allowed one exists.
    const PENALTY: f32 = 1000.0;
    let arc = |head: usize, word: usize| {
        arcs.row(word - 1)[head]
            - if allowed.arc(head, word) {
                0.0
            } else {
                PENALTY
            }
    };
    match decoder {
        Decoder::ChuLiuEdmonds => *heads = chu_liu_edmonds(arcs.rows(), true, arc),
        Decoder::Eisner => Eisner::default().first_order(arcs.rows(), arc, heads),
    }
}

/// The surest labels are settled first, so that of two subjects the less likely gives way.
fn choose_labels<'a>(labels: &Labels, scores: impl Fn(usize) -> &'a [f32], parse: &mut Parse) {
    let Parse { heads, allowed, .. } = parse;
    let favourite = |word: usize| {
        best(scores(word), labels.choices(heads[word]).iter().copied()).unwrap_or_default()
    };
    parse.labels = [0]
        .into_iter()
        .chain((1..heads.len()).map(favourite))
        .collect();
    let mut order: Vec<usize> = (1..heads.len()).filter(|_| allowed.is_on()).collect();
    order.sort_by_cached_key(|&word| {
        Reverse(probability(scores(word), parse.labels[word], 1.0).to_bits())
    });
    allowed.restart_with(heads);
    for word in order {
        let label = &mut parse.labels[word];
        if !allowed.label(heads[word], word, *label) {
            *label = best(scores(word), allowed.substitutes(heads[word], word)).unwrap_or(*label);
        }
        allowed.add(heads[word], word, *label);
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

    /// `lemmatise` gets each sentence with the tags that the network gave it.
    pub fn parse(
        &self,
        network: &Network,
        sentences: &[Placed],
        vectors: &Vectors,
        settings: &Decoding,
        constraints: Option<&Arc<Constraints>>,
        mut lemmatise: impl FnMut(&mut Words),
    ) -> Result<Vec<Parse>, Error> {
        let batch = self.batch(sentences, vectors, || false);
        let reading = network.read(&batch);
        let mut parses = Vec::new();
        for (((words, _), rows), arcs) in sentences.iter().zip(&batch.sentences).zip(&reading.arcs)
        {
            if !arcs.values().iter().all(|score| score.is_finite()) {
                return Err(Error::Model(
                    "the network has diverged: its scores are not numbers; lower `rate`".into(),
                ));
            }
            let mut parse = Parse::default();
            let mut words = Words::clone(words);
            if let Some(tags) = &self.tags {
                let chosen = words
                    .column(Field::Form)
                    .zip(rows.clone())
                    .map(|(form, row)| tags.choose(form, &reading.tags, row));
                words.set_tags(&Vec::from_iter(chosen));
                lemmatise(&mut words);
                parse.tags = words.tags();
            }
            parse.allowed.start(constraints, &words);
            tree(arcs, settings.decoder, &mut parse);
            parses.push(parse);
        }

        let heads: Vec<usize> = parses
            .iter()
            .flat_map(|parse| &parse.heads[1..])
            .copied()
            .collect();
        let labels = reading.labels(&heads);
        let [of_heads, of_labels] = self.temperatures;
        for ((parse, rows), arcs) in parses.iter_mut().zip(&batch.sentences).zip(&reading.arcs) {
            let scores = |word: usize| labels.row(rows.start + word - 1);
            choose_labels(&self.labels, scores, parse);
            for word in (1..=rows.len()).filter(|_| settings.confidence) {
                let of_head = probability(arcs.row(word - 1), parse.heads[word], of_heads);
                parse
                    .confidences
                    .push(of_head * probability(scores(word), parse.labels[word], of_labels));
            }
        }
        Ok(parses)
    }
}
