//! How the models of the first two releases find lemmas. Later models have these parts too, with nothing in them.

use espalier_features::{combine, hash};
use serde::{Deserialize, Serialize};

use crate::by_hash::ByHash;
use crate::extract::{push_lower_case, suffix};
use crate::words::{Field, Words};

const MAX_SUFFIX: usize = 6;

/// How a form's ending becomes that of its lemma.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SuffixRule {
    /// Letters to take off the end.
    pub cut: usize,
    pub ending: String,
    keeps_case: bool,
}

impl SuffixRule {
    /// `lemma` must be empty.
    pub fn apply(&self, form: &str, lemma: &mut String) {
        if self.keeps_case {
            lemma.push_str(form);
        } else {
            push_lower_case(form, lemma);
        }
        lemma.truncate(lemma.len() - suffix(lemma, self.cut).len());
        lemma.push_str(&self.ending);
    }
}

/// The most frequent rule for a form and its tags, or else for its longest known suffix.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct SuffixRules {
    rules: Vec<SuffixRule>,
    by_context: ByHash<usize>,
}

impl SuffixRules {
    /// Replaces `lemma`. It stays empty if the training data had no lemmas.
    pub fn lemmatise(&self, words: &Words, word: usize, lemma: &mut String) {
        let field = |field| hash(words.get(word, field));
        let form = words.get(word, Field::Form);
        let pos = combine(field(Field::Upos), field(Field::Xpos));
        let whole = combine(field(Field::Form), pos);
        let kind = combine(pos, u32::from(form.starts_with(char::is_uppercase)));
        let suffixes = (0..=MAX_SUFFIX.min(form.chars().count()))
            .rev()
            .map(|letters| combine(kind, hash(suffix(form, letters))));
        let mut contexts = [combine(whole, field(Field::Feats)), whole]
            .into_iter()
            .chain(suffixes);
        lemma.clear();
        if let Some(&rule) = contexts.find_map(|context| self.by_context.get(&context)) {
            self.rules[rule].apply(form, lemma);
        }
        if lemma.is_empty() && !self.rules.is_empty() {
            lemma.push_str(form);
        }
    }
}
