//! Turns an experiment into a graph of jobs, and runs those that the store does not have.

pub mod bundled;
mod checks;
mod data;
mod executors;
mod graph;
mod imports;
mod jobs;
pub mod manifest;
mod plan;
mod planner;
mod scores;
mod search;

pub use executors::slurm::{self, SlurmOptions};
pub use executors::{Executor, Failure};
pub use graph::Status;
pub use jobs::parse::as_input;
pub use jobs::{code_hash, timing};
pub use plan::Plan;
pub use planner::{Circumstances, caveats, folds};
pub use search::{SearchRecord, Trial};
