//! Checks that every beam system must pass.

use std::collections::HashMap;

use espalier_corpus::tree;

use super::{Action, Beam, BeamSearch, Deduction};
use crate::tests::all_projective_trees;
use crate::words::parse::Parse;

const LIST_SIZE: usize = 12;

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

/// The best score of each tree, found by trying every derivation.
fn enumerate(
    system: &mut impl Deduction,
    prefix: &mut Vec<Action>,
    best: &mut HashMap<Vec<usize>, f32>,
) {
    if prefix.len() == system.steps() {
        let mut heads = Vec::new();
        system.heads(prefix, &mut heads);
        let known = best.entry(heads).or_insert(f32::MIN);
        *known = known.max(score(system, prefix));
        return;
    }
    let (state, _) = system.replay(&[&prefix[..], &[Action::Scan]].concat())[prefix.len()];
    let mut offered = Vec::new();
    system.actions(&state, None, &mut offered);
    for (action, _) in offered {
        prefix.push(action);
        enumerate(system, prefix, best);
        prefix.pop();
    }
}

/// With nothing pruned, the search is exact with and without merging, and the oracle reaches every tree.
pub fn check_exact(system: &mut impl Deduction) {
    let mut by_tree = HashMap::new();
    enumerate(system, &mut Vec::new(), &mut by_tree);
    let mut ranked: Vec<f32> = by_tree.values().copied().collect();
    ranked.sort_by(|a, b| b.total_cmp(a));
    ranked.truncate(LIST_SIZE);
    let best = ranked[0];
    let mut search = BeamSearch::default();
    let mut heads = Vec::new();
    let mut trees = 0;
    for tree in all_projective_trees(system.words()) {
        let actions = system.oracle(&tree);
        system.heads(&actions, &mut heads);
        assert!(heads == tree && score(system, &actions) <= best);
        trees += 1;
    }
    assert_eq!(by_tree.len(), trees);
    let kept = [true, false].map(|merge| {
        let mut parse = Parse {
            list_size: LIST_SIZE,
            ..Parse::default()
        };
        assert_eq!(
            search.parse(
                system,
                Beam {
                    size: usize::MAX,
                    merge
                },
                &mut parse
            ),
            best,
            "merge = {merge}"
        );
        assert_eq!(
            Vec::from_iter(parse.list.iter().map(|tree| tree.score)),
            ranked,
            "merge = {merge}"
        );
        assert!(
            parse
                .list
                .iter()
                .all(|tree| by_tree[&tree.heads] == tree.score)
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
    let mut parse = Parse::default();
    let reported = search.parse(system, beam, &mut parse);
    let heads = parse.heads;
    assert!(
        heads.len() == system.words() + 1 && tree::is_tree(&heads) && tree::is_projective(&heads)
    );
    assert_eq!(
        score(system, &search.best_derivation(system.steps())),
        reported
    );
}
