//! One run on one test set.

use crate::experiment::{Combination, Configuration, Experiment, Origin, Point, TestSet};
use crate::scoring::Scored;
use crate::store::Key;
use crate::sweep::caveats::Caveat;

/// A configuration's place, the configuration, and a seed.
pub type RunOf<'a> = (usize, &'a Configuration, u64);

/// One run on one test set: a row of `runs.csv`.
pub struct Record<'a> {
    pub configuration: &'a Configuration,
    /// The configuration's place in the experiment.
    pub index: usize,
    pub seed: u64,
    pub set: &'a TestSet,
    pub scored: Scored,
    pub caveats: &'a [Caveat],
    /// What its seed decided. Two runs that share any of it share their luck.
    pub draws: Vec<Key>,
    /// For a chosen run, the candidate that it is.
    pub choice: Option<RunOf<'a>>,
}

impl<'a> Record<'a> {
    pub fn new((index, configuration, seed): RunOf<'a>, set: &'a TestSet, scored: Scored) -> Self {
        Self {
            configuration,
            index,
            seed,
            set,
            scored,
            caveats: &[],
            draws: Vec::new(),
            choice: None,
        }
    }

    /// Whether its input held some of the answer. Its configuration is among `all`.
    pub fn sees_gold(&self, all: &[Configuration]) -> bool {
        self.scored.copies_heads || self.configuration.sees_gold(all)
    }

    /// For a chosen run, the candidate in words.
    pub fn describe_choice(&self) -> Option<String> {
        let Origin::Combined { members, .. } = &self.configuration.origin else {
            return None;
        };
        let (index, candidate, seed) = self.choice?;
        let member = members.iter().find(|member| {
            member.configuration == index && member.seed.is_none_or(|own| own == seed)
        })?;
        Some(match candidate.combination() {
            Some(Combination::Reparse { votes, .. }) => {
                format!("{} with {} votes", member.name, votes.name())
            }
            _ => format!("{} alone", member.name),
        })
    }

    pub fn point(&self) -> Point<'a> {
        Point {
            configuration: self.configuration,
            split: &self.set.name,
            items: &[],
        }
    }
}

/// The runs of a combination. Their seeds are paired in order, and a member with fewer seeds repeats them.
pub fn members<'a>(
    experiment: &'a Experiment,
    combined: &'a Configuration,
    seed: u64,
) -> impl Iterator<Item = RunOf<'a>> {
    let members = match &combined.origin {
        Origin::Combined { members, .. } => &members[..],
        _ => &[],
    };
    let rank = combined
        .seeds
        .iter()
        .position(|&known| known == seed)
        .unwrap_or_default();
    members.iter().map(move |member| {
        let configuration = &experiment.configurations[member.configuration];
        (
            member.configuration,
            configuration,
            member
                .seed
                .unwrap_or(configuration.seeds[rank % configuration.seeds.len()]),
        )
    })
}
