//! Parses as Polars frames with a row for each gold word, and the questions that are asked of them.

mod aspects;
mod breakdown;
mod cells;
mod changes;
mod columns;
mod confusion;
mod facet;
mod gold;
mod keys;
mod sentences;
mod slice;
pub mod sql;
mod summary;
mod words;

pub use aspects::{Aspect, aspects, unseen};
pub use breakdown::{Breakdown, Bucket, Cut, FEWEST_SENTENCES, SLICE_SCORES, too_small};
pub use cells::{column_of, type_of, values_of};
pub use changes::{Leads, Outcome};
pub use columns::{Basis, WORD_COLUMNS, reads, words_frame, words_schema};
pub use confusion::{ConfusedPair, Confusion};
pub use facet::Facet;
pub use gold::GoldWords;
pub use keys::Keys;
pub use sentences::{Comments, SENTENCE_COLUMNS, comment_keys, sentences_frame, sentences_schema};
pub use slice::Slice;
pub use summary::{Summary, summarise};
pub use words::{FormCounts, Word, Words};
