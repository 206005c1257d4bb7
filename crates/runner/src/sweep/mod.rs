//! Turns an experiment into a graph of jobs, and runs those that the store does not have.

mod executors;
mod graph;
mod jobs;
mod plan;
mod planner;
mod prediction;
mod search;

pub use executors::slurm::{self, SlurmOptions};
pub use executors::{Executor, Failure};
pub use graph::Status;
pub use jobs::built_in::model_file;
pub use jobs::job::catch_panic;
pub use jobs::{external, teaching, timing};
pub use plan::{Plan, PlannedRun};
pub use planner::caveats;
pub use search::{SearchRecord, Trial};
