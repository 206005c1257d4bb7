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

/// The value in FEATS that follows `name`, which ends in `=`.
pub fn feature_value<'a>(feats: &'a str, name: &str) -> Option<&'a str> {
    feats.split('|').find_map(|pair| pair.strip_prefix(name))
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
