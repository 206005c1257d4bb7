//! An encoder's vectors for its pieces, with none of its layers. It is small enough to be part of a model.

use std::collections::HashSet;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::files::{Configuration, PIECES, Weights};
use super::pieces::Pieces;
use super::principal::components;
use crate::error::Error;
use crate::matrix::{Matrix, add_scaled, dot};

const COMPONENTS: usize = 256;
/// A multilingual table has more, and lists the frequent ones first.
const MAX_PIECES: usize = 80_000;
/// A longer word, which is no word, keeps its start.
const MAX_WORD_BYTES: usize = 96;
const MAX_PIECE_BYTES: usize = 48;
/// A byte stands for so much of a standard deviation.
const STEP: f32 = 1.0 / 24.0;

/// It cuts a word by taking the longest piece that fits, again and again. That needs no tokeniser, which would take
/// longer to load than all the rest of a model.
#[derive(Debug, Serialize, Deserialize)]
pub struct PieceTable {
    /// The hashes of the pieces' texts, in ascending order.
    keys: Vec<u64>,
    width: usize,
    /// A row of signed bytes for each key.
    #[serde(with = "serde_bytes")]
    values: Vec<u8>,
    has_capitals: bool,
}

/// FNV-1a, which gives the hashes of all a text's starts in one pass.
fn extend(hash: u64, byte: u8) -> u64 {
    (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
}

const EMPTY: u64 = 0xcbf2_9ce4_8422_2325;

impl PieceTable {
    /// Reads the [`FILES`](super::FILES) in a folder, and keeps the pieces that are spelt in this `alphabet`.
    pub fn read(folder: &Path, alphabet: &HashSet<char>) -> Result<Self, Error> {
        let configuration = Configuration::read(folder)?;
        let weights = Weights::open(folder)?;
        let width = configuration.embedding_size();
        let spellings = Pieces::read(
            folder,
            &configuration,
            Default::default(),
            weights.height(PIECES, width)?,
        )?
        .spellings();
        let is_wanted = |text: &&String| {
            let letters = text.strip_prefix(' ').unwrap_or(text);
            !letters.is_empty()
                && text.len() <= MAX_PIECE_BYTES
                && letters
                    .chars()
                    .all(|letter| letter.is_ascii_graphic() || alphabet.contains(&letter))
        };
        let wanted = spellings
            .iter()
            .enumerate()
            .filter_map(|(row, text)| Some((text.as_ref().filter(is_wanted)?, row)));
        let wanted = Vec::from_iter(wanted.take(MAX_PIECES));
        let has_capitals = wanted.iter().any(|(text, _)| text.starts_with(" T"));
        let mut keyed = Vec::from_iter(
            wanted
                .iter()
                .map(|&(text, row)| (text.bytes().fold(EMPTY, extend), row)),
        );
        keyed.sort_unstable();
        keyed.dedup_by_key(|(key, _)| *key);

        let mut rows = Matrix::of_rows(
            width,
            weights.rows(PIECES, keyed.iter().map(|&(_, row)| row))?,
        );
        if keyed.is_empty() || !rows.values().iter().all(|value| value.is_finite()) {
            return Err(Error::new(
                &weights.path,
                "it has no usable piece for the letters of the training data",
            ));
        }
        centre_and_normalise(&mut rows);
        let reduced = components(&rows, COMPONENTS);
        Ok(Self {
            keys: keyed.into_iter().map(|(key, _)| key).collect(),
            width: reduced.columns(),
            values: reduced
                .values()
                .iter()
                .map(|value| ((value / STEP).round() as i8).cast_unsigned())
                .collect(),
            has_capitals,
        })
    }

    /// The length of a vector.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The row and the length of the longest piece at the start of `text`.
    fn longest(&self, text: &[u8], is_first: bool) -> Option<(usize, usize)> {
        let mut hashes = [0; MAX_PIECE_BYTES];
        let mut hash = if is_first { extend(EMPTY, b' ') } else { EMPTY };
        for (slot, &byte) in hashes.iter_mut().zip(text) {
            hash = extend(hash, byte);
            *slot = hash;
        }
        (1..=text.len().min(MAX_PIECE_BYTES))
            .rev()
            .find_map(|length| Some((self.keys.binary_search(&hashes[length - 1]).ok()?, length)))
    }

    /// Sets `mean` to that of the word's pieces, or to zeros if it has none.
    pub fn embed(&self, word: &str, mean: &mut [f32]) {
        let word = &word[..word.floor_char_boundary(MAX_WORD_BYTES)];
        let lower = (!self.has_capitals).then(|| word.to_lowercase());
        let text = lower.as_deref().unwrap_or(word).as_bytes();
        mean.fill(0.0);
        let (mut start, mut pieces) = (0, 0);
        while start < text.len() {
            let as_first = (start == 0).then(|| self.longest(text, true)).flatten();
            let Some((row, length)) = as_first.or_else(|| self.longest(&text[start..], false))
            else {
                start += 1;
                continue;
            };
            for (sum, &value) in mean.iter_mut().zip(&self.values[row * self.width..]) {
                *sum += f32::from(value.cast_signed());
            }
            (start, pieces) = (start + length, pieces + 1);
        }
        let factor = STEP / pieces.max(1) as f32;
        for value in mean {
            *value *= factor;
        }
    }
}

fn centre_and_normalise(rows: &mut Matrix) {
    let mut mean = vec![0.0; rows.columns()];
    for row in 0..rows.rows() {
        add_scaled(&mut mean, rows.row(row), 1.0 / rows.rows() as f32);
    }
    for row in rows.values_mut().chunks_exact_mut(mean.len()) {
        add_scaled(row, &mean, -1.0);
        let factor = dot(row, row).sqrt().max(1e-12).recip();
        for value in row {
            *value *= factor;
        }
    }
}

#[test]
fn a_word_is_the_mean_of_its_longest_pieces() {
    let mut pieces = [(" un", 24), (" u", 1), ("tie", 48), ("t", 2), ("d", 72)]
        .map(|(text, value)| (text.bytes().fold(EMPTY, extend), value));
    pieces.sort_unstable();
    let table = PieceTable {
        keys: pieces.map(|piece| piece.0).into(),
        width: 1,
        values: pieces.map(|piece| piece.1).into(),
        has_capitals: false,
    };
    for (word, expected) in [
        ("Untied", 2.0),
        ("tie", 2.0),
        ("un€d", 2.0),
        ("un", 1.0),
        ("€", 0.0),
    ] {
        let mut mean = [9.0];
        table.embed(word, &mut mean);
        assert!((mean[0] - expected).abs() < 1e-5, "{word}");
    }
}
