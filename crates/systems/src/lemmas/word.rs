//! A word as the lemmatiser sees it.

use espalier_features::{combine, hash};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::words::{Field, Words};

/// A longer word is its own lemma.
pub const MAX_LETTERS: usize = 48;

/// Hashes of UPOS, of that with XPOS, and of those with FEATS. Where there is no UPOS, XPOS stands in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tagging {
    pub coarse: u32,
    pub pos: u32,
    pub all: u32,
}

impl Tagging {
    #[inline]
    pub fn of(words: &Words, word: usize) -> Self {
        let [upos, xpos, feats] =
            [Field::Upos, Field::Xpos, Field::Feats].map(|field| words.get(word, field));
        let coarse = hash(if upos.is_empty() { xpos } else { upos });
        let pos = combine(coarse, hash(xpos));
        Self {
            coarse,
            pos,
            all: combine(pos, hash(feats)),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Casing {
    /// Whether the lower case of `I` has no dot, as in Turkish.
    has_dotless_i: bool,
}

impl Casing {
    pub fn of<'a>(forms: impl Iterator<Item = &'a str>) -> Self {
        let (with_dotless, all) = forms.fold((0, 0), |(with, all), form| {
            (with + usize::from(form.contains('ı')), all + 1)
        });
        Self {
            has_dotless_i: 50 * with_dotless > all,
        }
    }

    /// One letter for one, so that a rule's places hold in both cases.
    #[inline]
    pub fn lower(self, letter: char) -> char {
        match letter {
            'I' if self.has_dotless_i => 'ı',
            _ if letter.is_ascii() => letter.to_ascii_lowercase(),
            _ => letter.to_lowercase().next().unwrap_or(letter),
        }
    }

    pub fn lower_letters(self, text: &str) -> Vec<char> {
        text.chars().map(|letter| self.lower(letter)).collect()
    }

    /// The same for texts that differ only in case and accents.
    pub fn bare_hash(self, text: &str) -> u32 {
        let add = |hash, letter| combine(hash, self.lower(letter) as u32);
        if text.is_ascii() {
            text.chars().fold(0, add)
        } else {
            text.nfd()
                .filter(|&letter| !is_combining_mark(letter))
                .fold(0, add)
        }
    }
}

pub fn hash_letters(letters: &[char]) -> u32 {
    letters
        .iter()
        .fold(0, |hash, &letter| combine(hash, letter as u32))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    NoCapitals,
    FirstCapital,
    AllCapitals,
    Mixed,
}

impl Shape {
    pub fn of(text: &str) -> Self {
        match text.chars().filter(|letter| letter.is_uppercase()).count() {
            0 => Self::NoCapitals,
            1 if text.starts_with(char::is_uppercase) => Self::FirstCapital,
            _ if !text.chars().any(char::is_lowercase) => Self::AllCapitals,
            _ => Self::Mixed,
        }
    }
}
