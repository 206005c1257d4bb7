//! Turns an experiment into a graph of jobs, and runs those that the store does not have.

mod built_in;
mod execute;
mod job;
mod local;
mod plan;
mod schedule;
mod scoring;
pub mod slurm;
mod stored;

pub use built_in::model_file;
pub use execute::{Executor, Failure};
pub use job::catch_panic;
pub use plan::{Plan, Status};
pub use scoring::Scored;
pub use slurm::SlurmOptions;
pub use stored::{Parsed, Prediction, Trained};
