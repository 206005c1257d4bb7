//! One arc-hybrid parser, with the way in which it reads a sentence.

use serde::{Deserialize, Serialize};

use super::hybrid::{self, Design, Hybrid};
use crate::extract::Tokens;
use crate::lesson::{Annotated, Lesson};
use crate::system::Parse;

#[derive(Debug, Serialize, Deserialize)]
pub struct Member {
    pub parser: Hybrid,
    is_backward: bool,
}

#[derive(Debug, Default)]
pub struct Scratch {
    hybrid: hybrid::Scratch,
    mirrored: Tokens,
}

impl Member {
    /// Leaves the lesson's sentences in the order in which the parser reads them.
    pub fn train(design: &Design, settings: &hybrid::Training, is_backward: bool, lesson: &mut Lesson) -> Self {
        if is_backward {
            lesson.train.iter_mut().chain(&mut lesson.dev).for_each(|gold| *gold = Annotated::mirrored(gold));
        }
        Self { parser: Hybrid::train(design, settings, lesson), is_backward }
    }

    pub fn parse(&self, beam: usize, tokens: &Tokens, scratch: &mut Scratch, parse: &mut Parse) {
        parse.clear();
        if self.is_backward {
            scratch.mirrored.mirror(tokens);
            self.parser.parse(beam, &scratch.mirrored, &mut scratch.hybrid, parse);
            parse.mirror();
        } else {
            self.parser.parse(beam, tokens, &mut scratch.hybrid, parse);
        }
    }
}
