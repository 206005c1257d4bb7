//! One of the papers' systems, as a further vote.

use serde::{Deserialize, Serialize};

use super::settings::Voters;
use crate::extract::{Attributes, Tokens};
use crate::greedy::{self, LookAhead};
use crate::lesson::Lesson;
use crate::parsers::desr::{self, Desr};
use crate::parsers::mst::{self, Mst};
use crate::system::{NoSettings, Parse, System};

/// A guide or a voter needs fewer epochs than a parser that stands alone.
pub const MST_EPOCHS: usize = 4;

#[derive(Debug, Serialize, Deserialize)]
pub enum Voter {
    Desr(Box<Desr>),
    Mst(Box<Mst>),
}

#[derive(Debug, Default)]
pub struct Scratch {
    desr: greedy::Scratch,
    mst: mst::Scratch,
}

impl Voter {
    pub fn train(which: Voters, lesson: &Lesson) -> Option<Self> {
        match which {
            Voters::None => None,
            Voters::Desr => Some(Self::Desr(Desr::train(&desr::Training::default(), lesson).into())),
            Voters::Mst => Some(Self::Mst(Mst::train(&mst::Training::brief(2, MST_EPOCHS), lesson).into())),
        }
    }

    pub fn attributes(&self) -> Attributes {
        match self {
            Self::Desr(voter) => voter.attributes(),
            Self::Mst(voter) => voter.attributes(),
        }
    }

    pub fn parse(&self, tokens: &Tokens, scratch: &mut Scratch, parse: &mut Parse) {
        parse.clear();
        match self {
            Self::Desr(voter) => voter.parse(&LookAhead::default(), tokens, &mut scratch.desr, parse),
            Self::Mst(voter) => voter.parse(&NoSettings {}, tokens, &mut scratch.mst, parse),
        }
    }
}
