//! Spaces, and tokens as they were typed, as values in MISC.

use std::fmt::Write;

use unicode_normalization::char::canonical_combining_class;
use unicode_normalization::{IsNormalized, is_nfc_quick};

use super::{is_invisible, is_space};

const NAMED: [(char, char); 6] = [
    (' ', 's'),
    ('\t', 't'),
    ('\r', 'r'),
    ('\n', 'n'),
    ('|', 'p'),
    ('\\', '\\'),
];

/// What cannot be seen, and what would keep the file from being in Unicode's composed form.
fn needs_number(letter: char) -> bool {
    is_space(letter)
        || is_invisible(letter)
        || canonical_combining_class(letter) != 0
        || is_nfc_quick([letter].into_iter()) != IsNormalized::Yes
}

pub fn escape(text: &str, out: &mut String) {
    for letter in text.chars() {
        match NAMED.iter().find(|(named, _)| *named == letter) {
            Some(&(_, name)) => out.extend(['\\', name]),
            None if needs_number(letter) && letter <= '\u{ffff}' => {
                _ = write!(out, "\\u{:04X}", u32::from(letter))
            }
            None => out.push(letter),
        }
    }
}

/// What is no known escape stays as it is.
pub fn unescape(mut value: &str, out: &mut String) {
    while let Some((before, after)) = value.split_once('\\') {
        out.push_str(before);
        let named = NAMED
            .iter()
            .find(|(_, name)| after.starts_with(*name))
            .map(|&(letter, _)| (letter, 1));
        let numbered = || {
            let code = u32::from_str_radix(after.strip_prefix('u')?.get(..4)?, 16).ok()?;
            Some((char::from_u32(code)?, 5))
        };
        let (letter, length) = named.or_else(numbered).unwrap_or(('\\', 0));
        out.push(letter);
        value = &after[length..];
    }
    out.push_str(value);
}
