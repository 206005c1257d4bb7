use espalier_corpus::tree;
use proptest::prelude::*;

use super::*;
use crate::decode::greedy::Transitions;
use crate::decode::greedy::tests::random_parse;
use crate::tests::{all_trees, seeded};

fn system(degree: Option<usize>) -> LinkMoves {
    LinkMoves {
        degree,
        mean_children: BTreeMap::new(),
    }
}

#[test]
fn unbounded_it_rebuilds_every_tree_and_at_degree_0_every_projective_one() {
    for heads in (1..=6).flat_map(all_trees) {
        assert!(system(None).derivation(&heads).is_some(), "{heads:?}");
        assert_eq!(
            system(Some(0)).derivation(&heads).is_some(),
            tree::is_projective(&heads),
            "{heads:?}"
        );
        assert!(
            system(Some(1)).derivation(&heads).is_none() || tree::degree(&heads) <= 1,
            "{heads:?}"
        );
    }
}

#[test]
fn degree_counts_the_foreign_subtrees_under_an_arc() {
    // The arc from 2 to 5 passes over 3 and 4: first as one subtree, then as two.
    assert_eq!(
        [[0, 0, 1, 1, 3, 2], [0, 0, 1, 1, 1, 2]].map(|heads| tree::degree(&heads)),
        [1, 2]
    );
    assert!(system(Some(1)).derivation(&[0, 0, 1, 1, 3, 2]).is_some());
    assert!(system(Some(1)).derivation(&[0, 0, 1, 1, 1, 2]).is_none());
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_weights_give_a_tree_within_the_degree(words in 1..25usize, degree in proptest::option::of(0..4usize), seed: u64) {
        let heads = random_parse(system(degree), &templates(Templates::Rich, 3), words, seed);
        prop_assert!(tree::is_tree(&heads) && degree.is_none_or(|most| tree::degree(&heads) <= most));
    }
}
