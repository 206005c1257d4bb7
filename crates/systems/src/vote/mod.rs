//! Combines several parses of a sentence into one tree.

mod accuracy;
mod ballot;
pub mod committee;
mod count;
mod learnt;
pub mod reparse;

pub use ballot::Ballot;
