//! The forms and the lemmas that training has seen.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use espalier_features::{combine, hash};
use serde::{Deserialize, Serialize};

use super::entries::Entry;
use super::word::{Casing, Tagging, hash_letters};
use crate::by_hash::ByHash;

/// A lemma's place among all, and a coarse tag that it had.
pub type Sense = (u32, u32);

#[derive(Debug, Serialize, Deserialize)]
pub struct Lexicon {
    lemmas: Vec<String>,
    /// The commonest lemma of a form with all its tags, and with UPOS and XPOS. The form's hash stands beside it, since
    /// a collision would give an absurd lemma.
    by_tags: ByHash<(u32, u32)>,
    /// By the form in lower case, the commonest first.
    by_form: ByHash<Vec<Sense>>,
    /// By the lemma without its case and accents.
    by_lemma: ByHash<Vec<Sense>>,
}

/// For each key, its values from the commonest down.
fn ranked<V: Ord>(counts: BTreeMap<(u32, V), u32>) -> ByHash<Vec<V>> {
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let mut lists = ByHash::<Vec<V>>::default();
    for ((key, value), _) in counts {
        lists.entry(key).or_default().push(value);
    }
    lists
}

impl Lexicon {
    /// From entries with their counts.
    pub fn of(entries: &[(&Entry, u32)], casing: Casing) -> Self {
        let lemmas = Vec::from_iter(BTreeSet::from_iter(
            entries.iter().map(|(entry, _)| entry.lemma),
        ));
        let [mut by_tags, mut by_form, mut by_lemma] = [(); 3].map(|()| BTreeMap::new());
        for &(entry, count) in entries {
            let lemma = lemmas.binary_search(&entry.lemma).unwrap_or_default() as u32;
            let form = hash(entry.form);
            for tags in [entry.tagging.all, entry.tagging.pos] {
                *by_tags
                    .entry((combine(form, tags), (form, lemma)))
                    .or_default() += count;
            }
            let sense = (lemma, entry.tagging.coarse);
            if entry.rule.is_some() {
                *by_form
                    .entry((hash_letters(&entry.lower), sense))
                    .or_default() += count;
            }
            *by_lemma
                .entry((casing.bare_hash(entry.lemma), sense))
                .or_default() += count;
        }
        Self {
            lemmas: lemmas.into_iter().map(str::to_owned).collect(),
            by_tags: ranked(by_tags)
                .iter()
                .map(|(&key, lemmas)| (key, lemmas[0]))
                .collect(),
            by_form: ranked(by_form),
            by_lemma: ranked(by_lemma),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.lemmas.is_empty()
    }

    pub fn text(&self, lemma: u32) -> &str {
        &self.lemmas[lemma as usize]
    }

    /// For the form as it is typed.
    #[inline]
    pub fn answer(&self, form: &str, tagging: Tagging) -> Option<&str> {
        let form = hash(form);
        let find = |tags| {
            self.by_tags
                .get(&combine(form, tags))
                .filter(|(known, _)| *known == form)
        };
        find(tagging.all)
            .or_else(|| find(tagging.pos))
            .map(|&(_, lemma)| self.text(lemma))
    }

    /// Under any tags and in any case.
    pub fn senses_of_form(&self, lower: &[char]) -> &[Sense] {
        self.by_form
            .get(&hash_letters(lower))
            .map_or(&[], Vec::as_slice)
    }

    /// The lemmas that equal a text but for case and accents.
    pub fn senses_like(&self, text: &str, casing: Casing) -> &[Sense] {
        self.by_lemma
            .get(&casing.bare_hash(text))
            .map_or(&[], Vec::as_slice)
    }
}
