//! The kinds of vote, and the weights that each takes from dev.

use std::str::FromStr;

use espalier_corpus::{Column, Tree};
use espalier_features::hash;
use espalier_learners::Ranker;
use serde::{Deserialize, Serialize};

use super::accuracy::Accuracies;
use super::ballot::Ballot;
use super::count::{count_votes, equal_vote};
use super::learnt;
use crate::appended::none_at_the_end;
use crate::confidence::{Calibrator, Evidence, Outcomes};
use crate::settings::unknown_name;

/// What the members' votes weigh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Votes {
    /// The same. A tie goes to the earlier member.
    Equal,
    /// The share of the member's dev arcs with that label that had the right head.
    Label,
    /// The same among the dev words with that part of speech.
    Upos,
    /// The probability that a model of the members' disagreements on dev gives to the arc.
    #[default]
    Learnt,
}

impl Votes {
    const ALL: [Self; 4] = [Self::Equal, Self::Label, Self::Upos, Self::Learnt];

    /// Its name in experiments and on the command line.
    pub fn name(self) -> &'static str {
        ["equal", "label", "upos", "learnt"][self as usize]
    }
}

impl FromStr for Votes {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL
            .into_iter()
            .find(|votes| votes.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| unknown_name("kind of votes", name, Self::ALL.map(Self::name)))
    }
}

// Model files hold these by their position.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
enum Weights {
    #[default]
    Equal,
    ByLabel(Accuracies),
    ByTag(Accuracies),
    Learnt(Ranker),
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
enum Tags {
    #[default]
    None,
    Upos,
    Xpos,
}

impl Tags {
    fn column(self) -> Option<Column> {
        [None, Some(Column::Upos), Some(Column::Xpos)][self as usize]
    }
}

/// Combines several parses of a sentence into the tree with the most votes (Sagae and Lavie 2006). By default the
/// votes are equal.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reparser {
    weights: Weights,
    tags: Tags,
    #[serde(deserialize_with = "none_at_the_end")]
    calibrator: Option<Calibrator>,
}

impl Reparser {
    /// Fits the weights to the members' parses of some sentences, each with its gold tree. With no sentences the votes
    /// are equal. With `reads_tags` it may read the first member's UPOS, or its XPOS if it has no other tags.
    pub fn fit(votes: Votes, dev: &[(&Ballot, &Tree)], reads_tags: bool) -> Self {
        let is_there = |tags: &Tags| {
            let has = |column| dev.iter().any(|(ballot, _)| ballot.sentence.has(column));
            reads_tags && tags.column().is_some_and(has)
        };
        let tags = [Tags::Upos, Tags::Xpos]
            .into_iter()
            .find(is_there)
            .unwrap_or_default();
        let mut accuracies = Accuracies::default();
        let weights = match votes {
            _ if dev.is_empty() => Weights::Equal,
            Votes::Equal => Weights::Equal,
            Votes::Label => {
                for (ballot, gold) in dev {
                    accuracies.observe(ballot, gold, |member, word| {
                        &ballot.trees[member].labels[word]
                    });
                }
                Weights::ByLabel(accuracies)
            }
            Votes::Upos => {
                for (ballot, gold) in dev {
                    accuracies.observe(ballot, gold, |_, word| ballot.tag(word, tags.column()));
                }
                Weights::ByTag(accuracies)
            }
            Votes::Learnt => Weights::Learnt(learnt::fit(dev, tags.column())),
        };
        Self {
            weights,
            tags,
            calibrator: None,
        }
    }

    /// Fits its confidences to the same sentences, for a model that may be asked for them.
    #[must_use]
    pub fn calibrated(mut self, dev: &[(&Ballot, &Tree)]) -> Self {
        let mut outcomes = Outcomes::default();
        for (ballot, gold) in dev {
            let tree = self.combine(ballot);
            self.weigh_arcs(ballot, &tree, |word, evidence| {
                if gold.labels[word] != "_" {
                    outcomes.push(
                        evidence,
                        gold.heads[word] == tree.heads[word]
                            && gold.labels[word] == tree.labels[word],
                    );
                }
            });
        }
        self.calibrator = outcomes.fit();
        self
    }

