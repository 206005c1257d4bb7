//! The columns of the table `words`. A new one is one entry here.

use std::iter::successors;

use anyhow::{Context, Result};
use espalier_corpus::Column::{Deprel, Feats, Lemma, Upos, Xpos};
use indexmap::IndexSet;
use polars::prelude::*;

use self::Values::{Count, Flag, Number, Text};
use super::words::{Word, Words};

/// What a column's values depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Gold,
    Training,
    Prediction,
}

enum Values {
    Text(for<'a> fn(Word<'a>) -> Option<&'a str>),
    Count(fn(Word) -> Option<usize>),
    Number(fn(Word) -> Option<f64>),
    Flag(fn(Word) -> bool),
}

pub struct WordColumn {
    pub name: &'static str,
    pub about: &'static str,
    basis: Basis,
    values: Values,
}

const fn gold(name: &'static str, about: &'static str, values: Values) -> WordColumn {
    WordColumn {
        name,
        about,
        basis: Basis::Gold,
        values,
    }
}

const fn training(name: &'static str, about: &'static str, values: Values) -> WordColumn {
    WordColumn {
        name,
        about,
        basis: Basis::Training,
        values,
    }
}

const fn prediction(name: &'static str, about: &'static str, values: Values) -> WordColumn {
    WordColumn {
        name,
        about,
        basis: Basis::Prediction,
        values,
    }
}

pub const WORD_COLUMNS: &[WordColumn] = &[
    gold(
        "sentence",
        "The sentence's number, from 1",
        Count(|word| Some(word.gold.number)),
    ),
    gold(
        "sent_id",
        "The sentence's `sent_id`, or else its number",
        Text(|word| Some(&word.gold.sent_id)),
    ),
    gold(
        "document",
        "The id of the last `# newdoc`",
        Text(|word| word.gold.document.as_deref()),
    ),
    gold(
        "sentence_length",
        "The sentence's words, punctuation included",
        Count(|word| Some(word.gold.sentence.len())),
    ),
    gold(
        "id",
        "The word's number, from 1",
        Count(|word| Some(word.id)),
    ),
    gold("form", "The word", Text(|word| Some(word.form()))),
    gold(
        "scored",
        "Whether the convention scores the word",
        Flag(|word| word.is_scored()),
    ),
    training(
        "train_count",
        "How often the form stands in the run's training sentences",
        Count(|word| Some(word.train_count()? as usize)),
    ),
    gold(
        "gold_lemma",
        "Null if it is blank",
        Text(|word| word.value(Lemma)),
    ),
    gold(
        "gold_upos",
        "Null if it is blank",
        Text(|word| word.value(Upos)),
    ),
    gold(
        "gold_xpos",
        "Null if it is blank",
        Text(|word| word.value(Xpos)),
    ),
    gold(
        "gold_feats",
        "As it is written, so `_` for none",
        Text(|word| word.value(Feats).or(Some("_"))),
    ),
    gold(
        "gold_head",
        "0 for a root",
        Count(|word| Some(word.gold_head())),
    ),
    gold(
        "gold_label",
        "As far as the convention compares it",
        Text(|word| word.gold_label()),
    ),
    gold(
        "gold_deprel",
        "The whole label",
        Text(|word| word.value(Deprel)),
    ),
    gold(
        "gold_head_form",
        "Null for a root",
        Text(|word| Some(word.head_word()?.form())),
    ),
    gold(
        "gold_head_upos",
        "Null for a root",
        Text(|word| word.head_word()?.value(Upos)),
    ),
    gold(
        "gold_depth",
        "The arcs above the word: 1 for a root, 2 for its children",
        Count(|word| Some(successors(Some(word), |word| word.head_word()).count())),
    ),
    gold(
        "gold_children",
        "How many words have it as their head",
        Count(|word| Some(word.gold.children[word.id])),
    ),
    gold(
        "gold_crosses",
        "Whether its arc crosses another, or passes over a root",
        Flag(|word| word.gold.crosses[word.id]),
    ),
    gold(
        "gold_entity",
        "The type of the entity that holds it, or null",
        Text(|word| word.entity()),
    ),
    gold(
        "gold_head_entity",
        "The same for its head",
        Text(|word| word.head_word()?.entity()),
    ),
    prediction(
        "predicted_lemma",
        "Null if the run does not predict it",
        Text(|word| word.predicted(Lemma)),
    ),
    prediction(
        "predicted_upos",
        "Null if the run does not predict it",
        Text(|word| word.predicted(Upos)),
    ),
    prediction(
        "predicted_xpos",
        "Null if the run does not predict it",
        Text(|word| word.predicted(Xpos)),
    ),
    prediction(
        "predicted_feats",
        "Null if the run does not predict it",
        Text(|word| word.predicted_field(Feats)),
    ),
    prediction(
        "predicted_head",
        "As the number of a gold word",
        Count(|word| word.predicted_head()),
    ),
    prediction(
        "predicted_label",
        "As far as the convention compares it",
        Text(|word| word.predicted_label()),
    ),
    prediction(
        "predicted_deprel",
        "The whole label",
        Text(|word| word.predicted(Deprel)),
    ),
    prediction(
        "predicted_children",
        "How many words have it as their predicted head",
        Count(|word| word.predicted_children()),
    ),
    prediction(
        "confidence",
        "The parser's probability for the arc, or null",
        Number(|word| word.confidence()),
    ),
    prediction(
        "right_head",
        "Never null",
        Flag(|word| word.has_right_head()),
    ),
    prediction(
        "right_label",
        "Never null. True if the gold label is missing",
        Flag(|word| word.has_right_label()),
    ),
    prediction(
        "right_arc",
        "Whether both are right. Never null",
        Flag(|word| word.has_right_arc()),
    ),
];

