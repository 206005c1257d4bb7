//! Slices of files, for the calls that know no experiment.

use std::sync::Arc;

use anyhow::{Result, ensure};
use espalier_corpus::Sentence;
use espalier_corpus::score::Convention;
use espalier_systems::Error;

use crate::corpora::Treebank;
use crate::frames::{FormCounts, GoldWords, Slice, Words};
use crate::reading::Reading;

/// The scores that `eval` and `compare` give each value of a slice.
pub const SCORES: [&str; 3] = ["uas", "las", "lac"];

/// Polars is called once for so many words, which keeps memory flat.
pub const BATCH_WORDS: usize = 30_000;

/// `named` has each name with its expression.
pub fn check(named: &[(String, String)], train: Option<&Treebank>) -> Result<Vec<Arc<Slice>>> {
    let mut slices: Vec<Arc<Slice>> = Vec::new();
    for (name, text) in named {
        ensure!(
            slices.iter().all(|slice| slice.name != *name),
            Error::Setting(format!("two slices are called `{name}`"))
        );
        let slice = Slice::of_files(name, text, train.is_some());
        slices.push(
            slice
                .map_err(|cause| Error::Setting(cause.to_string()))?
                .into(),
        );
    }
    Ok(slices)
}

pub fn count_forms(train: Option<&Treebank>, reading: &Reading) -> Result<Option<FormCounts>> {
    let Some(train) = train else {
        return Ok(None);
    };
    let mut counts = FormCounts::default();
    for sentence in train.open(reading)? {
        counts.add(&sentence?);
    }
    Ok(Some(counts))
}

/// Gathers a stream of sentences into pieces of the table `words`.
pub struct WordBatches<'a> {
    convention: Convention,
    forms: Option<&'a FormCounts>,
    gold: Vec<Sentence>,
    parses: Vec<Sentence>,
    words: usize,
    earlier: Option<Arc<GoldWords>>,
}

impl<'a> WordBatches<'a> {
    pub fn new(convention: Convention, forms: Option<&'a FormCounts>) -> Self {
        Self {
            convention,
            forms,
            gold: Vec::new(),
            parses: Vec::new(),
            words: 0,
            earlier: None,
        }
    }

    /// Takes sentences of the same text, and returns a batch if one is full.
    pub fn add(&mut self, gold: Vec<Sentence>, parses: Vec<Sentence>) -> Result<Option<Words>> {
        self.words += gold.iter().map(Sentence::len).sum::<usize>();
        self.gold.extend(gold);
        self.parses.extend(parses);
        if self.words < BATCH_WORDS {
            Ok(None)
        } else {
            self.rest()
        }
    }

    pub fn rest(&mut self) -> Result<Option<Words>> {
        if self.gold.is_empty() {
            return Ok(None);
        }
        self.words = 0;
        let gold = GoldWords::new(
            std::mem::take(&mut self.gold),
            self.convention,
            self.earlier.as_deref(),
        )?;
        let gold = self.earlier.insert(gold.into()).clone();
        let mut words = Words::of_parses(gold, std::mem::take(&mut self.parses))?;
        words.train_counts = self.forms.map(|forms| forms.in_words(&words.gold));
        Ok(Some(words))
    }
}
