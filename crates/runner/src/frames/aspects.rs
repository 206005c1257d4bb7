//! The kinds of word among which "what changed" searches.

use std::sync::Arc;

use anyhow::Result;
use espalier_systems::Value;
use indexmap::IndexSet;
use polars::prelude::*;

use super::cells::values_of;
use super::columns::words_frame;
use super::facet::{Facet, in_order};
use super::slice::Slice;
use super::sql;
use super::words::Words;
use crate::engine::collect;
use crate::values::text_of;

/// One way to sort the gold words into kinds.
pub struct Aspect {
    pub name: String,
    /// The name of each kind, and the SQL that selects it.
    pub kinds: Vec<(String, String)>,
    /// The value that each kind stands for, which orders them.
    pub keys: Vec<Value>,
    /// The kind of each word.
    pub of_words: Vec<usize>,
}

impl Aspect {
    fn new(name: &str, values: &[Value], describe: impl Fn(&Value) -> (String, String)) -> Self {
        let mut distinct: IndexSet<&Value> = values.iter().collect();
        distinct.sort_by(|one, other| in_order(one, other));
        Self {
            name: name.to_owned(),
            of_words: values
                .iter()
                .filter_map(|value| distinct.get_index_of(value))
                .collect(),
            keys: distinct.iter().copied().cloned().collect(),
            kinds: distinct.into_iter().map(describe).collect(),
        }
    }

    fn of_values(name: &str, expression: &str, values: &[Value]) -> Self {
        let condition = |value: &Value| match value {
            Value::Null => format!("{expression} IS NULL"),
            Value::Bool(true) => expression.to_owned(),
            Value::Bool(false) => format!("NOT coalesce({expression}, false)"),
            Value::String(text) => format!("{expression} = {}", sql::quoted(text)),
            number => format!("{expression} = {}", text_of(number)),
        };
        Self::new(name, values, |value| {
            (Slice::value_name(value), condition(value))
        })
    }
}

/// The facets, the tags, and those of the `slices` that read only the gold words.
pub fn aspects(words: &Words, slices: &[Arc<Slice>]) -> Result<Vec<Aspect>> {
    let frame = words_frame(
        words,
        &[
            "sentence_length",
            "id",
            "gold_head",
            "gold_label",
            "gold_upos",
        ],
    )?;
    let keys = Facet::ALL.map(|facet| facet.key("gold").alias(facet.name()));
    let frame = collect(frame.lazy().with_columns(keys))?;

    let mut aspects = Vec::new();
    for facet in Facet::ALL {
        let describe = |key: &Value| (facet.bucket_name(key), facet.condition(key));
        aspects.push(Aspect::new(
            facet.name(),
            &values_of(&frame[facet.name()]),
            describe,
        ));
    }
    aspects.push(Aspect::of_values(
        "upos",
        "gold_upos",
        &values_of(&frame["gold_upos"]),
    ));
    for slice in slices.iter().filter(|slice| slice.is_of_gold()) {
        aspects.push(Aspect::of_values(
            &slice.name,
            &format!("({})", slice.text),
            &slice.values(words)?,
        ));
    }
    Ok(aspects)
}

/// Whether training lacks each word's form.
pub fn unseen(train_counts: &[u32]) -> Aspect {
    let kinds = [("false", "train_count > 0"), ("true", "train_count = 0")];
    Aspect {
        name: "unseen".to_owned(),
        keys: vec![false.into(), true.into()],
        kinds: kinds
            .map(|(name, condition)| (name.to_owned(), condition.to_owned()))
            .into(),
        of_words: train_counts
            .iter()
            .map(|&count| usize::from(count == 0))
            .collect(),
    }
}
