//! Undoes what typesetting did to a text: invisible marks, ligatures, decomposed accents, and words that were broken at
//! the end of a line. The rest of the tokeniser reads the clean text, and each token is then traced back.

use std::ops::Range;

use espalier_corpus::text::{is_invisible, is_space, is_unspaced};
use unicode_normalization::char::canonical_combining_class;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use super::lexicon::{Entry, Lexicon};
use super::page::{MAX_TOKEN, Page};
use crate::words::plain::spelt_out;

const SOFT_HYPHEN: char = '\u{ad}';
/// How far the halves of a broken word are read.
const LONGEST_HALF: usize = 64;

#[derive(Debug, Default)]
pub struct CleanText {
    /// It is filled only if there are edits.
    text: String,
    /// The bytes of each in the clean text and in the typed one, in order.
    edits: Vec<[Range<usize>; 2]>,
    /// Room to look words up in.
    page: Page,
}

pub fn is_line_break(letter: char) -> bool {
    matches!(letter, '\n' | '\r' | '\u{2028}')
}

/// Whether composition may join it to the letter before, or change it.
fn is_unstable(letter: char) -> bool {
    letter >= '\u{300}'
        && (canonical_combining_class(letter) != 0
            || is_nfc_quick([letter].into_iter()) != IsNormalized::Yes)
}

impl CleanText {
    /// Says whether anything had to change.
    pub fn read(&mut self, typed: &str, lexicon: &Lexicon) -> bool {
        self.text.clear();
        self.edits.clear();
        let mut place = 0;
        // Of ASCII, only a line break can call for an edit.
        while let Some(offset) = typed.as_bytes()[place..]
            .iter()
            .position(|&byte| !byte.is_ascii() || matches!(byte, b'\n' | b'\r'))
        {
            place += offset;
            let letter = typed[place..].chars().next().unwrap_or_default();
            let next = place + letter.len_utf8();
            place = match letter {
                _ if is_line_break(letter) => self.mend_line_end(typed, place, lexicon),
                _ if is_invisible(letter) => self.replace(typed, place..next, ""),
                _ if is_unstable(letter) => self.compose(typed, place),
                _ => spelt_out(letter)
                    .map_or(next, |letters| self.replace(typed, place..next, letters)),
            };
        }
        if !self.edits.is_empty() {
            self.text.push_str(&typed[self.done()..]);
        }
        !self.edits.is_empty()
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// How much of the typed text is in the clean one.
    fn done(&self) -> usize {
        self.edits.last().map_or(0, |[_, typed]| typed.end)
    }

    /// Returns where to go on.
    fn replace(&mut self, typed: &str, old: Range<usize>, new: &str) -> usize {
        let old = old.start.max(self.done())..old.end;
        self.text.push_str(&typed[self.done()..old.start]);
        self.edits
            .push([self.text.len()..self.text.len() + new.len(), old.clone()]);
        self.text.push_str(new);
        old.end
    }

    fn compose(&mut self, typed: &str, place: usize) -> usize {
        let base = typed[self.done()..place]
            .chars()
            .next_back()
            .filter(|&letter| !is_space(letter));
        let start = place - base.map_or(0, char::len_utf8);
        let end = typed.len() - typed[place..].trim_start_matches(is_unstable).len();
        let composed: String = typed[start..end].nfc().collect();
        if composed == typed[start..end] || composed.contains(is_space) {
            end
        } else {
            self.replace(typed, start..end, &composed)
        }
    }

    fn mend_line_end(&mut self, typed: &str, place: usize, lexicon: &Lexicon) -> usize {
        let before = typed[..place].trim_end_matches([' ', '\t']);
        let after = typed[place..].trim_start_matches(is_space);
        let gap = before.len()..typed.len() - after.len();
        if before.ends_with(is_unspaced) && after.starts_with(is_unspaced) {
            return self.replace(typed, gap, "");
        }
        let is_letter = |letter: char| letter.is_alphabetic();
        let start = before
            .strip_suffix(['-', '‐', SOFT_HYPHEN])
            .filter(|start| start.ends_with(is_letter));
        let Some(start) = start.filter(|_| after.starts_with(is_letter)) else {
            return gap.end;
        };
        let first: String = start
            .chars()
            .rev()
            .take(LONGEST_HALF)
            .take_while(|&letter| is_letter(letter))
            .collect();
        let first = &start[start.len() - first.len()..];
        let second: String = after
            .chars()
            .take(LONGEST_HALF)
            .take_while(|&letter| is_letter(letter))
            .collect();

        let [whole, left, right] =
            [&format!("{first}{second}"), first, &second].map(|word| self.entry(word, lexicon));
        let starts_name =
            second.starts_with(char::is_uppercase) && first.ends_with(char::is_lowercase);
        let is_compound = starts_name
            || (left.as_word > 0 && right.as_word > 0)
            || self.entry(&format!("{first}-{second}"), lexicon).as_token > 0;
        if before.ends_with(SOFT_HYPHEN) || (whole.as_token > 0 && !starts_name) {
            self.replace(typed, start.len()..gap.end, "")
        } else if right.is_conjunction() {
            // As in "pre- and post-war".
            gap.end
        } else {
            self.replace(
                typed,
                if is_compound {
                    gap
                } else {
                    start.len()..gap.end
                },
                "",
            )
        }
    }

    fn entry(&mut self, word: &str, lexicon: &Lexicon) -> Entry {
        self.page.read(word);
        let body = self.page.body();
        lexicon
            .token(&self.page, body.start..body.end.min(body.start + MAX_TOKEN))
            .entry
    }

    /// The typed place of a clean one, either before or after all that was removed there.
    fn trace(&self, place: usize, is_after_removed: bool) -> usize {
        let has_passed = |[clean, _]: &[Range<usize>; 2]| {
            clean.start < place || (is_after_removed && clean.end == place)
        };
        match self.edits[..self.edits.partition_point(has_passed)].last() {
            Some([clean, typed]) => typed.end + place.saturating_sub(clean.end),
            None => place,
        }
    }

    /// The typed bytes of a clean token. What was removed after it belongs to it, up to the first space.
    pub fn typed_place(&self, typed: &str, token: Range<usize>) -> Range<usize> {
        let start = self.trace(token.start, true);
        let [end, removed_end] = [false, true].map(|is_after| self.trace(token.end, is_after));
        start
            ..end
                + typed[end..removed_end]
                    .find(is_space)
                    .unwrap_or(removed_end - end)
    }
}
