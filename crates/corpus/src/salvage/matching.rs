//! Matches the sentences of broken output to the gold ones, in order and by their words.
//!
//! Sentences that share a rare run of words with a gold one are anchors. Those between two anchors are aligned a window
//! at a time, so that no sentence is compared with more than a bounded number of others.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use super::rows::Row;
use crate::sentence::{Column, Sentence};

const WINDOW: usize = 64;

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A sentence's forms as numbers.
struct Forms {
    in_order: Vec<u64>,
    sorted: Vec<u64>,
}

impl Forms {
    fn of<'a>(forms: impl Iterator<Item = &'a str>) -> Self {
        let in_order: Vec<u64> = forms.map(hash).collect();
        let mut sorted = in_order.clone();
        sorted.sort_unstable();
        Self { in_order, sorted }
    }

    /// The whole sentence, and each pair of neighbours.
    fn runs(&self) -> impl Iterator<Item = u64> {
        [hash((0, &self.in_order))]
            .into_iter()
            .chain(self.in_order.windows(2).map(hash))
    }

    /// Above 0 if it may be an answer to `gold`: the two share half of their words, or nearly all of its own are there.
    fn likeness(&self, gold: &Self) -> f32 {
        let mut rest = &gold.sorted[..];
        let mut shared = 0;
        for form in &self.sorted {
            rest = &rest[rest.partition_point(|other| other < form)..];
            if rest.first() == Some(form) {
                rest = &rest[1..];
                shared += 1;
            }
        }
        let dice = 2.0 * shared as f32 / (self.sorted.len() + gold.sorted.len()) as f32;
        if dice >= 0.5 || 5 * shared >= 4 * self.sorted.len() {
            dice
        } else {
            0.0
        }
    }
}

/// The pairs of places with the highest total `gain` that keep their order on both sides. A tie goes to the earlier.
fn align(
    left: Range<usize>,
    right: Range<usize>,
    gain: impl Fn(usize, usize) -> f32,
) -> Vec<(usize, usize)> {
    let mut best = vec![vec![0.0_f32; right.len() + 1]; left.len() + 1];
    for i in (0..left.len()).rev() {
        for j in (0..right.len()).rev() {
            let paired = gain(left.start + i, right.start + j) + best[i + 1][j + 1];
            best[i][j] = paired.max(best[i + 1][j]).max(best[i][j + 1]);
        }
    }
    let mut pairs = Vec::new();
    let (mut i, mut j) = (0, 0);
    while i < left.len() && j < right.len() {
        let own = gain(left.start + i, right.start + j);
        if own > 0.0 && own + best[i + 1][j + 1] >= best[i][j] {
            pairs.push((left.start + i, right.start + j));
            (i, j) = (i + 1, j + 1);
        } else if best[i][j + 1] >= best[i][j] {
            j += 1;
        } else {
            i += 1;
        }
    }
    pairs
}

/// Each block that has a run of words which only one gold sentence has, with the most alike of those sentences.
fn candidates(blocks: &[Forms], gold: &[Forms]) -> Vec<(usize, usize)> {
    let mut owners: HashMap<u64, Option<usize>> = HashMap::new();
    for (place, sentence) in gold.iter().enumerate() {
        for run in sentence.runs() {
            owners
                .entry(run)
                .and_modify(|owner| *owner = owner.filter(|&known| known == place))
                .or_insert(Some(place));
        }
    }
    let mut found: Vec<(usize, usize, f32)> = Vec::new();
    for (block, forms) in blocks.iter().enumerate() {
        let mut places: Vec<usize> = forms.runs().filter_map(|run| *owners.get(&run)?).collect();
        places.dedup();
        let scored = places
            .into_iter()
            .take(WINDOW)
            .map(|place| (block, place, forms.likeness(&gold[place])));
        let Some(best) = scored
            .filter(|found| found.2 > 0.0)
            .max_by(|a, b| a.2.total_cmp(&b.2))
        else {
            continue;
        };
        // Of two answers to one sentence, the more complete counts, and then the first.
        match found.last_mut().filter(|last| last.1 == best.1) {
            Some(last) if best.2 > last.2 => *last = best,
            Some(_) => {}
            None => found.push(best),
        }
    }
    found
        .into_iter()
        .map(|(block, place, _)| (block, place))
        .collect()
}

