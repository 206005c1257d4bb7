//! What systems and stages learn from, and the loops that they share.

mod data;
mod epochs;
mod gaps;
mod jackknife;
mod set;

pub use data::{Data, Parts, StepData};
#[cfg(feature = "neural")]
pub use epochs::Kept;
pub use epochs::choose_epoch;
pub use gaps::{Completed, TagGaps};
pub use jackknife::Folds;
pub use set::{BEST_EPOCH, Example, MEASURES, TrainingSet, WEIGHTS_MB, score};
