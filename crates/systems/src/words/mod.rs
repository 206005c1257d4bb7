//! What a parser reads and what it gives: words, labels and trees.

pub mod allowed;
pub mod constraints;
pub mod given;
mod input;
pub mod kinds;
pub mod labels;
pub mod parse;
pub mod plain;
pub mod tag_sets;
pub mod trees;

pub use input::{Field, MAX_WORDS, TagColumns, Tags, Words, check_length};
