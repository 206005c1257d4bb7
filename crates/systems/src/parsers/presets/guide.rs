//! A guide that a preset trains for itself, so that `train` can stack with no experiment.

use serde::{Deserialize, Serialize};

use super::member::{self, Member};
use crate::contract::system::System;
use crate::error::Error;
use crate::extract::{Attributes, HashedWords};
use crate::parsers::mst::{self, Mst};
use crate::training::{Example, Folds, Parts, TrainingSet};
use crate::words::parse::Parse;

const FOLDS: usize = 3;

#[derive(Debug, Serialize, Deserialize)]
pub enum Guide {
    Mst(Box<Mst>),
    Greedy(Box<Member>),
}

#[derive(Debug, Default)]
pub struct Scratch {
    mst: mst::Scratch,
    member: member::Scratch,
    parse: Parse,
}

impl Guide {
    /// Trains a guide and notes its advice in both parts. A training sentence is advised by a model that never saw it.
    pub fn train(
        training: &TrainingSet,
        [train, dev]: &mut Parts<Example>,
        learn: impl Fn(TrainingSet) -> Result<Self, Error>,
    ) -> Result<Self, Error> {
        let mut scratch = Scratch::default();
        let guide = learn(training.with_examples(train.clone(), Vec::new()))?;
        for gold in dev {
            guide.advise(&mut gold.hashed, &mut scratch);
        }
        Folds::contiguous(train.len(), FOLDS).jackknife(
            &guide,
            training.monitor,
            |rest, monitor| {
                let rest = rest
                    .iter()
                    .map(|&index| training.train[index].clone())
                    .collect();
                learn(TrainingSet {
                    monitor,
                    ..training.with_examples(rest, Vec::new())
                })
            },
            |guide, index| guide.advise(&mut train[index].hashed, &mut scratch),
        )?;
        Ok(guide)
    }

    pub fn advise(&self, hashed: &mut HashedWords, Scratch { mst, member, parse }: &mut Scratch) {
        parse.clear();
        match self {
            Self::Mst(guide) => guide.decode(hashed, mst, parse),
            Self::Greedy(guide) => guide.parse(1, None, vec![(hashed, parse)], member),
        }
        hashed.advise(&parse.heads, parse.labels.iter().map(|&label| label as u32));
    }

    pub fn attributes(&self) -> Attributes {
        match self {
            Self::Mst(guide) => guide.attributes(),
            Self::Greedy(guide) => guide.parser.attributes(),
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Mst(guide) => guide.bytes(),
            Self::Greedy(guide) => guide.parser.bytes(),
        }
    }
}
