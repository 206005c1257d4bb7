//! Makes a sentence of the tokens that were found in a text.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::escape::escape;
use super::{is_invisible, is_space};
use crate::sentence::{Aside, AsideKind, Sentence, Span, Word, push_number};

/// What a sentence's comments say.
pub struct Heading<'a> {
    /// The name of the text.
    pub file: &'a Arc<str>,
    /// The line on which the sentence starts.
    pub line: usize,
    /// Its `sent_id`.
    pub number: usize,
    /// The id of the document that it starts, which may be empty.
    pub document: Option<&'a str>,
    /// Whether it starts a paragraph.
    pub is_new_paragraph: bool,
    /// To record each token's place, the number of characters before the sentence's text.
    pub offset: Option<usize>,
    /// Whether nothing follows its text.
    pub is_last: bool,
}

/// A token that was found.
pub struct NewToken<'a> {
    /// Its bytes in the sentence's text.
    pub place: Range<usize>,
    /// Its FORM, if that is not as it was typed. Otherwise empty.
    pub form: &'a str,
    /// For a multiword token, its words with a tab between each two. Otherwise empty.
    pub words: &'a str,
}

const BLANK_COLUMNS: &str = "\t_\t_\t_\t_\t_\t_\t_\t";

/// Fills `sentence` anew. All of `text` that is outside the tokens must be spaces, with any invisible marks among them.
pub fn assemble<'a>(
    sentence: &mut Sentence,
    heading: &Heading,
    text: &str,
    tokens: impl Iterator<Item = NewToken<'a>> + Clone,
) {
    sentence.clear();
    sentence.file = Arc::clone(heading.file);
    sentence.format = None;
    sentence.entity_layout = None;
    let Some(first) = tokens.clone().next() else {
        return;
    };
    let mut body = Cow::from(text[first.place.start..].trim_end_matches(is_space));
    let is_as_typed = tokens.clone().all(|token| token.form.is_empty())
        && (body.is_ascii() || !body.contains(is_invisible));
    if !is_as_typed {
        body = of_forms(text, tokens.clone()).into();
    }
    let has_plain_spaces = add_comments(sentence, heading, &body) && is_as_typed;

    let mut tokens = tokens.peekable();
    let mut counted = heading.offset.map(|characters| (0, characters));
    while let Some(NewToken { place, form, words }) = tokens.next() {
        let typed = &text[place.clone()];
        let written = if form.is_empty() { typed } else { form };
        let id = sentence.len() + 1;
        let start = sentence.text.len();
        let is_multiword = !words.is_empty();
        push_number(id, &mut sentence.text);
        if is_multiword {
            sentence.text.push('-');
            push_number(id + words.matches('\t').count(), &mut sentence.text);
        }
        sentence.text.push('\t');
        let form_start = sentence.text.len();
        if has_plain_spaces {
            sentence.text.push_str(typed)
        } else {
            push_with_plain_spaces(written, &mut sentence.text)
        }
        let form = form_start..sentence.text.len();
        let mut misc = Misc::after_form(&mut sentence.text);
        match &text[place.end..tokens.peek().map_or(text.len(), |next| next.place.start)] {
            "" => misc.item("SpaceAfter=No"),
            " " if !heading.is_last || tokens.peek().is_some() => {}
            spaces => misc.escaped("SpacesAfter=", spaces),
        }
        if id == 1 && place.start > 0 {
            misc.escaped("SpacesBefore=", &text[..place.start]);
        }
        if !has_plain_spaces && misc.text[form.clone()] != *typed {
            misc.escaped("SpacesInToken=", typed);
        }
        if let Some((bytes, characters)) = &mut counted {
            let first = *characters + text[*bytes..place.start].chars().count();
            *bytes = place.end;
            *characters = first + typed.chars().count();
            misc.item(&format!("TokenRange={first}:{characters}"));
        }
        misc.finish();
        if is_multiword {
            let text = span(start..sentence.text.len());
            sentence.asides.push(Aside {
                kind: AsideKind::Range,
                words_before: id - 1,
                text,
            });
            sentence.text.push('\n');
            add_parts(sentence, words, heading.line);
        } else {
            add_word(sentence, start, form, heading.line);
        }
    }
    sentence.is_verbatim = true;
}

