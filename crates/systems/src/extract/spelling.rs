//! What features read from the text of a word and its tags.

use espalier_features::combine;

use crate::words::{Field, Words};

/// A sentence's forms in lower case.
#[derive(Clone, Debug, Default)]
pub struct LowerCase {
    text: String,
    /// Where each word starts, and then where the last one ends.
    bounds: Vec<usize>,
}

impl LowerCase {
    pub fn read(&mut self, words: &Words) {
        self.text.clear();
        self.bounds.clear();
        self.bounds.push(0);
        for form in words.column(Field::Form) {
            if form.is_ascii() {
                self.text.push_str(form);
            } else {
                self.text.extend(form.chars().flat_map(char::to_lowercase));
            }
            self.bounds.push(self.text.len());
        }
        self.text.make_ascii_lowercase();
    }

    #[inline]
    pub fn get(&self, word: usize) -> &str {
        &self.text[self.bounds[word - 1]..self.bounds[word]]
    }
}

/// The value in FEATS that follows `name`, which ends in `=`. A constant length spares a call for each comparison.
#[inline]
pub fn feature_value<'a, const LENGTH: usize>(feats: &'a str, name: &[u8; LENGTH]) -> Option<&'a str> {
    // Splitting into pairs costs a call for each, and most words lack the feature.
    let bytes = feats.as_bytes();
    let is_name = |(start, text): &(usize, &[u8])| *text == name && (*start == 0 || bytes[start - 1] == b'|');
    let start = bytes.windows(LENGTH).enumerate().find(is_name)?.0 + LENGTH;
    Some(&feats[start..start + bytes[start..].iter().take_while(|&&byte| byte != b'|').count()])
}

/// The words that follow this one in its entity segment.
pub fn rest_of_segment(words: &Words, word: usize) -> u32 {
    let goes_on = |&word: &usize| {
        words.get(word, Field::Entity).contains('-') && words.get(word + 1, Field::Entity).starts_with("I-")
    };
    (word..words.len()).take_while(goes_on).count() as u32
}

pub fn prefix(text: &str, letters: usize) -> &str {
    &text[..text.char_indices().nth(letters).map_or(text.len(), |(end, _)| end)]
}

/// The last `letters` letters, or all of them.
pub fn suffix(text: &str, letters: usize) -> &str {
    &text[text.char_indices().rev().take(letters).last().map_or(text.len(), |(start, _)| start)..]
}

pub fn shape(form: &str) -> u32 {
    if !form.is_empty() && form.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return combine(0, 'x' as u32);
    }
    let class = |letter: char| match letter {
        _ if letter.is_uppercase() => 'X',
        _ if letter.is_alphabetic() => 'x',
        _ if letter.is_numeric() => 'd',
        _ => letter,
    };
    // Runs of one class count once, except that `XX` differs from `X`.
    let (mut shape, mut last, mut run) = (0, None, 0);
    for class in form.chars().map(class) {
        run = if last == Some(class) { run + 1 } else { 1 };
        if run == 1 || (run == 2 && class == 'X') {
            shape = combine(shape, class as u32);
        }
        last = Some(class);
    }
    shape
}

#[test]
fn a_feature_is_found_by_its_whole_name() {
    let values = ["Case=Nom", "PrepCase=Pre|Case=Acc|Number=Sing", "PrepCase=Pre", ""];
    assert_eq!(values.map(|feats| feature_value(feats, b"Case=")), [Some("Nom"), Some("Acc"), None, None]);
}

#[test]
fn shapes_do_not_depend_on_the_alphabet() {
    assert_eq!([shape("cafe"), shape("Cafe"), shape("CD4")], [shape("café"), shape("Émile"), shape("ΑΒΓ12")]);
    assert_ne!(shape("cafe"), shape("Cafe"));
}
