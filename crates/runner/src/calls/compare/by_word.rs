//! The parts of a comparison that are about kinds of word: the user's slices, and what changed.

use std::sync::Arc;

use anyhow::Result;
use espalier_corpus::score::{Convention, Ratio};
use espalier_corpus::significance::{holm, one_of_many};
use indexmap::IndexSet;
use serde::Serialize;

use super::{CompareOptions, Comparison};
use crate::calls::gold::GoldFile;
use crate::calls::slices::{self, WordBatches};
use crate::frames::{
    self, Breakdown, Bucket, Cut, FEWEST_SENTENCES, FormCounts, Leads, Outcome, Slice, Word, Words,
};
use crate::scoring::{self, Scored, by_stretch, shared_ends};
use crate::workspace::Workspace;

/// One parse's scores on one value of a slice, in percent.
#[derive(Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct SliceScores {
    pub slice: String,
    pub value: String,
    /// The parse.
    pub name: String,
    /// The scored gold words.
    pub count: usize,
    pub uas: Option<f64>,
    pub las: Option<f64>,
}

/// A paired test of the first parse's LAS less the second's, on one value of a slice.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct SliceTest {
    pub slice: String,
    pub value: String,
    pub first: String,
    pub second: String,
    pub difference: Option<f64>,
    /// The ends of its 95% interval.
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub p: Option<f64>,
    /// After Holm's correction over all tests on slices.
    pub corrected_p: Option<f64>,
    /// Why there is no test, if there is none.
    pub untested: Option<&'static str>,
}

/// A kind of word on which two parses differ. Half of the sentences chose it, and the other half confirmed it.
#[derive(Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Change {
    pub first: String,
    pub second: String,
    /// Such as `label=obl, arc_length=11+`.
    pub slice: String,
    /// The same in SQL.
    pub condition: String,
    pub count: usize,
    /// The first parse's LAS less the second's.
    pub difference: f64,
    /// The same on the half that had no part in the choice.
    pub held_out_difference: f64,
    pub corrected_p: f64,
    /// Words that only the better parse has right, each with its sentence's number and its own.
    pub examples: Vec<String>,
}

/// Counts over the words of one parse, as they come.
pub struct WordCounter {
    has_right_arc: Vec<bool>,
    /// For each slice.
    breakdowns: Vec<Breakdown>,
}

impl WordCounter {
    pub fn add(&mut self, batch: Option<Words>) -> Result<()> {
        let Some(words) = batch else {
            return Ok(());
        };
        self.has_right_arc
            .extend(words.iter().map(Word::has_right_arc));
        self.breakdowns
            .iter_mut()
            .try_for_each(|breakdown| breakdown.add(&words))
    }
}

struct OfParse {
    has_right_arc: Vec<bool>,
    /// For each slice.
    buckets: Vec<Vec<Bucket>>,
}

pub struct ByWord {
    convention: Convention,
    slices: Vec<Arc<Slice>>,
    forms: Option<FormCounts>,
    parses: Vec<OfParse>,
}

impl ByWord {
    pub fn new(options: &CompareOptions, workspace: &Workspace) -> Result<Self> {
        Ok(Self {
            convention: options.convention,
            slices: slices::check(&options.slices, options.train.as_ref())?,
            forms: slices::count_forms(options.train.as_ref(), &workspace.reading)?,
            parses: Vec::new(),
        })
    }

