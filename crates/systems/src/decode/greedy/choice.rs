//! Scores the moves and labels of one state, and chooses among them.

use super::{Greedy, MAX_MOVES, Move, Moves, Transitions, specialise, state_features};
use crate::extract::{Features, Forest, HashedWords, Slot};
use crate::words::parse::Parse;

#[derive(Debug, Default)]
pub(super) struct Buffers {
    features: Features,
    pub label_scores: Vec<f32>,
}

impl<T: Transitions> Greedy<T> {
    /// The move with no look ahead, and its label.
    #[inline]
    pub(super) fn next_move(
        &self,
        state: &mut T::State,
        allowed: Moves,
        hashed: &HashedWords,
        forest: &Forest,
        buffers: &mut Buffers,
    ) -> (Move, Option<usize>) {
        if !self.system.is_stuck(*state) {
            return self.best_move(*state, allowed, hashed, forest, buffers);
        }
        let chosen = self.way_out(state, hashed, forest, buffers);
        (
            chosen,
            self.arc_label(*state, chosen, hashed, forest, buffers),
        )
    }

    pub(super) fn read_tree(
        &self,
        last: T::State,
        hashed: &HashedWords,
        forest: &Forest,
        buffers: &mut Buffers,
        parse: &mut Parse,
    ) {
        parse.heads.extend(forest.heads());
        if self.labels.is_some() {
            parse.labels.extend(forest.labels());
            for root in hashed
                .ids()
                .filter(|&word| forest.follow(word, Slot::Head).is_none())
            {
                parse.labels[root] = self
                    .label(last, (MAX_MOVES, 0), hashed, forest, buffers)
                    .unwrap_or_default();
            }
        }
    }

    #[inline]
    pub(super) fn best_move(
        &self,
        state: T::State,
        allowed: Moves,
        hashed: &HashedWords,
        forest: &Forest,
        buffers: &mut Buffers,
    ) -> (Move, Option<usize>) {
        let scores = self.move_scores(state, allowed, hashed, forest, buffers);
        let chosen = espalier_learners::best_class(&scores, allowed.iter()).unwrap_or_default();
        (
            chosen,
            self.arc_label(state, chosen, hashed, forest, buffers),
        )
    }

    /// Moves a stuck `state` to where an allowed move scores highest, and returns that move.
    pub(super) fn way_out(
        &self,
        state: &mut T::State,
        hashed: &HashedWords,
        forest: &Forest,
        buffers: &mut Buffers,
    ) -> Move {
        let mut best = (
            f32::NEG_INFINITY,
            *state,
            self.system
                .allowed(*state, forest)
                .iter()
                .next()
                .unwrap_or_default(),
        );
        for place in self.system.ways_out(*state, forest) {
            let allowed = self.system.allowed(place, forest);
            // Move 0 joins in so that a lone move is scored too.
            let scores = self.move_scores(place, allowed.with(0, true), hashed, forest, buffers);
            best = allowed.iter().fold(best, |best, chosen| {
                if scores[chosen] > best.0 {
                    (scores[chosen], place, chosen)
                } else {
                    best
                }
            });
        }
        *state = best.1;
        best.2
    }

    /// A forced move is not scored.
    #[inline]
    pub(super) fn move_scores(
        &self,
        state: T::State,
        allowed: Moves,
        hashed: &HashedWords,
        forest: &Forest,
        buffers: &mut Buffers,
    ) -> [f32; MAX_MOVES] {
        let mut scores = [0.0; MAX_MOVES];
        if let Some(last) = allowed.iter().skip(1).last() {
            state_features(
                (&self.system, &self.extractor),
                state,
                hashed,
                forest,
                &mut buffers.features,
            );
            self.moves
                .score(&mut buffers.features.ids, &mut scores[..=last]);
        }
        scores
    }

    /// The label of the arc that a move makes, if it makes one and this parser labels.
    #[inline]
    pub(super) fn arc_label(
        &self,
        state: T::State,
        chosen: Move,
        hashed: &HashedWords,
        forest: &Forest,
        buffers: &mut Buffers,
    ) -> Option<usize> {
        let (head, _) = self.system.arc(state, chosen, forest)?;
        self.label(state, (chosen, head), hashed, forest, buffers)
    }

    fn label(
        &self,
        state: T::State,
        (chosen, head): (Move, usize),
        hashed: &HashedWords,
        forest: &Forest,
        Buffers {
            features,
            label_scores,
        }: &mut Buffers,
    ) -> Option<usize> {
        let (classifier, labels) = self.labels.as_ref()?;
        state_features(
            (&self.system, &self.extractor),
            state,
            hashed,
            forest,
            features,
        );
        specialise(&mut features.ids, chosen);
        Some(classifier.choose(&mut features.ids, labels.choices(head), label_scores))
    }
}
