//! The table `sentences`.

use anyhow::Result;
use indexmap::IndexMap;
use polars::prelude::*;

use super::columns::key_column;
use super::gold::{GoldSentence, GoldWords};
use super::words::{Word, Words};

/// Each name, its type, and what it holds. The comments follow.
pub const SENTENCE_COLUMNS: [(&str, DataType, &str); 7] = [
    ("sentence", DataType::Int64, "Its number, from 1"),
    (
        "sent_id",
        DataType::String,
        "Its `sent_id`, or else its number",
    ),
    (
        "document",
        DataType::String,
        "The id of the last `# newdoc`",
    ),
    ("length", DataType::Int64, "Its words, punctuation included"),
    (
        "scored",
        DataType::Int64,
        "The words that the convention scores",
    ),
    (
        "right_heads",
        DataType::Int64,
        "The scored words with the right head",
    ),
    (
        "right_arcs",
        DataType::Int64,
        "The scored words with the right head and label",
    ),
];

/// The key of each `# key = value`, by the name of its column.
pub type Comments = IndexMap<String, String>;

pub fn comment_keys<'a>(sets: impl Iterator<Item = &'a GoldWords>, keys: &Schema) -> Comments {
    let fixed = sentences_schema(keys, &Comments::new());
    let mut comments = Comments::new();
    for gold in sets.flat_map(|set| &set.sentences) {
        for (key, _) in gold
            .sentence
            .comments()
            .filter(|(key, _)| !["sent_id", ""].contains(key))
        {
            let name = if fixed.contains(key) {
                format!("comment_{key}")
            } else {
                key.to_owned()
            };
            comments.entry(name).or_insert_with(|| key.to_owned());
        }
    }
    comments
}

pub fn sentences_schema(keys: &Schema, comments: &Comments) -> Schema {
    let mut schema = keys.clone();
    for (name, data_type, _) in SENTENCE_COLUMNS {
        schema.insert(name.into(), data_type);
    }
    for name in comments.keys() {
        schema.insert(name.into(), DataType::String);
    }
    schema
}

pub fn sentences_frame(
    words: &Words,
    names: &[impl AsRef<str>],
    comments: &Comments,
) -> Result<DataFrame> {
    let sentences = &words.gold.sentences;
    let mut columns = Vec::new();
    for name in names.iter().map(AsRef::as_ref) {
        let counts = |count: &dyn Fn(&GoldSentence) -> usize| {
            Column::new(
                name.into(),
                Vec::from_iter(sentences.iter().map(|gold| count(gold) as i64)),
            )
        };
        let scored_with = |passes: fn(Word) -> bool| {
            counts(&|gold| {
                words
                    .of_sentence(gold)
                    .filter(|&word| word.is_scored() && passes(word))
                    .count()
            })
        };
        let texts = |values: Vec<Option<&str>>| Column::new(name.into(), values);
        columns.push(match (name, comments.get(name)) {
            (_, Some(key)) => texts(
                sentences
                    .iter()
                    .map(|gold| gold.sentence.comment(key))
                    .collect(),
            ),
            ("sentence", _) => counts(&|gold| gold.number),
            ("sent_id", _) => texts(
                sentences
                    .iter()
                    .map(|gold| Some(gold.sent_id.as_str()))
                    .collect(),
            ),
            ("document", _) => texts(
                sentences
                    .iter()
                    .map(|gold| gold.document.as_deref())
                    .collect(),
            ),
            ("length", _) => counts(&|gold| gold.sentence.len()),
            ("scored", _) => scored_with(|_| true),
            ("right_heads", _) => scored_with(|word| word.has_right_head()),
            ("right_arcs", _) => scored_with(|word| word.has_right_arc()),
            _ => key_column(words, name, sentences.len())?,
        });
    }
    Ok(DataFrame::new(sentences.len(), columns)?)
}
