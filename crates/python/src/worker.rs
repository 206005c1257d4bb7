//! One thread's tokeniser and parser, from texts, words or CoNLL-U to CoNLL-U.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use espalier::{Result, calls};
use espalier_corpus::{Format, Guessing, ReadOptions, Reader, Sentence, write_sentence};
use espalier_systems::{Error, Model, Parser, TextOptions, Tokeniser};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::{PyBytes, PyString};

/// A long text reaches the tokeniser in pieces of this size, which keeps its memory flat.
const PIECE_BYTES: usize = 1 << 16;

pub enum Input {
    Text(PyBackedStr),
    Conllu(PyBackedBytes),
    /// The forms of each sentence.
    Words(Vec<Vec<String>>),
}

impl Input {
    pub fn of(object: &Bound<PyAny>) -> PyResult<Self> {
        if object.is_instance_of::<PyString>() {
            Ok(Self::Text(object.extract()?))
        } else if object.is_instance_of::<PyBytes>() {
            Ok(Self::Conllu(object.extract()?))
        } else {
            Ok(Self::Words(object.extract()?))
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Conllu(lines) => lines.len(),
            Self::Words(sentences) => sentences.iter().flatten().map(|form| form.len() + 1).sum(),
        }
    }
}

/// For what our own writer wrote, so that nothing need be guessed.
pub fn read_conllu(lines: &[u8]) -> Reader<'_> {
    let mut options = ReadOptions::default()
        .with_encoding("utf-8")
        .unwrap_or_default();
    (options.format, options.guessing) = (Some(Format::Conllu), Guessing::Verbatim);
    Reader::new(lines, "<conllu>").with_options(options)
}

/// Refuses a field that CoNLL-U cannot hold.
pub fn check_field(field: &str) -> Result<()> {
    if field.is_empty() || field.trim() != field || field.contains(char::is_control) {
        let cause = "is empty, has a control character, or starts or ends with a space";
        return Err(Error::Data(format!("the word or tag {field:?} {cause}")).into());
    }
    Ok(())
}

pub struct Tools<'a> {
    parser: Parser<'a>,
    /// Made for the first text.
    tokeniser: Option<Tokeniser<'a>>,
    /// Only their buffers outlast a call.
    sentences: Vec<Sentence>,
}

self_cell::self_cell!(
    pub struct Worker {
        owner: Arc<Model>,
        #[not_covariant]
        dependent: Tools,
    }
);

impl Worker {
    pub fn of(model: Arc<Model>) -> Self {
        Self::new(model, |model| Tools {
            parser: model.parser(),
            tokeniser: None,
            sentences: Vec::new(),
        })
    }

    pub fn parse(
        &mut self,
        inputs: &[Input],
        options: TextOptions,
        cancel: &AtomicBool,
    ) -> Result<Vec<String>> {
        self.with_dependent_mut(
            |model,
             Tools {
                 parser,
                 tokeniser,
                 sentences,
             }| {
                let mut batch = Batch {
                    model,
                    parser,
                    sentences,
                    cancel,
                    owners: Vec::new(),
                    words: 0,
                    outputs: Vec::new(),
                };
                for input in inputs {
                    batch.outputs.push(Vec::new());
                    match input {
                        Input::Text(text) => {
                            let own = tokeniser
                                .take()
                                .map_or_else(|| model.tokeniser(options), Ok)?;
                            batch.add_text(text, tokeniser.insert(own), options)?;
                        }
                        Input::Conllu(lines) => batch.add_conllu(lines)?,
                        Input::Words(sentences) => batch.add_words(sentences)?,
                    }
                }
                batch.parse()?;
                batch
                    .outputs
                    .into_iter()
                    .map(|lines| Ok(String::from_utf8(lines)?))
                    .collect()
            },
        )
    }
}

/// Sentences that wait to be parsed together. They may come from several inputs.
struct Batch<'a, 'model> {
    model: &'a Model,
    parser: &'a mut Parser<'model>,
    sentences: &'a mut Vec<Sentence>,
    cancel: &'a AtomicBool,
    /// For each waiting sentence, its place in `outputs`.
    owners: Vec<usize>,
    words: usize,
    outputs: Vec<Vec<u8>>,
}

impl Batch<'_, '_> {
    fn add_text(
        &mut self,
        mut text: &str,
        tokeniser: &mut Tokeniser,
        options: TextOptions,
    ) -> Result<()> {
        tokeniser.restart(options);
        loop {
            let (piece, later) = text.split_at(text.floor_char_boundary(PIECE_BYTES));
            tokeniser.push(piece)?;
            if later.is_empty() {
                tokeniser.end();
            }
            while tokeniser.next_into(self.next_sentence()) {
                self.keep_sentence()?;
            }
            if later.is_empty() {
                break;
            }
            text = later;
        }
        if let Some(warning) = tokeniser.warning() {
            tracing::warn!("{warning}");
        }
        Ok(())
    }

    fn add_conllu(&mut self, lines: &[u8]) -> Result<()> {
        let mut reader = read_conllu(lines);
        let mut check = self.model.input_check();
        while reader.read_into(self.next_sentence())? {
            check.push(self.next_sentence())?;
            self.keep_sentence()?;
        }
        Ok(())
    }

    fn add_words(&mut self, sentences: &[Vec<String>]) -> Result<()> {
        if self.model.input_columns().next().is_some() {
            return Err(Error::Setting(
                "a list of words needs a model trained with tags=predicted".into(),
            )
            .into());
        }
        for (number, forms) in (1..).zip(sentences) {
            if !(1..=espalier_systems::MAX_WORDS).contains(&forms.len()) {
                let (words, limit) = (forms.len(), espalier_systems::MAX_WORDS);
                return Err(Error::Data(format!(
                    "sentence {number} has {words} words; it needs 1 to {limit}"
                ))
                .into());
            }
            let sentence = self.next_sentence();
            *sentence = Sentence::default();
            for form in forms {
                check_field(form)?;
                sentence.push_word(form);
            }
            self.keep_sentence()?;
        }
        Ok(())
    }

    /// The room for the next sentence.
    fn next_sentence(&mut self) -> &mut Sentence {
        if self.sentences.len() == self.owners.len() {
            self.sentences.push(Sentence::default());
        }
        &mut self.sentences[self.owners.len()]
    }

    fn keep_sentence(&mut self) -> Result<()> {
        self.words += self.next_sentence().len();
        self.owners.push(self.outputs.len() - 1);
        if self.words >= calls::BATCH_WORDS {
            self.parse()
        } else {
            Ok(())
        }
    }

    fn parse(&mut self) -> Result<()> {
        if self.cancel.load(Ordering::Relaxed) {
            return Err(Error::Cancelled.into());
        }
        for sentences in self.sentences[..self.owners.len()].chunks_mut(self.model.batch_size()) {
            self.parser.parse_batch(sentences)?;
        }
        for (owner, sentence) in self.owners.drain(..).zip(&*self.sentences) {
            write_sentence(sentence, Format::Conllu, &mut self.outputs[owner]);
        }
        self.words = 0;
        Ok(())
    }
}
