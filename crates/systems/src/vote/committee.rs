//! A list of parsers that is itself a parser: each parses the sentence, and the tree with the most votes wins.

use std::any::Any;
use std::fmt::Debug;

use super::count::{count_votes, equal_vote};
use crate::contract::system::System;
use crate::error::Error;
use crate::extract::{Attributes, Input};
use crate::words::parse::Parse;

/// A sentence, and the place for one voter's parse of it.
pub type Assignment<'a> = (Input<'a>, &'a mut Parse);

/// The buffers of one voter on one thread, of a type that only the voter knows.
pub type VoterScratch = Box<dyn Any + Send>;

/// A trained parser in a committee. Any [`System`] is one, with its default decoding.
pub trait Voter: Debug + Send + Sync {
    /// Its name and its content in a model file.
    fn save(&self) -> Result<(&'static str, Vec<u8>), Error>;

    fn attributes_read(&self) -> Attributes;

    fn scratch(&self) -> VoterScratch;

    /// Fills each empty parse. `beam` is the committee's, for a voter that takes a share of it.
    fn vote(
        &self,
        beam: usize,
        assignments: Vec<Assignment>,
        scratch: &mut VoterScratch,
    ) -> Result<(), Error>;
}

impl<S: System + Debug> Voter for S {
    fn save(&self) -> Result<(&'static str, Vec<u8>), Error> {
        Ok((S::NAME, postcard::to_stdvec(self)?))
    }

    fn attributes_read(&self) -> Attributes {
        self.attributes()
    }

    fn scratch(&self) -> VoterScratch {
        Box::<S::Scratch>::default()
    }

    fn vote(
        &self,
        _: usize,
        assignments: Vec<Assignment>,
        scratch: &mut VoterScratch,
    ) -> Result<(), Error> {
        let scratch = scratch
            .downcast_mut()
            .expect("a voter gets the scratch that it made");
        self.parse_batch(&S::Decoding::default(), assignments.into_iter(), 1, scratch)
    }
}

#[derive(Debug)]
pub struct Committee {
    /// A tie goes to the earlier.
    pub voters: Vec<Box<dyn Voter>>,
    /// For a word that none of the voters' labels fits: a root's, and another word's.
    pub fallback_labels: [usize; 2],
}

#[derive(Debug, Default)]
pub struct Scratch {
    voters: Vec<VoterScratch>,
    /// For each voter, its parse of each sentence.
    parses: Vec<Vec<Parse>>,
}

impl Committee {
    pub fn attributes(&self) -> Attributes {
        let each = self.voters.iter().map(|voter| voter.attributes_read());
        each.fold(Attributes::default(), |all, more| all | more)
    }

    pub fn parse(
        &self,
        beam: usize,
        batch: Vec<Assignment>,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        if scratch.voters.is_empty() {
            scratch.voters = self.voters.iter().map(|voter| voter.scratch()).collect();
            scratch.parses.resize_with(self.voters.len(), Vec::new);
        }
        if let [only] = &self.voters[..] {
            return only.vote(beam, batch, &mut scratch.voters[0]);
        }

        for (place, voter) in self.voters.iter().enumerate() {
            let parses = &mut scratch.parses[place];
            parses.resize_with(parses.len().max(batch.len()), Parse::default);
            parses.iter_mut().for_each(Parse::clear);
            let assignments = batch.iter().map(|(input, _)| *input).zip(parses).collect();
            voter.vote(beam, assignments, &mut scratch.voters[place])?;
        }
        for (index, (_, parse)) in batch.into_iter().enumerate() {
            self.decide(scratch.parses.iter().map(|parses| &parses[index]), parse);
        }
        Ok(())
    }

    fn decide<'a>(&self, votes: impl Iterator<Item = &'a Parse>, winner: &mut Parse) {
        let votes: Vec<_> = votes
            .map(|parse| (&parse.heads[..], &parse.labels[..]))
            .collect();
        let (heads, labels) = count_votes(&votes, equal_vote);
        let label = |(label, &head): (Option<&usize>, &usize)| {
            *label.unwrap_or(&self.fallback_labels[head.min(1)])
        };
        winner.labels = labels.into_iter().zip(&heads).map(label).collect();
        winner.heads = heads;
    }
}
