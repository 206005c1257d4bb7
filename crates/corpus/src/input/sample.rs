//! The next sentences of a file, as cells, and what each of their columns holds.

use crate::conll::is_id;
use crate::universal;

/// The cells of one word.
pub type Row = Vec<String>;

#[derive(Debug, Default)]
pub struct Sample {
    pub sentences: Vec<Vec<Row>>,
}

pub fn is_number(cell: &str) -> bool {
    cell.parse::<usize>().is_ok()
}

/// Parsers that fill only PHEAD leave `-1` in HEAD.
fn is_blank(cell: &str) -> bool {
    matches!(cell, "" | "_" | "-" | "-1")
}

pub fn cell(row: &Row, column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}

/// A few faulty lines must not hide a layout, or their faults could not be named.
fn mostly(outcomes: impl Iterator<Item = bool>) -> bool {
    outcomes
        .map(|holds| if holds { 1 } else { -1 })
        .sum::<i64>()
        > 0
}

impl Sample {
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.sentences.iter().flatten()
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows().map(move |row| cell(row, column))
    }

    /// The fewest columns that a sentence starts with.
    pub fn width(&self) -> usize {
        self.sentences
            .iter()
            .filter_map(|rows| Some(rows.first()?.len()))
            .min()
            .unwrap_or_default()
    }

    /// Without the lines that are not numbered words.
    pub fn numbered(&self) -> Self {
        let words = |rows: &Vec<Row>| {
            rows.iter()
                .filter(|row| is_number(cell(row, 0)))
                .cloned()
                .collect::<Vec<_>>()
        };
        Self {
            sentences: self
                .sentences
                .iter()
                .map(words)
                .filter(|rows| !rows.is_empty())
                .collect(),
        }
    }

    pub fn starts_with_ids(&self) -> bool {
        let counts_up = |rows: &Vec<Row>| {
            (1..)
                .zip(rows)
                .all(|(id, row)| cell(row, 0).parse() == Ok(id))
        };
        mostly(self.cells(0).map(is_id)) && mostly(self.numbered().sentences.iter().map(counts_up))
    }

    pub fn holds_heads(&self, column: usize) -> bool {
        mostly(self.sentences.iter().map(|rows| {
            let heads = || {
                rows.iter()
                    .map(|row| cell(row, column).parse::<usize>().ok())
            };
            let is_head = |(id, head): (usize, Option<usize>)| {
                head.is_some_and(|head| head <= rows.len() && head != id)
            };
            heads().any(|head| head == Some(0)) && (1..).zip(heads()).all(is_head)
        }))
    }

    pub fn holds_numbers(&self, column: usize) -> bool {
        mostly(self.cells(column).map(is_number))
    }

    pub fn holds_text(&self, column: usize) -> bool {
        mostly(
            self.cells(column)
                .map(|cell| !is_blank(cell) && !is_number(cell)),
        )
    }

    pub fn holds_only(&self, column: usize, values: &[&str]) -> bool {
        self.cells(column)
            .all(|cell| is_blank(cell) || values.contains(&cell))
    }

    pub fn holds_some(&self, column: usize, value: &str) -> bool {
        self.cells(column).any(|cell| cell == value)
    }

    pub fn is_blank(&self, column: usize) -> bool {
        self.holds_only(column, &[])
    }

    pub fn repeats(&self, column: usize, other: usize) -> bool {
        let pairs = self.cells(column).zip(self.cells(other));
        mostly(
            pairs
                .filter(|(_, other)| *other != "_")
                .map(|(value, other)| value == other),
        )
    }

    pub fn holds_universal_tags(&self, column: usize) -> bool {
        mostly(self.cells(column).map(universal::is_tag))
    }

    /// Some label sets have `DET`, `AUX` and `PUNCT`, but none has `NOUN`.
    pub fn may_hold_labels(&self, column: usize) -> bool {
        let holds_tags = self.holds_universal_tags(column) && self.holds_some(column, "NOUN");
        !holds_tags && !self.holds_numbers(column) && !self.holds_features(column)
    }

    /// As chunks and entities are marked.
    pub fn holds_spans(&self, column: usize) -> bool {
        mostly(
            self.cells(column)
                .map(|cell| cell == "O" || cell.starts_with("B-") || cell.starts_with("I-")),
        )
    }

    pub fn holds_features(&self, column: usize) -> bool {
        mostly(
            self.cells(column)
                .filter(|cell| !is_blank(cell))
                .map(|cell| cell.len() > 2 && cell.contains('=')),
        )
    }

    /// Whether its cells start as the words in the column `forms` do.
    pub fn holds_lemmas(&self, column: usize, forms: usize) -> bool {
        let start = |text: &str| {
            text.chars()
                .flat_map(char::to_lowercase)
                .take(2)
                .collect::<String>()
        };
        let pairs = self
            .cells(column)
            .zip(self.cells(forms))
            .filter(|(_, form)| form.starts_with(char::is_alphabetic));
        mostly(pairs.map(|(lemma, form)| start(lemma) == start(form)))
    }
}
