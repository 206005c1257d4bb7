//! The formats of the CoNLL 2008 and 2009 tasks, mapped to CoNLL-U's columns and back.
//!
//! 2008: ID FORM LEMMA GPOS PPOS SPLIT_FORM SPLIT_LEMMA PPOSS HEAD DEPREL PRED ARG...
//! 2009: ID FORM LEMMA PLEMMA POS PPOS FEAT PFEAT HEAD PHEAD DEPREL PDEPREL FILLPRED PRED APRED...

use crate::format::Format;
use crate::roles;
use crate::sentence::{Aside, AsideKind, BLANK, Column, Sentence, Span, Word};

/// The trees of 2008 are over the split forms, so those are the words.
const COLUMNS_2008: &[(usize, Column)] =
    &[(5, Column::Form), (6, Column::Lemma), (7, Column::Xpos), (8, Column::Head), (9, Column::Deprel)];
const COLUMNS_2009: &[(usize, Column)] = &[
    (1, Column::Form),
    (2, Column::Lemma),
    (4, Column::Xpos),
    (6, Column::Feats),
    (8, Column::Head),
    (10, Column::Deprel),
];

/// Where each of our columns stands, and where the rolesets do.
fn layout(format: Format) -> (&'static [(usize, Column)], usize) {
    if format == Format::Conll2008 { (COLUMNS_2008, 10) } else { (COLUMNS_2009, 13) }
}

/// Both have the head in the ninth column, where CoNLL-U never has a bare number.
pub(super) fn recognise(line: &str) -> Option<Format> {
    let is_number = |field: &str| field.parse::<usize>().is_ok();
    line.split('\t').nth(8).filter(|field| is_number(field))?;
    let fields: Vec<&str> = line.split('\t').collect();
    // CoNLL-X may have a projective head there, but then also a head in the seventh.
    let is_conllx = is_number(fields[6]) && !fields[5].contains(|letter: char| letter.is_ascii_digit());
    match fields[9..] {
        [head, _, _, "Y" | "_", _, ..] if head == "_" || is_number(head) => Some(Format::Conll2009),
        [_, _, ..] if !is_conllx => Some(Format::Conll2008),
        _ => None,
    }
}

/// The task whose unparsed files have such a line. [`recognise`] needs heads, so it cannot tell these.
pub(super) fn year_without_heads(sentence: &Sentence, word: &Word, columns: usize) -> Option<u16> {
    if columns > 12 && sentence.slice(word.source).split('\t').nth(12) == Some("Y") {
        return Some(2009);
    }
    let field = |column: Column| sentence.slice(word.fields[column as usize]);
    // In 2008 the sixth column is the split form, which nearly always repeats the form.
    let repeats_form = field(Column::Feats) == field(Column::Form) && field(Column::Form) != "_";
    (repeats_form && field(Column::Head).parse::<usize>().is_err()).then_some(2008)
}

/// Points a word's fields at the right columns of its line.
pub(super) fn map_columns(word: &mut Word, line: &str, format: Format) {
    let mut start = word.source.start;
    let span = |field: &str| {
        let span = Span { start, end: start + field.len() as u32 };
        start = span.end + 1;
        (span, field == "_")
    };
    let fields: Vec<(Span, bool)> = line.split('\t').map(span).collect();
    let (columns, rolesets) = layout(format);
    word.fields[1..].fill(BLANK);
    for &(position, column) in columns {
        // In 2009 a missing lemma, tag or feature list falls back to the predicted one beside it.
        let has_fallback =
            format == Format::Conll2009 && matches!(column, Column::Lemma | Column::Xpos | Column::Feats);
        let mut candidates = fields.iter().skip(position).take(1 + usize::from(has_fallback));
        word.fields[column as usize] = candidates.find(|(_, is_blank)| !is_blank).map_or(BLANK, |&(span, _)| span);
    }
    word.extra =
        fields.get(rolesets).map_or(Span::default(), |(span, _)| Span { start: span.start - 1, end: word.source.end });
}

