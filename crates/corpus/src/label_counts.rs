//! Tells a set of labels from another column that was read in its place.

use std::collections::HashMap;

use crate::error::Error;
use crate::sentence::{Column, Sentence};

/// A small sample of a real scheme can have mostly rare labels, but not so many.
const FEW_LABELS: usize = 150;
/// In a real scheme with hundreds of labels, fewer than one word in so many has a label of its own.
const WORDS_PER_SINGLE_LABEL: usize = 200;

/// How often each label stands in some sentences.
#[derive(Debug, Default)]
pub struct LabelCounts {
    counts: HashMap<String, usize>,
    /// The first sentence, at which a fault is reported.
    start: Option<Sentence>,
}

impl LabelCounts {
    /// Counts one more sentence.
    pub fn add(&mut self, sentence: &Sentence) {
        self.start.get_or_insert_with(|| sentence.clone());
        for word in sentence.ids() {
            let label = sentence.get(word, Column::Deprel);
            match self.counts.get_mut(label) {
                Some(count) => *count += 1,
                None => {
                    self.counts.insert(label.to_owned(), 1);
                }
            }
        }
    }

    /// The number of different labels.
    pub fn distinct(&self) -> usize {
        self.counts.len()
    }

    /// Refuses labels that are mostly seen once, or more than `limit` of them.
    pub fn check(&self, limit: usize) -> Result<(), Error> {
        let Some(start) = self.start.as_ref().filter(|_| self.distinct() > FEW_LABELS) else {
            return Ok(());
        };
        let singles = self.counts.values().filter(|&&count| count == 1).count();
        let words: usize = self.counts.values().sum();
        let fact = if 2 * singles > self.distinct() && singles * WORDS_PER_SINGLE_LABEL > words {
            format!("{singles} of them stand only once")
        } else if self.distinct() > limit {
            format!("the limit is {limit}")
        } else {
            return Ok(());
        };
        let rarest = self
            .counts
            .iter()
            .min_by_key(|&(label, count)| (count, label));
        let cause = format!(
            "the data has {} different labels, such as `{}`, and {fact}. Most likely another column is read as DEPREL; \
             mend the file, or name its columns with --columns",
            self.distinct(),
            rarest.map_or("", |(label, _)| label)
        );
        Err(start.fault(1, cause))
    }
}
