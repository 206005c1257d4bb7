//! Between sentences and running text. MISC records the spacing as UDPipe does, so the text can be had back exactly.

mod assemble;
mod defaults;
mod edit;
mod escape;
mod writer;

use std::ops::RangeInclusive;

pub use assemble::{Heading, NewToken, assemble};
pub use defaults::is_unspaced;
pub use edit::{change_forms, drop_last_word};
pub use writer::{PlainText, TextWriter, records_spacing};

use crate::sentence::{AsideKind, Column, Sentence};

/// What stands in the text: a word, or a multiword token.
#[derive(Clone, Debug)]
pub struct Token<'a> {
    /// As it is written.
    pub form: &'a str,
    /// The numbers of its words.
    pub words: RangeInclusive<usize>,
    /// Whether it has a line of its own, as a range.
    pub is_multiword: bool,
    misc: &'a str,
}

impl<'a> Token<'a> {
    fn misc(&self, key: &str) -> Option<&'a str> {
        self.misc
            .split('|')
            .find_map(|item| item.strip_prefix(key)?.strip_prefix('='))
    }
}

/// A sentence's tokens, in order.
pub fn tokens(sentence: &Sentence) -> impl Iterator<Item = Token<'_>> {
    let mut ranges = sentence
        .asides
        .iter()
        .filter(|aside| aside.kind == AsideKind::Range)
        .peekable();
    let mut next = 1;
    std::iter::from_fn(move || {
        let first = Some(next).filter(|&word| word <= sentence.len())?;
        // A range that starts inside another is no token.
        while ranges
            .next_if(|range| range.words_before + 1 < first)
            .is_some()
        {}
        let as_range = ranges
            .next_if(|range| range.words_before + 1 == first)
            .and_then(|range| {
                let mut fields = sentence.slice(range.text).split('\t');
                let last = fields
                    .next()?
                    .split_once('-')?
                    .1
                    .parse::<usize>()
                    .ok()?
                    .clamp(first, sentence.len());
                let form = fields.next()?;
                let misc = fields.nth(7).unwrap_or_default();
                Some(Token {
                    form,
                    words: first..=last,
                    is_multiword: true,
                    misc,
                })
            });
        let token = as_range.unwrap_or_else(|| {
            let [form, misc] =
                [Column::Form, Column::Misc].map(|column| sentence.get(first, column));
            Token {
                form,
                words: first..=first,
                is_multiword: false,
                misc,
            }
        });
        next = token.words.end() + 1;
        Some(token)
    })
}

/// Whether a character separates tokens. Python, and so many scripts, takes the four ASCII separators for spaces too.
#[inline]
pub fn is_space(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\x1c'..='\x1f')
}

/// Whether a character only steers the display: a soft hyphen, a zero-width space, or a mark of direction. Joiners
/// are not among them, since they change letters and emoji.
#[inline]
pub fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2064}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

fn starts_paragraph(sentence: &Sentence) -> bool {
    let comments = sentence
        .asides
        .iter()
        .filter(|aside| aside.kind == AsideKind::Comment);
    let mut keys =
        comments.filter_map(|aside| sentence.slice(aside.text)[1..].split_whitespace().next());
    keys.any(|key| matches!(key, "newpar" | "newdoc"))
}
