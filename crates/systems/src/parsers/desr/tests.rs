use espalier_corpus::tree;
use proptest::prelude::*;

use super::*;
use crate::decode::greedy::tests::{check_look_ahead, random_parse};
use crate::extract::{Attribute, HashedWords};
use crate::tests::{all_projective_trees, all_trees, projective_trees, seeded};
use crate::words::{Field, Words};

const PLAIN: DesrMoves = DesrMoves {
    non_projective: false,
};
const EXTENDED: DesrMoves = DesrMoves {
    non_projective: true,
};

#[test]
fn the_extended_moves_build_crossing_arcs_and_are_not_used_without_need() {
    for heads in (1..=6).flat_map(all_trees) {
        let plain = PLAIN.derivation(&heads);
        let extended = EXTENDED.derivation(&heads);
        assert_eq!(plain.is_some(), tree::is_projective(&heads));
        assert!(plain.is_none() || plain == extended);
        assert!(heads.len() > 4 || extended.is_some(), "{heads:?}");
    }
    // "A hearing is scheduled on it today", where "on it" depends on "hearing", by one Left2.
    assert!(
        EXTENDED
            .derivation(&[0, 2, 4, 4, 0, 6, 2, 4])
            .unwrap()
            .contains(&3)
    );
}

#[test]
fn the_oracle_rebuilds_every_short_projective_tree() {
    for heads in (1..=6).flat_map(all_projective_trees) {
        assert!(PLAIN.derivation(&heads).unwrap().len() < 3 * heads.len());
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_oracle_rebuilds_long_projective_trees(heads in projective_trees()) {
        prop_assert!(PLAIN.derivation(&heads).unwrap().len() < 3 * heads.len());
    }

    #[test]
    fn the_extended_moves_give_a_tree_with_or_without_look_ahead(words in 1..10usize, seed: u64) {
        prop_assert!(tree::is_tree(&random_parse(EXTENDED, &templates(1, false), words, seed)));
        check_look_ahead(EXTENDED, &templates(1, false), words, seed);
    }

    #[test]
    fn any_weights_give_a_projective_tree(words in 1..40usize, seed: u64) {
        let heads = random_parse(PLAIN, &templates(2, true), words, seed);
        prop_assert!(heads.len() == words + 1 && tree::is_tree(&heads) && tree::is_projective(&heads));
    }
}

#[test]
fn the_templates_are_as_many_as_tables_1_and_3_have() {
    let count = |semantic: &str| {
        let ideas = serde_json::from_value(serde_json::json!({ "semantic": semantic })).unwrap();
        let text = templates(1, false) + &DesrMoves::WINDOW.borrow(ideas, false).join(";");
        espalier_features::Templates::compile(&text)
            .unwrap()
            .atoms()
            .len()
    };
    let models = ["base", "eos", "bio", "tag", "as-0", "as-1", "as-2"];
    assert_eq!(models.map(count), [25, 30, 30, 30, 28, 34, 40]);
}

#[test]
fn eos_follows_the_papers_example() {
    let mut words = Words::default();
    for (form, tag) in [
        ("Last", "B-DATE"),
        ("week", "I-DATE"),
        ("CBS", "B-ORG"),
        ("Inc.", "I-ORG"),
        ("canceled", "O"),
    ] {
        words.push(form);
        words.set(words.len(), Field::Entity, tag);
    }
    let hashed = HashedWords::new(&words);
    assert_eq!(
        hashed
            .ids()
            .map(|word| hashed.get(word, Attribute::Eos))
            .collect::<Vec<_>>(),
        [1, 0, 1, 0, 0]
    );
}
