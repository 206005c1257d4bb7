//! Beam search with dynamic programming over a graph-structured stack (Huang and Sagae 2010), and
//! its trainer. It serves any system whose actions push a tree, change the top one, or join the top two.

mod search;
mod settings;
mod state;
#[cfg(test)]
pub mod tests;
mod train;

use espalier_learners::Difference;

pub use search::BeamSearch;
pub use settings::{Beam, BeamTraining};
pub use state::{StackModel, StackScorer, StackScratch, State, Templates};

/// What an action does to the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Starts a tree with this word as its head: shift, or predict.
    Push(u16),
    /// Reads a word and leaves the stack as it is.
    Scan,
    /// Makes the lower tree a child of the top one.
    TopTakesLower,
    /// Makes the top tree a child of the lower one.
    LowerTakesTop,
}

/// A weighted deductive system, bound to one sentence and one set of weights.
///
/// Scores and allowed actions may depend on the [`State`] alone, which is what makes merging exact.
pub trait Deduction {
    fn words(&self) -> usize;

    /// The number of actions in every derivation.
    fn steps(&self) -> usize;

    fn start(&self) -> State;

    /// Appends the actions worth trying, with their scores: at least one, and `keep` whatever its rank.
    fn actions(&mut self, state: &State, keep: Option<Action>, into: &mut Vec<(Action, f32)>);

    /// The next state. For a join, `below` is the state from which the top tree was pushed.
    fn next(&self, state: &State, action: Action, below: &State) -> State;

    /// Adds the features that score an action.
    fn count(&mut self, state: &State, action: Action, sign: f32, into: &mut Difference);

    /// The derivation of a projective tree.
    fn oracle(&self, heads: &[usize]) -> Vec<Action>;

    /// Each action with the state in which it is taken, on an ordinary stack.
    fn replay(&self, actions: &[Action]) -> Vec<(State, Action)> {
        let mut state = self.start();
        let mut stack = Vec::new();
        let step = |&action: &Action| {
            let below = match action {
                Action::Push(_) => {
                    stack.push(state);
                    state
                }
                Action::Scan => state,
                _ => stack.pop().unwrap_or(state),
            };
            let next = self.next(&state, action, &below);
            (std::mem::replace(&mut state, next), action)
        };
        actions.iter().map(step).collect()
    }

    /// The heads that a derivation builds.
    fn heads(&self, actions: &[Action], heads: &mut Vec<usize>) {
        heads.clear();
        heads.resize(self.words() + 1, 0);
        for (state, action) in self.replay(actions) {
            let top = usize::from(state.top.head);
            let lower = usize::from(state.lower.head);
            match action {
                Action::TopTakesLower => heads[lower] = top,
                Action::LowerTakesTop => heads[top] = lower,
                _ => {}
            }
        }
    }
}
