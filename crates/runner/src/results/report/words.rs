//! What the report knows of each word, so that a reader can compare any two runs.

use std::collections::HashSet;

use anyhow::Result;
use espalier_corpus::Column;
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::corpora::PartId;
use crate::frames::{self, Word, Words};
use crate::results::records::{Record, ScoredRuns};
use crate::results::stored::Needs;

/// Later runs go without trees, which keeps the file to a few megabytes.
const MAX_FAULTS: usize = 250_000;

/// Later runs cannot be compared.
const MAX_RUNS: usize = 1000;
const MAX_WORDS: usize = 30_000_000;
/// The page has the words of each test set once. The runs on later sets cannot be compared.
const MAX_WORDS_OF_SETS: usize = 500_000;

/// The character that stands for 0, where a text is a list of numbers. `page.js` reads them.
const ZERO: u32 = 63;

#[derive(Default)]
pub struct WordData<'a> {
    /// For each record, or null if it cannot be compared.
    pub details: Vec<Value>,
    pub labels: IndexSet<String>,
    pub sets: IndexMap<&'a PartId, SetData>,
    /// For each set and training data, whether that lacks each word.
    pub unseen: IndexSet<String>,
    faults: usize,
}

pub struct SetData {
    pub data: Value,
    /// The places of its words, in the order in which the page has them.
    order: Vec<usize>,
}

fn numbers(values: impl Iterator<Item = usize>) -> String {
    values
        .map(|value| char::from_u32(ZERO + value as u32).unwrap_or('?'))
        .collect()
}

/// Six to a character.
fn bits<'a>(words: &[Word<'a>], is_set: impl Fn(Word<'a>) -> bool) -> String {
    let pack = |six: &[Word<'a>]| {
        six.iter()
            .rev()
            .fold(0, |number, &word| 2 * number + usize::from(is_set(word)))
    };
    numbers(words.chunks(6).map(pack))
}

impl<'a> WordData<'a> {
    pub fn of(results: &ScoredRuns<'a>) -> Result<Self> {
        let mut page = Self {
            details: vec![Value::Null; results.records.len()],
            ..Self::default()
        };
        let needs = Needs {
            predictions: true,
            training: true,
        };
        for batch in comparable(results).chunks(2 * rayon::current_num_threads()) {
            let read = |&index: &usize| results.words(&results.records[index], needs);
            let all: Vec<Option<Words>> = batch.par_iter().map(read).collect::<Result<_>>()?;
            for (&index, words) in batch.iter().zip(all) {
                if let Some(words) = words {
                    page.details[index] =
                        page.describe_run(&results.records[index], &words, results)?;
                }
            }
        }
        Ok(page)
    }

    fn describe_run(
        &mut self,
        record: &Record<'a>,
        words: &Words,
        results: &ScoredRuns,
    ) -> Result<Value> {
        let part = &record.set.part;
        let may_quote = results.experiment.may_quote(&part.corpus);
        if !self.sets.contains_key(part) {
            let set = self.describe_set(words, may_quote, results)?;
            self.sets.insert(part, set);
        }
        let in_text: Vec<Word> = words.iter().collect();
        let on_page: Vec<Word> = self.sets[part]
            .order
            .iter()
            .map(|&place| in_text[place])
            .collect();

        let mut details = json!({ "set": self.sets.get_index_of(part), "right": bits(&on_page, Word::has_right_arc) });
        if words.train_counts.is_some() {
            details["unseen"] = self
                .unseen
                .insert_full(bits(&on_page, |word| word.train_count() == Some(0)))
                .0
                .into();
        }
        if may_quote && record.seed == record.configuration.seeds[0] && self.faults < MAX_FAULTS {
            details["changes"] = self.changes(words).into();
        }
        Ok(details)
    }

    fn label(&mut self, label: Option<&str>) -> usize {
        self.labels.insert_full(label.unwrap_or("_").to_owned()).0
    }

    /// For each sentence, three numbers for each word whose arc is not the gold one: the word, its head,
    /// and its label times two, plus one if the convention counts it as an error.
    fn changes(&mut self, words: &Words) -> Vec<Vec<usize>> {
        let mut all = Vec::new();
        for gold in &words.gold.sentences {
            let mut changes = Vec::new();
            for word in words.of_sentence(gold) {
                let label = word.predicted(Column::Deprel);
                if !word.has_right_head() || label != word.value(Column::Deprel) {
                    let is_error = word.is_scored() && !word.has_right_arc();
                    let head = word.predicted_head().unwrap_or_default();
                    changes.extend([word.id, head, 2 * self.label(label) + usize::from(is_error)]);
                    self.faults += 1;
                }
            }
            all.push(changes);
        }
        all
    }

    fn describe_set(
        &mut self,
        words: &Words,
        may_quote: bool,
        results: &ScoredRuns,
    ) -> Result<SetData> {
        let aspects = frames::aspects(words, &results.experiment.slices.all)?;
        let mut on_page: Vec<Word> = words.iter().collect();
        let mut trees = Vec::new();
        if may_quote {
            for gold in &words.gold.sentences {
                let labels: Vec<usize> = words
                    .of_sentence(gold)
                    .map(|word| self.label(word.value(Column::Deprel)))
                    .collect();
                let forms: Vec<&str> = words.of_sentence(gold).map(Word::form).collect();
                trees.push(json!([gold.heads[1..], labels, forms]));
            }
        } else {
            // Tags and labels in their order would give away much of the annotation, and the counts need no order.
            let kinds = |word: &Word| {
                Vec::from_iter(aspects.iter().map(|aspect| aspect.of_words[word.place()]))
            };
            on_page.sort_by_cached_key(|word| (word.gold.number, kinds(word)));
        }

        let order: Vec<usize> = on_page.iter().map(|word| word.place()).collect();
        let describe = |aspect: &frames::Aspect| {
            let kinds: Vec<&String> = aspect.kinds.iter().map(|(name, _)| name).collect();
            let of_words = numbers(order.iter().map(|&place| aspect.of_words[place]));
            json!({ "name": aspect.name, "kinds": kinds, "ofWords": of_words })
        };
        let data = json!({
            "trees": trees,
            "lengths": Vec::from_iter(words.gold.sentences.iter().map(|gold| gold.sentence.len())),
            "counted": bits(&on_page, Word::is_counted),
            "aspects": Vec::from_iter(aspects.iter().map(describe)),
        });
        Ok(SetData { data, order })
    }
}

/// The places of the records that the page can compare. Test sets come first.
fn comparable(results: &ScoredRuns) -> Vec<usize> {
    let records = &results.records;
    let mut places: Vec<usize> = (0..records.len()).collect();
    places.retain(|&index| {
        !records[index].configuration.is_oracle() && !records[index].scored.has_other_words()
    });
    places.sort_by_key(|&index| records[index].set.is_dev());
    places.truncate(MAX_RUNS);
    let mut words = 0;
    let mut sets = HashSet::new();
    let mut words_of_sets = 0;
    places.retain(|&index| {
        let part = &records[index].set.part;
        let own = results.corpora.get(part).map_or(0, |part| part.words());
        if !sets.contains(part) {
            if !sets.is_empty() && words_of_sets + own > MAX_WORDS_OF_SETS {
                return false;
            }
            sets.insert(part);
            words_of_sets += own;
        }
        words += own;
        words <= MAX_WORDS
    });
    places
}
