//! Takes sentences from an input to a file, in order, through any number of threads.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, ensure};
use espalier_corpus::{AtomicFile, Format, Sentence, confidence};
use espalier_systems::{Model, Parser};

use super::batches::{parse_all, to_write};
use super::encoders::{Copier, Encoder, Formatter};
use super::input::{Batch, Input};
use super::outlet::{Outlet, Sink};
use crate::panics::catch_panic;
use crate::tables::{TableFormat, WordTable};

const EARLY_BATCHES_A_THREAD: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputFormat {
    Sentences(Format),
    Words(TableFormat),
}

impl FromStr for OutputFormat {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.to_lowercase().as_str() {
            "csv" => Ok(Self::Words(TableFormat::Csv)),
            "jsonl" => Ok(Self::Words(TableFormat::JsonLines)),
            "parquet" => Ok(Self::Words(TableFormat::Parquet)),
            _ => name
                .parse()
                .map(Self::Sentences)
                .map_err(|formats| format!("{formats}; a table of words is csv, jsonl or parquet")),
        }
    }
}

impl OutputFormat {
    /// A table if the file is named as one, and otherwise CoNLL-U.
    pub fn for_file(path: Option<&Path>) -> Self {
        let named = path.and_then(|path| path.extension()?.to_str()?.parse().ok());
        named
            .filter(|format| matches!(format, Self::Words(_)))
            .unwrap_or(Self::Sentences(Format::Conllu))
    }
}

/// Where sentences go.
#[derive(Clone, Copy)]
pub struct Output<'a> {
    /// None is standard output.
    path: Option<&'a Path>,
    format: OutputFormat,
    pub is_least_certain_first: bool,
}

impl<'a> Output<'a> {
    pub fn new(path: Option<&'a Path>, format: OutputFormat) -> Result<Self> {
        let path = path.filter(|&path| path != Path::new("-"));
        ensure!(
            format != OutputFormat::Sentences(Format::Penn),
            "dependencies cannot be written as Penn brackets"
        );
        let is_shown = path.is_none() && io::stdout().is_terminal();
        ensure!(
            !is_shown || format != OutputFormat::Words(TableFormat::Parquet),
            "Parquet is not for a terminal; name a file with --output"
        );
        Ok(Self {
            path,
            format,
            is_least_certain_first: false,
        })
    }

    /// Writes all of the input, parsed by the model if there is one. A file appears whole or not at all.
    pub fn write(
        self,
        input: &mut (dyn Input + Send),
        model: Option<&Model>,
        threads: usize,
    ) -> Result<()> {
        ensure!(
            self.format == OutputFormat::Sentences(Format::Conllu)
                || model.is_none_or(|model| model.list_size() == 1),
            "only CoNLL-U has a place for the ranks and scores of a k-best list"
        );
        let mut pump = Pump {
            input,
            model,
            threads,
        };
        let mut sorted;
        if self.is_least_certain_first {
            ensure!(
                model.is_some_and(|model| model.list_size() == 1),
                "--least-certain-first needs one parse of each sentence"
            );
            let mut all = Vec::new();
            pump.run(|| Copier, &mut |sentences: &mut Vec<Sentence>| {
                all.append(sentences);
                Ok(())
            })?;
            all.sort_by_cached_key(|sentence| mean_confidence(sentence).to_bits());
            sorted = all.into_iter();
            pump = Pump {
                input: &mut sorted,
                model: None,
                threads: 1,
            };
        }
        let Some(path) = self.path else {
            return pump.into_file(self.format, &mut io::stdout(), "standard output");
        };
        let mut file = AtomicFile::create(path)?;
        pump.into_file(self.format, &mut file, &path.display().to_string())?;
        Ok(file.commit()?)
    }
}

fn mean_confidence(sentence: &Sentence) -> f64 {
    sentence
        .ids()
        .filter_map(|word| confidence::get(sentence, word))
        .sum::<f64>()
        / sentence.len() as f64
}

struct Pump<'a> {
    input: &'a mut (dyn Input + Send),
    model: Option<&'a Model>,
    threads: usize,
}

impl Pump<'_> {
    fn into_file(
        mut self,
        format: OutputFormat,
        file: &mut (dyn Write + Send),
        name: &str,
    ) -> Result<()> {
        let named = || name.to_owned();
        match format {
            OutputFormat::Sentences(format) => {
                // What stands between two sentences of a text depends on both.
                if format == Format::Text {
                    self.threads = 1;
                }
                self.run(|| Formatter::new(format), &mut |text: &mut Vec<u8>| {
                    let wrote = file.write_all(text).and_then(|()| file.flush());
                    text.clear();
                    wrote.with_context(named)
                })
            }
            OutputFormat::Words(format) => {
                let mut table = WordTable::new(format, &mut *file).with_context(named)?;
                self.run(|| Copier, &mut |sentences: &mut Vec<Sentence>| {
                    let wrote = catch_panic(|| {
                        sentences
                            .drain(..)
                            .try_for_each(|sentence| table.push(&sentence, None))
                    });
                    wrote.and_then(|()| table.flush()).with_context(named)
                })?;
                table
                    .finish()
                    .and_then(|()| Ok(file.flush()?))
                    .with_context(named)
            }
        }
    }

    fn run<E: Encoder>(
        self,
        new_encoder: impl Fn() -> E + Sync,
        sink: Sink<E::Parcel>,
    ) -> Result<()> {
        let Self {
            input,
            model,
            threads,
        } = self;
        let outlet = Outlet::new(sink, EARLY_BATCHES_A_THREAD * threads);
        let intake = Mutex::new(Intake {
            input,
            batches: 0,
            has_ended: false,
        });
        let work = || {
            let mut parser = model.map(Model::parser);
            let mut encoder = new_encoder();
            let mut batch = Batch::default();
            let mut parcel = E::Parcel::default();
            loop {
                let (number, read) = intake
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .refill(&mut batch);
                let sentences = batch.sentences();
                let is_last = sentences.is_empty();
                // A panic must not leave the other threads waiting for this batch's turn.
                let written = catch_panic(|| {
                    parse_and_encode(parser.as_mut(), sentences, &mut encoder, &mut parcel)
                });
                if is_last {
                    encoder.finish(&mut parcel);
                }
                match outlet.deliver(number, parcel, written.and(read)) {
                    Some(empty) if !is_last => parcel = empty,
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

fn parse_and_encode<E: Encoder>(
    parser: Option<&mut Parser>,
    sentences: &mut [Sentence],
    encoder: &mut E,
    parcel: &mut E::Parcel,
) -> Result<()> {
    let mut encode = |sentences: &[Sentence]| {
        sentences
            .iter()
            .try_for_each(|sentence| encoder.write(sentence, parcel))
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
