//! Runs dependency-parsing experiments: from a TOML file to a plan of jobs, a store, and tables, plots and verdicts.
//!
//! The `espalier` command is a thin layer over these four calls.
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
//!
//! To train one model and parse with it, use the crate `espalier-systems`.

#[doc(hidden)]
pub mod calls;
mod cli;

mod corpora;
mod drawing;
mod events;
mod experiment;
mod guard;
mod layout;
mod machine;
mod metrics;
mod parsing;
mod paths;
mod reading;
mod results;
mod scoring;
mod store;
mod sweep;

mod values;
mod workspace;

pub use anyhow::{Error, Result};
pub use cli::run_command;
pub use espalier_systems::Value;
pub use events::{Caller, Cancelled, Event};
pub use experiment::{Experiment, Overrides};
pub use reading::Reading;
pub use results::{Results, Row, read_runs};
pub use sweep::{Executor, Failure, Plan, SlurmOptions};
pub use workspace::Workspace;
