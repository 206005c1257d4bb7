//! The sentences that one job reads.

use std::borrow::Cow;

use espalier_corpus::Sentence;
use serde::{Deserialize, Serialize};

use super::loaded::{Corpora, PartId};

/// Some sentences of one part.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Piece {
    part: PartId,
    /// Their positions, in ascending order. None stands for all.
    positions: Option<Vec<usize>>,
}

/// Sentences of any parts, end to end.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Selection {
    pieces: Vec<Piece>,
    /// It covers the sentences themselves, so no job's key needs the code that chose them.
    pub hash: blake3::Hash,
    pub words: usize,
}

impl Selection {
    fn new(mut pieces: Vec<Piece>, corpora: &Corpora) -> Self {
        pieces.retain(|piece| corpora.get(&piece.part).is_some());
        let mut hasher = blake3::Hasher::new();
        for (piece, part) in pieces.iter().filter_map(|piece| Some((piece, corpora.get(&piece.part)?))) {
            hasher.update(format!("{} {:?};", part.hash, piece.positions).as_bytes());
        }
        let selection = Self { pieces, hash: hasher.finalize(), words: 0 };
        Self { words: selection.iter(corpora).map(Sentence::len).sum(), ..selection }
    }

    /// A part that the corpus lacks gives no sentences.
    pub fn whole(parts: impl IntoIterator<Item = PartId>, corpora: &Corpora) -> Self {
        Self::new(parts.into_iter().map(|part| Piece { part, positions: None }).collect(), corpora)
    }

    pub fn parts(&self) -> impl Iterator<Item = &PartId> {
        self.pieces.iter().map(|piece| &piece.part)
    }

    /// Each sentence's part, and its position there.
    pub fn places<'a>(&'a self, corpora: &'a Corpora) -> impl Iterator<Item = (&'a PartId, usize)> {
        self.pieces.iter().flat_map(|Piece { part, positions }| {
            let all = 0..if positions.is_none() { corpora.sentences(part).len() } else { 0 };
            all.chain(positions.iter().flatten().copied()).map(move |position| (part, position))
        })
    }

    pub fn iter<'a>(&'a self, corpora: &'a Corpora) -> impl Iterator<Item = &'a Sentence> {
        self.places(corpora).map(|(part, position)| &corpora.sentences(part)[position])
    }

    pub fn sentences<'a>(&self, corpora: &'a Corpora) -> Cow<'a, [Sentence]> {
        match &self.pieces[..] {
            [Piece { part, positions: None }] => corpora.sentences(part).into(),
            _ => self.iter(corpora).cloned().collect(),
        }
    }
}
