//! How likely a rule is for a word, and how much a text looks like a lemma. Both count distinct words, since new words
//! behave like rare ones, and both smooth along a chain of ever narrower contexts (Witten and Bell 1991).

use std::collections::BTreeSet;

use espalier_features::combine;
use serde::{Deserialize, Serialize};

use super::edit_tree::EditTree;
use super::entries::Entry;
use super::word::Tagging;
use crate::by_hash::ByHash;

/// The weight of a wider context, for each distinct outcome of a narrower one.
const SMOOTHING: f32 = 3.0;
const UNSEEN: f32 = 1e-5;
/// Once a context has so many words, the rules that only wider ones have are not tried.
const WELL_SUPPORTED: u32 = 60;
const LONGEST_CHAIN: usize = 7;
const HISTORY: usize = 3;
const ANY_LETTER: f32 = 0.03;

fn smoothed(count: u32, total: u32, distinct: usize, wider: f32) -> f32 {
    let weight = SMOOTHING * distinct as f32;
    (count as f32 + weight * wider) / (total as f32 + weight)
}

/// By suffixes; by all tags and suffixes; and by the length and prefixes.
fn chains(lower: &[char], Tagging { coarse, all, .. }: Tagging) -> [Vec<u32>; 3] {
    fn chain<'a>(start: &[u32], letters: impl Iterator<Item = &'a char>) -> Vec<u32> {
        let mut contexts = Vec::with_capacity(LONGEST_CHAIN);
        contexts.extend(start);
        for &letter in letters {
            contexts.push(combine(contexts[contexts.len() - 1], letter as u32));
        }
        contexts
    }
    let ending = || lower.iter().rev().take(5);
    [
        chain(&[coarse], ending()),
        chain(&[coarse, all], ending()),
        chain(
            &[coarse, combine(!coarse, lower.len() as u32)],
            lower.iter().take(3),
        ),
    ]
}

/// The number of its words, and where its rules start and end among the counts.
type Context = (u32, u32, u32);

#[derive(Debug, Serialize, Deserialize)]
pub struct RuleChances {
    contexts: ByHash<Context>,
    /// Each context's rules in their order, with their counts.
    counts: Vec<(u32, u32)>,
}

/// A rule that fits, with the logarithm of its probability in each chain.
pub type Fitting = (u32, [f32; 3]);

impl RuleChances {
    pub fn of<'a>(entries: impl Iterator<Item = &'a Entry<'a>>) -> Self {
        let words: BTreeSet<_> = entries
            .filter_map(|entry| Some((&entry.lower, entry.tagging, entry.rule?)))
            .collect();
        let mut seen = Vec::new();
        for (lower, tagging, rule) in words {
            let [first, second, third] = chains(lower, tagging);
            seen.extend(
                first
                    .iter()
                    .chain(&second[1..])
                    .chain(&third[1..])
                    .map(|&context| (context, rule)),
            );
        }
        seen.sort_unstable();
        let mut chances = Self {
            contexts: ByHash::default(),
            counts: Vec::new(),
        };
        for context in seen.chunk_by(|a, b| a.0 == b.0) {
            let start = chances.counts.len() as u32;
            chances.counts.extend(
                context
                    .chunk_by(PartialEq::eq)
                    .map(|same| (same[0].1, same.len() as u32)),
            );
            chances.contexts.insert(
                context[0].0,
                (context.len() as u32, start, chances.counts.len() as u32),
            );
        }
        chances
    }

    /// The likeliest first.
    pub fn fitting(&self, lower: &[char], tagging: Tagging, rules: &[EditTree]) -> Vec<Fitting> {
        let counted = |key: &u32| {
            self.contexts
                .get(key)
                .map(|&(total, start, end)| (total, &self.counts[start as usize..end as usize]))
        };
        let chains =
            chains(lower, tagging).map(|keys| Vec::from_iter(keys.iter().map_while(counted)));
        let mut found: Vec<u32> = Vec::new();
        for chain in &chains {
            let narrowest = chain
                .iter()
                .rfind(|(total, _)| *total >= WELL_SUPPORTED)
                .or(chain.first());
            let tried = narrowest
                .into_iter()
                .flat_map(|(_, counts)| *counts)
                .map(|&(rule, _)| rule);
            found.extend(tried.filter(|&rule| rules[rule as usize].fits(lower)));
        }
        found.sort_unstable();
        found.dedup();

        let chance = |rule: u32, chain: &Vec<(u32, &[(u32, u32)])>| {
            let step = |wider, &(total, counts): &(u32, &[(u32, u32)])| {
                let count = counts
                    .binary_search_by_key(&rule, |&(known, _)| known)
                    .map_or(0, |place| counts[place].1);
                smoothed(count, total, counts.len(), wider)
            };
            libm::logf(chain.iter().fold(UNSEEN, step))
        };
        let mut fitting: Vec<Fitting> = found
            .into_iter()
            .map(|rule| (rule, chains.each_ref().map(|chain| chance(rule, chain))))
            .collect();
        fitting.sort_by(|a, b| b.1.iter().sum::<f32>().total_cmp(&a.1.iter().sum()));
        fitting
    }
}

