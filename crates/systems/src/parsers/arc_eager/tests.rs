use espalier_corpus::tree;
use proptest::prelude::*;

use super::*;
use crate::decode::greedy::Transitions;
use crate::decode::greedy::tests::{check_look_ahead, random_parse};
use crate::tests::{projective_trees, seeded};

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_oracle_rebuilds_projective_trees_in_2n_moves(heads in projective_trees()) {
        prop_assert!(ArcEagerMoves.derivation(&heads).is_some_and(|moves| moves.len() < 2 * heads.len()));
    }

    #[test]
    fn any_weights_give_a_tree_with_or_without_look_ahead(words in 1..20usize, seed: u64) {
        let heads = random_parse(ArcEagerMoves, TEMPLATES, words, seed);
        prop_assert!(tree::is_tree(&heads) && tree::is_projective(&heads));
        check_look_ahead(ArcEagerMoves, TEMPLATES, words, seed);
    }
}
