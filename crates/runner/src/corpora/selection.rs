//! The sentences that one job reads.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::alteration::Alterations;
use super::documents;
use super::loaded::Corpora;
use super::overlap::Fingerprint;
use super::part::{PartId, Sentences};

/// A part that is held out is about one in so many.
const HELD_OUT: usize = 10;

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
    pub len: usize,
}

fn length(part: &PartId, corpora: &Corpora) -> usize {
    corpora.get(part).map_or(0, |part| part.fingerprints.len())
}

impl Selection {
    fn new(mut pieces: Vec<Piece>, corpora: &Corpora) -> Self {
        pieces.retain(|piece| {
            corpora.get(&piece.part).is_some()
                && piece
                    .positions
                    .as_ref()
                    .is_none_or(|positions| !positions.is_empty())
        });
        let mut hasher = blake3::Hasher::new();
        for (piece, part) in pieces
            .iter()
            .filter_map(|piece| Some((piece, corpora.get(&piece.part)?)))
        {
            hasher.update(format!("{} {:?};", part.hash, piece.positions).as_bytes());
        }
        let selection = Self {
            pieces,
            hash: hasher.finalize(),
            words: 0,
            len: 0,
        };
        let words = selection
            .fingerprints(corpora)
            .map(Fingerprint::words)
            .sum();
        let len = selection.places(corpora).count();
        Self {
            words,
            len,
            ..selection
        }
    }

    /// A part that the corpus lacks gives no sentences.
    pub fn whole(parts: impl IntoIterator<Item = PartId>, corpora: &Corpora) -> Self {
        Self::new(
            parts
                .into_iter()
                .map(|part| Piece {
                    part,
                    positions: None,
                })
                .collect(),
            corpora,
        )
    }

    pub fn join(selections: &[Self], corpora: &Corpora) -> Self {
        Self::new(
            selections
                .iter()
                .flat_map(|selection| selection.pieces.clone())
                .collect(),
            corpora,
        )
    }

    /// The same sentences in their altered parts, which must be loaded.
    pub fn altered(&self, alterations: &Alterations, corpora: &Corpora) -> Self {
        let altered = |piece: &Piece| Piece {
            part: piece.part.with(alterations),
            positions: piece.positions.clone(),
        };
        Self::new(self.pieces.iter().map(altered).collect(), corpora)
    }

    /// The sentences whose place in this selection passes.
    fn filter(&self, corpora: &Corpora, is_wanted: impl Fn(usize) -> bool) -> Self {
        let mut places = 0..;
        let narrow = |Piece { part, positions }: &Piece| {
            let whole = length(part, corpora);
            let mut kept = positions.clone().unwrap_or_else(|| (0..whole).collect());
            kept.retain(|_| places.next().is_some_and(&is_wanted));
            Piece {
                part: part.clone(),
                positions: (kept.len() < whole).then_some(kept),
            }
        };
        Self::new(self.pieces.iter().map(narrow).collect(), corpora)
    }

    /// The rest, and the sentences at these ascending places.
    fn split(&self, places: &[usize], corpora: &Corpora) -> [Self; 2] {
        [false, true].map(|is_inside| {
            self.filter(corpora, |place| {
                places.binary_search(&place).is_ok() == is_inside
            })
        })
    }

