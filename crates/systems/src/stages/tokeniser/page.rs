//! A text as the classifiers see it: graphemes in their plain form and lower case, with one unit for a run of spaces.

use std::ops::Range;
use std::sync::LazyLock;

use espalier_corpus::text::{is_space, is_unspaced};
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};
use unicode_segmentation::UnicodeSegmentation;

use crate::words::kinds::is_pictograph;
use crate::words::plain;

/// The most graphemes in a token.
pub const MAX_TOKEN: usize = 4096;
/// So many spaces stand at each end, so that a window never leaves the page.
pub const PADDING: usize = 4;

const HASH_BASE: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Lower,
    Upper,
    /// A letter of a script that has spaces and no case.
    Caseless,
    Digit,
    Han,
    Hiragana,
    Katakana,
    /// A letter of another script without spaces.
    Unspaced,
    Period,
    /// Any other mark that ends sentences.
    Terminal,
    Comma,
    Hyphen,
    Apostrophe,
    Quote,
    Open,
    Close,
    Punctuation,
    Symbol,
    Emoji,
    Space,
}

impl Class {
    pub const COUNT: usize = Self::Space as usize + 1;
    #[rustfmt::skip]
    pub const ALL: [Self; Self::COUNT] = [
        Self::Lower, Self::Upper, Self::Caseless, Self::Digit, Self::Han, Self::Hiragana, Self::Katakana, Self::Unspaced,
        Self::Period, Self::Terminal, Self::Comma, Self::Hyphen, Self::Apostrophe, Self::Quote, Self::Open, Self::Close,
        Self::Punctuation, Self::Symbol, Self::Emoji, Self::Space,
    ];

    fn of(letter: char) -> Self {
        match letter {
            '.' => Self::Period,
            '!' | '?' | '…' | '。' | '！' | '？' | '｡' | '؟' | '۔' | '।' | '॥' | '։' | '።'
            | '။' | '។' | '།' => Self::Terminal,
            ',' | '，' | '、' | '،' => Self::Comma,
            '\'' => Self::Apostrophe,
            '"' => Self::Quote,
            _ if is_pictograph(letter) => Self::Emoji,
            _ if is_space(letter) => Self::Space,
            _ if letter.is_uppercase() => Self::Upper,
            _ if letter.is_lowercase() => Self::Lower,
            _ => Self::of_category(letter),
        }
    }

    fn of_category(letter: char) -> Self {
        use {GeneralCategory as Category, GeneralCategoryGroup as Group};
        match (letter.general_category_group(), letter.general_category()) {
            (_, Category::DecimalNumber) => Self::Digit,
            (_, Category::DashPunctuation) => Self::Hyphen,
            (_, Category::OpenPunctuation | Category::InitialPunctuation) => Self::Open,
            (_, Category::ClosePunctuation | Category::FinalPunctuation) => Self::Close,
            (Group::Punctuation, _) => Self::Punctuation,
            (Group::Letter | Group::Mark, _) => match letter {
                '\u{3040}'..='\u{309f}' => Self::Hiragana,
                '\u{30a0}'..='\u{30ff}' | '\u{ff66}'..='\u{ff9f}' => Self::Katakana,
                _ if !is_unspaced(letter) => Self::Caseless,
                '\u{2e80}'.. => Self::Han,
                _ => Self::Unspaced,
            },
            _ => Self::Symbol,
        }
    }

    /// A letter or digit of a script with spaces.
    pub fn is_spaced(self) -> bool {
        self <= Self::Digit
    }

