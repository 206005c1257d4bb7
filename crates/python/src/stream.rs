//! An incremental parser that takes one word at a time.

use std::sync::{Arc, Mutex, PoisonError};

use espalier::Result;
use espalier_corpus::{Column, Format, write_sentence};
use espalier_systems::{Model, Stream as WordByWord};
use pyo3::prelude::*;

use crate::errors::detached;
use crate::worker::check_field;

const TAGS: [Column; 4] = [Column::Lemma, Column::Upos, Column::Xpos, Column::Feats];

self_cell::self_cell!(
    struct WithModel {
        owner: Arc<Model>,
        #[not_covariant]
        dependent: WordByWord,
    }
);

#[pyclass(frozen, module = "espalier._native")]
pub struct Stream(Mutex<WithModel>);

impl Stream {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        Ok(Self(Mutex::new(WithModel::try_new(model, |model| model.stream())?)))
    }

    fn with<T: Send>(&self, py: Python, work: impl FnOnce(&mut WordByWord) -> Result<T> + Send) -> PyResult<T> {
        detached(py, || self.0.lock().unwrap_or_else(PoisonError::into_inner).with_dependent_mut(|_, own| work(own)))
    }
}

#[pymethods]
impl Stream {
    /// Returns the head, the dependent and the label of all links so far.
    fn push(&self, py: Python, form: &str, tags: [Option<String>; 4]) -> PyResult<Vec<(usize, usize, Option<String>)>> {
        self.with(py, |stream| {
            let given: Vec<_> =
                TAGS.into_iter().zip(&tags).filter_map(|(own, tag)| Some((own, tag.as_deref()?))).collect();
            for field in given.iter().map(|&(_, tag)| tag).chain([form]) {
                check_field(field)?;
            }
            Ok(stream.push(form, &given)?.iter().map(|link| (link.head, link.dependent, link.label.clone())).collect())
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
