//! The ways to search for a parse, which the parsers share.

pub mod beam;
pub mod graph;
pub mod greedy;
pub mod mend;
pub mod trees;
