//! Sentences from and to lines of columns.

mod build;
mod columns;
pub(crate) mod plain;
mod semantic;
mod write;

pub(crate) use build::{Builder, is_id};
pub(crate) use columns::ColumnMap;
pub use write::write_sentence;
