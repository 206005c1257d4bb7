//! One doubtful arc, as the list, the page and the decisions have it.

use espalier_corpus::{Column, Sentence};
use serde::{Deserialize, Serialize};

use super::treebank::Annotated;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Accept,
    Reject,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub sent_id: String,
    /// Its number in the treebank, counted from 1.
    pub sentence: usize,
    pub id: usize,
    #[serde(default)]
    pub form: String,
    #[serde(default)]
    pub file: String,
    #[serde(default)]
    pub line: usize,
    /// None if it is blank.
    pub head: Option<usize>,
    pub deprel: String,
    pub suggested_head: usize,
    pub suggested_deprel: String,
    #[serde(default)]
    pub score: f64,
    #[serde(default)]
    pub reason: String,
    /// Of the sentence's words, and of its arcs.
    pub fingerprint: [String; 2],
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decision: Option<Verdict>,
    /// Places that are annotated otherwise, each as its sentence's index and its word's number.
    #[serde(skip)]
    pub elsewhere: Vec<(usize, usize)>,
}

pub fn fingerprint(sentence: &Sentence) -> [String; 2] {
    [&[Column::Form][..], &[Column::Head, Column::Deprel]].map(|columns| {
        let cells = sentence.ids().flat_map(|word| {
            columns
                .iter()
                .map(move |&column| sentence.get(word, column))
        });
        blake3::hash(Vec::from_iter(cells).join("\t").as_bytes()).to_hex()[..12].to_owned()
    })
}

impl Case {
    pub fn new(
        treebank: &Annotated,
        index: usize,
        id: usize,
        (head, label): (usize, &str),
        reason: String,
    ) -> Self {
        let sentence = &treebank.sentences[index];
        Self {
            sent_id: treebank.sent_id(index),
            sentence: index + 1,
            id,
            form: sentence.get(id, Column::Form).to_owned(),
            file: file_name(sentence),
            line: sentence.line(id),
            head: sentence.head(id).ok(),
            deprel: sentence.get(id, Column::Deprel).to_owned(),
            suggested_head: head,
            suggested_deprel: label.to_owned(),
            score: 0.0,
            reason,
            fingerprint: fingerprint(sentence),
            decision: None,
            elsewhere: Vec::new(),
        }
    }
}

/// Without its folders, since the page may be passed on.
fn file_name(sentence: &Sentence) -> String {
    sentence
        .file()
        .rsplit(['/', '\\'])
        .next()
        .unwrap_or_default()
        .to_owned()
}
