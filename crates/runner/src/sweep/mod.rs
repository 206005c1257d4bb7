//! Turns an experiment into a graph of jobs, and runs those that the store does not have.

mod attempt;
mod jobs;
pub mod local;
mod plan;
mod schedule;
pub mod slurm;

pub use attempt::{Failure, catch_panic};
pub use jobs::{Parsed, Prediction, Trained, model_file};
pub use plan::{Plan, Status};
