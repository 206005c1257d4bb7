//! Our errors as the exceptions of `espalier.errors`, with their messages.

use crate::keywords::with_keywords;
use std::io::{self, ErrorKind};

use espalier::{Error, Result, front_end};
use pyo3::prelude::*;

mod exceptions {
    pyo3::import_exception!(espalier.errors, Error);
    pyo3::import_exception!(espalier.errors, SettingError);
    pyo3::import_exception!(espalier.errors, DataError);
    pyo3::import_exception!(espalier.errors, FileError);
    pyo3::import_exception!(espalier.errors, MissingFileError);
}

type Raise = fn(String) -> PyErr;

pub fn exception(error: Error) -> PyErr {
    let raise = error
        .chain()
        .find_map(kind_of)
        .unwrap_or(exceptions::Error::new_err);
    raise(with_keywords(&format!("{error:#}")))
}

/// Runs `work` without the GIL. A panic becomes an ordinary exception.
pub fn detached<T: Send>(py: Python, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    py.detach(|| front_end::catch_panic(work))
        .map_err(exception)
}

fn kind_of(cause: &(dyn std::error::Error + 'static)) -> Option<Raise> {
    use espalier_systems::Error::{Corpus, Data, Model, Setting};
    match cause.downcast_ref() {
        Some(Setting(_)) => Some(exceptions::SettingError::new_err),
        Some(Data(_) | Model(_)) => Some(exceptions::DataError::new_err),
        Some(Corpus(inner)) => kind_of_corpus(inner),
        _ => cause
            .downcast_ref()
            .and_then(kind_of_corpus)
            .or(cause.downcast_ref().map(kind_of_io)),
    }
}

fn kind_of_corpus(error: &espalier_corpus::Error) -> Option<Raise> {
    match error {
        espalier_corpus::Error::Fault { .. } => Some(exceptions::DataError::new_err),
        espalier_corpus::Error::Io { error, .. } => Some(kind_of_io(error)),
        _ => None,
    }
}

fn kind_of_io(error: &io::Error) -> Raise {
    match error.kind() {
        ErrorKind::NotFound => exceptions::MissingFileError::new_err,
        _ => exceptions::FileError::new_err,
    }
}
