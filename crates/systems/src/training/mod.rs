//! What systems and stages learn from, and the loops that they share.

pub mod artifact;
pub mod classifier;
mod data;
mod epochs;
mod gaps;
mod jackknife;
pub mod measure;
pub mod monitor;
mod set;
pub mod usual_answers;

pub use data::{Data, Parts, StepData};
#[cfg(feature = "neural")]
pub use epochs::Kept;
pub use epochs::choose_epoch;
pub use gaps::{Completed, TagGaps};
pub use jackknife::Folds;
pub use set::{BEST_EPOCH, Example, MEASURES, TrainingSet, WEIGHTS_MB, score};