impl WordColumn {
    fn find(name: &str) -> Option<&'static Self> {
        WORD_COLUMNS.iter().find(|column| column.name == name)
    }

    /// Counts are signed, so that their differences do not wrap.
    fn data_type(&self) -> DataType {
        match self.values {
            Text(_) => DataType::String,
            Count(_) => DataType::Int64,
            Number(_) => DataType::Float64,
            Flag(_) => DataType::Boolean,
        }
    }

    fn make(&self, words: &Words) -> Column {
        let name = PlSmallStr::from_static(self.name);
        match self.values {
            Text(value) => Column::new(name, Vec::from_iter(words.iter().map(value))),
            Count(value) => {
                let signed = |word| value(word).map(|count| count as i64);
                Column::new(name, Vec::from_iter(words.iter().map(signed)))
            }
            Number(value) => Column::new(name, Vec::from_iter(words.iter().map(value))),
            Flag(value) => Column::new(name, Vec::from_iter(words.iter().map(value))),
        }
    }
}

/// Whether any of these columns has that basis.
pub fn reads(names: &[impl AsRef<str>], basis: Basis) -> bool {
    let columns = names
        .iter()
        .filter_map(|name| WordColumn::find(name.as_ref()));
    columns
        .map(|column| column.basis)
        .any(|other| other == basis)
}

pub fn words_schema(keys: &Schema) -> Schema {
    let mut schema = keys.clone();
    for column in WORD_COLUMNS {
        schema.insert(column.name.into(), column.data_type());
    }
    schema
}

/// The key of this name, for so many rows.
pub fn key_column(words: &Words, name: &str, height: usize) -> Result<Column> {
    let key = words.keys.iter().find(|key| key.name() == name);
    Ok(key
        .with_context(|| format!("there is no column `{name}`"))?
        .new_from_index(0, height))
}

/// Only the columns that are named are made.
pub fn words_frame(words: &Words, names: &[impl AsRef<str>]) -> Result<DataFrame> {
    let height = words.gold.word_count();
    let mut columns = Vec::new();
    for name in names.iter().map(AsRef::as_ref) {
        if name.ends_with("_entity") {
            words.gold.read_entities()?;
        }
        columns.push(match WordColumn::find(name) {
            Some(column) if column.basis == Basis::Gold => {
                words.gold.column(column.name, || column.make(words))
            }
            Some(column) => column.make(words),
            None => key_column(words, name, height)?,
        });
    }
    Ok(DataFrame::new(height, columns)?)
}

/// The columns that these expressions read, each once.
pub fn columns_of(expressions: &[Expr]) -> Vec<String> {
    let names = expressions
        .iter()
        .flat_map(|expression| expression.clone().meta().root_names());
    let distinct: IndexSet<String> = names.map(|name| name.to_string()).collect();
    distinct.into_iter().collect()
}
