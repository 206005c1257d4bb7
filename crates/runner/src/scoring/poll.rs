//! Reparses the parses of one set of sentences, for sweeps, exports, `compare` and `combine` alike.

use std::borrow::Borrow;

use anyhow::Result;
use espalier_corpus::alignment::{Stretch, have_same_words};
use espalier_corpus::{Sentence, Tree, confidence, salvage, tree};
use espalier_systems::{Ballot, Reparser, Votes};

/// Votes are scored on dev in so many runs of sentences, each by weights that were fitted to the rest.
const FOLDS: usize = 5;

/// The members' parses of the same words, which need not be the gold ones. It holds no gold tree.
pub struct Poll<'a> {
    /// The first member's, which gives all columns but the tree.
    sentences: &'a [Sentence],
    /// For each member.
    trees: Vec<Vec<Tree>>,
}

/// How the members' votes are fitted.
#[derive(Clone, Copy)]
pub struct Voting {
    pub votes: Votes,
    /// False if the first member had to do without the tags that its parses still have.
    pub reads_tags: bool,
}

impl<'a> Poll<'a> {
    /// None if the members have different words.
    pub fn new(members: &[&'a [Sentence]]) -> Option<Self> {
        let sentences = members[0];
        if sentences.is_empty()
            || !members
                .iter()
                .all(|other| have_same_words(sentences.iter(), other))
        {
            return None;
        }
        let trees = members
            .iter()
            .map(|parses| parses.iter().map(votes_of).collect());
        Some(Self {
            sentences,
            trees: trees.collect(),
        })
    }

    fn ballots(&self) -> Vec<Ballot<'_>> {
        let ballot = |(index, sentence)| Ballot {
            sentence,
            trees: self
                .trees
                .iter()
                .map(|trees: &Vec<Tree>| &trees[index])
                .collect(),
        };
        self.sentences.iter().enumerate().map(ballot).collect()
    }

    /// The gold tree of each of its sentences that has the words of a gold one.
    fn answers(&self, gold: &[impl Borrow<Sentence>]) -> Result<Vec<Option<Tree>>> {
        let mut gold = gold.iter().map(|sentence| Ok(sentence.borrow()));
        let mut parses = self.sentences.iter().map(Ok);
        let mut answers = Vec::new();
        while let Some(stretch) =
            Stretch::<&Sentence, &Sentence>::next(&mut gold, &mut parses, "the parse")?
        {
            match stretch.pair() {
                Some((gold, _)) => answers.push(Some(gold.tree()?)),
                None => answers.extend(stretch.parses.iter().map(|_| None)),
            }
        }
        Ok(answers)
    }

    /// For a poll of dev.
    pub fn fit(&self, voting: Voting, gold: &[impl Borrow<Sentence>]) -> Result<Reparser> {
        Ok(fit(voting, &self.ballots(), &self.answers(gold)?, |_| true))
    }

    /// The same for the votes of a model, which can also say how sure it is.
    pub fn fit_for_model(
        &self,
        voting: Voting,
        gold: &[impl Borrow<Sentence>],
    ) -> Result<Reparser> {
        let (ballots, answers) = (self.ballots(), self.answers(gold)?);
        let examples = examples(&ballots, &answers, |_| true);
        Ok(Reparser::fit(voting.votes, &examples, voting.reads_tags).calibrated(&examples))
    }

    pub fn reparse(&self, reparser: &Reparser) -> Vec<Sentence> {
        self.ballots()
            .iter()
            .map(|ballot| reparse(ballot, reparser))
            .collect()
    }

    /// Reparses dev so that no sentence has a part in the weights that decide it.
    pub fn cross_validate(
        &self,
        voting: Voting,
        gold: &[impl Borrow<Sentence>],
    ) -> Result<Vec<Sentence>> {
        let ballots = self.ballots();
        let answers = self.answers(gold)?;
        let mut parses = Vec::new();
        for fold in 0..FOLDS {
            let held_out = fold * ballots.len() / FOLDS..(fold + 1) * ballots.len() / FOLDS;
            let reparser = fit(voting, &ballots, &answers, |index| {
                !held_out.contains(&index)
            });
            parses.extend(
                ballots[held_out]
                    .iter()
                    .map(|ballot| reparse(ballot, &reparser)),
            );
        }
        Ok(parses)
    }
}

/// Several roots in a malformed parse must not make the combination a forest, so only the first of them votes.
fn votes_of(parse: &Sentence) -> Tree {
    let mut arcs = parse.arcs();
    if parse.comment(salvage::COMMENT).is_some() {
        for root in Vec::from_iter(tree::roots(&arcs.heads).skip(1)) {
            arcs.heads[root] = root;
        }
    }
    arcs
}

fn fit(
    voting: Voting,
    ballots: &[Ballot],
    answers: &[Option<Tree>],
    is_seen: impl Fn(usize) -> bool,
) -> Reparser {
    Reparser::fit(
        voting.votes,
        &examples(ballots, answers, is_seen),
        voting.reads_tags,
    )
}

/// The ballots that are seen and have a gold tree.
fn examples<'a>(
    ballots: &'a [Ballot<'a>],
    answers: &'a [Option<Tree>],
    is_seen: impl Fn(usize) -> bool,
) -> Vec<(&'a Ballot<'a>, &'a Tree)> {
    (0..ballots.len())
        .filter(|&index| is_seen(index))
        .filter_map(|index| Some((&ballots[index], answers[index].as_ref()?)))
        .collect()
}

fn reparse(ballot: &Ballot, reparser: &Reparser) -> Sentence {
    with_tree(ballot.sentence.clone(), &reparser.combine(ballot))
}

/// The sentence with another tree, and nothing that described the old one.
pub fn with_tree(mut sentence: Sentence, tree: &Tree) -> Sentence {
    sentence.set_tree(tree);
    sentence.remove_comment(salvage::COMMENT);
    confidence::clear(&mut sentence);
    sentence
}

/// The place of the candidate with the highest LAS on dev. A tie goes to the earlier, so list the simpler ones first.
pub fn best_on_dev(scores: impl Iterator<Item = Option<f64>>) -> Option<usize> {
    let scored = scores
        .enumerate()
        .filter_map(|(place, las)| Some((place, las?)));
    scored
        .reduce(|best, other| if other.1 > best.1 { other } else { best })
        .map(|(place, _)| place)
}
