//! What the training data says of each form, in lower case.

use std::collections::BTreeMap;
use std::ops::Range;

use espalier_features::{combine, hash};
use serde::{Deserialize, Serialize};

use super::gold::{GoldToken, Paragraph};
use super::page::{Class, MAX_TOKEN, Page};
use crate::by_hash::ByHash;
use crate::words::Field;

/// Each field is a small class, and 0 stands for no knowledge.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Entry {
    /// How often it is a token, and how often a word.
    pub as_token: u8,
    pub as_word: u8,
    /// How often, as a token, it has several words.
    pub multiword: u8,
    /// How often it has a capital inside a sentence.
    pub capitals: u8,
    /// How often it opens a sentence when it has a capital, and how often it closes one.
    pub opens: u8,
    pub closes: u8,
    pub is_verb: bool,
    /// Hashes of its usual UPOS, and of that with its kind of verb or pronoun.
    pub tag: u16,
    pub fine_tag: u16,
}

impl Entry {
    pub fn is_conjunction(self) -> bool {
        ["CCONJ", "CONJ", "CC"]
            .into_iter()
            .any(|tag| self.tag == combine(0, hash(tag)) as u16)
    }
}

/// The class of [`Entry::multiword`] for a token that never has several words.
pub const NEVER: u8 = 1;

/// A token that was found, with its entry.
#[derive(Clone, Debug)]
pub struct Token {
    pub run: Range<usize>,
    pub form: u32,
    pub entry: Entry,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lexicon(ByHash<Entry>);

/// How often something held, and how often it could have.
#[derive(Clone, Copy, Default)]
struct Share(u32, u32);

impl Share {
    fn add(&mut self, holds: bool) {
        *self = Self(self.0 + u32::from(holds), self.1 + 1);
    }

    fn class(self) -> u8 {
        match self {
            Self(_, 0) => 0,
            Self(0, _) => NEVER,
            Self(held, all) => {
                2 + [1, 5, 9]
                    .into_iter()
                    .filter(|tenths| 10 * held >= tenths * all)
                    .count() as u8
            }
        }
    }
}

#[derive(Default)]
struct Counts {
    words: u32,
    multiword: Share,
    capitals: Share,
    opens: Share,
    closes: Share,
    /// By whether it is a verb, and the two tags.
    tags: BTreeMap<(bool, u16, u16), u32>,
}

fn frequency_class(count: u32) -> u8 {
    [1, 2, 5, 30]
        .into_iter()
        .filter(|&least| count >= least)
        .count() as u8
}

impl Counts {
    fn add_tags(&mut self, token: &GoldToken, words: impl Iterator<Item = usize>) {
        let mut is_verb = false;
        let mut tag = 0;
        let mut fine_tag = 0;
        for word in words {
            let [upos, xpos, feats] = [Field::Upos, Field::Xpos, Field::Feats]
                .map(|field| token.sentence.get(word, field));
            let telling = feats.split('|').filter(|feature| {
                ["VerbForm=", "PronType=", "Poss="]
                    .iter()
                    .any(|name| feature.starts_with(name))
            });
            is_verb |= matches!(upos, "VERB" | "AUX")
                && (feats.contains("VerbForm=Fin") || !feats.contains("VerbForm="));
            tag = combine(tag, hash(if upos.is_empty() { xpos } else { upos }));
            fine_tag = telling.map(hash).fold(combine(fine_tag, tag), combine);
        }
        *self
            .tags
            .entry((is_verb, tag as u16, fine_tag as u16))
            .or_default() += 1;
    }

    fn entry(&self) -> Entry {
        let usual = self.tags.iter().max_by_key(|&(_, count)| count);
        let (is_verb, tag, fine_tag) = usual.map(|(&tags, _)| tags).unwrap_or_default();
        Entry {
            as_token: frequency_class(self.multiword.1),
            as_word: frequency_class(self.words),
            multiword: self.multiword.class(),
            capitals: self.capitals.class(),
            opens: self.opens.class(),
            closes: self.closes.class(),
            is_verb,
            tag,
            fine_tag,
        }
    }
}

impl Lexicon {
    pub fn of<'a>(paragraphs: impl Iterator<Item = &'a Paragraph<'a>>) -> Self {
        let mut all = ByHash::<Counts>::default();
        let mut part = Page::default();
        for Paragraph { page, tokens, .. } in paragraphs {
            for (index, token) in tokens.iter().enumerate() {
                let counts = all.entry(page.hash(token.run.clone())).or_default();
                let has_capital = page.units[token.run.start].class == Class::Upper;
                counts.words += u32::from(!token.is_multiword);
                counts.multiword.add(token.is_multiword);
                counts.add_tags(token, token.words.clone());
                if !token.starts_sentence {
                    counts.capitals.add(has_capital);
                }
                if page.units[token.run.start].class != Class::Lower {
                    counts.opens.add(token.starts_sentence);
                }
                let is_end = |after: usize| {
                    tokens
                        .get(index + after)
                        .is_none_or(|next| next.starts_sentence)
                };
                counts.closes.add(
                    is_end(1)
                        || (is_end(2)
                            && !page.units[tokens[index + 1].run.start]
                                .class
                                .is_alphanumeric()),
                );
                for word in token.words.clone().filter(|_| token.is_multiword) {
                    part.read(token.sentence.get(word, Field::Form));
                    if part.body().len() <= MAX_TOKEN {
                        let counts = all.entry(part.hash(part.body())).or_default();
                        counts.words += 1;
                        counts.add_tags(token, word..=word);
                    }
                }
            }
        }
        Self(
            all.iter()
                .map(|(&form, counts)| (form, counts.entry()))
                .collect(),
        )
    }

    #[inline]
    pub fn get(&self, form: u32) -> Entry {
        self.0.get(&form).copied().unwrap_or_default()
    }

    #[inline]
    pub fn token(&self, page: &Page, run: Range<usize>) -> Token {
        let form = page.hash(run.clone());
        Token {
            run,
            form,
            entry: self.get(form),
        }
    }
}
