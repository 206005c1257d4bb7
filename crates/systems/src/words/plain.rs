//! The plain form of what can be typed in several ways.

use espalier_corpus::text::is_space;
use unicode_normalization::UnicodeNormalization;

/// With straight quotes, plain spaces and composed accents.
pub fn letters(text: &str) -> impl Iterator<Item = char> {
    text.nfc().map(|letter| match letter {
        '‘' | '’' | '‚' | '‛' => '\'',
        '“' | '”' | '„' | '‟' => '"',
        _ if is_space(letter) => ' ',
        _ => letter,
    })
}
