//! Kinds of word that its letters alone tell, in any language.

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

/// Unicode calls these punctuation, but they stand for words.
const WORD_SIGNS: &str = "%‰&#@§/\\*_";

#[inline]
pub fn has_letter_or_digit(form: &str) -> bool {
    form.chars().any(char::is_alphanumeric)
}

#[inline]
pub fn is_punctuation(form: &str) -> bool {
    let is_mark = |letter: char| {
        !letter.is_alphanumeric()
            && letter.general_category_group() == GeneralCategoryGroup::Punctuation
            && !WORD_SIGNS.contains(letter)
    };
    !form.is_empty() && form.chars().all(is_mark)
}

pub fn is_pictograph(letter: char) -> bool {
    matches!(letter, '\u{2600}'..='\u{27bf}' | '\u{2b50}'..='\u{2b55}' | '\u{1f000}'..='\u{1faff}')
}

pub fn is_emoji(form: &str) -> bool {
    form.starts_with(is_pictograph) || form.contains(['\u{fe0f}', '\u{20e3}'])
}

/// A web or e-mail address, a handle or a hashtag.
pub fn is_address(form: &str) -> bool {
    let is_domain = |host: &str| {
        host.rsplit_once('.').is_some_and(|(name, end)| {
            name.len() > 1 && end.len() > 1 && end.bytes().all(|letter| letter.is_ascii_lowercase())
        })
    };
    form.contains("://")
        || form.contains('@')
        || form.starts_with('#')
        || is_domain(form.split('/').next().unwrap_or(form))
}
