//! From words to a network's input.

use std::ops::Range;

use espalier_networks::Matrix;
use espalier_networks::biaffine::Batch;
use espalier_networks::encoder::{PieceTable, Standardiser, Vectors};
use serde::{Deserialize, Serialize};

use super::features::Vocabulary;
use super::tags::TagSet;
use crate::words::labels::Labels;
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

/// What is pretrained in a network's input.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// Empty if there is no encoder.
    pub vectors: &'a Vectors,
    pub pieces: Option<&'a PieceTable>,
}

impl Sources<'_> {
    pub fn width(self) -> usize {
        self.vectors.width() + self.pieces.map_or(0, PieceTable::width)
    }
}

impl Codec {
    pub fn batch(
        &self,
        sentences: &[Placed],
        sources: Sources,
        hides_form: impl FnMut() -> bool,
    ) -> Batch {
        let all = sentences
            .iter()
            .flat_map(|&(words, _)| words.ids().map(move |word| (words, word)));
        let mut batch = self.of_words(&Vec::from_iter(all), sources.pieces, hides_form);
        batch.sentences = place(sentences.iter().map(|&(words, _)| words))
            .into_iter()
            .map(|(_, rows)| rows)
            .collect();
        if let Some(standardiser) = &self.standardiser {
            let encoded = standardiser.apply(
                sources.vectors,
                sentences.iter().map(|(_, rows)| rows.clone()),
            );
            batch.encoded = if sources.pieces.is_some() {
                encoded.beside(&batch.encoded)
            } else {
                encoded
            };
        }
        batch
    }

    /// All that depends on each word alone.
    pub fn of_words(
        &self,
        all: &[(&Words, usize)],
        pieces: Option<&PieceTable>,
        mut hides_form: impl FnMut() -> bool,
    ) -> Batch {
        let features = all
            .iter()
            .map(|&(words, word)| self.vocabulary.features(words, word, hides_form()));
        let mut batch = Batch {
            features: features.collect(),
            ..Batch::default()
        };
        if let Some(pieces) = pieces {
            batch.encoded = Matrix::zeros(all.len(), pieces.width());
            for (row, &(words, word)) in all.iter().enumerate() {
                pieces.embed(words.get(word, Field::Form), batch.encoded.row_mut(row));
            }
        }
        batch
    }
}
