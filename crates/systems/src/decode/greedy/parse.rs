//! Parses one sentence, a batch, or the words that have arrived so far.

use super::batch::{Decoder, Queries};
use super::choice::Buffers;
use super::lookahead::{Searcher, Tree};
use super::{Greedy, LookAhead, Transitions, add_arc};
use crate::extract::lockstep::{self, Task};
use crate::extract::{Forest, HashedWords};
use crate::words::parse::{Arc, Parse};

/// The buffers of one parsing thread.
#[derive(Debug, Default)]
pub struct Scratch {
    forest: Forest,
    pub(super) buffers: Buffers,
    pub(super) queries: Queries,
    tree: Tree,
}

impl<T: Transitions> Greedy<T> {
    /// Fills `parse` and returns the last state.
    pub fn parse(
        &self,
        settings: LookAhead,
        hashed: &HashedWords,
        scratch: &mut Scratch,
        parse: &mut Parse,
    ) -> T::State {
        let Scratch {
            forest,
            buffers,
            tree,
            ..
        } = scratch;
        tree.clear();
        let last = self
            .system
            .run(hashed.len(), forest, |state, allowed, forest| {
                if settings.depth > 1 && !self.system.is_stuck(*state) {
                    return Searcher {
                        parser: self,
                        settings,
                        hashed,
                        forest,
                        buffers,
                        tree,
                    }
                    .choose(*state);
                }
                tree.clear();
                self.next_move(state, allowed, hashed, forest, buffers)
            });
        self.read_tree(last, hashed, forest, buffers, parse);
        last
    }

    /// Gives the parses of [`parse`](Self::parse), and calls `finished` with each and its last state.
    pub fn parse_batch(
        &self,
        settings: LookAhead,
        batch: Vec<Task>,
        scratch: &mut Scratch,
        mut finished: impl FnMut(&mut Parse, T::State),
    ) {
        if settings.depth > 1 || batch.len() == 1 {
            for (hashed, parse) in batch {
                let last = self.parse(settings, hashed, scratch, parse);
                finished(parse, last);
            }
        } else {
            let Scratch {
                buffers, queries, ..
            } = scratch;
            lockstep::run(
                &mut Decoder {
                    parser: self,
                    buffers,
                    queries,
                    finished,
                },
                batch,
                1,
                &mut Vec::new(),
            );
        }
    }

    /// Goes on from the `arcs` made so far, for as long as `goes_on`, and adds the new ones.
    pub fn resume(
        &self,
        hashed: &HashedWords,
        Scratch {
            forest, buffers, ..
        }: &mut Scratch,
        arcs: &mut Vec<Arc>,
        start: impl FnOnce(&Forest) -> T::State,
        goes_on: impl Fn(T::State) -> bool,
    ) {
        forest.reset(hashed.len());
        for arc in arcs.iter() {
            add_arc(forest, *arc);
        }
        let mut state = start(forest);
        while goes_on(state) && self.system.allowed(state, forest).len() > 0 {
            let (chosen, label) = self.best_move(
                state,
                self.system.allowed(state, forest),
                hashed,
                forest,
                buffers,
            );
            arcs.extend(
                self.system
                    .arc(state, chosen, forest)
                    .map(|(head, dependent)| Arc {
                        head,
                        dependent,
                        label,
                    }),
            );
            state = self.system.apply(state, chosen, label, forest);
        }
    }
}
