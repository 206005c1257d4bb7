//! Runs dependency-parsing experiments: from a TOML file to a plan of jobs, a store, and tables, plots and verdicts.
//!
//! There is a call for each job: [`train`], [`parse`], [`evaluate`], [`compare`], [`combine`], [`export`], [`query`] and [`sweep()`]. The `espalier`
//! command and the Python package are thin layers over them. A sweep can also be taken in four steps:
//!
//! ```
//! use espalier::{Caller, Executor, Experiment, Overrides, Plan, Results, Workspace};
//!
//! # let folder = tempfile::tempdir()?;
//! # let folder = folder.path();
//! let file = folder.join("experiment.toml");
//! std::fs::write(&file, "corpus = 'sample'\n[[run]]\nsystem = 'fast'")?;
//! let (workspace, caller) = (Workspace::new(folder), Caller::silent());
//!
//! let experiment = Experiment::load(&file, &Overrides::default(), &workspace, caller)?;
//! let mut plan = Plan::new(experiment, &workspace, caller)?;
//! plan.run(&Executor::local(), caller)?;
//! let results = Results::compile(&plan)?;
//!
//! assert!(results.runs().iter().all(|row| row["las"].as_f64() > Some(50.0)));
//! results.save(&folder.join("results"), caller)?;
//! # Ok::<(), espalier::Error>(())
//! ```

mod calls;
mod cli;
mod corpora;
mod drawing;
mod engine;
mod events;
mod experiment;
mod frames;
mod guard;
mod layout;
mod machine;
mod metrics;
mod panics;
mod parsing;
mod paths;
mod reading;
mod results;
mod review;
mod scoring;
mod store;
mod sweep;
mod tables;
mod values;
mod web;
mod workspace;

pub use anyhow::{Error, Result};
pub use calls::combine::{CombineOptions, combine};
pub use calls::compare::{
    Agreement, Change, CompareOptions, Comparison, Difference, NamedScores, SliceScores, SliceTest,
    compare,
};
pub use calls::evaluate::{EvaluateOptions, Evaluation, evaluate};
pub use calls::export::{ExportOptions, export};
pub use calls::parse::{ModelChoice, ParseOptions, parse};
pub use calls::query::query;
pub use calls::ready::model_for;
pub use calls::sweep::{SweepOptions, SweepOutcome, sweep};
pub use calls::train::{TeacherModel, TrainOptions, TrainingData, train};
pub use cli::run_command;
pub use corpora::{Malformed, Treebank};
pub use espalier_systems::{Model, Value, Votes};
pub use events::{Caller, Cancelled, Event};
pub use experiment::{Experiment, Overrides};
pub use frames::{Bucket, ConfusedPair};
pub use parsing::documents::Document;
pub use parsing::pipe::Pipe;
pub use reading::Reading;
pub use results::{Answer, AnswerFormat, Results, Row, read_runs};
pub use sweep::{Executor, Failure, Plan, SlurmOptions};
pub use tables::TableFormat;
pub use workspace::Workspace;

/// What a front end needs beside the calls, as the Python package does.
pub mod front_end {
    pub use crate::calls::convert::read;
    pub use crate::calls::outputs::{check_output, draw, save_model};
    pub use crate::calls::query::query_files;
    pub use crate::cli::run_command_as;
    pub use crate::panics::catch_panic;
    pub use crate::parsing::documents::check_field;
    pub use crate::tables::words_as_parquet;
    pub use crate::values::size;
}
