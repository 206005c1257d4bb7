//! An incremental parser that takes one word at a time.

use std::sync::{Arc, Mutex, PoisonError};

use espalier::Result;
use espalier::front_end::check_field;
use espalier_corpus::{Column, Format, write_sentence};
use espalier_systems::{Error, Model, Stream as WordByWord};
use pyo3::prelude::*;

use crate::errors::detached;

const TAGS: [Column; 4] = [Column::Lemma, Column::Upos, Column::Xpos, Column::Feats];

self_cell::self_cell!(
    struct WithModel {
        owner: Arc<Model>,
        #[not_covariant]
        dependent: WordByWord,
    }
);

#[pyclass(frozen, module = "espalier._native")]
pub struct Stream {
    parser: Mutex<WithModel>,
    reads_tags: bool,
}

impl Stream {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        let reads_tags = model.input_columns().next().is_some();
        Ok(Self {
            parser: Mutex::new(WithModel::try_new(model, |model| model.stream())?),
            reads_tags,
        })
    }

    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut WordByWord) -> Result<T> + Send,
    ) -> PyResult<T> {
        detached(py, || {
            self.parser
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .with_dependent_mut(|_, stream| work(stream))
        })
    }
}

#[pymethods]
impl Stream {
    /// Returns the head, the dependent and the label of all links so far.
    fn push(
        &self,
        py: Python,
        form: &str,
        tags: [Option<String>; 4],
    ) -> PyResult<Vec<(usize, usize, Option<String>)>> {
        self.with(py, |stream| {
            let given: Vec<_> = TAGS
                .into_iter()
                .zip(&tags)
                .filter_map(|(column, tag)| Some((column, tag.as_deref()?)))
                .collect();
            if self.reads_tags && given.is_empty() {
                return Err(Error::Setting(
                    "a word without tags needs a model trained with tags=predicted".into(),
                )
                .into());
            }
            for field in given.iter().map(|&(_, tag)| tag).chain([form]) {
                check_field(field)?;
            }
            Ok(stream
                .push(form, &given)?
                .iter()
                .map(|link| (link.head, link.dependent, link.label.clone()))
                .collect())
        })
    }

    fn finish(&self, py: Python) -> PyResult<String> {
        self.with(py, |stream| {
            let mut lines = Vec::new();
            write_sentence(&stream.finish()?, Format::Conllu, &mut lines);
            Ok(String::from_utf8(lines)?)
        })
    }
}
