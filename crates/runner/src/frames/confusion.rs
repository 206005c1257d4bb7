//! Which labels are taken for which.

use std::cmp::Reverse;
use std::collections::HashMap;

use anyhow::Result;
use espalier_corpus::score::Ratio;
use espalier_systems::Value;
use indexmap::IndexMap;
use polars::prelude::col;

use super::breakdown::{Cut, count, sort_by_keys};
use super::facet::Facet;
use super::slice::Slice;
use super::words::Words;
use crate::values::text_of;

/// One label that was given in the place of another.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConfusedPair {
    /// The right label.
    pub gold: String,
    /// The label that the parse has.
    pub predicted: String,
    /// The words to which that happened.
    pub count: usize,
    /// Their percentage of all words with the gold label.
    pub share: f64,
    /// The percentage of them that have the right head, so that the label is all that is wrong.
    pub same_head: f64,
    pub(crate) slice_values: Vec<String>,
}

#[derive(Default)]
pub struct Confusion {
    cuts: Vec<Cut>,
    /// The right heads, by the slices' values, the gold label and the predicted one.
    counts: IndexMap<Vec<Value>, Ratio>,
}

impl Confusion {
    pub fn within(cuts: Vec<Cut>) -> Self {
        Self {
            cuts,
            counts: IndexMap::new(),
        }
    }

    pub fn add(&mut self, words: &Words) -> Result<()> {
        let labels = ["gold", "predicted"].map(|tree| Facet::Label.key(tree));
        for (keys, ratios) in count(
            words,
            &self.cuts,
            &labels,
            &[[col("scored"), col("right_head")]],
        )? {
            *self.counts.entry(keys).or_default() += ratios[0];
        }
        Ok(())
    }

    /// The pairs of different labels, the most frequent first.
    pub fn pairs(mut self) -> Vec<ConfusedPair> {
        sort_by_keys(&mut self.counts);
        let mut with_gold_label: HashMap<&[Value], f64> = HashMap::new();
        for (keys, heads) in &self.counts {
            *with_gold_label.entry(&keys[..keys.len() - 1]).or_default() += heads.total;
        }
        let mut pairs = Vec::new();
        for (keys, heads) in &self.counts {
            if let ([slices @ .., gold, predicted], Some(same_head)) = (&keys[..], heads.percent())
                && gold != predicted
            {
                pairs.push(ConfusedPair {
                    gold: text_of(gold),
                    predicted: text_of(predicted),
                    count: heads.total as usize,
                    share: 100.0 * heads.total / with_gold_label[&keys[..keys.len() - 1]],
                    same_head,
                    slice_values: slices.iter().map(Slice::value_name).collect(),
                });
            }
        }
        pairs.sort_by_key(|pair| Reverse(pair.count));
        pairs
    }
}
