//! Tables of texts as input, and tables of words as output.

mod delimited;
mod formulas;
mod json_lines;
mod parquet;
mod row;
mod texts;
mod word_rows;
mod words;

pub use formulas::{FORMULA_STARTS, as_text_in_csv};
pub use row::TextColumns;
pub use texts::{TextRows, refuse_table};
pub use words::{TableFormat, WordTable, words_as_parquet};