    pub fn is_alphanumeric(self) -> bool {
        self <= Self::Unspaced
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Unit {
    /// Its first byte in the text.
    pub start: u32,
    /// A character, or a hash of several.
    pub letter: u32,
    pub class: Class,
    /// Whether a token ends before it, where that is no classifier's to decide.
    pub fixed: Option<bool>,
}

impl Unit {
    pub fn is(&self, letter: char) -> bool {
        self.letter == letter as u32
    }

    pub fn as_char(&self) -> Option<char> {
        char::from_u32(self.letter)
    }

    pub fn is_among(&self, letters: &str) -> bool {
        self.as_char()
            .is_some_and(|letter| letters.contains(letter))
    }
}

static POWERS: LazyLock<Vec<u64>> = LazyLock::new(|| {
    std::iter::successors(Some(1_u64), |power| Some(power.wrapping_mul(HASH_BASE)))
        .take(MAX_TOKEN + 1)
        .collect()
});

/// The letter and the class of each grapheme that is one character below U+0800, which covers most alphabets.
static ALPHABETS: LazyLock<Vec<(u32, Class)>> = LazyLock::new(|| {
    ('\0'..'\u{800}')
        .map(|letter| describe(letter.encode_utf8(&mut [0; 4])))
        .collect()
});

fn describe(grapheme: &str) -> (u32, Class) {
    let mut letters = plain::letters(grapheme);
    let first = letters.next().unwrap_or_default();
    let lower = first.to_lowercase().next().unwrap_or(first) as u32;
    let class = if grapheme.contains(['\u{fe0f}', '\u{20e3}']) {
        Class::Emoji
    } else {
        Class::of(first)
    };
    (
        letters.fold(lower, |hash, mark| {
            espalier_features::combine(hash, mark as u32)
        }),
        class,
    )
}

#[derive(Debug, Default)]
pub struct Page {
    pub units: Vec<Unit>,
    /// A polynomial hash of the units before each place, from which that of any run of them follows.
    prefixes: Vec<u64>,
    powers: &'static [u64],
}

impl Page {
    pub fn of(text: &str) -> Self {
        let mut page = Self::default();
        page.read(text);
        page
    }

    pub fn read(&mut self, text: &str) {
        let alphabets = &ALPHABETS[..];
        let units = &mut self.units;
        let space = |start: usize| Unit {
            start: start as u32,
            letter: ' ' as u32,
            class: Class::Space,
            fixed: None,
        };
        units.clear();
        units.resize(PADDING, space(0));
        let bytes = text.as_bytes();
        let mut start = 0;
        while start < bytes.len() {
            let is_plain = bytes[start].is_ascii() && bytes.get(start + 1).is_none_or(u8::is_ascii);
            let ((letter, class), length) = if is_plain {
                (alphabets[usize::from(bytes[start])], 1)
            } else {
                first_grapheme(&text[start..], alphabets)
            };
            let before = units[units.len() - 1].class;
            let is_stretch = letter == plain::TATWEEL as u32 && before == Class::Caseless;
            if !is_stretch && (class != Class::Space || before != Class::Space) {
                units.push(Unit {
                    start: start as u32,
                    letter,
                    class,
                    fixed: None,
                });
            }
            start += length;
        }
        let end = units
            .pop_if(|last| last.class == Class::Space && last.start > 0)
            .map_or(text.len(), |last| last.start as usize);
        units.extend([space(end); PADDING]);

        if text.contains('`') || !text.is_ascii() {
            find_apostrophes(units);
        }
        let extend = |hash: &mut u64, unit: &Unit| {
            let before = *hash;
            *hash = before
                .wrapping_add(u64::from(unit.letter))
                .wrapping_mul(HASH_BASE);
            Some(before)
        };
        self.prefixes.clear();
        self.prefixes.extend(units.iter().scan(0, extend));
        self.powers = &POWERS;
    }

    /// The units of the text itself.
    pub fn body(&self) -> Range<usize> {
        PADDING..self.units.len() - PADDING
    }

    /// The same for the same letters, wherever they stand. They may be at most [`MAX_TOKEN`].
    #[inline]
    pub fn hash(&self, run: Range<usize>) -> u32 {
        (self.prefixes[run.end]
            .wrapping_sub(self.prefixes[run.start].wrapping_mul(self.powers[run.len()]))
            >> 32) as u32
    }

    pub fn bytes(&self, run: Range<usize>) -> Range<usize> {
        self.units[run.start].start as usize..self.units[run.end].start as usize
    }

    /// How a run starts and ends, and whether it is one unit or all in capitals.
    pub fn shape(&self, run: Range<usize>) -> u32 {
        let second = if run.len() > 1 {
            self.units[run.start + 1].class
        } else {
            Class::Space
        };
        u32::from_le_bytes([
            self.units[run.start].class as u8,
            second as u8,
            self.units[run.end - 1].class as u8,
            0,
        ])
    }
}

fn find_apostrophes(units: &mut [Unit]) {
    for place in 1..units.len() - 1 {
        let is_between_letters = || {
            [place - 1, place + 1]
                .iter()
                .all(|&side| units[side].class <= Class::Upper)
        };
        if matches!(units[place].class, Class::Symbol | Class::Punctuation)
            && units[place].as_char().is_some_and(plain::may_be_apostrophe)
            && is_between_letters()
        {
            units[place] = Unit {
                letter: '\'' as u32,
                class: Class::Apostrophe,
                ..units[place]
            };
        }
    }
}

/// Its letter and class, and its length in bytes. It never reaches over a space.
fn first_grapheme(text: &str, alphabets: &[(u32, Class)]) -> ((u32, Class), usize) {
    let mut letters = text.chars();
    let first = letters.next().unwrap_or_default();
    let second = letters.next().unwrap_or(' ');
    // Nothing in these ranges joins a neighbour.
    let stands_alone = |letter| matches!(letter, '\0'..='\u{2ff}' | '\u{370}'..='\u{482}' | '\u{4e00}'..='\u{9fff}');
    let length =
        if is_space(first) || is_space(second) || (stands_alone(first) && stands_alone(second)) {
            first.len_utf8()
        } else {
            let grapheme = text.graphemes(true).next().unwrap_or(text);
            grapheme.find(is_space).unwrap_or(grapheme.len())
        };
    let described = match first {
        _ if length > first.len_utf8() => describe(&text[..length]),
        '\u{4e00}'..='\u{9fff}' => (first as u32, Class::Han),
        _ => alphabets
            .get(first as usize)
            .copied()
            .unwrap_or_else(|| describe(&text[..length])),
    };
    (described, length)
}