/// The most pairs whose gold places rise.
fn longest_chain(pairs: &[(usize, usize)]) -> Vec<(usize, usize)> {
    let mut ends: Vec<usize> = Vec::new();
    let mut previous = vec![None; pairs.len()];
    for (index, &(_, place)) in pairs.iter().enumerate() {
        let length = ends.partition_point(|&end| pairs[end].1 < place);
        previous[index] = length.checked_sub(1).map(|before| ends[before]);
        match ends.get_mut(length) {
            Some(end) if pairs[*end].1 > place => *end = index,
            Some(_) => {}
            None => ends.push(index),
        }
    }
    let mut chain: Vec<_> = std::iter::successors(ends.last().copied(), |&index| previous[index])
        .map(|index| pairs[index])
        .collect();
    chain.reverse();
    chain
}

/// For each gold sentence, the place of its block.
pub fn match_sentences(blocks: &[Vec<Row>], gold: &[Sentence]) -> Vec<Option<usize>> {
    let blocks: Vec<Forms> = blocks
        .iter()
        .map(|rows| Forms::of(rows.iter().map(|row| row.form)))
        .collect();
    let gold: Vec<Forms> = gold
        .iter()
        .map(|sentence| Forms::of(sentence.ids().map(|word| sentence.get(word, Column::Form))))
        .collect();
    let mut partners = vec![None; gold.len()];
    let (mut next_block, mut next_place) = (0, 0);
    let end = (blocks.len(), gold.len());
    for (anchor_block, anchor_place) in longest_chain(&candidates(&blocks, &gold))
        .into_iter()
        .chain([end])
    {
        while next_block < anchor_block {
            let window = next_block..anchor_block.min(next_block + WINDOW);
            // The second half of a window is aligned again with what follows it.
            let settled = if window.end == anchor_block {
                window.end
            } else {
                window.start + WINDOW / 2
            };
            let places = next_place..anchor_place.min(next_place + WINDOW);
            let pairs = align(window, places, |block, place| {
                blocks[block].likeness(&gold[place])
            });
            for (block, place) in pairs.into_iter().filter(|&(block, _)| block < settled) {
                partners[place] = Some(block);
                next_place = place + 1;
            }
            next_block = settled;
        }
        if let Some(partner) = partners.get_mut(anchor_place) {
            *partner = Some(anchor_block);
        }
        (next_block, next_place) = (anchor_block + 1, anchor_place + 1);
    }
    partners
}

/// For each row, its gold word. The rows' own numbers decide, unless counting otherwise matches more of the forms.
pub fn match_words(rows: &[Row], gold: &Sentence) -> Vec<Option<usize>> {
    let is_word = |row: &Row, word: usize| {
        gold.ids().contains(&word) && row.form == gold.get(word, Column::Form)
    };
    let mut is_taken = vec![false; gold.len() + 1];
    let by_number = |row: &Row| {
        (is_word(row, row.id) && !std::mem::replace(&mut is_taken[row.id], true)).then_some(row.id)
    };
    let mut words: Vec<Option<usize>> = rows.iter().map(by_number).collect();
    let matched = words.iter().flatten().count();
    if matched < rows.len().min(gold.len()) {
        let pairs = align(0..rows.len(), 1..gold.len() + 1, |row, word| {
            f32::from(is_word(&rows[row], word))
        });
        if pairs.len() > matched {
            words.fill(None);
            for (row, word) in pairs {
                words[row] = Some(word);
            }
        }
    }
    words
}
