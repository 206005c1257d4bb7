//! Takes several sentences through a transition parser together, so that their states can share [lanes](crate::extract).

use std::cmp::Reverse;

use crate::extract::HashedWords;
use crate::words::parse::Parse;

/// A batch of this size keeps the lanes full for nearly all of its time.
pub const BATCH_SIZE: usize = 256;

/// More states than this at a time would only crowd the cache.
const STATES: usize = 32;

/// A sentence, and where its parse goes.
pub type Task<'a> = (&'a HashedWords, &'a mut Parse);

/// A sentence that is being parsed.
pub struct Active<'a, W> {
    pub hashed: &'a HashedWords,
    pub parse: &'a mut Parse,
    pub work: &'a mut W,
}

/// A parser that makes one move at a time.
pub trait Stepper {
    /// What it keeps for one sentence. It is reused for later ones.
    type Work: Default;

    fn start(&mut self, sentence: &mut Active<Self::Work>);

    /// Advances each of the sentences, of which none is complete.
    fn step(&mut self, sentences: &mut [Active<Self::Work>]);

    /// If no move is left, fills in the parse and says so.
    fn finish(&mut self, sentence: &mut Active<Self::Work>) -> bool;
}

/// Parses all of `batch` with a parser that has about `states` states in each sentence at a time.
pub fn run<S: Stepper>(
    stepper: &mut S,
    mut batch: Vec<Task>,
    states: usize,
    room: &mut Vec<S::Work>,
) {
    // The longest go first, so that none is left to run alone at the end.
    batch.sort_by_key(|(hashed, _)| Reverse(hashed.len()));
    let width = STATES.div_ceil(states).min(batch.len());
    room.resize_with(room.len().max(width), Default::default);
    let mut waiting = batch.into_iter();
    let mut active: Vec<_> = room[..width]
        .iter_mut()
        .zip(&mut waiting)
        .map(|(work, (hashed, parse))| Active {
            hashed,
            parse,
            work,
        })
        .collect();
    for sentence in &mut active {
        stepper.start(sentence);
    }
    loop {
        active.retain_mut(|sentence| {
            while stepper.finish(sentence) {
                let Some(next) = waiting.next() else {
                    return false;
                };
                (sentence.hashed, sentence.parse) = next;
                stepper.start(sentence);
            }
            true
        });
        if active.is_empty() {
            return;
        }
        stepper.step(&mut active);
    }
}
