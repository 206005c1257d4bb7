//! The short way for a sentence of regular CoNLL-U: one scan, one check of the encoding and one copy.
//!
//! It reports no faults. Whatever it is unsure of, it leaves to the reader that goes line by line.

use wide::u8x16;

use super::build::{MAX_WORDS, aside_kind};
use crate::sentence::{Aside, AsideKind, Sentence, Span, Word};

const BLOCK: usize = 64;

/// The places of the bytes up to carriage return, in order. Tabs and line feeds are among them.
struct Controls<'a> {
    blocks: std::slice::Iter<'a, [u8; BLOCK]>,
    end: usize,
    mask: u64,
    /// Not zero if a space stood beside one of them, in the blocks so far.
    padding: u64,
    /// The last byte of the block before: bit 0 if it is a space, and bit 1 if it is a control.
    edge: u64,
}

impl Iterator for Controls<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        while self.mask == 0 {
            let mut spaces = 0;
            for &part in self.blocks.next()?.as_chunks::<16>().0.iter().rev() {
                let bytes = u8x16::from_array(part);
                self.mask = self.mask << 16
                    | u64::from(bytes.min(u8x16::splat(b'\r')).simd_eq(bytes).to_bitmask());
                spaces = spaces << 16 | u64::from(bytes.simd_eq(u8x16::splat(b' ')).to_bitmask());
            }
            self.padding |= self.mask & (spaces << 1 | self.edge & 1)
                | spaces & (self.mask << 1 | self.edge >> 1);
            self.edge = spaces >> 63 | self.mask >> 63 << 1;
            self.end += BLOCK;
        }
        let place = self.end - BLOCK + self.mask.trailing_zeros() as usize;
        self.mask &= self.mask - 1;
        Some(place)
    }
}

/// Fills an empty sentence from the start of `input`, which follows line `lines_before`. Returns the bytes and
/// the lines that it took. After None, the sentence's words and asides must be cleared.
pub fn read(input: &[u8], lines_before: usize, sentence: &mut Sentence) -> Option<(usize, usize)> {
    let mut controls = Controls {
        blocks: input.as_chunks().0.iter(),
        end: 0,
        mask: 0,
        padding: 0,
        edge: 0b10,
    };
    let offset = sentence.text.len();
    let span = |start: usize, end: usize| Span {
        start: (offset + start) as u32,
        end: (offset + end) as u32,
    };
    let mut start = 0;
    let mut line = lines_before + 1;
    let mut range_end = (0, 0);
    let mut tabs = 0;
    while *input.get(start)? != b'\n' {
        let words_before = sentence.words.len();
        let end;
        if input[start] == b'#' {
            end = controls.next()?;
            let comment = &input[start..end];
            let declares_columns = comment[1..]
                .iter()
                .find(|byte| **byte != b' ')
                .is_none_or(|first| *first == b'g' || !first.is_ascii_graphic());
            (!declares_columns).then_some(())?;
            sentence.asides.push(Aside {
                kind: AsideKind::Comment,
                words_before,
                text: span(start, end),
            });
        } else {
            // Each field lies between two of these. They are places in the sentence's text, which is far under 4 GB.
            let mut edges = [(offset + start - 1) as u32; 11];
            for edge in &mut edges[1..] {
                *edge = (offset + controls.next()?) as u32;
            }
            let fields: [Span; 10] = std::array::from_fn(|column| Span {
                start: edges[column] + 1,
                end: edges[column + 1],
            });
            let text =
                |field: Span| &input[field.start as usize - offset..field.end as usize - offset];
            let [id, form, .., deps, misc] = fields;
            end = misc.end as usize - offset;
            tabs += 9;
            let is_padded = input[end - 1] == b'\t';
            // A number in the ninth column makes it CoNLL-X.
            let may_be_number = text(deps)
                .iter()
                .all(|&byte| byte.is_ascii_digit() || byte == b'+');
            (!is_padded && !may_be_number && form.start < form.end && words_before < MAX_WORDS)
                .then_some(())?;
            let digit = |number: usize, byte: &u8| {
                byte.is_ascii_digit().then(|| {
                    number
                        .saturating_mul(10)
                        .saturating_add(usize::from(byte - b'0'))
                })
            };
            if text(id).iter().try_fold(0, digit) == Some(words_before + 1) {
                sentence.words.push(Word {
                    fields,
                    extra: span(end, end),
                    source: span(start, end),
                    line,
                });
            } else {
                let kind = aside_kind(
                    str::from_utf8(text(id)).ok()?,
                    words_before,
                    line,
                    &mut range_end,
                )
                .ok()?;
                sentence.asides.push(Aside {
                    kind,
                    words_before,
                    text: span(start, end),
                });
            }
        }
        (input[end] == b'\n').then_some(())?;
        start = end + 1;
        line += 1;
    }
    // Every control but the last of a line stood between two fields, so one count shows that all were tabs.
    let are_tabs = memchr::memchr_iter(b'\t', &input[..start]).count() == tabs;
    (are_tabs && controls.padding == 0 && !sentence.is_empty() && range_end.0 <= sentence.len())
        .then_some(())?;
    sentence
        .text
        .push_str(str::from_utf8(&input[..start]).ok()?);
    sentence.is_verbatim = true;
    Some((start + 1, line - lines_before))
}
