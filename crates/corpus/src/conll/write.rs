use crate::format::Format;
use crate::sentence::{BLANK, Column, Sentence, Span, Word};
use crate::text::TextWriter;

/// Appends a sentence and its closing blank line to `out`.
///
/// CoNLL-X has no place for comments, ranges, empty nodes, DEPS, MISC or later columns, and
/// CoNLL-U none for PHEAD and PDEPREL. CoNLL 2008 and 2009 keep words, one tag, trees and roles.
/// Dependencies cannot become Penn brackets, so that format gives CoNLL-U. As text, the sentence stands alone.
pub fn write_sentence(sentence: &Sentence, format: Format, out: &mut Vec<u8>) {
    if sentence.is_verbatim && format == Format::Conllu {
        out.extend_from_slice(&sentence.text.as_bytes()[1..]);
        return out.push(b'\n');
    }
    if format == Format::Text {
        let mut writer = TextWriter::default();
        let mut text = String::new();
        writer.write(sentence, &mut text, drop);
        writer.finish(&mut text);
        return out.extend_from_slice(text.as_bytes());
    }
    if let Format::MaltTab | Format::Tokens = format {
        let columns = if format == Format::Tokens {
            &[Column::Form][..]
        } else {
            &[Column::Form, Column::Xpos, Column::Head, Column::Deprel]
        };
        for word in sentence.ids() {
            let field = |&column: &Column| match sentence.value(word, column) {
                None if column == Column::Xpos => sentence.get(word, Column::Upos),
                _ => sentence.get(word, column),
            };
            out.extend_from_slice(
                columns
                    .iter()
                    .map(field)
                    .collect::<Vec<_>>()
                    .join("\t")
                    .as_bytes(),
            );
            out.push(if format == Format::Tokens && word < sentence.len() {
                b' '
            } else {
                b'\n'
            });
        }
        return out.extend((format == Format::MaltTab).then_some(b'\n'));
    }
    if format.is_semantic() {
        return super::semantic::write(sentence, format, out);
    }
    let bytes = |span: Span| &sentence.text.as_bytes()[span.start as usize..span.end as usize];
    let universal = format != Format::Conllx;
    let keeps_last_two = universal != (sentence.format == Some(Format::Conllx));
    let mut asides = sentence.asides.iter().filter(|_| universal).peekable();
    for position in 0..=sentence.len() {
        while let Some(aside) = asides.next_if(|aside| aside.words_before == position) {
            out.extend_from_slice(bytes(aside.text));
            out.push(b'\n');
        }
        if let Some(word) = sentence.words.get(position) {
            let [.., deps, misc] = word.fields;
            write_fields(
                &sentence.text,
                word,
                if keeps_last_two {
                    [deps, misc]
                } else {
                    [BLANK; 2]
                },
                out,
            );
            if universal && word.extra.start < word.extra.end {
                out.extend_from_slice(bytes(word.extra));
            }
        }
        out.push(b'\n');
    }
}

/// Fields that still stand side by side in the text are copied in one run.
#[inline(always)]
fn write_fields(text: &str, word: &Word, [deps, misc]: [Span; 2], out: &mut Vec<u8>) {
    let [given @ .., head, label, _, _] = &word.fields;
    let run = |fields: &[Span]| {
        let are_neighbours = |pair: &[Span]| {
            pair[0].end + 1 == pair[1].start
                && text.as_bytes().get(pair[0].end as usize) == Some(&b'\t')
        };
        fields.windows(2).all(are_neighbours).then(|| Span {
            start: fields[0].start,
            end: fields[fields.len() - 1].end,
        })
    };
    match run(given) {
        Some(all) => put::<64>(text, all, out),
        None => {
            for &field in given {
                put::<32>(text, field, out);
            }
        }
    }
    match run(&[*head, *label]) {
        Some(both) => put::<16>(text, both, out),
        None => {
            put::<16>(text, *head, out);
            put::<16>(text, *label, out);
        }
    }
    put::<16>(text, deps, out);
    put::<64>(text, misc, out);
    out.pop();
}

/// Appends a span and a tab. Copying a fixed length and cutting it back is quicker than a call that must first look at
/// the length, so most spans should be shorter than `BLOCK`.
#[inline(always)]
fn put<const BLOCK: usize>(text: &str, Span { start, end }: Span, out: &mut Vec<u8>) {
    let rest = &text.as_bytes()[start as usize..];
    let length = (end - start) as usize;
    match rest.first_chunk::<BLOCK>() {
        Some(block) if length < BLOCK => {
            let end = out.len() + length;
            out.extend_from_slice(block);
            out[end] = b'\t';
            out.truncate(end + 1);
        }
        _ => {
            out.extend_from_slice(&rest[..length]);
            out.push(b'\t');
        }
    }
}
