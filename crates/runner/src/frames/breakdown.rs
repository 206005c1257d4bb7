//! Scores by facet and by slice, as sums over the table `words`.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use espalier_corpus::score::Ratio;
use espalier_systems::Value;
use indexmap::IndexMap;
use polars::prelude::*;

use super::cells::{numbers_of, values_of};
use super::columns::{columns_of, words_frame};
use super::facet::{Facet, in_order};
use super::slice::Slice;
use super::words::Words;
use crate::engine::collect;
use crate::metrics::UNLABELLED_PRECISION;

/// The scores that any set of words has.
pub const SLICE_SCORES: [&str; 10] = [
    "uas", "las", "lac", "nonroot", "root", "complete", "leaf", "lemma", "upos", "xpos",
];

/// Resampling fewer sentences makes a difference look surer than it is.
pub const FEWEST_SENTENCES: usize = 30;

/// A note on the slices that have fewer, if there are any.
pub fn too_small(names: &[String]) -> Option<String> {
    const MOST_NAMED: usize = 12;
    let mut list = names[..names.len().min(MOST_NAMED)].join(", ");
    if names.len() > MOST_NAMED {
        list += &format!(" and {} more", names.len() - MOST_NAMED);
    }
    (!names.is_empty())
        .then(|| format!("Too small to tell, with under {FEWEST_SENTENCES} sentences: {list}."))
}

/// How a question uses a slice.
#[derive(Clone, Debug)]
pub struct Cut {
    pub slice: Arc<Slice>,
    /// If only the words with these values count.
    pub allowed: Option<Vec<String>>,
    /// Whether each value has a bucket of its own.
    pub is_key: bool,
}

impl Cut {
    pub fn by(slice: Arc<Slice>) -> Self {
        Self {
            slice,
            allowed: None,
            is_key: true,
        }
    }

    pub fn allows(&self, value: &Value) -> bool {
        self.allowed
            .as_ref()
            .is_none_or(|allowed| allowed.contains(&Slice::value_name(value)))
    }
}

/// Some words, and their scores.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Bucket {
    /// Such as `11-20` or `nsubj`. The facet's comes before the slices'.
    pub names: Vec<String>,
    /// Its scored gold words; or for a range of sentence lengths, its sentences.
    pub count: usize,
    /// The hits and the total of each score. For arcs and labels, `las` is the labelled recall.
    pub scores: IndexMap<&'static str, Ratio>,
    /// Those with a scored word in it. Not counted for arcs and labels.
    pub(crate) sentences: usize,
    /// If they were asked for, the counts in each sentence of the set.
    pub(crate) series: HashMap<&'static str, Vec<Ratio>>,
}

impl Bucket {
    /// For the sentence with this number.
    fn set_counts(&mut self, name: &'static str, number: usize, ratio: Ratio, words: &Words) {
        let series = self.series.entry(name).or_default();
        series.resize(
            words.gold.sentences.last().map_or(0, |last| last.number),
            Ratio::default(),
        );
        series[number - 1] = ratio;
    }

    /// In percent.
    pub fn score(&self, name: &str) -> Option<f64> {
        self.scores.get(name)?.percent()
    }
}

/// The words that a score counts, and those of them that are right.
fn conditions(score: &str) -> [Expr; 2] {
    let scored = col("scored");
    let labelled = col("scored").and(col("gold_label").is_not_null());
    let is_zero = |name: &str| col(name).eq(lit(0));
    match score {
        "uas" | UNLABELLED_PRECISION => [scored, col("right_head")],
        "las" | "precision" => [labelled, col("right_arc")],
        "lac" => [labelled, col("right_label")],
        "nonroot" => [scored.and(is_zero("gold_head").not()), col("right_head")],
        "root" => [is_zero("gold_head"), col("right_head")],
        "leaf" => [
            scored.and(is_zero("gold_children")),
            is_zero("predicted_children"),
        ],
        tag => {
            let gold = col(format!("gold_{tag}"));
            [
                gold.clone().is_not_null(),
                gold.eq(col(format!("predicted_{tag}"))),
            ]
        }
    }
}

