//! Combines several parses of a sentence into one tree.

pub mod committee;
mod count;
pub mod reparse;
