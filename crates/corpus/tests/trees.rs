//! Properties of the tree transforms and the oracles.

use espalier_corpus::catalogue::{Entry, Locator, Split};
use espalier_corpus::score::{Convention, Gold, Metric, Ratio};
use espalier_corpus::transform::{
    Encoding, is_marked, join_roots, lift_until, mark_lifts, restore,
};
use espalier_corpus::{Sentence, Tree, tree};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Words join in a random order, each under an earlier one or, with `several_roots`, under the root.
fn trees_of(words: usize, several_roots: bool) -> impl Strategy<Value = Tree> {
    any::<u64>().prop_map(move |seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut order = (0..=words).collect::<Vec<_>>();
        rng.shuffle(&mut order[1..]);
        let mut heads = vec![0; words + 1];
        (2..=words).for_each(|rank| {
            heads[order[rank]] = order[rng.usize(usize::from(!several_roots)..rank)]
        });
        Tree {
            heads,
            labels: (0..=words).map(|word| format!("label{word}")).collect(),
        }
    })
}

fn trees(several_roots: bool) -> impl Strategy<Value = Tree> {
    (1..14usize).prop_flat_map(move |words| trees_of(words, several_roots))
}

fn arcs_cross(heads: &[usize]) -> bool {
    let spans = || (1..heads.len()).map(|word| (word.min(heads[word]), word.max(heads[word])));
    spans().any(|(a, b)| spans().any(|(c, d)| a < c && c < b && b < d))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn projective_means_that_no_arcs_cross(tree in trees(true)) {
        prop_assert_eq!(tree::is_projective(&tree.heads), !arcs_cross(&tree.heads));
        prop_assert_eq!(tree::degree(&tree.heads) == 0, !arcs_cross(&tree.heads));
    }

    #[test]
    fn lifting_gives_a_projective_tree_and_moves_only_what_it_must(tree in trees(false)) {
        let mut heads = tree.heads.clone();
        lift_until(&mut heads, |_| false);
        prop_assert_eq!(heads != tree.heads, arcs_cross(&tree.heads));
        prop_assert!(tree::is_tree(&heads) && !arcs_cross(&heads));
    }

    #[test]
    fn joined_roots_split_again(tree in trees(true)) {
        let mut joined = tree.clone();
        join_roots(&mut joined);
        prop_assert!(tree::is_tree(&joined.heads));
        restore(&mut joined);
        prop_assert_eq!(joined, tree);
    }

    #[test]
    fn an_oracle_is_never_below_a_member(trees in (1..10usize).prop_flat_map(|words| vec(trees_of(words, false), 2..6))) {
        let mut sentence = Sentence::default();
        for word in 1..trees[0].heads.len() {
            sentence.push_word(["w", ","][word % 2]);
            sentence.set_arc(word, trees[0].heads[word], &trees[0].labels[word]);
        }
        let gold = Gold::new(&sentence, Convention::Conllx).unwrap();
        let members = trees[1..].iter().collect::<Vec<_>>();
        for metric in [Metric::Uas, Metric::Las, Metric::Complete] {
            let hits = |parse: &Tree| gold.score(parse).get(metric).hits;
            let best = hits(members[gold.best_parse(&members)]);
            prop_assert!(members.iter().all(|member| hits(member) <= best) && best <= hits(&gold.best_arcs(&members)));
        }
    }

    #[test]
    fn with_unique_labels_a_round_trip_changes_nothing(tree in trees(false)) {
        prop_assert_eq!(&round_trip(&tree, Encoding::Head), &tree);
        prop_assert_eq!(&round_trip(&tree, Encoding::HeadAndPath), &tree);
    }

    #[test]
    fn marks_in_the_wrong_places_still_give_a_tree(tree in trees(false), seed: u64) {
        let mut marked = encoded(&tree, [Encoding::Head, Encoding::Path, Encoding::HeadAndPath][seed as usize % 3]);
        fastrand::Rng::with_seed(seed).shuffle(&mut marked.labels[1..]);
        restore(&mut marked);
        prop_assert!(tree::is_tree(&marked.heads) && !marked.labels.iter().any(|label| is_marked(label)));
    }
}

fn encoded(tree: &Tree, encoding: Encoding) -> Tree {
    let mut encoded = tree.clone();
    lift_until(&mut encoded.heads, |_| false);
    mark_lifts(&mut encoded, &tree.heads, encoding);
    encoded
}

fn round_trip(tree: &Tree, encoding: Encoding) -> Tree {
    let mut encoded = encoded(tree, encoding);
    restore(&mut encoded);
    encoded
}

#[test]
#[ignore = "needs real treebanks"]
fn a_round_trip_restores_nine_in_ten_lifted_arcs_and_changes_no_projective_tree() {
    let data = std::env::var("ESPALIER_DATA").expect("ESPALIER_DATA must be set");
    let data = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(data);
    let locator = Locator::new(Some(data.clone()), data, "no downloads");
    let names = [
        "ar_pud",
        "eu_bdt",
        "ca_ancora",
        "zh_gsd",
        "cs_cltt",
        "en_ewt",
        "el_gdt",
        "hu_szeged",
        "it_partut",
        "tr_imst",
    ];
    let read = |name| {
        locator
            .read(Entry::find(name).unwrap(), Split::Train, &|_, _, _| {})
            .unwrap()
    };
    let trees: Vec<Tree> = names
        .into_iter()
        .flat_map(read)
        .map(|sentence| sentence.unwrap().tree().unwrap())
        .collect();
    let restored = [Encoding::Head, Encoding::Path, Encoding::HeadAndPath].map(|encoding| {
        let of_tree = |tree: &Tree| {
            let crossing = tree::non_projective_arcs(&tree.heads);
            let back = round_trip(tree, encoding);
            assert!(!crossing.is_empty() || (encoded(tree, encoding) == *tree && back == *tree));
            Ratio::of(
                crossing
                    .into_iter()
                    .map(|word| back.heads[word] == tree.heads[word]),
            )
        };
        trees.iter().map(of_tree).sum::<Ratio>().percent().unwrap()
    });
    println!("head, path, head+path: {restored:.2?}");
    assert!(restored[2] >= 90.0);
}
