//! Sentences from and to lines of columns.

mod build;
mod columns;
pub(crate) mod plain;
mod predicted;
mod semantic;
mod write;

pub(crate) use build::{Builder, MAX_SENTENCE_BYTES, is_id};
pub use columns::Columns;
pub use write::write_sentence;