/// A model of the letters of lemmas in lower case, each given the three before it.
#[derive(Debug, Serialize, Deserialize)]
pub struct LetterChances {
    /// The logarithms of a letter's probability after a history, and of what a history leaves to shorter ones.
    seen: ByHash<f32>,
    left_over: ByHash<f32>,
}

/// Each letter and the end, with its histories from the empty one up.
fn steps(lower: &[char]) -> impl Iterator<Item = (u32, [u32; HISTORY + 1])> {
    let letter = |place: Option<usize>| {
        place
            .and_then(|place| lower.get(place))
            .map_or(0, |&letter| letter as u32)
    };
    (0..=lower.len()).map(move |place| {
        let mut histories = [1; HISTORY + 1];
        for length in 1..=HISTORY {
            histories[length] = combine(histories[length - 1], letter(place.checked_sub(length)));
        }
        (!letter(Some(place)), histories)
    })
}

impl LetterChances {
    pub fn of<'a>(entries: impl Iterator<Item = &'a Entry<'a>>) -> Self {
        let lemmas: BTreeSet<&[char]> = entries.map(|entry| &entry.lower_lemma[..]).collect();
        let all: Vec<_> = lemmas.into_iter().flat_map(steps).collect();
        let mut chances = Self {
            seen: ByHash::default(),
            left_over: ByHash::default(),
        };
        for length in 0..=HISTORY {
            let mut grams: Vec<_> = all
                .iter()
                .map(|&(letter, histories)| {
                    (
                        histories[length],
                        letter,
                        histories[length.saturating_sub(1)],
                    )
                })
                .collect();
            grams.sort_unstable();
            let mut found = Vec::new();
            for of_history in grams.chunk_by(|a, b| a.0 == b.0) {
                let letters = || of_history.chunk_by(|a, b| a.1 == b.1);
                let (total, distinct) = (of_history.len() as u32, letters().count());
                chances.left_over.insert(
                    of_history[0].0,
                    libm::logf(smoothed(0, total, distinct, 1.0)),
                );
                for same in letters() {
                    let (history, letter, shorter) = same[0];
                    let wider = chances
                        .seen
                        .get(&combine(shorter, letter))
                        .map_or(UNSEEN, |&log| libm::expf(log));
                    found.push((
                        combine(history, letter),
                        libm::logf(smoothed(same.len() as u32, total, distinct, wider)),
                    ));
                }
            }
            chances.seen.extend(found);
        }
        chances
    }

    /// The logarithm of its probability.
    pub fn of_text(&self, lower: &[char]) -> f32 {
        let of_step = |(letter, histories): (u32, [u32; HISTORY + 1])| {
            let mut log = 0.0;
            for history in histories.into_iter().rev() {
                if let Some(seen) = self.seen.get(&combine(history, letter)) {
                    return log + seen;
                }
                log += self.left_over.get(&history).unwrap_or(&0.0);
            }
            log + libm::logf(UNSEEN)
        };
        steps(lower).map(of_step).sum()
    }
}

/// How the lemmas of each coarse tag end, read from the last letter back.
#[derive(Debug, Serialize, Deserialize)]
pub struct EndingChances {
    /// For a tag and an ending, the number of its lemmas, and of the distinct letters before it.
    counts: ByHash<(u32, u32)>,
}

/// From the empty ending up.
fn endings(lower: &[char], coarse: u32) -> [u32; HISTORY + 1] {
    let mut letters = lower.iter().rev();
    let mut keys = [coarse; HISTORY + 1];
    for length in 1..=HISTORY {
        keys[length] = combine(
            keys[length - 1],
            letters.next().map_or(0, |&letter| letter as u32),
        );
    }
    keys
}

impl EndingChances {
    pub fn of<'a>(entries: impl Iterator<Item = &'a Entry<'a>>) -> Self {
        let lemmas: BTreeSet<_> = entries
            .map(|entry| (&entry.lower_lemma, entry.tagging.coarse))
            .collect();
        let mut counts = ByHash::<(u32, u32)>::default();
        for (lower, coarse) in lemmas {
            let mut is_longer_new = false;
            for key in endings(lower, coarse).into_iter().rev() {
                let (total, distinct) = counts.entry(key).or_default();
                *distinct += u32::from(is_longer_new);
                is_longer_new = *total == 0;
                *total += 1;
            }
        }
        Self { counts }
    }

    /// The logarithm of its ending's probability.
    pub fn of_lemma(&self, lower: &[char], coarse: u32) -> f32 {
        let counts =
            endings(lower, coarse).map(|key| self.counts.get(&key).copied().unwrap_or_default());
        let step = |pair: &[(u32, u32)]| match pair[0] {
            (0, _) => ANY_LETTER,
            (total, distinct) => {
                (pair[1].0 as f32 + distinct as f32 * ANY_LETTER) / (total + distinct) as f32
            }
        };
        libm::logf(counts.windows(2).map(step).product())
    }
}