/// For each combination of the keys' values among the words that the cuts allow, the counts of each pair of
/// conditions. The values of the cuts that are keys come first.
pub fn count(
    words: &Words,
    cuts: &[Cut],
    keys: &[Expr],
    conditions: &[[Expr; 2]],
) -> Result<IndexMap<Vec<Value>, Vec<Ratio>>> {
    let keys: Vec<Expr> = cuts
        .iter()
        .map(|cut| &cut.slice.expression)
        .chain(keys)
        .cloned()
        .collect();
    let key_names: Vec<String> = (0..keys.len())
        .map(|place| format!("key {place}"))
        .collect();
    let mut derived: Vec<Expr> = keys
        .into_iter()
        .zip(&key_names)
        .map(|(key, name)| key.alias(name))
        .collect();
    let mut sums = Vec::new();
    for [counted, right] in conditions.iter().cloned() {
        for condition in [counted.clone().and(right), counted] {
            let name = format!("sum {}", sums.len());
            derived.push(condition.cast(DataType::Int32).alias(&name));
            sums.push(col(name).sum());
        }
    }

    let frame = words_frame(words, &columns_of(&derived))?
        .lazy()
        .with_columns(derived);
    let grouped = frame
        .group_by(Vec::from_iter(key_names.iter().map(col)))
        .agg(sums);
    let grouped = collect(grouped).map_err(|error| match cuts {
        [only] => only.slice.fault(&error),
        _ => error,
    })?;

    let (keys, sums) = grouped.columns().split_at(key_names.len());
    let keys: Vec<Vec<Value>> = keys.iter().map(values_of).collect();
    let sums: Vec<Vec<f64>> = sums.iter().map(numbers_of).collect::<Result<_>>()?;
    let mut counts: IndexMap<Vec<Value>, Vec<Ratio>> = IndexMap::new();
    for row in 0..grouped.height() {
        if !cuts
            .iter()
            .zip(&keys)
            .all(|(cut, values)| cut.allows(&values[row]))
        {
            continue;
        }
        let is_shown = |place: &usize| cuts.get(*place).is_none_or(|cut| cut.is_key);
        let shown = (0..keys.len())
            .filter(is_shown)
            .map(|place| keys[place][row].clone());
        let ratios = counts
            .entry(shown.collect())
            .or_insert_with(|| vec![Ratio::default(); conditions.len()]);
        for (ratio, pair) in ratios.iter_mut().zip(sums.chunks(2)) {
            *ratio += Ratio {
                hits: pair[0][row],
                total: pair[1][row],
            };
        }
    }
    Ok(counts)
}

/// Sorts by the first value, and then by the next.
pub fn sort_by_keys<T>(map: &mut IndexMap<Vec<Value>, T>) {
    map.sort_by(|one, _, other, _| {
        let orders = one
            .iter()
            .zip(other)
            .map(|(one, other)| in_order(one, other));
        orders
            .reduce(std::cmp::Ordering::then)
            .unwrap_or(std::cmp::Ordering::Equal)
    });
}

/// Takes a set of words whole, or piece by piece.
pub struct Breakdown {
    facet: Option<Facet>,
    cuts: Vec<Cut>,
    scores: Vec<&'static str>,
    keeps_series: bool,
    /// By the slices' values, and then the facet's.
    buckets: IndexMap<Vec<Value>, Bucket>,
}

