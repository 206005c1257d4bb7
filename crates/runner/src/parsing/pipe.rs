//! Parses many documents that are in memory, each to CoNLL-U of its own.

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use espalier_corpus::{Format, write_sentence};
use espalier_systems::{Model, Parser, TextOptions, Tokeniser};

use super::batches::{parse_all, to_write};
use super::documents::{Document, Documents};
use super::input::Batch;
use crate::events::Caller;
use crate::panics::catch_panic;

/// A thread takes about so much input at a time, which fills a parser's batch.
const SHARE_BYTES: usize = 20_000;

/// A model with the workers that parse for it. They are kept between calls, since their caches of words make them quick.
///
/// ```
/// use espalier::{Caller, Document, Pipe, TrainOptions, TrainingData, Workspace};
///
/// # let folder = tempfile::tempdir()?;
/// let mut options = TrainOptions::default();
/// options.settings.push(("tokens".into(), "predicted".into()));
/// let data = TrainingData::Corpus("sample".into());
/// let file = espalier::train("fast", &data, &options, &Workspace::new(folder.path()), Caller::silent())?;
///
/// let pipe = Pipe::new(espalier::Model::from_bytes(&file)?);
/// let texts = [Document::Text("One text."), Document::Text("And another.")];
/// let parses = pipe.parse(&texts, Default::default(), 2, Caller::silent())?;
/// assert!(parses[1].contains("\tanother\t"));
/// # Ok::<(), espalier::Error>(())
/// ```
pub struct Pipe {
    model: Arc<Model>,
    /// With the process that made each. A network's worker has threads, which a forked process lacks.
    idle: Mutex<Vec<(u32, Worker)>>,
}

struct Tools<'a> {
    parser: Parser<'a>,
    /// Made for the first text.
    tokeniser: Option<Tokeniser<'a>>,
    batch: Batch,
}

self_cell::self_cell!(
    struct Worker {
        owner: Arc<Model>,
        #[not_covariant]
        dependent: Tools,
    }
);

impl Pipe {
    /// It makes its workers when they are first needed.
    pub fn new(model: Model) -> Self {
        Self {
            model: Arc::new(model),
            idle: Mutex::default(),
        }
    }

    /// The model that it parses with.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// Returns the CoNLL-U of each document, which is the same for any number of threads.
    pub fn parse(
        &self,
        documents: &[Document],
        options: TextOptions,
        threads: usize,
        caller: Caller,
    ) -> Result<Vec<String>> {
        let shares = shares(documents);
        let mut outcomes: Vec<Result<Vec<String>>> =
            shares.iter().map(|_| Ok(Vec::new())).collect();
        let waiting = Mutex::new(shares.iter().zip(&mut outcomes));
        let next = || {
            waiting
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .next()
        };
        let work = || {
            while let Some((share, outcome)) = next() {
                *outcome = catch_panic(|| self.parse_share(share, options, caller));
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..threads.min(shares.len()) {
                scope.spawn(work);
            }
            work();
        });
        let parses: Vec<Vec<String>> = outcomes.into_iter().collect::<Result<_>>()?;
        Ok(parses.into_iter().flatten().collect())
    }

    /// A worker that failed is dropped, whatever state it is in.
    fn parse_share(
        &self,
        documents: &[Document],
        options: TextOptions,
        caller: Caller,
    ) -> Result<Vec<String>> {
        let process = std::process::id();
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop_if(|(maker, _)| *maker == process);
        let mut worker = kept.map_or_else(|| self.new_worker(), |(_, worker)| worker);

        let mut outputs = vec![Vec::new(); documents.len()];
        worker.with_dependent_mut(
            |model,
             Tools {
                 parser,
                 tokeniser,
                 batch,
             }| {
                let mut input = Documents::new(documents, model, tokeniser, options);
                let mut goes_on = true;
                while goes_on {
                    caller.check()?;
                    goes_on = batch.refill(&mut input)?;
                    let mut places = input.take_places();
                    parse_all(parser, batch.sentences(), |parser, parsed| {
                        for (index, place) in (0..parsed.len()).zip(&mut places) {
                            for sentence in to_write(parser, parsed, index) {
                                write_sentence(sentence, Format::Conllu, &mut outputs[place]);
                            }
                        }
                        Ok(())
                    })?;
                }
                anyhow::Ok(())
            },
        )?;
        idle().push((process, worker));
        outputs
            .into_iter()
            .map(|lines| Ok(String::from_utf8(lines)?))
            .collect()
    }

    fn new_worker(&self) -> Worker {
        Worker::new(self.model.clone(), |model| Tools {
            parser: model.parser(),
            tokeniser: None,
            batch: Batch::default(),
        })
    }
}

/// The same for any number of threads.
fn shares<'a, 'b>(documents: &'a [Document<'b>]) -> Vec<&'a [Document<'b>]> {
    let mut bytes = 0;
    let ends_share = move |document: &Document| {
        bytes += document.bytes();
        let is_full = bytes >= SHARE_BYTES;
        if is_full {
            bytes = 0;
        }
        is_full
    };
    documents.split_inclusive(ends_share).collect()
}
