//! One arc-hybrid parser, with the way in which it reads a sentence.

use serde::{Deserialize, Serialize};

use super::hybrid::{self, Design, Hybrid};
use super::settings::GREEDY_MARGIN;
use crate::extract::Tokens;
use crate::lesson::{Annotated, Lesson};
use crate::system::Parse;

/// Members of different kinds make different mistakes, which is what a vote needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Forward,
    Backward,
    Greedy,
}

impl Kind {
    fn share_of(self, beam: usize) -> usize {
        match self {
            Self::Forward => beam,
            // A wider beam makes it better alone, but not as a voter.
            Self::Backward => beam.div_ceil(2),
            Self::Greedy => 1,
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Member {
    pub parser: Hybrid,
    kind: Kind,
}

#[derive(Debug, Default)]
pub struct Scratch {
    hybrid: hybrid::Scratch,
    mirrored: Tokens,
}

impl Member {
    /// Leaves the lesson's sentences in the order in which the parser reads them.
    pub fn train(kind: Kind, design: &Design, settings: &hybrid::Training, lesson: &mut Lesson) -> Self {
        if kind == Kind::Backward {
            lesson.train.iter_mut().chain(&mut lesson.dev).for_each(|gold| *gold = Annotated::mirrored(gold));
        }
        let train_beam = kind.share_of(settings.train_beam);
        // A margin meant for whole derivations is too wide for single moves.
        let margin = if train_beam == 1 && settings.train_beam > 1 { GREEDY_MARGIN } else { settings.margin };
        Self { parser: Hybrid::train(design, &hybrid::Training { train_beam, margin, ..*settings }, lesson), kind }
    }

    pub fn parse(&self, beam: usize, tokens: &Tokens, scratch: &mut Scratch, parse: &mut Parse) {
        let beam = self.kind.share_of(beam);
        parse.clear();
        if self.kind == Kind::Backward {
            scratch.mirrored.mirror(tokens);
            self.parser.parse(beam, &scratch.mirrored, &mut scratch.hybrid, parse);
            parse.mirror();
        } else {
            self.parser.parse(beam, tokens, &mut scratch.hybrid, parse);
        }
    }
}
