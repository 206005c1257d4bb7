//! Stacking (Nivre and McDonald 2008): the tree of another parser becomes features.

use espalier_features::combine;
use serde::{Deserialize, Serialize};

use super::member::{self, Member};
use crate::extract::{Attribute, Attributes, Tokens};
use crate::lesson::{Annotated, Lesson};
use crate::parsers::mst::{self, Mst};
use crate::system::{NoSettings, Parse, System};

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
    pub fn train(lesson: &Lesson, [train, dev]: &mut [Vec<Annotated>; 2], learn: impl Fn(Lesson) -> Self) -> Self {
        let mut scratch = Scratch::default();
        let guide = learn(lesson.with_sentences(train.clone(), Vec::new()));
        dev.iter_mut().for_each(|gold| guide.advise(&mut gold.tokens, &mut scratch));
        let size = train.len().div_ceil(FOLDS);
        for (fold, held_out) in train.chunks_mut(size).enumerate() {
            let rest = lesson.train.chunks(size).enumerate().filter(|&(other, _)| other != fold);
            let partial = learn(lesson.with_sentences(rest.flat_map(|(_, part)| part).cloned().collect(), Vec::new()));
            held_out.iter_mut().for_each(|gold| partial.advise(&mut gold.tokens, &mut scratch));
        }
        guide
    }

    pub fn advise(&self, tokens: &mut Tokens, Scratch { mst, member, parse }: &mut Scratch) {
        parse.clear();
        match self {
            Self::Mst(guide) => guide.parse(&NoSettings {}, tokens, mst, parse),
            Self::Greedy(guide) => guide.parse(1, tokens, member, parse),
        }
        for (word, &head) in parse.heads.iter().enumerate().skip(1) {
            tokens.set(word, Attribute::Guide, if head == 0 { 0 } else { (head as u32).wrapping_sub(word as u32) });
            tokens.set(word, Attribute::GuideChildren, 0);
        }
        for (word, (&head, &label)) in parse.heads.iter().zip(&parse.labels).enumerate().skip(1) {
            let arc = combine(label as u32, u32::from(head > word));
            tokens.set(word, Attribute::GuideLabel, arc);
            // A few bits stand for each kind of child, so that their union is a set.
            let children = tokens.get(head, Attribute::GuideChildren) | 1 << (arc >> 27) | 1 << (arc >> 22 & 31);
            if head != 0 {
                tokens.set(head, Attribute::GuideChildren, children);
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
