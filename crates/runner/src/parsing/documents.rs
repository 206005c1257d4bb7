//! The sentences of documents that are in memory.

use anyhow::Result;
use espalier_corpus::Sentence;
use espalier_systems::{Error, MAX_WORDS, Model, TextOptions, Tokeniser};

use super::input::{Checked, Input, Next};
use crate::corpora::read_conllu;

/// A long text reaches the tokeniser in pieces of this size, which keeps its memory flat.
const PIECE_BYTES: usize = 1 << 16;

/// One input of a [`Pipe`](crate::Pipe).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Document<'a> {
    /// Running text.
    Text(&'a str),
    /// Clean CoNLL-U.
    Conllu(&'a [u8]),
    /// The forms of each sentence.
    Words(&'a [Vec<String>]),
}

impl Document<'_> {
    /// About as many as it would take in a file.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Conllu(lines) => lines.len(),
            Self::Words(sentences) => sentences.iter().flatten().map(|form| form.len() + 1).sum(),
        }
    }
}

/// Refuses a word or a tag that CoNLL-U cannot hold.
///
/// ```
/// assert!(espalier::front_end::check_field("two\tcells").is_err());
/// ```
pub fn check_field(field: &str) -> Result<()> {
    if field.is_empty() || field.trim() != field || field.contains(char::is_control) {
        let cause = "is empty, has a control character, or starts or ends with a space";
        return Err(Error::Data(format!("the word or tag {field:?} {cause}")).into());
    }
    Ok(())
}

/// What is left of the document that is being read.
enum Rest<'a> {
    /// None once all of it has reached the tokeniser.
    Text(Option<&'a str>),
    Conllu(Box<Checked<'a>>),
    Words {
        sentences: &'a [Vec<String>],
        done: usize,
    },
}

pub struct Documents<'a, 'model> {
    documents: &'a [Document<'a>],
    model: &'model Model,
    tokeniser: &'a mut Option<Tokeniser<'model>>,
    options: TextOptions,
    place: usize,
    rest: Option<Rest<'a>>,
    /// For each sentence that was given out, its document's place.
    places: Vec<usize>,
}

impl<'a, 'model> Documents<'a, 'model> {
    pub fn new(
        documents: &'a [Document<'a>],
        model: &'model Model,
        tokeniser: &'a mut Option<Tokeniser<'model>>,
        options: TextOptions,
    ) -> Self {
        Self {
            documents,
            model,
            tokeniser,
            options,
            place: 0,
            rest: None,
            places: Vec::new(),
        }
    }

    /// The documents of the sentences since the last call.
    pub fn take_places(&mut self) -> impl Iterator<Item = usize> {
        self.places.drain(..)
    }

    fn start(&mut self, document: Document<'a>) -> Result<Rest<'a>> {
        Ok(match document {
            Document::Text(text) => {
                match self.tokeniser {
                    Some(tokeniser) => tokeniser.restart(self.options),
                    None => *self.tokeniser = Some(self.model.tokeniser(self.options)?),
                }
                Rest::Text(Some(text))
            }
            Document::Conllu(lines) => {
                let reader = read_conllu(lines, "<conllu>");
                Rest::Conllu(Box::new(Checked {
                    reader,
                    check: self.model.input_check(),
                }))
            }
            Document::Words(_) if self.model.input_columns().next().is_some() => {
                let cause = "a list of words needs a model trained with tags=predicted";
                return Err(Error::Setting(cause.into()).into());
            }
            Document::Words(sentences) => Rest::Words { sentences, done: 0 },
        })
    }

    /// False at the end of the present document.
    fn read(&mut self, sentence: &mut Sentence) -> Result<bool> {
        match (&mut self.rest, &mut *self.tokeniser) {
            (Some(Rest::Text(rest)), Some(tokeniser)) => {
                let has_more = read_text(rest, tokeniser, sentence)?;
                if let Some(warning) = tokeniser.warning().filter(|_| !has_more) {
                    tracing::warn!("{warning}");
                }
                Ok(has_more)
            }
            (Some(Rest::Conllu(input)), _) => {
                Ok(input.next_into(sentence, true)? == Next::Sentence)
            }
            (Some(Rest::Words { sentences, done }), _) if *done < sentences.len() => {
                *done += 1;
                *sentence = sentence_of(&sentences[*done - 1], *done)?;
                Ok(true)
            }
            _ => Ok(false),
        }
    }
}

impl Input for Documents<'_, '_> {
    fn next_into(&mut self, sentence: &mut Sentence, _: bool) -> Result<Next> {
        while let Some(&document) = self.documents.get(self.place) {
            if self.rest.is_none() {
                self.rest = Some(self.start(document)?);
            }
            if self.read(sentence)? {
                self.places.push(self.place);
                return Ok(Next::Sentence);
            }
            self.rest = None;
            self.place += 1;
        }
        Ok(Next::End)
    }
}

/// Feeds the tokeniser from `rest` until it gives a sentence. False at the end of the text.
pub fn read_text(
    rest: &mut Option<&str>,
    tokeniser: &mut Tokeniser,
    sentence: &mut Sentence,
) -> Result<bool> {
    while !tokeniser.next_into(sentence) {
        let Some(text) = *rest else {
            return Ok(false);
        };
        let (piece, later) = text.split_at(text.floor_char_boundary(PIECE_BYTES));
        tokeniser.push(piece)?;
        *rest = Some(later).filter(|later| !later.is_empty());
        if rest.is_none() {
            tokeniser.end();
        }
    }
    Ok(true)
}

fn sentence_of(forms: &[String], number: usize) -> Result<Sentence> {
    if !(1..=MAX_WORDS).contains(&forms.len()) {
        let cause = format!(
            "sentence {number} has {} words; it needs 1 to {MAX_WORDS}",
            forms.len()
        );
        return Err(Error::Data(cause).into());
    }
    let mut sentence = Sentence::default();
    for form in forms {
        check_field(form)?;
        sentence.push_word(form);
    }
    Ok(sentence)
}
