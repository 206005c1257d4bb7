//! A loaded model.

use std::path::PathBuf;
use std::sync::Arc;

use espalier::{Caller, Document, Pipe, Result, Value, front_end};
use espalier_systems::{Recipe, TextOptions};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::{PyBytes, PyString};

use crate::errors::detached;
use crate::stream::Stream;
use crate::{arguments, background, log};

/// Less input than this is parsed on the caller's thread, since starting another would take a good part of the time.
const SMALL_BYTES: usize = 2_000;

#[pyclass(frozen, module = "espalier._native")]
pub struct Model {
    /// The content of its file with the decoding settings that it has now, for saving and pickling.
    file: Vec<u8>,
    pipe: Arc<Pipe>,
    /// The settings that it was loaded with, as JSON. A file does not show that they were chosen.
    changes: String,
}

/// What a [`Document`] borrows from.
enum Input {
    Text(PyBackedStr),
    Conllu(PyBackedBytes),
    Words(Vec<Vec<String>>),
}

impl Input {
    fn of(object: &Bound<PyAny>) -> PyResult<Self> {
        if object.is_instance_of::<PyString>() {
            Ok(Self::Text(object.extract()?))
        } else if object.is_instance_of::<PyBytes>() {
            Ok(Self::Conllu(object.extract()?))
        } else {
            Ok(Self::Words(object.extract()?))
        }
    }

    fn document(&self) -> Document<'_> {
        match self {
            Self::Text(text) => Document::Text(text),
            Self::Conllu(lines) => Document::Conllu(lines),
            Self::Words(sentences) => Document::Words(sentences),
        }
    }
}

impl Model {
    /// `model` was read from `file`.
    pub fn of(
        mut model: espalier::Model,
        file: Vec<u8>,
        settings: &[(String, Value)],
    ) -> Result<Self> {
        model.set_all(settings)?;
        Ok(Self {
            file: model.with_present_settings(file)?,
            pipe: Arc::new(Pipe::new(model)),
            changes: Value::from_iter(settings.iter().cloned()).to_string(),
        })
    }

    /// None for a combination, which has no settings of its own.
    fn recipe(&self) -> Option<&Recipe> {
        let model = self.pipe.model();
        (!model.is_combination()).then(|| model.recipe())
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python, file: Vec<u8>, settings: &str) -> PyResult<Self> {
        detached(py, || {
            Self::of(
                espalier::Model::from_bytes(&file)?,
                file,
                &arguments::settings(settings)?,
            )
        })
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf, settings: &str) -> PyResult<Self> {
        detached(py, || {
            let (model, file) = espalier::Model::load_with_file(&path)?;
            Self::of(model, file, &arguments::settings(settings)?)
        })
    }

    fn file<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.file)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, || front_end::save_model(&path, &self.file))
    }

    fn system(&self) -> &'static str {
        self.recipe()
            .map_or("reparse", |recipe| recipe.system().name)
    }

    fn settings(&self) -> String {
        let settings = self
            .recipe()
            .into_iter()
            .flat_map(Recipe::settings)
            .map(|(name, value)| (name, value.clone()));
        Value::from_iter(settings).to_string()
    }

    fn changes(&self) -> &str {
        &self.changes
    }

    fn reads_text(&self) -> bool {
        self.pipe.model().reads_text()
    }

    fn stream(&self, py: Python) -> PyResult<Stream> {
        detached(py, || Stream::new(self.pipe.model().clone()))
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
        let bytes: usize = inputs.iter().map(|input| input.document().bytes()).sum();
        let pipe = self.pipe.clone();
        let mut options = TextOptions::default();
        options.sentence_per_line = sentence_per_line;
        let parse = move |caller: Caller| {
            let documents: Vec<Document> = inputs.iter().map(Input::document).collect();
            pipe.parse(&documents, options, threads, caller)
        };
        if bytes > SMALL_BYTES {
            return background::run(py, None, parse);
        }
        log::start();
        let parses = detached(py, || parse(Caller::silent()));
        log::pass_on(py).and(parses)
    }
}