/// A token that 2008 splits has its whole form on its first part, and `_` on the rest. It becomes a range.
pub(super) fn add_ranges(sentence: &mut Sentence) {
    let whole = |word: usize| sentence.slice(sentence.words[word - 1].source).split('\t').nth(1).unwrap_or("_");
    let continues = |word: usize| whole(word) == "_" && sentence.get(word, Column::Form) != "_";
    let ids: Vec<usize> = sentence.ids().collect();
    let tokens = ids.chunk_by(|_, &next| continues(next)).filter(|parts| parts.len() > 1);
    let lines: Vec<_> = tokens
        .map(|parts| {
            (parts[0], format!("{}-{}\t{}{}", parts[0], parts[parts.len() - 1], whole(parts[0]), "\t_".repeat(8)))
        })
        .collect();
    for (first, line) in lines {
        let text = sentence.append(&line);
        sentence.asides.push(Aside { kind: AsideKind::Range, words_before: first - 1, text });
    }
    sentence.asides.sort_by_key(|aside| aside.words_before);
}

pub(super) fn write(sentence: &Sentence, format: Format, out: &mut Vec<u8>) {
    let (columns, rolesets) = layout(format);
    let is_native = sentence.format == Some(format);
    for (id, word) in sentence.ids().zip(&sentence.words) {
        let mut fields: Vec<&str> =
            if is_native { sentence.slice(word.source).split('\t').collect() } else { derived(sentence, id, format) };
        fields.resize(rolesets, "_");
        for &(position, column) in columns {
            let span = word.fields[column as usize];
            let is_as_read = (word.source.start..word.source.end).contains(&span.start);
            if is_native && !is_as_read && (span.start != BLANK.start || fields[position] != "_") {
                fields[position] = sentence.slice(span);
                // The 2009 scorer reads a system's answers from the predicted columns.
                if format == Format::Conll2009 && column != Column::Form {
                    fields[position + 1] = sentence.slice(span);
                }
            }
        }
        let sense = sentence.extra(id).next().filter(|sense| !sense.is_empty()).unwrap_or("_");
        if format == Format::Conll2009 && (!is_native || sentence.extra(id).next().is_some()) {
            fields[12] = if sense == "_" { "_" } else { "Y" };
        }
        let arguments = sentence
            .extra(id)
            .skip(1)
            .filter(|role| !role.is_empty())
            .map(|role| if roles::is_role(role) { role } else { "_" });
        fields.extend([sense].into_iter().chain(arguments));
        out.extend_from_slice(fields.join("\t").as_bytes());
        out.push(b'\n');
    }
    out.push(b'\n');
}

/// The columns before the rolesets, for a word that came from another format.
fn derived(sentence: &Sentence, id: usize, format: Format) -> Vec<&str> {
    let get = |column| sentence.get(id, column);
    let number = sentence.slice(sentence.words[id - 1].fields[0]);
    let (form, lemma, head, label) = (get(Column::Form), get(Column::Lemma), get(Column::Head), get(Column::Deprel));
    let tag = sentence.value(id, Column::Xpos).unwrap_or(get(Column::Upos));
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
    let covering = sentence.asides.iter().filter(|aside| aside.kind == AsideKind::Range).find_map(|aside| {
        let mut fields = sentence.slice(aside.text).split('\t');
        let last: usize = fields.next()?.split_once('-')?.1.parse().ok()?;
        (aside.words_before + 1..=last).contains(&id).then_some((aside.words_before + 1 == id, fields.next()?))
    });
    let whole = match covering {
        None => [form, lemma, tag, tag],
        Some((true, token)) => [token, token, tag, tag],
        Some((false, _)) => ["_"; 4],
    };
    [&[number], &whole[..], &[form, lemma, tag, head, label]].concat()
}
