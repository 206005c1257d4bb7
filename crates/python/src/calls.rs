//! The library's calls. What they return crosses as JSON or as CoNLL-U.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use espalier::{
    AnswerFormat, CompareOptions, EvaluateOptions, Executor, Experiment, Malformed, Overrides,
    Result, SlurmOptions, SweepOptions, TeacherModel, TrainOptions, TrainingData, Treebank,
    front_end,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::arguments::{self, ReadingArgument, TreebankArgument, refusal};
use crate::background;
use crate::errors::detached;
use crate::keywords::with_keywords;
use crate::model::Model;

/// `program` starts the command again, for Slurm's tasks.
#[pyfunction]
pub fn run_command(py: Python, program: Vec<OsString>, arguments: Vec<OsString>) -> bool {
    py.detach(|| front_end::run_command_as(&program, arguments) == ExitCode::SUCCESS)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct TrainArguments {
    system: String,
    train: Option<TreebankArgument>,
    dev: Option<TreebankArgument>,
    corpus: Option<String>,
    seed: u64,
    threads: Option<usize>,
    teacher: Option<TeacherArgument>,
    unlabelled: Vec<String>,
    settings: String,
}

#[derive(FromPyObject)]
enum TeacherArgument {
    Content(PyBackedBytes),
    File(PathBuf),
}

#[pyfunction]
pub fn train(
    py: Python,
    given: TrainArguments,
    reading: ReadingArgument,
    show: &Bound<PyAny>,
) -> PyResult<Model> {
    background::run(py, Some(show), move |caller| {
        let data = match given.train {
            Some(train) => TrainingData::Trees {
                train: train.into(),
                dev: given.dev.map(Treebank::from),
            },
            None => TrainingData::Corpus(given.corpus.unwrap_or_default()),
        };
        let mut options = TrainOptions::default();
        options.settings = arguments::settings(&given.settings)?;
        options.seed = given.seed;
        options.threads = given.threads;
        options.unlabelled = given.unlabelled;
        options.teacher = given.teacher.map(|teacher| match teacher {
            TeacherArgument::Content(file) => TeacherModel::Content(file[..].into()),
            TeacherArgument::File(path) => TeacherModel::File(path),
        });
        let file = espalier::train(
            &given.system,
            &data,
            &options,
            &reading.workspace()?,
            caller,
        )?;
        Model::of(espalier::Model::from_bytes(&file)?, file, &[])
    })
}

#[pyfunction]
pub fn model_for(
    py: Python,
    corpus: String,
    system: Option<String>,
    store: Option<PathBuf>,
    settings: String,
    show: &Bound<PyAny>,
) -> PyResult<Model> {
    background::run(py, Some(show), move |caller| {
        let mut workspace = espalier::Workspace::from_environment();
        workspace.store = store;
        let settings = arguments::settings(&settings)?;
        let (model, file) = espalier::model_for(
            &corpus,
            system.as_deref(),
            &settings,
            None,
            &workspace,
            caller,
        )?;
        Model::of(model, file, &settings)
    })
}

/// The name and the expression of each slice, and the training sentences.
type SliceArguments = (Vec<(String, String)>, Option<TreebankArgument>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct EvaluateArguments {
    convention: String,
    confusion: bool,
    malformed: String,
    partial: bool,
}

fn malformed(name: String) -> Result<Malformed> {
    serde_json::from_value(name.into()).map_err(|_| refusal("malformed is \"refuse\" or \"score\""))
}

#[pyfunction]
pub fn evaluate(
    py: Python,
    gold: TreebankArgument,
    parse: TreebankArgument,
    given: EvaluateArguments,
    slicing: SliceArguments,
    reading: ReadingArgument,
) -> PyResult<String> {
    background::run(py, None, move |_| {
        let mut options = EvaluateOptions::default();
        options.convention = arguments::convention(&given.convention)?;
        options.confusion = given.confusion;
        options.partial = given.partial;
        options.malformed = malformed(given.malformed)?;
        options.breakdowns = true;
        options.slices = slicing.0;
        options.train = slicing.1.map(Treebank::from);
        let evaluation =
            espalier::evaluate(&gold.into(), &parse.into(), &options, &reading.workspace()?)?;
        Ok(evaluation.to_json().to_string())
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct CompareArguments {
    convention: String,
    dev: Vec<TreebankArgument>,
    output: Option<PathBuf>,
    malformed: String,
}

#[pyfunction]
pub fn compare(
    py: Python,
    gold: TreebankArgument,
    parses: Vec<TreebankArgument>,
    given: CompareArguments,
    slicing: SliceArguments,
    reading: ReadingArgument,
) -> PyResult<String> {
    background::run(py, None, move |_| {
        let mut options = CompareOptions::default();
        options.convention = arguments::convention(&given.convention)?;
        options.dev = given.dev.into_iter().map(Treebank::from).collect();
        options.output = given.output;
        options.malformed = malformed(given.malformed)?;
        options.slices = slicing.0;
        options.train = slicing.1.map(Treebank::from);
        let parses: Vec<Treebank> = parses.into_iter().map(Treebank::from).collect();
        let comparison = espalier::compare(&gold.into(), &parses, &options, &reading.workspace()?)?;
        Ok(serde_json::to_string(&comparison)?)
    })
}

#[pyfunction]
pub fn word_table(
    py: Python,
    documents: Vec<String>,
    first: usize,
) -> PyResult<std::borrow::Cow<'static, [u8]>> {
    background::run(py, None, move |_| {
        Ok(front_end::words_as_parquet(
            &Vec::from_iter(documents.iter().map(String::as_str)),
            first,
        )?
        .into())
    })
}

#[pyfunction]
pub fn read(py: Python, path: PathBuf, reading: ReadingArgument) -> PyResult<String> {
    background::run(py, None, move |caller| {
        front_end::read(&path.into(), &reading.workspace()?, caller)
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SweepArguments {
    /// Starts the command, for Slurm's tasks.
    program: Vec<OsString>,
    file: Option<PathBuf>,
    /// JSON, which stands in for the file.
    content: Option<String>,
    out: Option<PathBuf>,
    store: Option<PathBuf>,
    corpus: Option<String>,
    jobs: Option<usize>,
    memory: Option<String>,
    executor: String,
    partition: Option<String>,
    account: Option<String>,
    time: Option<String>,
    settings: String,
}

impl SweepArguments {
    fn executor(&self) -> Result<Executor> {
        let size = self.memory.as_deref().map(front_end::size).transpose();
        let memory = size
            .map_err(|cause| refusal(format!("memory: {cause}")))?
            .map(|size| size.as_u64());
        let is_for_slurm =
            self.partition.is_some() || self.account.is_some() || self.time.is_some();
        match self.executor.as_str() {
            "local" if is_for_slurm => Err(refusal(
                "partition, account and time need executor=\"slurm\"",
            )),
            "local" => Ok(Executor::Local {
                jobs: self.jobs,
                memory,
            }),
            "slurm" => {
                let mut options = SlurmOptions::default();
                options.partition = self.partition.clone();
                options.account = self.account.clone();
                options.time = self.time.clone();
                options.memory = memory;
                options.at_once = self.jobs;
                Ok(Executor::Slurm(options))
            }
            other => Err(refusal(espalier_systems::unknown_name(
                "executor",
                other,
                ["local", "slurm"],
            ))),
        }
    }
}

/// The name and the content of each file of a results folder.
type Files = Vec<(String, Vec<u8>)>;

/// Returns a summary as JSON, and the files.
#[pyfunction]
pub fn sweep(
    py: Python,
    given: SweepArguments,
    reading: ReadingArgument,
    show: &Bound<PyAny>,
) -> PyResult<(String, Files)> {
    background::run(py, Some(show), move |caller| {
        let mut options = SweepOptions::default();
        options.executor = given.executor()?;
        options.out = given.out;
        let mut workspace = reading.workspace()?.started_by(&given.program);
        workspace.store = given.store;
        let mut overrides = Overrides::default();
        overrides.corpus = given.corpus;
        overrides.settings = arguments::settings(&given.settings)?;
        let experiment = match given.content {
            Some(content) => Experiment::of(
                &serde_json::from_str(&content)?,
                &overrides,
                &workspace,
                caller,
            )?,
            None => Experiment::load(
                &given.file.unwrap_or_default(),
                &overrides,
                &workspace,
                caller,
            )?,
        };

        let outcome = espalier::sweep(experiment, &options, &workspace, caller)?;
        let mut summary = outcome.results.excerpts()?;
        summary["rows"] = serde_json::to_value(outcome.results.runs())?;
        summary["text"] = outcome.results.text().into();
        summary["failure"] = outcome.complaint().as_deref().map(with_keywords).into();
        let files = outcome
            .results
            .files_in(options.out.as_deref().unwrap_or(Path::new(".")))?;
        Ok((summary.to_string(), files))
    })
}

/// `files` are `provenance.json` and `runs.csv`. The answer crosses as Parquet.
#[pyfunction]
pub fn query(
    py: Python,
    statement: String,
    files: [PyBackedBytes; 2],
    folder: PathBuf,
    store: Option<PathBuf>,
    reading: ReadingArgument,
) -> PyResult<Vec<u8>> {
    background::run(py, None, move |caller| {
        let mut workspace = reading.workspace()?;
        workspace.store = store;
        let answer = front_end::query_files(
            [&files[0], &files[1]],
            &folder,
            &statement,
            &workspace,
            caller,
        )?;
        let mut parquet = Vec::new();
        answer.write(AnswerFormat::Parquet, &mut parquet)?;
        Ok(parquet)
    })
}

/// `first` is the number of the first sentence.
#[pyfunction]
pub fn draw(py: Python, conllu: &str, first: usize) -> PyResult<String> {
    detached(py, || {
        front_end::draw(&Treebank::conllu("<conllu>", conllu), first)
    })
}

#[pyfunction]
pub fn check_output(py: Python, path: PathBuf, sources: Vec<PathBuf>) -> PyResult<()> {
    detached(py, || front_end::check_output(&path, &sources))
}

/// The file is whole or absent, whatever happens.
#[pyfunction]
pub fn save(
    py: Python,
    path: PathBuf,
    content: PyBackedBytes,
    sources: Vec<PathBuf>,
) -> PyResult<()> {
    detached(py, || {
        front_end::check_output(&path, &sources)?;
        Ok(espalier_corpus::AtomicFile::save(&path, &content)?)
    })
}