/// The text that the forms spell.
fn of_forms<'a>(text: &str, tokens: impl Iterator<Item = NewToken<'a>>) -> String {
    let mut spelt = String::new();
    let mut end = None;
    for NewToken { place, form, .. } in tokens {
        spelt.extend(end.is_some_and(|end| end < place.start).then_some(' '));
        end = Some(place.end);
        spelt.push_str(if form.is_empty() { &text[place] } else { form });
    }
    spelt
}

/// Says whether the text has no spaces but single plain ones.
fn add_comments(sentence: &mut Sentence, heading: &Heading, body: &str) -> bool {
    let mut add = |write: &dyn Fn(&mut String)| {
        let start = sentence.text.len();
        write(&mut sentence.text);
        sentence.asides.push(Aside {
            kind: AsideKind::Comment,
            words_before: 0,
            text: span(start..sentence.text.len()),
        });
        sentence.text.push('\n');
    };
    if let Some(id) = heading.document {
        add(&|out| {
            out.push_str(if id.is_empty() {
                "# newdoc"
            } else {
                "# newdoc id = "
            });
            push_with_plain_spaces(id, out);
        });
    }
    if heading.is_new_paragraph {
        add(&|out| out.push_str("# newpar"));
    }
    add(&|out| {
        out.push_str("# sent_id = ");
        push_number(heading.number, out);
    });
    let has_other_spaces = match body.is_ascii() {
        true => body
            .bytes()
            .fold(false, |found, byte| found | (byte < b' ')),
        false => body.contains(|letter| letter != ' ' && is_space(letter)),
    };
    let is_plain = !has_other_spaces && !body.contains("  ");
    add(&|out| {
        out.push_str("# text = ");
        if is_plain {
            out.push_str(body)
        } else {
            push_with_plain_spaces(body, out)
        }
    });
    is_plain
}

fn add_parts(sentence: &mut Sentence, words: &str, line: usize) {
    for word in words.split('\t') {
        let start = sentence.text.len();
        push_number(sentence.len() + 1, &mut sentence.text);
        sentence.text.extend(["\t", word]);
        let form = sentence.text.len() - word.len()..sentence.text.len();
        Misc::after_form(&mut sentence.text).finish();
        add_word(sentence, start, form, line);
    }
}

/// For the line that ends the sentence's buffer.
fn add_word(sentence: &mut Sentence, start: usize, form: Range<usize>, line: usize) {
    let end = sentence.text.len();
    let field = |column: usize| match column {
        0 => span(start..form.start - 1),
        1 => span(form.clone()),
        9 => span(form.end + BLANK_COLUMNS.len()..end),
        _ => span(form.end + 2 * column - 3..form.end + 2 * column - 2),
    };
    sentence.words.push(Word {
        fields: std::array::from_fn(field),
        extra: span(end..end),
        source: span(start..end),
        line,
    });
    sentence.text.push('\n');
}

/// The last column of the line that is being written.
struct Misc<'a> {
    text: &'a mut String,
    start: usize,
}

impl<'a> Misc<'a> {
    fn after_form(text: &'a mut String) -> Self {
        text.push_str(BLANK_COLUMNS);
        Self {
            start: text.len(),
            text,
        }
    }

    fn item(&mut self, item: &str) {
        if self.text.len() > self.start {
            self.text.push('|');
        }
        self.text.push_str(item);
    }

    fn escaped(&mut self, key: &str, value: &str) {
        self.item(key);
        escape(value, self.text);
    }

    fn finish(self) {
        if self.text.len() == self.start {
            self.text.push('_');
        }
    }
}

fn span(range: Range<usize>) -> Span {
    Span {
        start: range.start as u32,
        end: range.end as u32,
    }
}

fn push_with_plain_spaces(text: &str, out: &mut String) {
    for (index, piece) in text
        .split(is_space)
        .filter(|piece| !piece.is_empty())
        .enumerate()
    {
        if index > 0 {
            out.push(' ');
        }
        out.push_str(piece);
    }
}
