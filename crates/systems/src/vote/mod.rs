//! Combines several parses of a sentence into one tree.

pub mod reparse;
