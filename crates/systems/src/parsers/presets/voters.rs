//! One of the papers' systems, as a further vote.

use serde::{Deserialize, Serialize};

use super::settings::Voters;
use crate::contract::system::System;
use crate::decode::greedy::{self, LookAhead};
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::Attributes;
use crate::extract::lockstep::Task;
use crate::parsers::desr::{self, Desr};
use crate::parsers::mst::{self, Mst};
use crate::parsers::pipeline::{self, Pipeline};
use crate::settings::NoSettings;
use crate::training::TrainingSet;

/// A guide or a voter needs fewer epochs than a parser that stands alone.
pub const MST_EPOCHS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VoterKind {
    Desr,
    Mst,
    Pipeline,
}

impl Voters {
    pub fn kinds(self) -> &'static [VoterKind] {
        match self {
            Self::None => &[],
            Self::Desr => &[VoterKind::Desr],
            Self::Mst => &[VoterKind::Mst],
            Self::DesrAndPipeline => &[VoterKind::Desr, VoterKind::Pipeline],
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Voter {
    Desr(Box<Desr>),
    Mst(Box<Mst>),
    Pipeline(Box<Pipeline>),
}

#[derive(Debug, Default)]
pub struct Scratch {
    desr: greedy::Scratch,
    mst: mst::Scratch,
    pipeline: greedy::Scratch,
}

impl Voter {
    pub fn train(which: VoterKind, training: &TrainingSet) -> Result<Self, Error> {
        Ok(match which {
            VoterKind::Desr => {
                Self::Desr(Desr::train(&desr::Training::default(), training)?.into())
            }
            VoterKind::Mst => {
                Self::Mst(Mst::train(&mst::Training::brief(2, MST_EPOCHS), training)?.into())
            }
            VoterKind::Pipeline => {
                Self::Pipeline(Pipeline::train(&pipeline::Training::default(), training)?.into())
            }
        })
    }

    pub fn effort(which: VoterKind) -> Cost {
        match which {
            VoterKind::Desr => Desr::effort(&desr::Training::default(), &LookAhead::default()),
            VoterKind::Mst => Mst::effort(&mst::Training::brief(2, MST_EPOCHS), &NoSettings {}),
            VoterKind::Pipeline => {
                Pipeline::effort(&pipeline::Training::default(), &LookAhead::default())
            }
        }
    }

    pub fn attributes(&self) -> Attributes {
        match self {
            Self::Desr(voter) => voter.attributes(),
            Self::Mst(voter) => voter.attributes(),
            Self::Pipeline(voter) => voter.attributes(),
        }
    }

    pub fn parse(&self, mut batch: Vec<Task>, scratch: &mut Scratch) {
        for (_, parse) in &mut batch {
            parse.clear();
        }
        match self {
            Self::Desr(voter) => voter.decode(LookAhead::default(), batch, &mut scratch.desr),
            Self::Pipeline(voter) => {
                voter.decode(LookAhead::default(), batch, &mut scratch.pipeline)
            }
            Self::Mst(voter) => {
                for (hashed, parse) in batch {
                    voter.decode(hashed, &mut scratch.mst, parse);
                }
            }
        }
    }
}
