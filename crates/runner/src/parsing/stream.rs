//! Takes sentences from a reader to a writer, in order, through any number of threads.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use espalier_corpus::text::TextWriter;
use espalier_corpus::{AtomicFile, Column, Format, Reader, Sentence, write_sentence};

use super::input::{Next, Source};
use super::outlet::Outlet;
use crate::guard::Guard;
use crate::reading::Reading;

/// Enough to make the locks rare, and little enough to stay in the cache.
pub const BATCH_WORDS: usize = 2000;
const EARLY_BATCHES_A_THREAD: usize = 4;

#[derive(clap::Args)]
pub struct Files {
    /// A file, a folder or a quoted glob [default: standard input]
    input: Option<PathBuf>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The output's format: conllu, conllx, conll2008, conll2009, malt-tab, tokens or text
    #[arg(long, value_name = "FORMAT", default_value = "conllu")]
    pub to: Format,
}

impl Files {
    /// `guard` knows what else the command reads.
    pub fn open(&self, guard: Guard, reading: &Reading) -> Result<Reader<'static>> {
        guard
            .reading([self.input()])
            .check(self.output.as_deref())?;
        anyhow::ensure!(
            self.to != Format::Penn,
            "dependencies cannot be written as Penn brackets"
        );
        crate::corpora::open(self.input(), reading)
    }

    fn input(&self) -> &Path {
        self.input.as_deref().unwrap_or(Path::new("-"))
    }

    /// Whether the input is a pipe or a terminal, whose writer may wait for an answer.
    pub fn may_be_interactive(&self) -> bool {
        let path = if self.input() == Path::new("-") {
            Path::new("/dev/stdin")
        } else {
            self.input()
        };
        path.metadata()
            .map_or(self.input() == Path::new("-"), |found| {
                !found.is_file() && !found.is_dir()
            })
    }

    /// Passes every sentence through a worker, up to `at_once` in a call. Each thread makes one worker for itself.
    pub fn transform<W>(
        &self,
        source: &mut dyn Source,
        threads: usize,
        at_once: usize,
        make_worker: impl Fn() -> W + Sync,
    ) -> Result<()>
    where
        W: FnMut(&mut [Sentence]) -> Result<()>,
    {
        // What stands between two sentences of a text depends on both.
        let threads = if self.to == Format::Text { 1 } else { threads };
        let Some(path) = self
            .output
            .as_deref()
            .filter(|&path| path != Path::new("-"))
        else {
            return pump(
                source,
                (&mut io::stdout(), "standard output"),
                self.to,
                threads,
                at_once,
                make_worker,
            );
        };

        let mut file = AtomicFile::create(path)?;
        pump(
            source,
            (&mut file, &path.display().to_string()),
            self.to,
            threads,
            at_once,
            make_worker,
        )?;
        Ok(file.commit()?)
    }
}

struct Intake<'a> {
    source: &'a mut dyn Source,
    batches: usize,
    ended: bool,
}

impl Intake<'_> {
    /// Refills the first sentences of `batch`, and returns how many, with any fault that follows them.
    /// A batch also ends with the input so far, so that a program can send one sentence and wait.
    fn fill(&mut self, batch: &mut Vec<Sentence>) -> (usize, Result<()>) {
        let (mut count, mut words) = (0, 0);
        while !self.ended && words < BATCH_WORDS {
            batch.resize_with(batch.len().max(count + 1), Sentence::default);
            let read = self.source.next_into(&mut batch[count], count == 0);
            self.ended = matches!(read, Ok(Next::End) | Err(_));
            if !matches!(read, Ok(Next::Sentence)) {
                return (count, read.map(drop));
            }
            (count, words) = (count + 1, words + batch[count].len());
        }
        (count, Ok(()))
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

fn pump<W: FnMut(&mut [Sentence]) -> Result<()>>(
    source: &mut dyn Source,
    (writer, name): (&mut (dyn Write + Send), &str),
    format: Format,
    threads: usize,
    at_once: usize,
    make_worker: impl Fn() -> W + Sync,
) -> Result<()> {
    let intake = Mutex::new(Intake {
        source,
        batches: 0,
        ended: false,
    });
    let outlet = Outlet::new(writer, name, EARLY_BATCHES_A_THREAD * threads);
    let work = || {
        let (mut worker, mut batch, mut text) = (make_worker(), Vec::new(), Vec::new());
        let mut encoder = Encoder {
            format,
            text: TextWriter::default(),
            has_warned: false,
        };
        loop {
            let (ticket, (count, read)) = {
                let mut intake = intake.lock().unwrap_or_else(PoisonError::into_inner);
                intake.batches += 1;
                (intake.batches - 1, intake.fill(&mut batch))
            };
            let step = |sentences: &mut [Sentence]| {
                let has_failed = worker(sentences).is_err();
                for sentence in sentences {
                    // One at a time, those before the fault still come out.
                    if has_failed {
                        worker(std::slice::from_mut(sentence))?;
                    }
                    encoder.write(sentence, &mut text)?;
                }
                Ok(())
            };
            // A panic must not leave the other threads waiting for this batch's turn.
            let worked =
                crate::sweep::catch_panic(|| batch[..count].chunks_mut(at_once).try_for_each(step));
            if count == 0 {
                encoder.finish(&mut text);
            }
            match outlet.deliver(ticket, text, worked.and(read)) {
                Some(empty) if count > 0 => text = empty,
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
