//! Weight tables and their trainers. They see feature ids and classes, never a tree.
//!
//! A feature is a well-mixed `u32`. For online learners its high bits give an offset into one flat table, and the
//! weights of its classes follow each other from there. Rows may overlap: most of a row is zero,
//! so two features then collide in single weights and not in whole rows.

mod averaged;
mod best;
mod bytes;
pub mod chain;
mod examples;
mod gather;
mod lbfgs;
mod listed;
mod loglinear;
mod matrix;
mod maxent;
mod packed;
mod perceptron;
mod ranker;
mod structured;
mod svm;
mod table;
mod table_size;
mod trainer;
mod weights;

pub use averaged::Averaged;
pub use best::{Choices, best_class, best_of_all, rank};
pub use bytes::{FEW_CLASSES, Lane};
pub use examples::{Examples, Expansion, Unexpanded};
pub use maxent::maxent;
pub use perceptron::{Perceptron, drop_features};
pub use ranker::{Ranker, Rankings, Valued};
pub use structured::{Difference, Structured};
pub use svm::svm;
pub use table::Linear;
pub use table_size::{MAX_CLASSES, TableSize};
pub use trainer::Trainer;
pub use weights::{Precision, Weights};

/// Changes with the code here that computes models or parses. It is part of every job's key.
pub const FINGERPRINT: &str = env!("FINGERPRINT");
