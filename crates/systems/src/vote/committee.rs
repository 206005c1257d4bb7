//! A list of parsers that is itself a parser: each parses the sentence, and the tree with the most votes wins.

use std::any::Any;
use std::fmt::Debug;

use super::count::{count_votes, equal_vote};
use crate::confidence::{Calibrator, Evidence, Outcomes};
use crate::contract::system::System;
use crate::error::Error;
use crate::extract::{Attribute, Attributes, Input};
use crate::training::Example;
use crate::words::labels::UNKNOWN_LABEL;
use crate::words::parse::Parse;

/// So many batches of so many dev sentences calibrate the confidences.
const CALIBRATION_BATCH: usize = 256;
const CALIBRATION_BATCHES: usize = 8;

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

    /// Whether its search heeds given arcs. If not, it has no vote where there are any.
    fn keeps_given(&self) -> bool {
        false
    }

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
    pub calibrator: Option<Calibrator>,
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
        mut batch: Vec<Assignment>,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        self.vote(beam, &mut batch, scratch)?;
        let mut evidence = Evidence::default();
        for (index, (input, parse)) in batch
            .into_iter()
            .enumerate()
            .filter(|(_, (_, parse))| parse.wants_confidence)
        {
            let mut confidences = std::mem::take(&mut parse.confidences);
            self.weigh(
                (input, parse),
                index,
                scratch,
                &mut evidence,
                |_, evidence| confidences.push(evidence.probability(self.calibrator.as_ref())),
            );
            parse.confidences = confidences;
        }
        Ok(())
    }

    pub fn calibrate(&mut self, beam: usize, dev: &[Example]) -> Result<(), Error> {
        let (mut scratch, mut evidence, mut outcomes) =
            (Scratch::default(), Evidence::default(), Outcomes::default());
        for some in dev.chunks(CALIBRATION_BATCH).take(CALIBRATION_BATCHES) {
            let mut parses = Vec::from_iter(some.iter().map(|_| Parse {
                wants_confidence: true,
                ..Parse::default()
            }));
            let inputs = some.iter().map(|gold| Input {
                words: &gold.words,
                hashed: &gold.hashed,
            });
            let mut batch = Vec::from_iter(inputs.zip(&mut parses));
            self.vote(beam, &mut batch, &mut scratch)?;
            for (index, ((input, parse), gold)) in batch.into_iter().zip(some).enumerate() {
                self.weigh(
                    (input, parse),
                    index,
                    &scratch,
                    &mut evidence,
                    |word, evidence| {
                        if gold.heads[word] != word && gold.labels[word] != UNKNOWN_LABEL {
                            outcomes.push(
                                evidence,
                                (gold.heads[word], gold.labels[word])
                                    == (parse.heads[word], parse.labels[word]),
                            );
                        }
                    },
                );
            }
        }
        self.calibrator = outcomes.fit();
        Ok(())
    }

    /// Those that have voted on the sentence at `index` of the last batch. There are none if one parser decides.
    fn votes<'a>(&self, index: usize, winner: &Parse, scratch: &'a Scratch) -> Vec<&'a Parse> {
        let has_given_arcs = winner.allowed.given.has_heads();
        let all = self
            .voters
            .iter()
            .zip(&scratch.parses)
            .filter(|(voter, _)| !has_given_arcs || voter.keeps_given());
        all.filter_map(|(_, parses)| parses.get(index)).collect()
    }

    fn weigh(
        &self,
        (input, parse): (Input, &Parse),
        index: usize,
        scratch: &Scratch,
        evidence: &mut Evidence,
        mut visit: impl FnMut(usize, &Evidence),
    ) {
        let votes = self.votes(index, parse, scratch);
        let trees = Vec::from_iter(
            votes
                .iter()
                .map(|parse| (&parse.heads[..], &parse.labels[..])),
        );
        let greedy = votes
            .iter()
            .copied()
            .chain([parse])
            .find(|parse| !parse.margins.is_empty());
        for word in input.hashed.ids() {
            let (head, label) = (parse.heads[word], parse.labels[word]);
            let tag = |word| {
                if word == 0 {
                    0
                } else {
                    input.hashed.get(word, Attribute::Coarse)
                }
            };
            evidence.start([label as u32, tag(word), tag(head)], head, word);
            if let Some(greedy) =
                greedy.filter(|greedy| (greedy.heads[word], greedy.labels[word]) == (head, label))
            {
                evidence.add_margins(&greedy.margins, head, word);
            }
            if !trees.is_empty() {
                evidence.add_votes(&trees, (&parse.heads, &parse.labels), word);
            }
            visit(word, evidence);
        }
    }

    fn vote(
        &self,
        beam: usize,
        batch: &mut [Assignment],
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        if scratch.voters.is_empty() {
            scratch.voters = self.voters.iter().map(|voter| voter.scratch()).collect();
            scratch.parses.resize_with(self.voters.len(), Vec::new);
        }
        if let [only] = &self.voters[..] {
            return only.vote(
                beam,
                batch
                    .iter_mut()
                    .map(|(input, parse)| (*input, &mut **parse))
                    .collect(),
                &mut scratch.voters[0],
            );
        }
        for (place, voter) in self.voters.iter().enumerate() {
            let parses = &mut scratch.parses[place];
            parses.resize_with(parses.len().max(batch.len()), Parse::default);
            for (parse, (_, winner)) in parses.iter_mut().zip(&*batch) {
                parse.clear();
                parse.wants_confidence = winner.wants_confidence;
                parse.allowed.given.clear();
                if winner.allowed.given.is_on() && voter.keeps_given() {
                    parse.allowed.given.clone_from(&winner.allowed.given);
                }
            }
            let assignments = batch.iter().map(|(input, _)| *input).zip(parses).collect();
            voter.vote(beam, assignments, &mut scratch.voters[place])?;
        }
        for (index, (_, parse)) in batch.iter_mut().enumerate() {
            self.decide(self.votes(index, parse, scratch).into_iter(), parse);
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
