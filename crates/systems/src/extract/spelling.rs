//! What features read from the text of a word and its tags.

use espalier_features::{combine, hash};

use super::attributes::{Attribute, Attributes};
use crate::words::{Field, Words};

/// The attributes that follow from a form alone, by their numbers.
pub type Spelling = [u32; Attribute::Lemma as usize];

/// Those that are not `wanted` may be 0. `lower` is only room to work in.
pub fn spelling(form: &str, wanted: Attributes, lower: &mut String) -> Spelling {
    use Attribute::{Prefix1, Prefix2, Prefix3, Prefix5, Suffix1, Suffix2, Suffix3, Suffix4};
    lower.clear();
    push_lower_case(form, lower);
    let mut spelling = Spelling::default();
    spelling[Attribute::Form as usize] = hash(lower);
    spelling[Attribute::Cased as usize] = hash(form);
    if wanted.has(Attribute::Shape) {
        spelling[Attribute::Shape as usize] = shape(form);
    }
    for (attribute, letters) in [(Prefix1, 1), (Prefix2, 2), (Prefix3, 3), (Prefix5, 5)] {
        if wanted.has(attribute) {
            spelling[attribute as usize] = hash(prefix(lower, letters));
        }
    }
    for (attribute, letters) in [(Suffix1, 1), (Suffix2, 2), (Suffix3, 3), (Suffix4, 4)] {
        if wanted.has(attribute) {
            spelling[attribute as usize] = hash(suffix(lower, letters));
        }
    }
    spelling
}

/// Letter by letter, so that a letter's neighbours do not change it.
#[inline]
pub fn push_lower_case(text: &str, out: &mut String) {
    if text.is_ascii() {
        let start = out.len();
        out.push_str(text);
        out[start..].make_ascii_lowercase();
    } else {
        out.extend(text.chars().flat_map(char::to_lowercase));
    }
}

/// The attributes that follow from UPOS, XPOS and FEATS.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tagging {
    pub pos: u32,
    pub coarse: u32,
    pub feats: u32,
    pub case: u32,
    pub verb_form: u32,
}

pub fn tagging(words: &Words, word: usize) -> Tagging {
    let [upos, xpos, feats] =
        [Field::Upos, Field::Xpos, Field::Feats].map(|field| words.get(word, field));
    Tagging {
        pos: combine(hash(upos), hash(xpos)),
        coarse: hash(if upos.is_empty() { xpos } else { upos }),
        feats: hash(feats),
        case: feature_value(feats, b"Case=").map_or(0, hash),
        verb_form: feature_value(feats, b"VerbForm=").map_or(0, hash),
    }
}

/// The value in FEATS that follows `name`, which ends in `=`. A constant length spares a call for each comparison.
#[inline]
fn feature_value<'a, const LENGTH: usize>(feats: &'a str, name: &[u8; LENGTH]) -> Option<&'a str> {
    // Splitting into pairs costs a call for each, and most words lack the feature.
    let bytes = feats.as_bytes();
    let is_name =
        |(start, text): &(usize, &[u8])| *text == name && (*start == 0 || bytes[start - 1] == b'|');
    let start = bytes.windows(LENGTH).enumerate().find(is_name)?.0 + LENGTH;
    Some(
        &feats[start
            ..start
                + bytes[start..]
                    .iter()
                    .take_while(|&&byte| byte != b'|')
                    .count()],
    )
}

/// The words that follow this one in its entity segment.
pub fn rest_of_segment(words: &Words, word: usize) -> u32 {
    let goes_on = |&word: &usize| {
        words.get(word, Field::Entity).contains('-')
            && words.get(word + 1, Field::Entity).starts_with("I-")
    };
    (word..words.len()).take_while(goes_on).count() as u32
}

pub fn prefix(text: &str, letters: usize) -> &str {
    &text[..text
        .char_indices()
        .nth(letters)
        .map_or(text.len(), |(end, _)| end)]
}

/// The last `letters` letters, or all of them.
pub fn suffix(text: &str, letters: usize) -> &str {
    &text[text
        .char_indices()
        .rev()
        .take(letters)
        .last()
        .map_or(text.len(), |(start, _)| start)..]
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
    let mut shape = 0;
    let mut last = None;
    let mut run = 0;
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
    let values = [
        "Case=Nom",
        "PrepCase=Pre|Case=Acc|Number=Sing",
        "PrepCase=Pre",
        "",
    ];
    assert_eq!(
        values.map(|feats| feature_value(feats, b"Case=")),
        [Some("Nom"), Some("Acc"), None, None]
    );
}

#[test]
fn shapes_do_not_depend_on_the_alphabet() {
    assert_eq!(
        [shape("cafe"), shape("Cafe"), shape("CD4")],
        [shape("café"), shape("Émile"), shape("ΑΒΓ12")]
    );
    assert_ne!(shape("cafe"), shape("Cafe"));
}
