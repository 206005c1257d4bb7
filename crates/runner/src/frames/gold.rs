//! What the gold trees say of each word. All runs on the same sentences share it.

use std::collections::HashMap;
use std::sync::{Mutex, OnceLock};

use anyhow::{Result, anyhow};
use espalier_corpus::score::Convention;
use espalier_corpus::{Sentence, entities, tree};
use polars::prelude::Column;

pub struct GoldSentence {
    pub sentence: Sentence,
    /// Counted from 1.
    pub number: usize,
    pub sent_id: String,
    pub document: Option<String>,
    /// The place of its first word among all.
    pub start: usize,
    /// These three go by the words' numbers.
    pub heads: Vec<usize>,
    pub children: Vec<usize>,
    pub crosses: Vec<bool>,
}

pub struct GoldWords {
    pub sentences: Vec<GoldSentence>,
    pub convention: Convention,
    /// Each word's BIO tag.
    entities: OnceLock<Result<Vec<String>, String>>,
    columns: Mutex<HashMap<&'static str, Column>>,
}

impl GoldWords {
    /// A long file is taken in pieces. Each goes on with the numbers and the document of the `earlier` one.
    pub fn new(
        sentences: Vec<Sentence>,
        convention: Convention,
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let last = earlier.and_then(|earlier| earlier.sentences.last());
        let first_number = last.map_or(1, |last| last.number + 1);
        let mut document = last.and_then(|last| last.document.clone());
        let mut start = 0;
        let mut described = Vec::new();
        for (number, sentence) in (first_number..).zip(sentences) {
            match sentence.new_document() {
                Some("") => document = Some(format!("from sentence {number}")),
                Some(id) => document = Some(id.to_owned()),
                None => {}
            }
            let heads = sentence.partial_tree()?.heads;
            let length = sentence.len();
            described.push(GoldSentence {
                number,
                sent_id: sentence
                    .comment("sent_id")
                    .map_or_else(|| number.to_string(), str::to_owned),
                document: document.clone(),
                start,
                children: tree::count_children(&heads),
                crosses: tree::crossing_arcs(&heads),
                heads,
                sentence,
            });
            start += length;
        }
        Ok(Self {
            sentences: described,
            convention,
            entities: OnceLock::new(),
            columns: Mutex::default(),
        })
    }

    pub fn word_count(&self) -> usize {
        self.sentences
            .last()
            .map_or(0, |last| last.start + last.sentence.len())
    }

    /// Few questions are about entities, so their brackets are read only on demand.
    pub fn read_entities(&self) -> Result<()> {
        let read = || {
            let mut tags = Vec::new();
            for gold in &self.sentences {
                tags.extend(entities::bio_tags(&gold.sentence).map_err(|fault| fault.to_string())?);
            }
            Ok(tags)
        };
        match self.entities.get_or_init(read) {
            Ok(_) => Ok(()),
            Err(fault) => Err(anyhow!("{fault}")),
        }
    }

    /// The type of the entity that holds the word at this place, once they have been read.
    pub fn entity(&self, place: usize) -> Option<&str> {
        let tags = self.entities.get()?.as_ref().ok()?;
        Some(tags[place].split_once('-')?.1)
    }

    /// Makes each column once.
    pub fn column(&self, name: &'static str, make: impl FnOnce() -> Column) -> Column {
        let mut columns = self.columns.lock().expect("making a column does not panic");
        columns.entry(name).or_insert_with(make).clone()
    }
}
