//! Takes sentences from an input to a file, in order, through any number of threads.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};
use espalier_corpus::text::TextWriter;
use espalier_corpus::{AtomicFile, Column, Format, Sentence, write_sentence};
use espalier_systems::{Model, Parser};

use super::batches::{parse_all, to_write};
use super::input::{Batch, Input};
use super::outlet::Outlet;
use crate::panics::catch_panic;

const EARLY_BATCHES_A_THREAD: usize = 4;

/// Where sentences go.
#[derive(Clone, Copy)]
pub struct Output<'a> {
    /// None or `-` is standard output.
    path: Option<&'a Path>,
    format: Format,
}

impl<'a> Output<'a> {
    pub fn new(path: Option<&'a Path>, format: Format) -> Result<Self> {
        ensure!(
            format != Format::Penn,
            "dependencies cannot be written as Penn brackets"
        );
        Ok(Self { path, format })
    }

    /// Writes all of the input, parsed by the model if there is one. A file appears whole or not at all.
    pub fn write(
        self,
        input: &mut (dyn Input + Send),
        model: Option<&Model>,
        threads: usize,
    ) -> Result<()> {
        ensure!(
            self.format == Format::Conllu || model.is_none_or(|model| model.list_size() == 1),
            "only CoNLL-U has a place for the ranks and scores of a k-best list"
        );
        // What stands between two sentences of a text depends on both.
        let threads = if self.format == Format::Text {
            1
        } else {
            threads
        };
        let lead = EARLY_BATCHES_A_THREAD * threads;
        let Some(path) = self.path.filter(|&path| path != Path::new("-")) else {
            let mut standard_output = io::stdout();
            let outlet = Outlet::new(&mut standard_output, "standard output", lead);
            return self.pump(input, outlet, model, threads);
        };
        let mut file = AtomicFile::create(path)?;
        let name = path.display().to_string();
        self.pump(
            input,
            Outlet::new(&mut file as &mut (dyn Write + Send), &name, lead),
            model,
            threads,
        )?;
        Ok(file.commit()?)
    }

    fn pump(
        self,
        input: &mut (dyn Input + Send),
        outlet: Outlet,
        model: Option<&Model>,
        threads: usize,
    ) -> Result<()> {
        let intake = Mutex::new(Intake {
            input,
            batches: 0,
            has_ended: false,
        });
        let work = || {
            let mut parser = model.map(Model::parser);
            let mut encoder = Encoder {
                format: self.format,
                text: TextWriter::default(),
                has_warned: false,
            };
            let mut batch = Batch::default();
            let mut text = Vec::new();
            loop {
                let (number, read) = intake
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .refill(&mut batch);
                let sentences = batch.sentences();
                let is_last = sentences.is_empty();
                // A panic must not leave the other threads waiting for this batch's turn.
                let written = catch_panic(|| {
                    parse_and_encode(parser.as_mut(), sentences, &mut encoder, &mut text)
                });
                if is_last {
                    encoder.finish(&mut text);
                }
                match outlet.deliver(number, text, written.and(read)) {
                    Some(empty) if !is_last => text = empty,
                    _ => return,
                }
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..threads {
                scope.spawn(work);
            }
            work();
        });
        outlet.finish()
    }
}

fn parse_and_encode(
    parser: Option<&mut Parser>,
    sentences: &mut [Sentence],
    encoder: &mut Encoder,
    text: &mut Vec<u8>,
) -> Result<()> {
    let mut encode = |sentences: &[Sentence]| {
        sentences
            .iter()
            .try_for_each(|sentence| encoder.write(sentence, text))
    };
    match parser {
        Some(parser) => parse_all(parser, sentences, |parser, parsed| {
            (0..parsed.len()).try_for_each(|index| encode(to_write(parser, parsed, index)))
        }),
        None => encode(sentences),
    }
}

struct Intake<'a> {
    input: &'a mut (dyn Input + Send),
    batches: usize,
    has_ended: bool,
}

impl Intake<'_> {
    /// Returns the batch's number, and any fault that follows its sentences.
    fn refill(&mut self, batch: &mut Batch) -> (usize, Result<()>) {
        self.batches += 1;
        batch.clear();
        let goes_on = if self.has_ended {
            Ok(false)
        } else {
            batch.refill(self.input)
        };
        self.has_ended = !matches!(goes_on, Ok(true));
        (self.batches - 1, goes_on.map(drop))
    }
}

struct Encoder {
    format: Format,
    text: TextWriter,
    has_warned: bool,
}

impl Encoder {
    #[inline]
    fn write(&mut self, sentence: &Sentence, out: &mut Vec<u8>) -> Result<()> {
        if self.format == Format::Tokens {
            refuse_spaces(sentence)?;
        }
        if self.format != Format::Text {
            write_sentence(sentence, self.format, out);
            return Ok(());
        }
        let mut text = String::new();
        self.text.write(sentence, &mut text, drop);
        out.extend_from_slice(text.as_bytes());
        if self.text.has_guessed() && !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!(
                "{}",
                sentence.fault(
                    1,
                    "no spacing is recorded, so the text has the default spacing of its script"
                )
            );
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) {
        let mut text = String::new();
        self.text.finish(&mut text);
        out.extend_from_slice(text.as_bytes());
    }
}

fn refuse_spaces(sentence: &Sentence) -> Result<()> {
    for word in sentence.ids() {
        let form = sentence.get(word, Column::Form);
        if form.contains(|letter: char| letter.is_ascii_whitespace()) {
            let cause = format!(
                "the word `{form}` has a space, so as tokens it would be read back as several words; --to conllu keeps it"
            );
            return Err(sentence.fault(word, cause).into());
        }
    }
    Ok(())
}
