//! The commands, called with their flags. Each returns what it would have printed or written.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use espalier::calls;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::background;
use crate::errors::detached;
use crate::model::Model;
use crate::worker::read_conllu;

/// `program` starts the command again, for Slurm's tasks.
#[pyfunction]
pub fn run_command(py: Python, program: Vec<OsString>, arguments: Vec<OsString>) -> bool {
    py.detach(|| calls::run_command_as(&program, arguments) == ExitCode::SUCCESS)
}

#[pyfunction]
pub fn train(py: Python, flags: Vec<OsString>, show: &Bound<PyAny>) -> PyResult<Model> {
    background::run(py, Some(show), move |caller, _| {
        Model::from_file(calls::train(flags, caller)?, &[])
    })
}

#[pyfunction]
pub fn stored_model(py: Python, flags: Vec<OsString>, show: &Bound<PyAny>) -> PyResult<Model> {
    background::run(py, Some(show), move |caller, _| {
        let (file, settings) = calls::stored_model(flags, caller)?;
        Model::from_file(file, &settings)
    })
}

#[pyfunction]
pub fn evaluate(py: Python, flags: Vec<OsString>) -> PyResult<String> {
    background::run(py, None, move |_, _| calls::eval(flags))
}

#[pyfunction]
pub fn compare(py: Python, flags: Vec<OsString>) -> PyResult<String> {
    background::run(py, None, move |_, _| calls::compare(flags))
}

#[pyfunction]
pub fn convert(py: Python, flags: Vec<OsString>) -> PyResult<String> {
    background::run(py, None, move |caller, _| calls::convert(flags, caller))
}

/// `experiment` is JSON, and stands in for the file. Returns a summary as JSON, and the files of the results folder.
#[pyfunction]
pub fn sweep(
    py: Python,
    program: Vec<OsString>,
    flags: Vec<OsString>,
    experiment: Option<String>,
    show: &Bound<PyAny>,
) -> PyResult<(String, calls::Files)> {
    background::run(py, Some(show), move |caller, _| {
        let experiment = experiment
            .as_deref()
            .map(serde_json::from_str)
            .transpose()?;
        let (summary, files) = calls::sweep(&program, flags, experiment, caller)?;
        Ok((summary.to_string(), files))
    })
}

/// `first` is the number of the first sentence.
#[pyfunction]
pub fn draw(py: Python, conllu: &str, first: usize) -> PyResult<String> {
    detached(py, || {
        calls::draw(
            &read_conllu(conllu.as_bytes()).collect::<Result<Vec<_>, _>>()?,
            first,
        )
    })
}

/// The file is whole or absent, whatever happens.
#[pyfunction]
pub fn save(
    py: Python,
    path: PathBuf,
    content: PyBackedBytes,
    sources: Vec<PathBuf>,
) -> PyResult<()> {
    detached(py, || calls::save_document(&path, &content, &sources))
}
