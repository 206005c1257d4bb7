//! Stacking (Nivre and McDonald 2008): the tree of another parser becomes features.

use espalier_features::combine;
use serde::{Deserialize, Serialize};

use super::member::{self, Member};
use crate::contract::system::System;
use crate::error::Error;
use crate::extract::{Attribute, Attributes, HashedWords};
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
        for (word, &head) in parse.heads.iter().enumerate().skip(1) {
            hashed.set(
                word,
                Attribute::Guide,
                if head == 0 {
                    0
                } else {
                    (head as u32).wrapping_sub(word as u32)
                },
            );
            hashed.set(word, Attribute::GuideChildren, 0);
        }
        for (word, (&head, &label)) in parse.heads.iter().zip(&parse.labels).enumerate().skip(1) {
            let arc = combine(label as u32, u32::from(head > word));
            hashed.set(word, Attribute::GuideLabel, arc);
            // A few bits stand for each kind of child, so that their union is a set.
            let children = hashed.get(head, Attribute::GuideChildren)
                | 1 << (arc >> 27)
                | 1 << (arc >> 22 & 31);
            if head != 0 {
                hashed.set(head, Attribute::GuideChildren, children);
            }
        }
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
