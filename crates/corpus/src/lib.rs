//! Sentences and trees, their readers and writers, the treebank catalogue, and scores.
//!
//! Words are numbered from 1, as in CoNLL files, and 0 is the artificial root. A slice of heads
//! therefore has one more entry than the sentence has words, and its first entry is unused.

pub mod alignment;
mod atomic;
pub mod catalogue;
pub mod confidence;
mod conll;
pub mod entities;
mod error;
mod files;
mod format;
mod input;
mod label_counts;
mod lines;
mod missing;
mod penn;
mod ratio;
pub mod roles;
pub mod salvage;
pub mod score;
mod sentence;
pub mod significance;
pub mod text;
pub mod transform;
pub mod tree;
pub mod universal;

pub use atomic::AtomicFile;
pub use catalogue::hub;
pub use conll::{Columns, write_sentence};
pub use error::Error;
pub use files::{files, is_backup};
pub use format::Format;
pub use input::{Guessing, ReadOptions, Reader, TextReader, read_text};
pub use label_counts::LabelCounts;
pub use missing::FeatsCoverage;
pub use penn::HeadRules;
pub use sentence::{Column, Sentence};
pub use tree::Tree;

/// Changes with the code here that computes models or parses. It is part of every job's key.
pub const FINGERPRINT: &str = env!("FINGERPRINT");

/// Changes with the reader, on which only the jobs that read another program's output depend.
pub const READER_FINGERPRINT: &str = env!("READER_FINGERPRINT");
