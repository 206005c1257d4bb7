//! What a run made of a test set.

use anyhow::{Context, Result, ensure};
use espalier_corpus::Sentence;
use espalier_systems::Reparser;

use super::{OTHER_RUN, StoredSweep, format_1};
use crate::corpora::PartName;
use crate::experiment::Combination;
use crate::results::provenance::{Run, Set};
use crate::scoring::{Ensemble, Poll, Voting, in_order, with_tree};
use crate::store::{Prediction, Store};

/// The parse of a whole set, or of one fold.
pub struct Piece {
    /// Those of its gold sentences.
    pub positions: Vec<usize>,
    pub parses: Vec<Sentence>,
    /// Whether it is a fold whose parser found its own words.
    is_fold_from_text: bool,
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

    pub fn members(&self, run: &Run) -> Result<Vec<&Run>> {
        let member = |&place: &usize| {
            self.provenance
                .runs
                .get(place)
                .context("the provenance lacks a member of this run")
        };
        run.members.iter().map(member).collect()
    }

    /// Each member's parses of a set, with the gold spelling of their labels.
    fn member_parses(&self, run: &Run, set: &Set) -> Result<Vec<Vec<Sentence>>> {
        let gold = self.corpora.gold(&set.part)?;
        let of_member = |member: &Run| {
            let place = member
                .sets
                .iter()
                .position(|other| other.name == set.name && other.part == set.part);
            let mut parses =
                self.parses(member, place.context("a member has no parse of this part")?)?;
            for parse in &mut parses {
                gold.spellings.respell(parse);
            }
            Ok(parses)
        };
        self.members(run)?.into_iter().map(of_member).collect()
    }

    /// Gives `work` the poll of a reparse on one set, how its votes are fitted, and the gold sentences.
    fn with_poll<T>(
        &self,
        run: &Run,
        set: &Set,
        work: impl FnOnce(Poll, Voting, &[&Sentence]) -> Result<T>,
    ) -> Result<T> {
        let parses = self.member_parses(run, set)?;
        let poll = Poll::new(&Vec::from_iter(parses.iter().map(Vec::as_slice)))
            .context("the members have different words")?;
        let voting = Voting {
            votes: run
                .keys
                .votes()
                .context("the provenance does not say how this run votes")?,
            reads_tags: !self.members(run)?[0].hides_tags,
        };
        let gold = self.corpora.gold(&set.part)?;
        work(
            poll,
            voting,
            &Vec::from_iter(gold.words.sentences.iter().map(|gold| &gold.sentence)),
        )
    }

    /// A reparse's votes, fitted again as its sweep fitted them.
    pub fn reparser(&self, run: &Run) -> Result<Reparser> {
        match run.sets.iter().find(|set| set.part.part == PartName::Dev) {
            Some(dev) => self.with_poll(run, dev, |poll, voting, gold| {
                poll.fit_for_model(voting, gold)
            }),
            None => Ok(Reparser::default()),
        }
    }

    fn combine(&self, run: &Run, place: usize) -> Result<Vec<Sentence>> {
        ensure!(
            !run.members.is_empty(),
            "the provenance names no parse of this run"
        );
        let set = &run.sets[place];
        match run.keys.system.as_str() {
            Combination::CHOSEN => Ok(self.member_parses(run, set)?.swap_remove(0)),
            Combination::REPARSE if set.part.part == PartName::Dev => {
                self.with_poll(run, set, |poll, voting, gold| {
                    poll.cross_validate(voting, gold)
                })
            }
            Combination::REPARSE => {
                self.with_poll(
                    run,
                    set,
                    |poll, _, _| Ok(poll.reparse(&self.reparser(run)?)),
                )
            }
            oracle => self.oracle(run, set, oracle == Combination::WORD_ORACLE),
        }
    }

    /// None if a member has other words.
    pub fn ensemble(&self, run: &Run, set: &Set) -> Result<Option<Ensemble>> {
        let parses = self.member_parses(run, set)?;
        let part = self.corpora.gold(&set.part)?;
        let gold = Vec::from_iter(part.words.sentences.iter().map(|gold| &gold.sentence));
        Ensemble::of(
            &gold,
            &Vec::from_iter(parses.iter().map(Vec::as_slice)),
            self.corpora.convention,
        )
    }

    fn oracle(&self, run: &Run, set: &Set, by_word: bool) -> Result<Vec<Sentence>> {
        let best = self
            .ensemble(run, set)?
            .context("the members have different words")?
            .best_trees(by_word);
        let first = self.member_parses(run, set)?.swap_remove(0);
        Ok(first
            .into_iter()
            .zip(&best)
            .map(|(parse, tree)| with_tree(parse, tree))
            .collect())
    }
}