    /// For each word of the `tree` that it made of the ballot.
    pub(crate) fn confidences(&self, ballot: &Ballot, tree: &Tree) -> Vec<f32> {
        let mut confidences = Vec::new();
        self.weigh_arcs(ballot, tree, |_, evidence| {
            confidences.push(evidence.probability(self.calibrator.as_ref()))
        });
        confidences
    }

    fn weigh_arcs(&self, ballot: &Ballot, tree: &Tree, mut visit: impl FnMut(usize, &Evidence)) {
        let members = Vec::from_iter(
            ballot
                .trees
                .iter()
                .map(|tree| (&tree.heads[..], &tree.labels[..])),
        );
        let mut evidence = Evidence::default();
        for word in ballot.sentence.ids() {
            let head = tree.heads[word];
            evidence.start(
                [
                    &tree.labels[word],
                    ballot.tag(word, self.tags.column()),
                    ballot.tag(head, self.tags.column()),
                ]
                .map(hash),
                head,
                word,
            );
            evidence.add_votes(&members, (&tree.heads, &tree.labels), word);
            visit(word, &evidence);
        }
    }

    /// Each member's vote on one word.
    fn weigh(&self, ballot: &Ballot, word: usize) -> Vec<f32> {
        let members = 0..ballot.trees.len();
        let tags = self.tags.column();
        match &self.weights {
            Weights::Equal => members.map(|member| equal_vote(member, word)).collect(),
            Weights::ByLabel(accuracies) => members
                .map(|member| accuracies.weight(member, &ballot.trees[member].labels[word]))
                .collect(),
            Weights::ByTag(accuracies) => members
                .map(|member| accuracies.weight(member, ballot.tag(word, tags)))
                .collect(),
            Weights::Learnt(ranker) => learnt::weights(ranker, ballot, tags, word),
        }
    }

    /// The best tree under the votes. It has one root unless a member has several.
    ///
    /// # Panics
    /// If the members are not those that it was fitted to, or their trees differ in length.
    pub fn combine(&self, ballot: &Ballot) -> Tree {
        let weights: Vec<Vec<f32>> = ballot
            .sentence
            .ids()
            .map(|word| self.weigh(ballot, word))
            .collect();
        let members: Vec<_> = ballot
            .trees
            .iter()
            .map(|tree| (&tree.heads[..], &tree.labels[..]))
            .collect();
        let weight = |member: usize, word: usize| {
            word.checked_sub(1)
                .map_or(0.0, |place| weights[place][member])
        };
        let (heads, labels) = count_votes(&members, weight);
        let label = |(label, &head): (Option<&String>, &usize)| {
            label
                .map_or(if head == 0 { "root" } else { "dep" }, String::as_str)
                .to_owned()
        };
        Tree {
            labels: labels.into_iter().zip(&heads).map(label).collect(),
            heads,
        }
    }
}

#[test]
fn weighted_votes_let_one_reliable_member_outvote_two_others() {
    let mut sentence = espalier_corpus::Sentence::default();
    for form in ["a", "b", "c"] {
        sentence.push_word(form);
    }
    let tree = |last: usize| Tree {
        heads: vec![0, 0, 1, last],
        labels: ["", "root", "x", "x"].map(String::from).into(),
    };
    let [chain, fork] = [tree(2), tree(1)];
    let ballot = |trees| Ballot {
        sentence: &sentence,
        trees,
    };
    let ballots = [
        ballot(vec![&fork, &fork, &chain]),
        ballot(vec![&chain, &chain, &fork]),
    ];
    let dev = [(&ballots[0], &chain), (&ballots[1], &fork)].repeat(20);
    let winners = |votes| {
        ballots
            .each_ref()
            .map(|ballot| Reparser::fit(votes, &dev, true).combine(ballot).heads[3])
    };
    assert_eq!(winners(Votes::Equal), [1, 2]);
    assert_eq!(winners(Votes::Learnt), [2, 1]);
}
