//! A loaded model, and the threads that parse with it.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use espalier::{Error, Result, Value};
use espalier_systems::TextOptions;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::detached;
use crate::stream::Stream;
use crate::worker::{Input, Worker};
use crate::{background, log};

/// Less input than this is parsed on the caller's thread, since starting another would take a good part of the time.
const SMALL_BYTES: usize = 2_000;
/// A thread takes about so much input at a time, which fills a parser's batch.
const SHARE_BYTES: usize = 20_000;

#[pyclass(frozen, module = "espalier._native")]
pub struct Model {
    /// The content of its file with the decoding settings that it has now, for saving and pickling.
    file: Vec<u8>,

    pool: Arc<Pool>,
}

/// Workers are kept between calls, since their caches of words make them quick.
struct Pool {
    model: Arc<espalier_systems::Model>,
    /// With the process that made each. A network's worker has threads, which a forked process lacks.
    idle: Mutex<Vec<(u32, Worker)>>,
}

impl Model {
    pub fn from_file(file: Vec<u8>, settings: &[(String, Value)]) -> Result<Self> {
        Self::assemble(espalier_systems::Model::from_bytes(&file)?, file, settings)
    }

    fn assemble(
        mut model: espalier_systems::Model,
        file: Vec<u8>,
        settings: &[(String, Value)],
    ) -> Result<Self> {
        for (name, value) in settings {
            model.set(name, value)?;
        }
        let file = model.with_present_settings(file)?;
        Ok(Self {
            file,
            pool: Arc::new(Pool {
                model: Arc::new(model),
                idle: Mutex::default(),
            }),
        })
    }
}

fn assignments(json: &str) -> Result<Vec<(String, Value)>> {
    Ok(serde_json::from_str::<serde_json::Map<_, _>>(json)?
        .into_iter()
        .collect())
}

/// Settings cross as a JSON object.
#[pymethods]
impl Model {
    #[new]
    fn new(py: Python, file: Vec<u8>, settings: &str) -> PyResult<Self> {
        detached(py, || Self::from_file(file, &assignments(settings)?))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf, settings: &str) -> PyResult<Self> {
        detached(py, || {
            let named = |error| espalier_corpus::Error::Io {
                file: path.display().to_string(),
                error,
            };
            std::fs::File::open(&path).map_err(named)?;
            // This refuses a large file of another kind without reading it all.
            let model = espalier_systems::Model::load(&path)?;
            Self::assemble(
                model,
                std::fs::read(&path).map_err(named)?,
                &assignments(settings)?,
            )
        })
    }

    fn file<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.file)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, || espalier::calls::save_model(&path, &self.file))
    }

    fn system(&self) -> &'static str {
        self.pool.model.recipe().system().name
    }

    fn settings(&self) -> String {
        Value::from_iter(
            self.pool
                .model
                .recipe()
                .settings()
                .map(|(name, value)| (name, value.clone())),
        )
        .to_string()
    }

    fn reads_text(&self) -> bool {
        self.pool.model.recipe().reads_text()
    }

    fn stream(&self, py: Python) -> PyResult<Stream> {
        detached(py, || Stream::new(self.pool.model.clone()))
    }

    /// Returns the CoNLL-U of each input.
    fn parse(
        &self,
        py: Python,
        inputs: Vec<Bound<PyAny>>,
        threads: usize,
        sentence_per_line: bool,
    ) -> PyResult<Vec<String>> {
        let inputs = inputs.iter().map(Input::of).collect::<PyResult<Vec<_>>>()?;
        let (pool, mut options) = (self.pool.clone(), TextOptions::default());
        options.sentence_per_line = sentence_per_line;
        if inputs.iter().map(Input::bytes).sum::<usize>() > SMALL_BYTES {
            return background::run(py, None, move |_, cancel| {
                pool.parse_on_threads(&inputs, threads, options, cancel)
            });
        }
        log::start();
        let parses = detached(py, || pool.parse(&inputs, options, &AtomicBool::new(false)));
        log::pass_on(py).and(parses)
    }
}

impl Pool {
    /// A worker that failed is dropped, whatever state it is in.
    fn parse(
        &self,
        inputs: &[Input],
        options: TextOptions,
        cancel: &AtomicBool,
    ) -> Result<Vec<String>> {
        let process = std::process::id();
        let mut worker = self
            .idle_worker(process)
            .unwrap_or_else(|| Worker::of(self.model.clone()));
        let parses = worker.parse(inputs, options, cancel)?;
        self.idle
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((process, worker));
        Ok(parses)
    }

    fn idle_worker(&self, process: u32) -> Option<Worker> {
        let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        idle.pop_if(|(owner, _)| *owner == process)
            .map(|(_, worker)| worker)
    }

    fn parse_on_threads(
        &self,
        inputs: &[Input],
        threads: usize,
        options: TextOptions,
        cancel: &AtomicBool,
    ) -> Result<Vec<String>> {
        let shares = shares(inputs);
        let mut outcomes = Vec::from_iter(shares.iter().map(|_| Ok(Vec::new())));
        let waiting = Mutex::new(shares.iter().zip(&mut outcomes));
        let next = || {
            waiting
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .next()
        };
        let work = || {
            while let Some((share, outcome)) = next() {
                *outcome = espalier::calls::catch_panic(|| self.parse(share, options, cancel));
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..threads.min(shares.len()) {
                scope.spawn(work);
            }
            work();
        });
        Ok(outcomes
            .into_iter()
            .collect::<Result<Vec<_>, Error>>()?
            .into_iter()
            .flatten()
            .collect())
    }
}

/// The same for any number of threads.
fn shares(inputs: &[Input]) -> Vec<&[Input]> {
    let (mut shares, mut start, mut bytes) = (Vec::new(), 0, 0);
    for (end, input) in (1..).zip(inputs) {
        bytes += input.bytes();
        if bytes >= SHARE_BYTES || end == inputs.len() {
            shares.push(&inputs[start..end]);
            (start, bytes) = (end, 0);
        }
    }
    shares
}
