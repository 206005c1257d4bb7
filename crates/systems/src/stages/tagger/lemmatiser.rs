use std::collections::BTreeMap;

use espalier_features::{combine, hash};
use serde::{Deserialize, Serialize};

use crate::by_hash::ByHash;
use crate::extract::suffix;
use crate::lemmas::Rule;
use crate::words::{Field, Words};

const MAX_SUFFIX: usize = 6;

/// Takes the most frequent rule for the form and its tags, or else for its longest known suffix.
#[derive(Debug, Serialize, Deserialize)]
pub struct Lemmatiser {
    rules: Vec<Rule>,
    by_context: ByHash<usize>,
}

impl Lemmatiser {
    pub fn train(train: &[&Words]) -> Self {
        let mut ids: BTreeMap<Rule, usize> = BTreeMap::new();
        let mut rules = Vec::new();
        let mut counts: BTreeMap<(u32, usize), usize> = BTreeMap::new();
        for (words, word) in train
            .iter()
            .flat_map(|words| words.ids().map(move |word| (words, word)))
        {
            let lemma = words.get(word, Field::Lemma);
            if lemma.is_empty() {
                continue;
            }
            let rule = Rule::between(words.get(word, Field::Form), lemma);
            let id = *ids.entry(rule).or_insert_with_key(|rule| {
                rules.push(rule.clone());
                rules.len() - 1
            });
            let mut contexts = contexts(words, word)
                .filter(|&(_, letters)| rules[id].cut <= letters)
                .peekable();
            // A form counts once towards its suffixes: new words behave like rare ones.
            let is_new = contexts
                .peek()
                .is_some_and(|&(whole, _)| !counts.contains_key(&(whole, id)));
            for (context, _) in contexts.filter(|&(_, letters)| is_new || letters == usize::MAX) {
                *counts.entry((context, id)).or_default() += 1;
            }
        }
        let mut ascending: Vec<_> = counts.into_iter().collect();
        ascending.sort_by_key(|&((_, id), count)| (count, std::cmp::Reverse(id)));
        Self {
            rules,
            by_context: ascending.into_iter().map(|(choice, _)| choice).collect(),
        }
    }

    /// Replaces `lemma`. It stays empty if the training data has no lemmas.
    pub fn lemmatise(&self, words: &Words, word: usize, lemma: &mut String) {
        let form = words.get(word, Field::Form);
        lemma.clear();
        if let Some(&rule) =
            contexts(words, word).find_map(|(context, _)| self.by_context.get(&context))
        {
            self.rules[rule].apply(form, lemma);
        }
        if lemma.is_empty() && !self.rules.is_empty() {
            lemma.push_str(form);
        }
    }
}

/// From the most specific to the least, each with the number of final letters that it fixes.
fn contexts(words: &Words, word: usize) -> impl Iterator<Item = (u32, usize)> {
    let field = |field| hash(words.get(word, field));
    let form = words.get(word, Field::Form);
    let pos = combine(field(Field::Upos), field(Field::Xpos));
    let whole = combine(field(Field::Form), pos);
    // Most words are known, and never get as far as their suffixes.
    let suffixes = move || {
        let kind = combine(pos, u32::from(form.starts_with(char::is_uppercase)));
        let lengths = (0..=MAX_SUFFIX.min(form.chars().count())).rev();
        lengths.map(move |letters| (combine(kind, hash(suffix(form, letters))), letters))
    };
    let forms = [
        (combine(whole, field(Field::Feats)), usize::MAX),
        (whole, usize::MAX),
    ];
    forms
        .into_iter()
        .chain(std::iter::once_with(suffixes).flatten())
}
