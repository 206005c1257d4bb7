//! How often the treebank has arcs like a given one.

use std::collections::HashMap;

use super::treebank::{Annotated, Arc, Word};

pub const KINDS: usize = 4;
type Key = [u32; 6];

/// By the tags, by the dependent's form, by the tags and the length, and by both forms.
fn keys(words: &[Word], word: usize, Arc { head, label }: Arc) -> [Key; KINDS] {
    let (own, above) = (words[word], words[head as usize]);
    let side = u32::from((head as usize) < word);
    let length = if head == 0 {
        0
    } else {
        head.abs_diff(word as u32).pow(2).ilog2()
    };
    [
        [0, own.tag, label, above.tag, side, 0],
        [1, own.form, label, above.tag, side, 0],
        [2, own.tag, label, above.tag, side, length],
        [3, own.form, label, above.form, 0, 0],
    ]
}

pub struct Counts(HashMap<Key, u32>);

impl Counts {
    pub fn of(treebank: &Annotated) -> Self {
        let mut counts = HashMap::new();
        for words in &treebank.words {
            for key in words
                .iter()
                .enumerate()
                .filter_map(|(id, word)| Some(keys(words, id, word.arc?)))
                .flatten()
            {
                *counts.entry(key).or_default() += 1;
            }
        }
        Self(counts)
    }

    /// Of each kind, for an arc to this word. The word's own annotation is left out.
    pub fn like(&self, words: &[Word], word: usize, arc: Arc) -> [u32; KINDS] {
        let (wanted, own) = (
            keys(words, word, arc),
            words[word].arc.map(|own| keys(words, word, own)),
        );
        std::array::from_fn(|kind| {
            self.0.get(&wanted[kind]).unwrap_or(&0)
                - u32::from(own.is_some_and(|own| own[kind] == wanted[kind]))
        })
    }
}

/// Smoothed, and with the length's taken as a share of the tags'.
pub fn logarithms([tags, form, length, forms]: [u32; KINDS]) -> [f32; KINDS] {
    let log = |count: u32| libm::logf(count as f32 + 0.3);
    [
        log(tags),
        log(form),
        log(length) - log(tags + 2),
        log(forms),
    ]
}
