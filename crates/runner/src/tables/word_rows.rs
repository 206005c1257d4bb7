//! Finds each word's document, sentence and place in the text.

use std::ops::Range;

use espalier_corpus::text::{TextWriter, tokens};
use espalier_corpus::{Column, Sentence};

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Text(Option<&'a str>),
    Number(Option<i64>),
}

const TEXT: bool = false;
const NUMBER: bool = true;

/// Each with whether it holds numbers.
pub const COLUMNS: [(&str, bool); 14] = [
    ("document", TEXT),
    ("sentence", NUMBER),
    ("id", NUMBER),
    ("form", TEXT),
    ("lemma", TEXT),
    ("upos", TEXT),
    ("xpos", TEXT),
    ("feats", TEXT),
    ("head", NUMBER),
    ("deprel", TEXT),
    ("deps", TEXT),
    ("misc", TEXT),
    ("start", NUMBER),
    ("end", NUMBER),
];

pub type WordRow<'a> = [Cell<'a>; COLUMNS.len()];

/// It must see the sentences in order.
#[derive(Default)]
pub struct WordRows {
    documents: usize,
    document: String,
    sentences: i64,
    characters: usize,
    writer: TextWriter,
    text: String,
    /// In characters, for each word of the latest sentence.
    places: Vec<Range<usize>>,
}

impl WordRows {
    /// With an `id`, the sentence starts a document of that id, whatever its comments say.
    pub fn of<'a>(
        &'a mut self,
        sentence: &'a Sentence,
        id: Option<&str>,
    ) -> impl Iterator<Item = WordRow<'a>> {
        let id = id.or(sentence.new_document());
        if id.is_some() || self.documents == 0 {
            self.documents += 1;
            self.document = id
                .filter(|id| !id.is_empty())
                .map_or_else(|| self.documents.to_string(), str::to_owned);
            (self.sentences, self.characters) = (0, 0);
            self.writer.finish(&mut self.text);
        }
        self.sentences += 1;
        self.find_places(sentence);

        let rows = &*self;
        sentence.ids().zip(&rows.places).map(move |(word, place)| {
            let number = |number: usize| Cell::Number(Some(number as i64));
            let text = |column| Cell::Text(sentence.value(word, column));
            let form = sentence.get(word, Column::Form);
            [
                Cell::Text(Some(&rows.document)),
                Cell::Number(Some(rows.sentences)),
                number(word),
                Cell::Text(Some(form)),
                Cell::Text(
                    sentence
                        .value(word, Column::Lemma)
                        .or((form == "_").then_some(form)),
                ),
                text(Column::Upos),
                text(Column::Xpos),
                text(Column::Feats),
                Cell::Number(sentence.get(word, Column::Head).parse().ok()),
                text(Column::Deprel),
                text(Column::Deps),
                text(Column::Misc),
                number(place.start),
                number(place.end),
            ]
        })
    }

    /// Words that spell their token share it out, and any others each get all of it.
    fn find_places(&mut self, sentence: &Sentence) {
        let mut typed = Vec::new();
        self.text.clear();
        self.writer
            .write(sentence, &mut self.text, |bytes| typed.push(bytes));
        self.places.clear();
        let mut counted = 0;
        for (token, bytes) in tokens(sentence).zip(typed) {
            let mut start = self.characters + self.text[counted..bytes.start].chars().count();
            self.characters = start + self.text[bytes.clone()].chars().count();
            counted = bytes.end;
            let forms = token.words.map(|word| sentence.get(word, Column::Form));
            let is_spelt = token.is_multiword
                && forms
                    .clone()
                    .flat_map(str::chars)
                    .eq(self.text[bytes].chars());
            for form in forms {
                let end = if is_spelt {
                    start + form.chars().count()
                } else {
                    self.characters
                };
                self.places.push(start..end);
                start = if is_spelt { end } else { start };
            }
        }
        self.characters += self.text[counted..].chars().count();
    }
}
