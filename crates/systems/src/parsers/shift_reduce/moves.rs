use espalier_learners::{Difference, Linear};

use crate::decode::beam::{Action, Deduction, StackScorer, State};

/// Arc-standard: shift the next word, or join the top two trees either way.
pub struct ArcStandard<'a, W>(pub StackScorer<'a, W>);

fn class(action: Action) -> usize {
    match action {
        Action::TopTakesLower => 1,
        Action::LowerTakesTop => 2,
        _ => 0,
    }
}

impl<W: Linear> Deduction for ArcStandard<'_, W> {
    fn words(&self) -> usize {
        self.0.hashed.len()
    }

    fn steps(&self) -> usize {
        2 * self.words() - 1
    }

    fn start(&self) -> State {
        State::first(self.0.absent(), self.0.absent())
    }

    fn actions(&mut self, state: &State, _: Option<Action>, into: &mut Vec<(Action, f32)>) {
        let scores = self.0.scores(state);
        let absent = self.0.absent();
        let shift = (state.next != absent).then_some(Action::Push(state.next));
        let joins = [Action::TopTakesLower, Action::LowerTakesTop]
            .into_iter()
            .filter(|_| state.lower.head != absent);
        into.extend(
            shift
                .into_iter()
                .chain(joins)
                .map(|action| (action, scores[class(action)])),
        );
    }

    fn next(&self, state: &State, action: Action, below: &State) -> State {
        match action {
            Action::Push(word) => State {
                next: word + 1,
                ..state.pushed(word, self.0.absent())
            },
            Action::TopTakesLower => State {
                next: state.next,
                top: state.top.with_child(below.top.head),
                ..*below
            },
            Action::LowerTakesTop => State {
                next: state.next,
                top: below.top.with_child(state.top.head),
                ..*below
            },
            Action::Scan => *state,
        }
    }

    fn count(&mut self, state: &State, action: Action, sign: f32, into: &mut Difference) {
        self.0.count(state, class(action), sign, into);
    }

    /// Joins as early as it can, so a word takes its left children before its right ones.
    fn oracle(&self, heads: &[usize]) -> Vec<Action> {
        let mut last_child = vec![0; heads.len()];
        for word in 1..heads.len() {
            last_child[heads[word]] = word;
        }
        let mut actions = Vec::new();
        let mut stack = Vec::new();
        for word in 1..heads.len() {
            actions.push(Action::Push(word as u16));
            stack.push(word);
            while let [.., lower, top] = stack[..] {
                let (action, head) = match () {
                    () if heads[lower] == top => (Action::TopTakesLower, top),
                    () if heads[top] == lower && last_child[top] <= word => {
                        (Action::LowerTakesTop, lower)
                    }
                    () => break,
                };
                actions.push(action);
                stack.truncate(stack.len() - 2);
                stack.push(head);
            }
        }
        actions
    }
}
