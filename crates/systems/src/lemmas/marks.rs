//! The tags of punctuation, emoji and handles that training never saw, which a tagger could only guess.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use espalier_corpus::universal;
use espalier_features::hash;
use serde::{Deserialize, Serialize};
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

use crate::words::kinds::{has_letter_or_digit, is_emoji, is_punctuation};
use crate::words::{Field, Words};

const FIELDS: [Field; 3] = [Field::Upos, Field::Xpos, Field::Feats];
type Tags = [String; FIELDS.len()];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Kind {
    Opening,
    Closing,
    Final,
    /// Any punctuation.
    Other,
    Emoji,
    /// Such as `@name`. It is tagged as the treebank tags addresses.
    Handle,
}

impl Kind {
    fn of(form: &str) -> Option<Self> {
        let first = form.chars().next()?;
        Some(match first.general_category() {
            _ if is_emoji(form) => Self::Emoji,
            _ if first == '@' && has_letter_or_digit(form) => Self::Handle,
            _ if !is_punctuation(form) => return None,
            GeneralCategory::OpenPunctuation | GeneralCategory::InitialPunctuation => Self::Opening,
            GeneralCategory::ClosePunctuation | GeneralCategory::FinalPunctuation => Self::Closing,
            _ if ".!?…。！？؟।".contains(first) => Self::Final,
            _ => Self::Other,
        })
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Marks {
    /// The hashes of those that training saw.
    known: BTreeSet<u32>,
    tags: BTreeMap<Kind, Tags>,
}

impl Marks {
    pub fn of(train: &[&Words]) -> Self {
        let mut known = BTreeSet::new();
        let mut counts: BTreeMap<(Kind, [&str; 3]), usize> = BTreeMap::new();
        let mut symbols = BTreeSet::new();
        for (words, word) in train
            .iter()
            .flat_map(|words| words.ids().map(move |word| (words, word)))
        {
            let form = words.get(word, Field::Form);
            let tags = FIELDS.map(|field| words.get(word, field));
            if form.contains('@') && has_letter_or_digit(form) {
                *counts.entry((Kind::Handle, tags)).or_default() += 1;
            }
            if has_letter_or_digit(form) || tags[..2] == [""; 2] {
                continue;
            }
            known.insert(hash(form));
            // Emoji are most like the rarer symbols, so each of those counts once.
            if tags[0] == "SYM" && symbols.insert(form) {
                *counts.entry((Kind::Emoji, tags)).or_default() += 1;
            }
            if let Some(kind) = Kind::of(form).filter(|&kind| kind != Kind::Emoji) {
                *counts.entry((kind, tags)).or_default() += 1;
            }
        }

        let mut ranked = Vec::from_iter(counts);
        ranked.sort_by_key(|&(_, count)| Reverse(count));
        let mut tags = BTreeMap::new();
        for ((kind, values), _) in ranked {
            tags.entry(kind)
                .or_insert_with(|| values.map(str::to_owned));
        }
        // A small treebank of Universal Dependencies may have no symbol at all.
        if let Some([upos, xpos, _]) = tags
            .get(&Kind::Other)
            .cloned()
            .filter(|[upos, ..]| universal::is_tag(upos))
        {
            tags.entry(Kind::Handle)
                .or_insert(["PROPN", "", ""].map(str::to_owned));
            tags.entry(Kind::Emoji)
                .or_insert([upos.replace("PUNCT", "SYM"), xpos, String::new()]);
        }
        Self { known, tags }
    }

    #[inline]
    pub fn retag(&self, words: &mut Words, word: usize) {
        let form = words.get(word, Field::Form);
        if form.as_bytes().first().is_none_or(u8::is_ascii_alphabetic)
            || self.known.contains(&hash(form))
        {
            return;
        }
        let tags = Kind::of(form).and_then(|kind| {
            self.tags
                .get(&kind)
                .or(self.tags.get(&Kind::Other).filter(|_| kind != Kind::Handle))
        });
        for (field, value) in FIELDS.into_iter().zip(tags.into_iter().flatten()) {
            words.set(word, field, value);
        }
    }
}
