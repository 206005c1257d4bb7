//! The state of a parser that never goes back. Unlike [`State`](super::moves::State), it needs no forest.

use super::moves::Move;

/// Templates see so many words of the stack.
const SEEN: usize = 3;

#[derive(Debug, Default)]
pub struct Stack {
    /// It starts with [`SEEN`] entries for no word, so that the top ones can be read without a test.
    words: Vec<usize>,
    front: usize,
    absent: usize,
}

impl Stack {
    pub fn reset(&mut self, words: usize) {
        self.front = 1;
        self.absent = words + 1;
        self.words.clear();
        self.words.resize(SEEN, self.absent);
    }

    /// The top one is last.
    #[inline(always)]
    pub fn top_three(&self) -> [usize; SEEN] {
        *self
            .words
            .last_chunk()
            .expect("the entries for no word are never popped")
    }

    #[inline(always)]
    pub fn front_three(&self) -> [usize; 3] {
        [
            self.front,
            (self.front + 1).min(self.absent),
            (self.front + 2).min(self.absent),
        ]
    }

    /// For each of [`MOVES`](super::moves::MOVES).
    #[inline(always)]
    pub fn allowed(&self) -> [bool; 3] {
        let has_front = self.front != self.absent;
        let depth = self.words.len() - SEEN;
        [has_front, has_front & (depth > 0), depth > 1]
    }

    /// The words that a pop would link: the head, then the dependent.
    #[inline(always)]
    pub fn arc(&self, pop: Move) -> (usize, usize) {
        let [_, below, top] = self.top_three();
        (
            std::hint::select_unpredictable(pop == Move::Left, self.front, below),
            top,
        )
    }

    #[inline(always)]
    pub fn shift(&mut self) {
        self.words.push(self.front);
        self.front += 1;
    }

    #[inline(always)]
    pub fn pop(&mut self) {
        self.words.pop();
    }
}
