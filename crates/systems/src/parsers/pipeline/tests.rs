use espalier_corpus::tree;
use proptest::prelude::*;

use super::moves::{LEFT, RIGHT, SHIFT, WAIT_LEFT, WAIT_RIGHT};
use super::*;
use crate::decode::greedy::Gold;
use crate::decode::greedy::tests::{check_look_ahead, random_parse};
use crate::extract::Forest;
use crate::tests::{all_projective_trees, projective_trees, seeded};

const POLICIES: [Policy; 3] = [Policy::StartOver, Policy::Stay, Policy::StepBack];
const WAITS: [Waits; 3] = [Waits::None, Waits::Left, Waits::Both];

fn system(policy: Policy, waits: Waits) -> PairMoves {
    PairMoves {
        policy,
        waits,
        leaves_forest: false,
    }
}

fn check_gold_actions(heads: &[usize]) {
    let words = heads.len() - 1;
    let lefts = (1..=words)
        .filter(|&word| (1..word).contains(&heads[word]))
        .count();
    for (policy, waits) in POLICIES
        .into_iter()
        .flat_map(|policy| WAITS.map(|waits| (policy, waits)))
    {
        let moves = system(policy, waits)
            .derivation(heads)
            .expect("the oracle rebuilds the tree");
        let count = |wanted| moves.iter().filter(|&&chosen| chosen == wanted).count();
        assert_eq!((count(LEFT), count(RIGHT)), (lefts, words - 1 - lefts));
    }
    let step_back = system(Policy::StepBack, Waits::Both);
    let moves = step_back.derivation(heads).unwrap();
    assert!(moves.len() <= 3 * words && !moves.contains(&WAIT_RIGHT));
    let last = step_back.run(words, &mut Forest::default(), |state, _, forest| {
        (step_back.oracle(*state, forest, &Gold::new(heads)), None)
    });
    assert_eq!(last.extra_rounds, 0);
}

#[test]
fn gold_actions_rebuild_every_short_tree() {
    for heads in (1..=6).flat_map(all_projective_trees) {
        check_gold_actions(&heads);
    }
}

/// The tree of Figure 1: w is the parent of x, which is the parent of y and z.
#[test]
fn an_arc_waits_until_its_child_is_complete() {
    let moves = |waits| {
        system(Policy::StepBack, waits)
            .derivation(&[0, 0, 1, 2, 2])
            .unwrap()
    };
    assert_eq!(moves(Waits::Left), [WAIT_LEFT, LEFT, WAIT_LEFT, LEFT, LEFT]);
    assert_eq!(moves(Waits::None), [SHIFT, LEFT, SHIFT, LEFT, LEFT]);
}

#[test]
fn only_a_parser_that_may_leave_a_forest_builds_several_roots() {
    let forest = PairMoves {
        leaves_forest: true,
        ..system(Policy::StepBack, Waits::Left)
    };
    assert!(forest.derivation(&[0, 2, 0, 0, 3]).is_some());
    assert!(
        system(Policy::StepBack, Waits::Left)
            .derivation(&[0, 2, 0, 0, 3])
            .is_none()
    );
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn gold_actions_rebuild_long_trees(heads in projective_trees()) {
        check_gold_actions(&heads);
    }

    #[test]
    fn any_weights_give_a_tree(words in 1..25usize, policy in 0..3usize, waits in 0..3usize, seed: u64) {
        let heads = random_parse(system(POLICIES[policy], WAITS[waits]), TEMPLATES, words, seed);
        prop_assert!(tree::is_tree(&heads) && tree::is_projective(&heads));
    }

    #[test]
    fn the_search_equals_algorithm_3(words in 1..10usize, policy in 0..3usize, seed: u64) {
        check_look_ahead(system(POLICIES[policy], Waits::Both), TEMPLATES, words, seed);
    }
}
