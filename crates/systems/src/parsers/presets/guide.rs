//! Stacking (Nivre and McDonald 2008): the heads that `mst` chooses become features.

use crate::extract::{Attribute, Tokens};
use crate::lesson::{Annotated, Lesson};
use crate::parsers::mst::{self, Mst};
use crate::system::{NoSettings, Parse, System};

const FOLDS: usize = 3;
const EPOCHS: usize = 4;

pub fn train_mst(lesson: &Lesson, order: u8, train: Vec<Annotated>) -> Mst {
    Mst::train(&mst::Training::brief(order, EPOCHS), &lesson.with_sentences(train, Vec::new()))
}

/// Trains the guide and notes its advice in both parts. A training sentence is advised by a model that never saw it.
pub fn train(lesson: &Lesson, [train, dev]: &mut [Vec<Annotated>; 2]) -> Mst {
    let (mut scratch, mut parse) = Default::default();
    let guide = train_mst(lesson, 1, train.clone());
    dev.iter_mut().for_each(|gold| advise(&guide, &mut gold.tokens, &mut scratch, &mut parse));
    let size = train.len().div_ceil(FOLDS);
    for (fold, held_out) in train.chunks_mut(size).enumerate() {
        let rest = lesson.train.chunks(size).enumerate().filter(|&(other, _)| other != fold);
        let partial = train_mst(lesson, 1, rest.flat_map(|(_, part)| part).cloned().collect());
        held_out.iter_mut().for_each(|gold| advise(&partial, &mut gold.tokens, &mut scratch, &mut parse));
    }
    guide
}

/// `parse` is only a buffer, and is left empty.
pub fn advise(guide: &Mst, tokens: &mut Tokens, scratch: &mut mst::Scratch, parse: &mut Parse) {
    guide.parse(&NoSettings {}, tokens, scratch, parse);
    for (word, &head) in parse.heads.iter().enumerate().skip(1) {
        tokens.set(word, Attribute::Guide, if head == 0 { 0 } else { (head as u32).wrapping_sub(word as u32) });
    }
    parse.clear();
}