    /// So many sentences at random, in their order. For one seed, a smaller sample is part of each larger one.
    pub fn sample(&self, size: usize, seed: u64, corpora: &Corpora) -> Self {
        let mut ranks: Vec<usize> = (0..self.len).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut ranks);
        self.filter(corpora, |place| ranks[place] < size)
    }

    /// For each fold, the rest and the fold. There are fewer folds only if there are fewer documents.
    pub fn folds(&self, count: usize, corpora: &Corpora) -> Result<Vec<[Self; 2]>> {
        let folds = documents::folds(&Vec::from_iter(self.sentences(corpora)?.iter()), count);
        Ok(folds.iter().map(|fold| self.split(fold, corpora)).collect())
    }

    /// For each of up to `count` runs of neighbouring sentences, in their order, the rest and that run.
    pub fn runs(&self, count: usize, corpora: &Corpora) -> Vec<[Self; 2]> {
        let count = count.min(self.len);
        let places =
            |run: usize| Vec::from_iter(run * self.len / count..(run + 1) * self.len / count);
        (0..count)
            .map(|run| self.split(&places(run), corpora))
            .collect()
    }

    /// Runs of neighbouring sentences, each of which ends once it has so many words.
    pub fn portions(&self, words: usize, corpora: &Corpora) -> Vec<Self> {
        let mut starts = vec![0];
        let mut count = 0;
        for (place, sentence) in self.fingerprints(corpora).enumerate() {
            if count >= words {
                starts.push(place);
                count = 0;
            }
            count += sentence.words();
        }
        starts.push(self.len);
        starts
            .windows(2)
            .map(|run| self.filter(corpora, |place| (run[0]..run[1]).contains(&place)))
            .collect()
    }

    /// The rest, and about a tenth in whole documents. A single document leaves nothing to hold out.
    pub fn hold_out(&self, corpora: &Corpora) -> Result<[Self; 2]> {
        let folds = documents::folds(&Vec::from_iter(self.sentences(corpora)?.iter()), HELD_OUT);
        let nearest = folds
            .iter()
            .min_by_key(|fold| fold.len().abs_diff(self.len / HELD_OUT));
        Ok(self.split(
            nearest
                .filter(|_| folds.len() > 1)
                .map_or(&[], Vec::as_slice),
            corpora,
        ))
    }

    pub fn is_whole(&self) -> bool {
        self.pieces.iter().all(|piece| piece.positions.is_none())
    }

    pub fn parts(&self) -> impl Iterator<Item = &PartId> {
        self.pieces.iter().map(|piece| &piece.part)
    }

    /// Each sentence's part, and its position there.
    pub fn places<'a>(&'a self, corpora: &'a Corpora) -> impl Iterator<Item = (&'a PartId, usize)> {
        self.pieces.iter().flat_map(|Piece { part, positions }| {
            let all = 0..if positions.is_none() {
                length(part, corpora)
            } else {
                0
            };
            all.chain(positions.iter().flatten().copied())
                .map(move |position| (part, position))
        })
    }

    pub fn fingerprints<'a>(&'a self, corpora: &'a Corpora) -> impl Iterator<Item = Fingerprint> {
        self.places(corpora)
            .filter_map(|(part, position)| Some(corpora.get(part)?.fingerprints[position]))
    }

    pub fn sentences(&self, corpora: &Corpora) -> Result<Sentences> {
        if let [
            Piece {
                part,
                positions: None,
            },
        ] = &self.pieces[..]
        {
            return corpora.sentences(part);
        }
        let mut sentences = Vec::with_capacity(self.len);
        for Piece { part, positions } in &self.pieces {
            let all = corpora.sentences(part)?;
            match positions {
                Some(positions) => {
                    sentences.extend(positions.iter().map(|&position| all[position].clone()))
                }
                None => sentences.extend_from_slice(&all),
            }
        }
        Ok(sentences.into())
    }
}

#[test]
fn a_smaller_sample_is_part_of_each_larger_one() {
    use super::{Location, PartName};
    let mut corpora = Corpora::default();
    let workspace = crate::workspace::Workspace::new("none".as_ref());
    let sample = Location::Catalogue(espalier_corpus::catalogue::Entry::find("sample").unwrap());
    let parts = [PartName::Train, PartName::Dev].map(|part| {
        corpora
            .load(
                &sample,
                &PartId::new("sample", part),
                &workspace,
                crate::events::Caller::silent(),
            )
            .unwrap();
        PartId::new("sample", part)
    });
    let all = Selection::whole(parts, &corpora);
    let draw = |size, seed| -> Vec<(PartId, usize)> {
        all.sample(size, seed, &corpora)
            .places(&corpora)
            .map(|(part, at)| (part.clone(), at))
            .collect()
    };
    for size in [1, 10, 200] {
        assert!(
            draw(size, 1).len() == size
                && draw(size, 1)
                    .iter()
                    .all(|place| draw(size + 50, 1).contains(place))
        );
        assert!(draw(size, 1) != draw(size, 2));
    }
    assert_eq!(all.sample(all.len, 7, &corpora).hash, all.hash);
}
