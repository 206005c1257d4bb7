//! Checks that every beam system must pass.

use espalier_corpus::tree;

use super::{Action, Beam, BeamSearch, Deduction};
use crate::tests::all_projective_trees;

/// A derivation's score, by replaying it on an ordinary stack.
fn score(system: &mut impl Deduction, actions: &[Action]) -> f32 {
    let steps = system.replay(actions);
    let step = |(state, action)| {
        let mut offered = Vec::new();
        system.actions(&state, None, &mut offered);
        offered
            .into_iter()
            .find(|&(candidate, _)| candidate == action)
            .expect("the action is allowed")
            .1
    };
    steps.into_iter().map(step).sum()
}

/// The best score of any derivation, found by trying them all. Also returns how many there are.
fn enumerate(system: &mut impl Deduction, prefix: &mut Vec<Action>) -> (f32, usize) {
    if prefix.len() == system.steps() {
        return (score(system, prefix), 1);
    }
    let (state, _) = system.replay(&[&prefix[..], &[Action::Scan]].concat())[prefix.len()];
    let mut offered = Vec::new();
    let mut best = f32::NEG_INFINITY;
    let mut count = 0;
    system.actions(&state, None, &mut offered);
    for (action, _) in offered {
        prefix.push(action);
        let (score, more) = enumerate(system, prefix);
        best = best.max(score);
        count += more;
        prefix.pop();
    }
    (best, count)
}

/// With nothing pruned, the search is exact with and without merging, and the oracle reaches every tree.
pub fn check_exact(system: &mut impl Deduction) {
    let (best, derivations) = enumerate(system, &mut Vec::new());
    let mut search = BeamSearch::default();
    let mut heads = Vec::new();
    let mut trees = 0;
    for tree in all_projective_trees(system.words()) {
        let actions = system.oracle(&tree);
        system.heads(&actions, &mut heads);
        assert!(heads == tree && score(system, &actions) <= best);
        trees += 1;
    }
    assert!(derivations >= trees);

    let kept = [true, false].map(|merge| {
        assert_eq!(
            search.parse(
                system,
                Beam {
                    size: usize::MAX,
                    merge
                },
                &mut heads
            ),
            best,
            "merge = {merge}"
        );
        assert_eq!(
            score(system, &search.best_derivation(system.steps())),
            best,
            "merge = {merge}"
        );
        search.states_kept()
    });
    assert!(
        system.words() < 6 || kept[0] < kept[1],
        "merging saves nothing: {kept:?}"
    );
}

/// A pruned search still ends in a tree, and reports the score of the derivation that it returns.
pub fn check_pruned(system: &mut impl Deduction, beam: Beam) {
    let mut search = BeamSearch::default();
    let mut heads = Vec::new();
    let reported = search.parse(system, beam, &mut heads);
    assert!(
        heads.len() == system.words() + 1 && tree::is_tree(&heads) && tree::is_projective(&heads)
    );
    assert_eq!(
        score(system, &search.best_derivation(system.steps())),
        reported
    );
}
