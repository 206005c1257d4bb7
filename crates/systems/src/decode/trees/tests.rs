use espalier_corpus::tree;
use espalier_features::combine;
use proptest::prelude::*;

use super::*;
use crate::tests::{all_projective_trees, all_trees, seeded};

/// Small whole numbers, so that there are many ties and no rounding.
fn part(seed: u32, head: usize, sibling: Option<usize>, dependent: usize) -> f32 {
    let code = (head * 100 + sibling.unwrap_or(99)) * 100 + dependent;
    (combine(seed, code as u32) >> 27) as f32 - 16.0
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn first_order_decoders_find_the_best_tree(words in 1..=6usize, seed: u32) {
        let arc = |head, dependent| part(seed, head, None, dependent);
        let total = |heads: Vec<usize>| (1..=words).map(|word| arc(heads[word], word)).sum::<f32>();
        let mut heads = Vec::new();
        Eisner::default().first_order(words, arc, &mut heads);
        prop_assert!(tree::is_tree(&heads) && tree::is_projective(&heads));
        prop_assert_eq!(Some(total(heads)), all_projective_trees(words).map(total).reduce(f32::max));

        let heads = chu_liu_edmonds(words, true, arc);
        prop_assert!(tree::is_tree(&heads));
        prop_assert_eq!(Some(total(heads)), all_trees(words).map(total).reduce(f32::max));
    }

    #[test]
    fn the_sibling_decoder_finds_the_best_tree(words in 1..=6usize, seed: u32) {
        let total = |heads: Vec<usize>| sibling_arcs(&heads).map(|(head, sibling, word)| part(seed, head, sibling, word)).sum::<f32>();
        let mut heads = Vec::new();
        let parts = |head, word, siblings: std::ops::Range<usize>, scores: &mut [f32]| {
            for (score, sibling) in scores.iter_mut().zip([None].into_iter().chain(siblings.map(Some))) {
                *score = part(seed, head, sibling, word);
            }
        };
        Eisner::default().with_siblings(words, parts, &mut heads);
        prop_assert!(tree::is_tree(&heads) && tree::is_projective(&heads));
        prop_assert_eq!(Some(total(heads)), all_projective_trees(words).map(total).reduce(f32::max));
    }

    #[test]
    fn lists_equal_brute_force(words in 1..=5usize, size in 1..=40usize, seed: u32) {
        let check = |list: Vec<crate::words::parse::Ranked>, trees: Vec<Vec<usize>>, total: &dyn Fn(&[usize]) -> f32| {
            let mut best: Vec<f32> = trees.iter().map(|heads| total(heads)).collect();
            best.sort_by(|a, b| b.total_cmp(a));
            best.truncate(size);
            assert_eq!(Vec::from_iter(list.iter().map(|tree| tree.score)), best);
            for (rank, tree) in list.iter().enumerate() {
                assert!(trees.contains(&tree.heads) && total(&tree.heads) == tree.score);
                assert!(list[..rank].iter().all(|better| better.heads != tree.heads));
            }
        };
        let arc = |head, dependent| part(seed, head, None, dependent);
        let of_arcs = |heads: &[usize]| (1..=words).map(|word| arc(heads[word], word)).sum();
        check(k_best_spanning_trees(words, size, arc), all_trees(words).collect(), &of_arcs);

        let mut eisner = Eisner::default();
        eisner.first_order(words, arc, &mut Vec::new());
        check(eisner.list(size, |head, _, word| arc(head, word)), all_projective_trees(words).collect(), &of_arcs);

        let parts = |head, word, siblings: std::ops::Range<usize>, scores: &mut [f32]| {
            for (score, sibling) in scores.iter_mut().zip([None].into_iter().chain(siblings.map(Some))) {
                *score = part(seed, head, sibling, word);
            }
        };
        eisner.with_siblings(words, parts, &mut Vec::new());
        let of_siblings = |heads: &[usize]| sibling_arcs(heads).map(|(head, sibling, word)| part(seed, head, sibling, word)).sum();
        let list = eisner.list(size, |head, sibling, word| part(seed, head, sibling, word));
        check(list, all_projective_trees(words).collect(), &of_siblings);
    }

    #[test]
    fn several_roots_give_the_best_forest(words in 1..=5usize, seed: u32) {
        // A forest is a tree over one more word, which is its root and stands for node 0.
        let forests = all_trees(words + 1).filter(|heads| heads[words + 1] == 0);
        let total = |heads: Vec<usize>| (1..=words).map(|word| part(seed, heads[word] % (words + 1), None, word)).sum::<f32>();
        let heads = chu_liu_edmonds(words, false, |head, dependent| part(seed, head, None, dependent));
        prop_assert!(tree::find_cycle(&heads).is_none());
        prop_assert_eq!(Some(total(heads)), forests.map(total).reduce(f32::max));
    }
}
