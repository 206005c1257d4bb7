use super::semantic;
use crate::format::Format;
use crate::sentence::{Aside, AsideKind, BLANK, Column, Sentence, Span, Word};

pub(super) const MAX_WORDS: usize = 10_000;
pub const MAX_SENTENCE_BYTES: usize = 64 << 20;

/// Whether a field is a word number, a range or an empty node.
pub fn is_id(field: &str) -> bool {
    field
        .splitn(2, ['-', '.'])
        .all(|part| part.parse::<usize>().is_ok())
}

/// Adds clean lines, with tabs between their columns, to one sentence.
#[derive(Default)]
pub struct Builder {
    columns: Option<usize>,
    /// The last word of the widest multiword range, and that range's line.
    range_end: (usize, usize),
}

impl Builder {
    /// The line and the cause, if the sentence is not whole.
    pub fn finish(self, sentence: &mut Sentence) -> Result<(), (usize, String)> {
        if self.range_end.0 > sentence.len() {
            return Err((self.range_end.1, "the range runs past the last word".into()));
        }
        if sentence.format == Some(Format::Conll2008) {
            semantic::add_ranges(sentence);
        }
        Ok(())
    }

    pub fn add(
        &mut self,
        sentence: &mut Sentence,
        line: &str,
        line_number: usize,
    ) -> Result<(), String> {
        if sentence.len() == MAX_WORDS {
            return Err(format!(
                "the sentence is past the limit of {MAX_WORDS} words"
            ));
        }
        let text = sentence.append(line);
        let words_before = sentence.len();
        if line.starts_with('#') {
            sentence.asides.push(Aside {
                kind: AsideKind::Comment,
                words_before,
                text,
            });
            return Ok(());
        }

        let (mut word, columns) = split_columns(line, text, line_number);
        if let Some(format) = sentence.format.filter(|format| format.is_semantic()) {
            semantic::map_columns(&mut word, line, format);
        }
        if columns < 10 && columns != 8 {
            let advice = if columns < 8 && words_before == 0 {
                "; --columns reads another layout"
            } else {
                ""
            };
            return Err(format!(
                "expected 10 columns separated by tabs, found {columns}{advice}"
            ));
        }
        let id = sentence.slice(word.fields[0]);
        let Ok(number) = id.parse::<usize>() else {
            let kind = aside_kind(id, words_before, line_number, &mut self.range_end)?;
            sentence.asides.push(Aside {
                kind,
                words_before,
                text,
            });
            return Ok(());
        };
        if number != words_before + 1 {
            let hint = if number == 1 {
                "; a blank line is missing before it"
            } else {
                ""
            };
            return Err(format!(
                "expected word {}, found word {number}{hint}",
                words_before + 1
            ));
        }
        let expected = *self.columns.get_or_insert(columns);
        if columns != expected {
            return Err(format!(
                "found {columns} columns, but the sentence's first word has {expected}"
            ));
        }
        if sentence
            .slice(word.fields[Column::Form as usize])
            .is_empty()
        {
            return Err("the word has an empty form".into());
        }
        // DEPS is never a bare number, and PHEAD always is.
        let ninth = sentence.slice(word.fields[Column::Deps as usize]);
        sentence.format = sentence
            .format
            .or(ninth.parse::<usize>().is_ok().then_some(Format::Conllx));
        sentence.words.push(word);
        Ok(())
    }
}

fn split_columns(line: &str, text: Span, line_number: usize) -> (Word, usize) {
    let mut word = Word {
        fields: [BLANK; 10],
        extra: Span::default(),
        source: text,
        line: line_number,
    };
    let mut start = text.start;
    let mut columns = 0;
    for tab in memchr::memchr_iter(b'\t', line.as_bytes()).chain([line.len()]) {
        let end = text.start + tab as u32;
        if columns < 10 {
            word.fields[columns] = Span { start, end };
            word.extra = Span {
                start: end,
                end: text.end,
            };
        }
        start = end + 1;
        columns += 1;
    }
    (word, columns)
}

pub(super) fn aside_kind(
    id: &str,
    words_before: usize,
    line: usize,
    range_end: &mut (usize, usize),
) -> Result<AsideKind, String> {
    let pair = |separator| {
        let (first, second) = id.split_once(separator)?;
        Some((first.parse::<usize>().ok()?, second.parse::<usize>().ok()?))
    };
    match (pair('-'), pair('.')) {
        (Some((first, last)), _) if first == words_before + 1 && last >= first => {
            *range_end = (*range_end).max((last, line));
            Ok(AsideKind::Range)
        }
        (_, Some((after, _))) if after == words_before => Ok(AsideKind::EmptyNode),
        (None, None) => Err(format!(
            "`{id}` is not a word number, a range or an empty node"
        )),
        _ => Err(format!("`{id}` is out of place after word {words_before}")),
    }
}
