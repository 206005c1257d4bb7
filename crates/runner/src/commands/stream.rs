//! Takes sentences from a reader to a writer, in order, through any number of threads.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use espalier_corpus::{AtomicFile, Format, Reader, Sentence, write_sentence};

use super::outlet::Outlet;
use crate::reading::Reading;

/// Enough to make the locks rare, and little enough to stay in the cache.
const BATCH_WORDS: usize = 2000;
const EARLY_BATCHES_A_THREAD: usize = 4;

#[derive(clap::Args)]
pub struct Files {
    /// A file, a folder or a quoted glob [default: standard input]
    input: Option<PathBuf>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The output's format: conllu, conllx, conll2008, conll2009, malt-tab or tokens
    #[arg(long, value_name = "FORMAT", default_value = "conllu")]
    to: Format,
}

impl Files {
    /// Passes every sentence through a worker, up to `at_once` in a call. Each thread makes one worker for itself.
    pub fn transform<W>(
        &self,
        reading: &Reading,
        threads: usize,
        at_once: usize,
        make_worker: impl Fn() -> W + Sync,
    ) -> Result<()>
    where
        W: FnMut(&mut [Sentence]) -> Result<()>,
    {
        anyhow::ensure!(self.to != Format::Penn, "dependencies cannot be written as Penn brackets");
        let reader = crate::corpora::open(self.input.as_deref().unwrap_or(Path::new("-")), reading)?;
        let Some(path) = self.output.as_deref().filter(|&path| path != Path::new("-")) else {
            return pump(reader, (&mut io::stdout(), "standard output"), self.to, threads, at_once, make_worker);
        };
        super::refuse_to_overwrite(path, self.input.as_deref())?;
        let mut file = AtomicFile::create(path)?;
        pump(reader, (&mut file, &path.display().to_string()), self.to, threads, at_once, make_worker)?;
        Ok(file.commit()?)
    }
}

struct Intake<'a> {
    reader: Reader<'a>,
    batches: usize,
    ended: bool,
}

impl Intake<'_> {
    /// Refills the first sentences of `batch`, and returns how many, with any fault that follows them.
    /// A batch also ends with the input so far, so that a program can send one sentence and wait.
    fn fill(&mut self, batch: &mut Vec<Sentence>) -> (usize, Result<()>) {
        let (mut count, mut words) = (0, 0);
        while !self.ended && (count == 0 || (words < BATCH_WORDS && !self.reader.is_drained())) {
            batch.resize_with(batch.len().max(count + 1), Sentence::default);
            let read = self.reader.read_into(&mut batch[count]);
            self.ended = !matches!(read, Ok(true));
            if self.ended {
                return (count, read.map(drop).map_err(Into::into));
            }
            (count, words) = (count + 1, words + batch[count].len());
        }
        (count, Ok(()))
    }
}

fn pump<W: FnMut(&mut [Sentence]) -> Result<()>>(
    reader: Reader,
    (writer, name): (&mut (dyn Write + Send), &str),
    format: Format,
    threads: usize,
    at_once: usize,
    make_worker: impl Fn() -> W + Sync,
) -> Result<()> {
    let intake = Mutex::new(Intake { reader, batches: 0, ended: false });
    let outlet = Outlet::new(writer, name, EARLY_BATCHES_A_THREAD * threads);
    let work = || {
        let (mut worker, mut batch, mut text) = (make_worker(), Vec::new(), Vec::new());
        loop {
            let (ticket, (count, read)) = {
                let mut intake = intake.lock().unwrap_or_else(PoisonError::into_inner);
                intake.batches += 1;
                (intake.batches - 1, intake.fill(&mut batch))
            };
            let step = |sentences: &mut [Sentence]| {
                worker(sentences)?;
                for sentence in sentences {
                    write_sentence(sentence, format, &mut text);
                }
                Ok(())
            };
            // A panic must not leave the other threads waiting for this batch's turn.
            let worked = crate::sweep::catch_panic(|| batch[..count].chunks_mut(at_once).try_for_each(step));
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
