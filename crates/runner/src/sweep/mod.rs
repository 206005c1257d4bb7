//! Turns an experiment into a graph of jobs, and runs those that the store does not have.

mod built_in;
pub mod caveats;
mod checks;
mod data;
mod execute;
pub mod external;
pub mod given;
mod graph;
mod inspection;
mod job;
mod local;
mod plan;
mod prediction;
mod schedule;
mod scoring;
mod search;
pub mod slurm;
mod stored;
pub mod teaching;
pub mod timing;
mod work;

pub use built_in::model_file;
pub use execute::{Executor, Failure};
pub use graph::Status;
pub use job::catch_panic;
pub use plan::{Plan, PlannedRun};
pub use scoring::{Scored, by_stretch, shared_ends};
pub use search::{SearchRecord, Trial};
pub use slurm::SlurmOptions;
pub use stored::{Parsed, Prediction, TextPrediction, Trained, TrainedFolder};
