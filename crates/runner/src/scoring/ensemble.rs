//! Oracles and reparsing over the parses of several systems, for sweeps and for `compare` alike.

use std::sync::Arc;

use espalier_corpus::score::{Gold, Ratio};
use espalier_corpus::{Sentence, Tree};
use espalier_systems::Reparser;

use crate::experiment::Combination;

/// Each member's parse of each sentence, and the gold trees.
pub struct Ensemble<'a> {
    pub gold: &'a [Gold],
    pub members: Vec<&'a [Arc<Tree>]>,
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

impl Ensemble<'_> {
    fn sentences(&self) -> impl Iterator<Item = (usize, &Gold, Vec<&Tree>)> {
        self.gold.iter().enumerate().map(|(index, gold)| {
            (
                index,
                gold,
                self.members.iter().map(|trees| &*trees[index]).collect(),
            )
        })
    }

    /// `dev` sets the weights of the votes in reparsing, which are otherwise equal.
    pub fn combine(&self, kind: Combination, dev: Option<&Ensemble>) -> Vec<Arc<Tree>> {
        let mut reparser = Reparser::default();
        for (_, gold, parses) in dev
            .iter()
            .filter(|_| kind == Combination::Reparse)
            .flat_map(|dev| dev.sentences())
        {
            reparser.observe(gold.tree(), &parses);
        }
        let combine = |(index, gold, parses): (usize, &Gold, Vec<&Tree>)| match kind {
            Combination::Oracle => Arc::clone(&self.members[gold.best_parse(&parses)][index]),
            Combination::WordOracle => Arc::new(gold.best_arcs(&parses)),
            Combination::Reparse => Arc::new(reparser.combine(&parses)),
        };
        self.sentences().map(combine).collect()
    }

    /// Each pair of members, with the percentage of words on which they have the same head, and the same arc.
    pub fn agreements(&self) -> Vec<([usize; 2], [Option<f64>; 2])> {
        let agreement = |[first, second]: [usize; 2]| {
            let counts: Vec<_> = self
                .sentences()
                .map(|(_, gold, parses)| gold.agreement(parses[first], parses[second]))
                .collect();
            (
                [first, second],
                [0, 1].map(|kind| {
                    counts
                        .iter()
                        .map(|both| both[kind])
                        .sum::<Ratio>()
                        .percent()
                }),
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

/// The sentences with other trees.
pub fn with_trees(mut sentences: Vec<Sentence>, trees: &[Arc<Tree>]) -> Vec<Sentence> {
    for (sentence, tree) in sentences.iter_mut().zip(trees) {
        sentence.drop_secondary_arcs();
        espalier_corpus::confidence::clear(sentence);
        for word in sentence.ids() {
            sentence.set_arc(word, tree.heads[word], &tree.labels[word]);
        }
    }
    sentences
}
