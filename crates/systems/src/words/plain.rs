//! The plain form of what can be typed in several ways.

use espalier_corpus::text::{is_invisible, is_space};
use unicode_normalization::UnicodeNormalization;

/// It stretches an Arabic word.
pub const TATWEEL: char = '\u{640}';

/// The letters of a ligature.
pub fn spelt_out(letter: char) -> Option<&'static str> {
    let place = u32::from(letter).checked_sub(0xfb00)?;
    ["ff", "fi", "fl", "ffi", "ffl", "st", "st"]
        .get(place as usize)
        .copied()
}

/// Among letters, these stand for an apostrophe. Alone they are quotes, accents or primes.
pub fn may_be_apostrophe(letter: char) -> bool {
    matches!(letter, '`' | '´' | '′')
}

/// Most Arabic text goes without these.
fn is_vowel_mark(letter: char) -> bool {
    matches!(letter, '\u{64b}'..='\u{652}' | '\u{670}' | TATWEEL)
}

/// With straight quotes, plain spaces and composed accents, and with no ligatures, invisible marks or Arabic vowel
/// marks. It is never empty unless `text` is.
pub fn letters(text: &str) -> impl Iterator<Item = char> {
    let has_letters = text.chars().any(char::is_alphabetic);
    let is_optional = |letter: char| is_invisible(letter) || is_vowel_mark(letter);
    let keeps_all = text.chars().all(is_optional);
    let kept = text
        .nfc()
        .enumerate()
        .filter(move |&(place, letter)| !is_optional(letter) || (keeps_all && place == 0));
    kept.flat_map(move |(_, letter)| {
        let plain = match letter {
            '‘' | '’' | '‚' | '‛' | 'ʼ' | '＇' => '\'',
            '“' | '”' | '„' | '‟' => '"',
            _ if has_letters && may_be_apostrophe(letter) => '\'',
            _ if is_space(letter) => ' ',
            _ => letter,
        };
        let spelt = spelt_out(letter);
        spelt
            .unwrap_or_default()
            .chars()
            .chain(spelt.is_none().then_some(plain))
    })
}