    pub fn batches(&self) -> WordBatches<'_> {
        WordBatches::new(self.convention, self.forms.as_ref())
    }

    pub fn counter(&self) -> WordCounter {
        let breakdown = |slice: &Arc<Slice>| {
            Breakdown::new(None, vec![Cut::by(slice.clone())], &["uas", "las"]).with_series(true)
        };
        WordCounter {
            has_right_arc: Vec::new(),
            breakdowns: self.slices.iter().map(breakdown).collect(),
        }
    }

    /// Takes the counts of a whole parse.
    pub fn add(&mut self, counter: WordCounter) {
        self.parses.push(OfParse {
            has_right_arc: counter.has_right_arc,
            buckets: counter
                .breakdowns
                .into_iter()
                .map(Breakdown::buckets)
                .collect(),
        });
    }

    /// `scores` are those of the parses that were added.
    pub fn add_to(
        self,
        mut comparison: Comparison,
        scores: &[Scored],
        gold: &GoldFile,
    ) -> Result<Comparison> {
        let names: Vec<String> = comparison
            .systems
            .iter()
            .map(|system| system.name.clone())
            .collect();
        let pairs = Vec::from_iter(scoring::pairs(scores.len()));

        let mut untested = Vec::new();
        for (index, slice) in self.slices.iter().enumerate() {
            for value in self.values(index) {
                for (parse, name) in names.iter().enumerate() {
                    let bucket = self.bucket(parse, index, &value);
                    comparison.slices.push(SliceScores {
                        slice: slice.name.clone(),
                        value: value.clone(),
                        name: name.clone(),
                        count: bucket.map_or(0, |bucket| bucket.count),
                        uas: bucket.and_then(|bucket| bucket.score("uas")),
                        las: bucket.and_then(|bucket| bucket.score("las")),
                    });
                }
                untested.extend(pairs.iter().map(|&pair| (index, value.clone(), pair)));
            }
        }
        let count = untested.len();
        for (index, value, pair) in untested {
            comparison.slice_tests.push(SliceTest {
                slice: self.slices[index].name.clone(),
                first: names[pair[0]].clone(),
                second: names[pair[1]].clone(),
                ..self.test(index, value, pair, scores, count)
            });
        }
        let corrected = holm(&Vec::from_iter(
            comparison.slice_tests.iter().filter_map(|test| test.p),
        ));
        for (test, p_value) in comparison
            .slice_tests
            .iter_mut()
            .filter(|test| test.p.is_some())
            .zip(corrected)
        {
            test.corrected_p = Some(p_value);
        }

        for (pair, leads) in pairs.iter().zip(self.leads(&pairs, gold)?) {
            let [first, second] = pair.map(|parse| &names[parse]);
            comparison
                .changes
                .extend(leads.changes().into_iter().map(|change| Change {
                    first: first.clone(),
                    second: second.clone(),
                    slice: change.name,
                    condition: change.condition,
                    count: change.words,
                    difference: change.difference,
                    held_out_difference: change.held_out_difference,
                    corrected_p: change.corrected_p,
                    examples: change.examples,
                }));
        }
        Ok(comparison)
    }

    /// Those that any parse has, and both halves of a condition.
    fn values(&self, slice: usize) -> IndexSet<String> {
        let halves = ["false", "true"]
            .into_iter()
            .filter(|_| self.slices[slice].is_condition());
        let buckets = self.parses.iter().flat_map(|parse| &parse.buckets[slice]);
        halves
            .map(str::to_owned)
            .chain(buckets.map(|bucket| bucket.names.concat()))
            .collect()
    }

    fn bucket(&self, parse: usize, slice: usize, value: &str) -> Option<&Bucket> {
        self.parses[parse].buckets[slice]
            .iter()
            .find(|bucket| bucket.names == [value])
    }

    /// It is one of so many `tests`.
    fn test(
        &self,
        slice: usize,
        value: String,
        pair: [usize; 2],
        scores: &[Scored],
        tests: usize,
    ) -> SliceTest {
        let ends = shared_ends(pair.map(|parse| &scores[parse]));
        let sample = |parse: usize| {
            let series = self
                .bucket(parse, slice, &value)
                .map_or(&[][..], |bucket| &bucket.series["las"]);
            let mut sample: Vec<Ratio> = by_stretch(series, &ends);
            sample.retain(|ratio| ratio.total > 0.0);
            sample
        };
        let [ours, theirs] = pair.map(sample);
        let untested = match ours.len() {
            _ if self.slices[slice].first_column_of_runs().is_some() => {
                Some("it reads predictions")
            }
            0 => Some("empty slice"),
            1..FEWEST_SENTENCES => Some("too small to tell"),
            _ => None,
        };
        let found = untested
            .is_none()
            .then(|| one_of_many(&[&ours], &[&theirs], false, tests));
        SliceTest {
            value,
            difference: found.map(|found| found.points),
            low: found.map(|found| found.interval.0),
            high: found.map(|found| found.interval.1),
            p: found.map(|found| found.p_value),
            untested,
            ..SliceTest::default()
        }
    }

    /// For each pair of parses.
    fn leads(&self, pairs: &[[usize; 2]], gold: &GoldFile) -> Result<Vec<Leads>> {
        let mut leads = Vec::from_iter(pairs.iter().map(|_| Leads::default()));
        let mut earlier_words = 0;
        let mut add = |batch: Option<Words>| -> Result<()> {
            let Some(batch) = batch else {
                return Ok(());
            };
            let mut aspects = frames::aspects(&batch, &self.slices)?;
            aspects.extend(batch.train_counts.as_deref().map(frames::unseen));
            let words: Vec<Word> = batch.iter().collect();
            let example = |place: usize| {
                let word = words[place];
                format!("{} ({}:{})", word.form(), word.gold.number, word.id)
            };
            let is_right = |parse: usize, word: &Word| {
                i32::from(self.parses[parse].has_right_arc[earlier_words + word.place()])
            };
            for (&[first, second], leads) in pairs.iter().zip(&mut leads) {
                let outcome = |word: &Word| Outcome {
                    place: word.place(),
                    sentence: word.gold.number,
                    lead: is_right(first, word) - is_right(second, word),
                };
                let outcomes =
                    Vec::from_iter(words.iter().filter(|word| word.is_counted()).map(outcome));
                leads.add(&aspects, &outcomes, example);
            }
            earlier_words += words.len();
            Ok(())
        };
        let mut batches = self.batches();
        for sentence in gold.sentences()? {
            let sentence = sentence?;
            // The aspects read only the gold side.
            add(batches.add(vec![sentence.clone()], vec![sentence])?)?;
        }
        add(batches.rest()?)?;
        Ok(leads)
    }
}
