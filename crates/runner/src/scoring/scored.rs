//! The figures of one parse of one set of sentences.

use std::collections::HashMap;

use espalier_corpus::confidence::Calibration;
use espalier_corpus::salvage::{Defect, Defects};
use espalier_corpus::score::Ratio;
use espalier_corpus::{Sentence, roles};
use indexmap::IndexMap;

use super::given;
use crate::metrics;

#[derive(Clone, Default)]
pub struct Scored {
    /// The parses themselves, with the gold spelling of their labels, if they were scored in memory.
    pub parses: Vec<Sentence>,
    /// A score that the gold data has nothing for is absent.
    pub values: HashMap<String, f64>,
    /// The counts behind those values that have any, in the order in which they are shown.
    pub totals: IndexMap<String, Ratio>,
    /// The same in each gold sentence, for the significance tests.
    pub series: HashMap<String, Vec<Ratio>>,
    /// If the parse has other words: for each gold sentence, whether the parse ends a sentence with it too.
    pub sentence_ends: Option<Vec<bool>>,
    pub calibration: Calibration,
    /// The tag columns that equal the gold ones throughout.
    pub given_tags: Vec<&'static str>,
    /// The tag columns that are not the parser's work.
    pub unpredicted_tags: Vec<&'static str>,
    /// Whether it is another parser's file that has the gold heads, or the gold roles, throughout.
    pub copies_heads: bool,
    pub copies_roles: bool,
}

impl Scored {
    pub fn has_other_words(&self) -> bool {
        self.sentence_ends.is_some()
    }

    pub fn add_total(&mut self, name: &str, total: Ratio) {
        self.values
            .extend(total.percent().map(|value| (name.to_owned(), value)));
        self.totals.insert(name.to_owned(), total);
    }

    pub fn add_series(&mut self, name: &str, series: Vec<Ratio>) {
        self.add_total(name, series.iter().copied().sum());
        self.series.insert(name.to_owned(), series);
    }

    /// The share of well-formed sentences, and the counts of the others.
    pub fn add_defects(&mut self, defects: &Defects) {
        let sentences = &defects.of_sentences;
        self.add_series(
            metrics::WELL_FORMED,
            sentences
                .iter()
                .map(|defect| Ratio::of([defect.is_none()]))
                .collect(),
        );
        let counts = Defect::ALL.map(|kind| {
            sentences
                .iter()
                .filter(|&&defect| defect == Some(kind))
                .count()
        });
        for (name, count) in
            metrics::defects().zip(counts.into_iter().chain([defects.extra_sentences]))
        {
            self.values.insert(name.to_owned(), count as f64);
        }
    }

    /// Those that are no ratio of counts.
    pub(super) fn add_derived_values(&mut self) {
        if self.totals.contains_key(roles::SCORES[0]) {
            let names = ["las", roles::SCORES[0], roles::SCORES[1]];
            let [las, precision, recall] = names.map(|name| self.values.get(name).copied());
            if let Some((las, recall)) = las.zip(recall) {
                let value = roles::macro_f1(las, precision.unwrap_or_default(), recall);
                self.values.insert(roles::MACRO_F1.to_owned(), value);
            }
        }
        if let Some([(_, mean), (_, error)]) = self.calibration.scores() {
            self.values
                .insert(metrics::MEAN_CONFIDENCE.to_owned(), mean);
            self.values
                .insert(metrics::CALIBRATION_ERROR.to_owned(), error);
            self.values.extend(
                self.calibration
                    .area()
                    .map(|area| (metrics::CONFIDENCE_AUC.to_owned(), area)),
            );
        }
    }

    /// Leaves out the scores that would credit the parser with what it was given: the gold words, tags or roles.
    #[must_use]
    pub fn without_given(mut self) -> Self {
        if self.has_other_words() {
            return self;
        }
        let is_given = |name: &str| {
            let is_of_words = ["tokens_f1", "sentences_f1", "words_f1"].contains(&name);
            let is_of_roles = roles::SCORES.contains(&name) || name == roles::MACRO_F1;
            is_of_words
                || (is_of_roles && self.copies_roles)
                || given::rests_on(name, &self.unpredicted_tags)
        };
        let names: Vec<String> = self
            .values
            .keys()
            .chain(self.totals.keys())
            .filter(|name| is_given(name))
            .cloned()
            .collect();
        self.retain(|name| !names.iter().any(|given| given == name));
        self
    }

    pub fn retain(&mut self, is_kept: impl Fn(&str) -> bool) {
        self.values.retain(|name, _| is_kept(name));
        self.totals.retain(|name, _| is_kept(name));
        self.series.retain(|name, _| is_kept(name));
    }

    /// `seconds` has a time for each gold sentence, or else any number that add up to the whole.
    pub fn add_times(&mut self, seconds: &[f64], gold: &[Sentence]) {
        // Milliseconds out of 100, so that the "percentage" is the mean time.
        let times = seconds.iter().map(|time| Ratio {
            hits: 1e3 * time,
            total: 100.0,
        });
        let total: f64 = seconds.iter().sum();
        if seconds.len() == gold.len() {
            self.add_series(metrics::MS_PER_SENTENCE, times.collect());
        } else {
            self.values.insert(
                metrics::MS_PER_SENTENCE.to_owned(),
                1e3 * total / gold.len() as f64,
            );
        }
        self.values.insert(metrics::PARSE_SECONDS.to_owned(), total);
        if total > 0.0 {
            let words: usize = gold.iter().map(Sentence::len).sum();
            self.values
                .insert(metrics::WORDS_PER_SECOND.to_owned(), words as f64 / total);
        }
    }

    /// Puts the sentences of some folds, end to end, back at their `positions`. A score that a fold lacks is left out.
    pub fn pooled(folds: &[Self], positions: &[usize]) -> Self {
        let ends: Option<Vec<_>> = folds
            .iter()
            .map(|fold| fold.sentence_ends.clone())
            .collect();
        // Sentences that a parser found for itself have no position.
        let parses = folds
            .iter()
            .filter(|_| ends.is_none())
            .flat_map(|fold| fold.parses.iter().cloned());
        let mut pooled = Self {
            parses: in_order(parses, positions),

            sentence_ends: ends.map(|ends| in_order(ends.concat(), positions)),
            ..Self::default()
        };
        for name in folds[0].totals.keys() {
            let series: Option<Vec<_>> = folds
                .iter()
                .map(|fold| fold.series.get(name).cloned())
                .collect();
            if let Some(series) = series {
                pooled.add_series(name, in_order(series.concat(), positions));
            }
        }
        for name in metrics::defects() {
            let total: Option<f64> = folds.iter().map(|fold| fold.values.get(name)).sum();
            pooled
                .values
                .extend(total.map(|total| (name.to_owned(), total)));
        }
        for fold in folds {
            pooled.calibration.merge(&fold.calibration);
        }
        pooled.add_derived_values();
        pooled
    }
}

/// The items, sorted by the position that each has.
pub fn in_order<T>(items: impl IntoIterator<Item = T>, positions: &[usize]) -> Vec<T> {
    let mut placed: Vec<(&usize, T)> = positions.iter().zip(items).collect();
    placed.sort_by_key(|&(position, _)| position);
    placed.into_iter().map(|(_, item)| item).collect()
}
