//! What training leaves in no doubt, and so needs no classifier.

use std::collections::BTreeMap;

use crate::by_hash::ByHash;

#[derive(Clone, Copy)]
pub struct Evidence {
    /// How often a key must have been seen.
    pub count: usize,
    /// It may have had another answer at most once in so many times.
    pub rarity: usize,
}

/// The answer for each key that has enough evidence for one.
pub fn usual_answers(seen: impl Iterator<Item = (u32, usize)>, least: Evidence) -> ByHash<u16> {
    let mut counts = ByHash::<BTreeMap<usize, usize>>::default();
    for (key, answer) in seen {
        *counts.entry(key).or_default().entry(answer).or_default() += 1;
    }
    let usual = |(&key, answers): (&u32, &BTreeMap<usize, usize>)| {
        let total: usize = answers.values().sum();
        let (&answer, _) = answers
            .iter()
            .find(|&(_, count)| (total - count) * least.rarity <= total)?;
        (total >= least.count).then_some((key, answer as u16))
    };
    counts.iter().filter_map(usual).collect()
}

#[test]
fn only_a_frequent_and_nearly_constant_answer_is_usual() {
    let counts = [
        ((1, 7), 99),
        ((1, 8), 1),
        ((2, 7), 98),
        ((2, 8), 2),
        ((3, 7), 19),
        ((4, 5), 20),
    ];
    let found = usual_answers(
        counts
            .into_iter()
            .flat_map(|(pair, count)| std::iter::repeat_n(pair, count)),
        Evidence {
            count: 20,
            rarity: 100,
        },
    );
    assert_eq!(
        [1, 2, 3, 4].map(|key| found.get(&key).copied()),
        [Some(7), None, None, Some(5)]
    );
}
