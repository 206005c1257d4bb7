//! The ways to divide the words that need no slice.

use std::cmp::Ordering;

use espalier_corpus::score::Metric;
use espalier_systems::Value;
use polars::prelude::*;

use super::sql;
use crate::values::text_of;

/// Where each range of lengths starts.
const SENTENCE_LENGTHS: [i64; 5] = [1, 11, 21, 31, 41];
const ARC_LENGTHS: [i64; 5] = [1, 2, 3, 7, 11];

/// A way to divide the test set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Facet {
    /// By words in the sentence, punctuation included.
    SentenceLength,
    /// By the distance from a word to its head.
    ArcLength,
    /// By label.
    Label,
}

impl Facet {
    pub const ALL: [Self; 3] = [Self::SentenceLength, Self::ArcLength, Self::Label];

    /// The name in result files and experiments.
    pub fn name(self) -> &'static str {
        ["sentence_length", "arc_length", "label"][self as usize]
    }

    /// The names of the scores that each of its buckets has.
    pub fn scores(self) -> Vec<&'static str> {
        match self {
            Self::SentenceLength => Metric::ALL.iter().map(|metric| metric.name()).collect(),
            _ => vec!["uas", "las", "precision", "f1"],
        }
    }

    /// Each word's bucket by the `gold` or the `predicted` tree. A range is known by its start.
    pub fn key(self, tree: &str) -> Expr {
        let start_of = |length: Expr, starts: [i64; 5]| {
            let raise = |lower: Expr, start: i64| {
                when(length.clone().gt_eq(lit(start)))
                    .then(lit(start))
                    .otherwise(lower)
            };
            starts.into_iter().fold(lit(0_i64), raise)
        };
        match self {
            Self::SentenceLength => start_of(col("sentence_length"), SENTENCE_LENGTHS),
            Self::ArcLength => {
                let head = col(format!("{tree}_head"));
                let length = when(head.clone().eq(lit(0)))
                    .then(lit(0_i64))
                    .otherwise((head - col("id")).abs());
                start_of(length, ARC_LENGTHS)
            }
            Self::Label => col(format!("{tree}_label")).fill_null(lit("_")),
        }
    }

    /// The first and the last length of a bucket of lengths.
    fn range(self, key: &Value) -> Option<(i64, Option<i64>)> {
        let starts = if self == Self::ArcLength {
            ARC_LENGTHS
        } else {
            SENTENCE_LENGTHS
        };
        let start = key.as_i64()?;
        Some((
            start,
            starts
                .into_iter()
                .find(|&next| next > start)
                .map(|next| next - 1),
        ))
    }

    /// Such as `11-20` or `nsubj`.
    pub fn bucket_name(self, key: &Value) -> String {
        match self.range(key) {
            None => text_of(key),
            Some((0, _)) => "root".to_owned(),
            Some((first, None)) => format!("{first}+"),
            Some((first, Some(last))) if first == last => first.to_string(),
            Some((first, Some(last))) => format!("{first}-{last}"),
        }
    }

    /// The SQL that selects a bucket's gold words.
    pub fn condition(self, key: &Value) -> String {
        let (guard, length) = match self {
            Self::ArcLength => ("gold_head > 0 AND ", "abs(gold_head - id)"),
            _ => ("", "sentence_length"),
        };
        match self.range(key) {
            None => format!("gold_label = {}", sql::quoted(&text_of(key))),
            Some((0, _)) => "gold_head = 0".to_owned(),
            Some((first, None)) => format!("{guard}{length} >= {first}"),
            Some((first, Some(last))) if first == last => format!("{guard}{length} = {first}"),
            Some((first, Some(last))) => format!("{guard}{length} BETWEEN {first} AND {last}"),
        }
    }
}

/// Numbers by their size, other values by their text, and null last.
pub fn in_order(one: &Value, other: &Value) -> Ordering {
    match one.as_f64().zip(other.as_f64()) {
        Some((one, other)) => one.total_cmp(&other),
        None => (one.is_null(), text_of(one)).cmp(&(other.is_null(), text_of(other))),
    }
}
