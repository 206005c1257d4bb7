//! The formats of the CoNLL 2008 and 2009 tasks, mapped to CoNLL-U's columns and back.
//!
//! 2008: ID FORM LEMMA GPOS PPOS SPLIT_FORM SPLIT_LEMMA PPOSS HEAD DEPREL PRED ARG...
//! 2009: ID FORM LEMMA PLEMMA POS PPOS FEAT PFEAT HEAD PHEAD DEPREL PDEPREL FILLPRED PRED APRED...

use crate::format::Format;
use crate::roles;
use crate::sentence::{Aside, AsideKind, BLANK, Column, Sentence, Span, Word};

/// Each column with the positions that may hold it. It is written to the first, and read from the first that is filled.
type Places = &'static [(Column, &'static [usize])];

/// The trees of 2008 are over the split forms, so those are the words.
const PLACES_2008: Places = &[
    (Column::Form, &[5, 1]),
    (Column::Lemma, &[6, 2]),
    (Column::Xpos, &[7, 3, 4]),
    (Column::Head, &[8]),
    (Column::Deprel, &[9]),
];
const PLACES_2009: Places = &[
    (Column::Form, &[1]),
    (Column::Lemma, &[2, 3]),
    (Column::Xpos, &[4, 5]),
    (Column::Feats, &[6, 7]),
    (Column::Head, &[8, 9]),
    (Column::Deprel, &[10, 11]),
];

/// Where each of our columns stands, and where the rolesets do.
fn layout(format: Format) -> (Places, usize) {
    if format == Format::Conll2008 {
        (PLACES_2008, 10)
    } else {
        (PLACES_2009, 13)
    }
}

/// Each field of a word's line, and its text.
pub(super) fn fields(source: Span, line: &str) -> Vec<(Span, &str)> {
    let mut start = source.start;
    let with_span = |field| {
        let span = Span {
            start,
            end: start + str::len(field) as u32,
        };
        start = span.end + 1;
        (span, field)
    };
    line.split('\t').map(with_span).collect()
}

/// Points a word's fields at the right columns of its line.
pub(super) fn map_columns(word: &mut Word, line: &str, format: Format) {
    let fields = fields(word.source, line);
    let (places, rolesets) = layout(format);
    let is_split = fields.get(5).is_some_and(|(_, form)| *form != "_");
    let has_head = fields
        .get(8)
        .is_some_and(|(_, head)| head.parse::<usize>().is_ok());
    word.fields[1..].fill(BLANK);
    for &(column, positions) in places {
        let positions = match (format, column) {
            // The plain columns of a split token describe the whole of it.
            (Format::Conll2008, _) if is_split => &positions[..1],
            // A label belongs with the head beside it.
            (Format::Conll2009, Column::Head | Column::Deprel) if has_head => &positions[..1],
            (Format::Conll2009, Column::Head | Column::Deprel) => &positions[1..],
            _ => positions,
        };
        let filled = positions
            .iter()
            .filter_map(|&position| fields.get(position))
            .find(|(_, text)| *text != "_");
        word.fields[column as usize] = filled.map_or(BLANK, |&(span, _)| span);
    }
    word.extra = fields
        .get(rolesets)
        .map_or(Span::default(), |(span, _)| Span {
            start: span.start - 1,
            end: word.source.end,
        });
}

/// A token that 2008 splits has its whole form on its first part, and `_` on the rest. It becomes a range.
pub(super) fn add_ranges(sentence: &mut Sentence) {
    let whole = |word: usize| {
        sentence
            .slice(sentence.words[word - 1].source)
            .split('\t')
            .nth(1)
            .unwrap_or("_")
    };
    let continues = |word: usize| whole(word) == "_" && sentence.get(word, Column::Form) != "_";
    let ids: Vec<usize> = sentence.ids().collect();
    let tokens = ids
        .chunk_by(|_, &next| continues(next))
        .filter(|parts| parts.len() > 1);
    let lines: Vec<_> = tokens
        .map(|parts| {
            (
                parts[0],
                format!(
                    "{}-{}\t{}{}",
                    parts[0],
                    parts[parts.len() - 1],
                    whole(parts[0]),
                    "\t_".repeat(8)
                ),
            )
        })
        .collect();
    for (first, line) in lines {
        let text = sentence.append(&line);
        sentence.asides.push(Aside {
            kind: AsideKind::Range,
            words_before: first - 1,
            text,
        });
    }
    sentence.asides.sort_by_key(|aside| aside.words_before);
}

pub(super) fn write(sentence: &Sentence, format: Format, out: &mut Vec<u8>) {
    let (places, rolesets) = layout(format);
    let is_native = sentence.format == Some(format);
    for (id, word) in sentence.ids().zip(&sentence.words) {
        let mut fields: Vec<&str> = if is_native {
            sentence.slice(word.source).split('\t').collect()
        } else {
            derived(sentence, id, format)
        };
        fields.resize(rolesets, "_");
        for &(column, positions) in places {
            let span = word.fields[column as usize];
            let position = positions[0];
            let is_as_read = (word.source.start..word.source.end).contains(&span.start);
            if is_native && !is_as_read && (span.start != BLANK.start || fields[position] != "_") {
                fields[position] = sentence.slice(span);
                // The task's scorer reads the plain columns, and many other tools the predicted ones.
                if format == Format::Conll2009 && column != Column::Form {
                    fields[position + 1] = sentence.slice(span);
                }
            }
        }
        let mut role_fields = roles::fields(sentence, id);
        let sense = role_fields.next();
        let is_as_read = is_native && word.extra.start <= word.source.end;
        if format == Format::Conll2009 && !is_as_read {
            fields[12] = if sense.is_some_and(roles::is_filled) {
                "Y"
            } else {
                "_"
            };
        }
        let arguments = role_fields.filter(|role| !role.is_empty());
        fields.push(sense.filter(|sense| !sense.is_empty()).unwrap_or("_"));
        fields.extend(arguments.map(|role| {
            if is_as_read || roles::is_role(role) {
                role
            } else {
                "_"
            }
        }));
        out.extend_from_slice(fields.join("\t").as_bytes());
        out.push(b'\n');
    }
    out.push(b'\n');
}

/// The columns before the rolesets, for a word that came from another format.
fn derived(sentence: &Sentence, id: usize, format: Format) -> Vec<&str> {
    let get = |column| sentence.get(id, column);
    let number = sentence.slice(sentence.words[id - 1].fields[0]);
    let form = get(Column::Form);
    let lemma = get(Column::Lemma);
    let head = get(Column::Head);
    let label = get(Column::Deprel);
    let tag = sentence
        .value(id, Column::Xpos)
        .unwrap_or(get(Column::Upos));
    if format == Format::Conll2009 {
        return vec![
            number,
            form,
            lemma,
            lemma,
            tag,
            tag,
            get(Column::Feats),
            get(Column::Feats),
            head,
            head,
            label,
            label,
        ];
    }
    let covering = sentence
        .asides
        .iter()
        .filter(|aside| aside.kind == AsideKind::Range)
        .find_map(|aside| {
            let mut fields = sentence.slice(aside.text).split('\t');
            let last: usize = fields.next()?.split_once('-')?.1.parse().ok()?;
            (aside.words_before + 1..=last)
                .contains(&id)
                .then_some((aside.words_before + 1 == id, fields.next()?))
        });
    let whole = match covering {
        None => [form, lemma, tag, tag],
        Some((true, token)) => [token, token, tag, tag],
        Some((false, _)) => ["_"; 4],
    };
    [&[number], &whole[..], &[form, lemma, tag, head, label]].concat()
}