impl Breakdown {
    /// It counts only these `scores`.
    pub fn new(facet: Option<Facet>, cuts: Vec<Cut>, scores: &[&'static str]) -> Self {
        Self {
            facet,
            cuts,
            scores: scores.to_vec(),
            keeps_series: false,
            buckets: IndexMap::new(),
        }
    }

    /// A series ends with the last piece that has words in its bucket.
    #[must_use]
    pub fn with_series(self, keeps_series: bool) -> Self {
        Self {
            keeps_series,
            ..self
        }
    }

    fn is_of_arcs(&self) -> bool {
        matches!(self.facet, Some(Facet::ArcLength | Facet::Label))
    }

    pub fn add(&mut self, words: &Words) -> Result<()> {
        if self.is_of_arcs() {
            self.add_arcs(words)
        } else {
            self.add_sentences(words)
        }
    }

    /// An arc counts for recall by its gold length or label, and for precision by its own.
    fn add_arcs(&mut self, words: &Words) -> Result<()> {
        let has_precision = self
            .scores
            .iter()
            .any(|score| !["uas", "las"].contains(score));
        let sides = [
            ("gold", ["uas", "las"]),
            ("predicted", [UNLABELLED_PRECISION, "precision"]),
        ];
        for (tree, scores) in sides.into_iter().take(1 + usize::from(has_precision)) {
            let mut keys = Vec::from_iter(self.facet.map(|facet| facet.key(tree)));
            keys.extend(self.keeps_series.then(|| col("sentence")));
            for (mut keys, ratios) in count(words, &self.cuts, &keys, &scores.map(conditions))? {
                if ratios[0].total == 0.0 {
                    continue;
                }
                let number = keys
                    .pop_if(|_| self.keeps_series)
                    .and_then(|number| number.as_u64());
                let bucket = self.buckets.entry(keys).or_default();
                if let Some(number) = number {
                    for (name, &ratio) in scores.into_iter().zip(&ratios) {
                        bucket.set_counts(name, number as usize, ratio, words);
                    }
                }
                for (name, ratio) in [
                    (scores[0], ratios[0]),
                    (scores[1], ratios[1]),
                    ("f1", ratios[1]),
                ] {
                    *bucket.scores.entry(name).or_default() += ratio;
                }
                bucket.count += if tree == "gold" {
                    ratios[1].total as usize
                } else {
                    0
                };
            }
        }
        Ok(())
    }

    fn add_sentences(&mut self, words: &Words) -> Result<()> {
        let summed = self
            .scores
            .iter()
            .copied()
            .filter(|score| !["uas", "complete"].contains(score));
        let summed: Vec<&str> = ["uas"].into_iter().chain(summed).collect();
        let facet = self.facet.map(|facet| facet.key("gold"));
        let keys: Vec<Expr> = facet.into_iter().chain([col("sentence")]).collect();
        let all_conditions: Vec<_> = summed.iter().copied().map(conditions).collect();

        for (mut keys, ratios) in count(words, &self.cuts, &keys, &all_conditions)? {
            let number = keys.pop().and_then(|number| number.as_u64()).unwrap_or(1) as usize;
            let bucket = self.buckets.entry(keys).or_default();
            let heads = ratios[0];
            bucket.sentences += usize::from(heads.total > 0.0);
            // A sentence with only unscored words in a slice is no part of it.
            let is_member = self.cuts.is_empty() || heads.total > 0.0;
            bucket.count += if self.facet.is_some() {
                usize::from(is_member)
            } else {
                heads.total as usize
            };
            let complete = (
                "complete",
                Ratio::of(is_member.then_some(heads.hits == heads.total)),
            );
            for (name, ratio) in summed.iter().copied().zip(ratios).chain([complete]) {
                *bucket.scores.entry(name).or_default() += ratio;
                if self.keeps_series && self.scores.contains(&name) {
                    bucket.set_counts(name, number, ratio, words);
                }
            }
        }
        Ok(())
    }

    /// In the order of their values.
    pub fn buckets(mut self) -> Vec<Bucket> {
        sort_by_keys(&mut self.buckets);
        let finish = |(mut keys, mut bucket): (Vec<Value>, Bucket)| {
            if let Some(facet) = self.facet {
                bucket
                    .names
                    .extend(keys.pop().map(|key| facet.bucket_name(&key)));
            }
            bucket.names.extend(keys.iter().map(Slice::value_name));
            let counts = |&name| (name, bucket.scores.get(name).copied().unwrap_or_default());
            bucket.scores = self.scores.iter().map(counts).collect();
            bucket
        };
        self.buckets.into_iter().map(finish).collect()
    }
}
