//! What a run made of a test set.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use espalier_corpus::{Sentence, Tree};

use super::corpora::GoldPart;
use super::{OTHER_RUN, StoredSweep, format_1};
use crate::corpora::PartName;
use crate::experiment::Combination;
use crate::results::provenance::{Run, Set};
use crate::scoring::{Ensemble, in_order, with_trees};
use crate::store::{Prediction, Store};

/// The parse of a whole set, or of one fold.
pub struct Piece {
    /// Those of its gold sentences.
    pub positions: Vec<usize>,
    pub parses: Vec<Sentence>,
    /// Whether it is a fold whose parser found its own words.
    is_fold_from_text: bool,
}

/// What each member of a combination made of one set.
struct Votes {
    gold: Arc<GoldPart>,
    trees: Vec<Vec<Arc<Tree>>>,
    /// The sentences of the first member.
    first: Vec<Sentence>,
}

impl Votes {
    fn ensemble(&self) -> Ensemble<'_> {
        Ensemble {
            gold: &self.gold.trees,
            members: self.trees.iter().map(Vec::as_slice).collect(),
        }
    }
}

impl StoredSweep {
    /// For the set at `place`, in the order of its gold sentences.
    pub fn parses(&self, run: &Run, place: usize) -> Result<Vec<Sentence>> {
        let mut pieces = self.pieces(run, place)?;
        if run.folds.is_empty() {
            return Ok(pieces.swap_remove(0).parses);
        }
        // One of its sentences may run from one document into the next of its fold.
        ensure!(
            !pieces.iter().any(|piece| piece.is_fold_from_text),
            "a cross-validated run from text has no parse in the order of its corpus"
        );
        let positions: Vec<usize> = pieces
            .iter()
            .flat_map(|fold| fold.positions.iter().copied())
            .collect();
        Ok(in_order(
            pieces.into_iter().flat_map(|fold| fold.parses),
            &positions,
        ))
    }

    pub fn pieces(&self, run: &Run, place: usize) -> Result<Vec<Piece>> {
        let part = self.corpora.gold(&run.sets[place].part)?;
        let gold: Vec<&Sentence> = part
            .words
            .sentences
            .iter()
            .map(|gold| &gold.sentence)
            .collect();
        let parses = match &run.parses {
            _ if self.provenance.format == 1 => format_1::parses(self, run, place, &gold)?,
            Some(key) => self
                .prediction(key)?
                .sets
                .get(place)
                .context(OTHER_RUN)?
                .sentences(&gold)?,
            None if run.folds.is_empty() => self.combine(run, place)?,
            None => return run.folds.iter().map(|key| self.fold(key, &gold)).collect(),
        };
        Ok(vec![Piece {
            positions: (0..gold.len()).collect(),
            parses,
            is_fold_from_text: false,
        }])
    }

    fn prediction(&self, key: &str) -> Result<Prediction> {
        match self.imports.get(key) {
            Some(entry) => Prediction::from_bytes(entry),
            None => self.entry(key, Store::prediction),
        }
    }

    fn fold(&self, key: &str, gold: &[&Sentence]) -> Result<Piece> {
        let fold = self.prediction(key)?.sets.pop().context(OTHER_RUN)?;
        let tested: Option<Vec<_>> = fold
            .positions
            .iter()
            .map(|&position| gold.get(position).copied())
            .collect();
        Ok(Piece {
            parses: fold.sentences(&tested.context(OTHER_RUN)?)?,
            is_fold_from_text: fold.has_found_words(),
            positions: fold.positions,
        })
    }

    fn combine(&self, run: &Run, place: usize) -> Result<Vec<Sentence>> {
        let kind = Combination::named(&run.keys.system).filter(|_| !run.members.is_empty());
        let kind = kind.context("the provenance names no parse of this run")?;
        let dev = run
            .sets
            .iter()
            .find(|set| set.part.part == PartName::Dev && kind == Combination::Reparse);
        let dev = dev.map(|set| self.votes(run, set)).transpose()?;
        let votes = self.votes(run, &run.sets[place])?;
        let trees = votes
            .ensemble()
            .combine(kind, dev.as_ref().map(Votes::ensemble).as_ref());
        Ok(with_trees(votes.first, &trees))
    }

    fn votes(&self, combination: &Run, set: &Set) -> Result<Votes> {
        let mut votes = Votes {
            gold: self.corpora.gold(&set.part)?,
            trees: Vec::new(),
            first: Vec::new(),
        };
        for &member in &combination.members {
            let member = self
                .provenance
                .runs
                .get(member)
                .context("the provenance lacks a member of this run")?;
            let place = member
                .sets
                .iter()
                .position(|other| other.name == set.name && other.part == set.part);
            let mut parses =
                self.parses(member, place.context("a member has no parse of this part")?)?;
            let mut trees = Vec::new();
            for parse in &mut parses {
                votes.gold.spellings.respell(parse);
                trees.push(Arc::new(parse.tree()?));
            }
            if votes.trees.is_empty() {
                votes.first = parses;
            }
            votes.trees.push(trees);
        }
        Ok(votes)
    }
}
