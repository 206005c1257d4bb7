//! Sets the parses of several systems beside the gold trees, for sweeps and for `compare` alike.

use anyhow::Result;
use espalier_corpus::alignment::have_same_words;
use espalier_corpus::score::{Convention, Gold, Ratio};
use espalier_corpus::{Sentence, Tree};

/// Each member's parse of each sentence, and the gold trees.
pub struct Ensemble {
    pub gold: Vec<Gold>,
    pub members: Vec<Vec<Tree>>,
}

/// A sentence that only one member has wholly right.
pub struct SoleWin {
    pub sentence: usize,
    pub member: usize,
    /// The words that some other member has wrong.
    pub words: Vec<usize>,
}

/// Each pair of so many members, once.
pub fn pairs(members: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..members).flat_map(move |first| (first + 1..members).map(move |second| [first, second]))
}

impl Ensemble {
    /// None if a member has other words.
    pub fn of(
        gold: &[&Sentence],
        members: &[&[Sentence]],
        convention: Convention,
    ) -> Result<Option<Self>> {
        if !members
            .iter()
            .all(|parses| have_same_words(gold.iter().copied(), parses))
        {
            return Ok(None);
        }
        Ok(Some(Self {
            gold: gold
                .iter()
                .map(|sentence| Gold::new(sentence, convention))
                .collect::<Result<_, _>>()?,
            members: members
                .iter()
                .map(|parses| parses.iter().map(Sentence::arcs).collect())
                .collect(),
        }))
    }

    pub fn sentences(&self) -> impl Iterator<Item = (usize, &Gold, Vec<&Tree>)> {
        self.gold.iter().enumerate().map(|(index, gold)| {
            (
                index,
                gold,
                self.members.iter().map(|trees| &trees[index]).collect(),
            )
        })
    }

    /// The trees of an oracle that chooses by heads, and then by labels.
    pub fn best_trees(&self, by_word: bool) -> Vec<Tree> {
        let best = |(_, gold, parses): (usize, &Gold, Vec<&Tree>)| {
            if by_word {
                gold.best_arcs(&parses)
            } else {
                parses[gold.best_parse(&parses)].clone()
            }
        };
        self.sentences().map(best).collect()
    }

    /// Each pair of members, with the share of words on which they have the same head, and the same arc.
    pub fn agreements(&self) -> Vec<([usize; 2], [Ratio; 2])> {
        let agreement = |[first, second]: [usize; 2]| {
            let counts: Vec<_> = self
                .sentences()
                .map(|(_, gold, parses)| gold.agreement(parses[first], parses[second]))
                .collect();
            (
                [first, second],
                [0, 1].map(|kind| counts.iter().map(|both| both[kind]).sum()),
            )
        };
        pairs(self.members.len()).map(agreement).collect()
    }

    pub fn sole_wins(&self) -> Vec<SoleWin> {
        let win = |(sentence, gold, parses): (usize, &Gold, Vec<&Tree>)| {
            let member = gold.sole_winner(&parses)?;
            let words: std::collections::BTreeSet<usize> = parses
                .iter()
                .flat_map(|parse| gold.wrong_heads(parse))
                .collect();
            Some(SoleWin {
                sentence,
                member,
                words: words.into_iter().collect(),
            })
        };
        self.sentences().filter_map(win).collect()
    }
}
