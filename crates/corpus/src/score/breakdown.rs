use std::collections::BTreeMap;

use super::{Gold, Metric, Ratio, Scores};
use crate::tree::Tree;

/// A way to divide the test set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Facet {
    /// By words in the sentence, punctuation included.
    SentenceLength,
    /// By the distance from a word to its head.
    ArcLength,
    /// By label.
    Label,
}

impl Facet {
    /// Every facet.
    pub const ALL: &[Self] = &[Self::SentenceLength, Self::ArcLength, Self::Label];

    /// The name in result files and experiments.
    pub fn name(self) -> &'static str {
        ["sentence_length", "arc_length", "label"][self as usize]
    }

    /// The names of the figures that each of its buckets has.
    pub fn measures(self) -> Vec<&'static str> {
        match self {
            Self::SentenceLength => Metric::ALL.iter().map(|metric| metric.name()).collect(),
            _ => vec!["uas", "las", "precision", "f1"],
        }
    }
}

/// One part of the test set, and its scores.
#[derive(Clone, Debug, PartialEq)]
pub struct Bucket {
    /// Such as `11-20` or `nsubj`.
    pub name: String,
    /// The gold sentences or arcs in it.
    pub count: usize,
    /// Percentages in the order of [`Facet::measures`]. For arcs, LAS is labelled recall.
    pub values: Vec<Option<f64>>,
}

#[derive(Default)]
struct Counts {
    sentences: Scores,
    unlabelled: Ratio,
    recall: Ratio,
    precision: Ratio,
    unlabelled_precision: Ratio,
}

/// Scores by one facet, gathered a sentence at a time.
pub struct Breakdown {
    facet: Facet,
    /// Keyed by rank first, so that ranges come out in numeric order.
    buckets: BTreeMap<(usize, String), Counts>,
}

impl Breakdown {
    /// Starts with no sentences.
    pub fn new(facet: Facet) -> Self {
        Self {
            facet,
            buckets: BTreeMap::new(),
        }
    }

    /// Adds a parse.
    pub fn add(&mut self, gold: &Gold, parse: &Tree) {
        if self.facet == Facet::SentenceLength {
            let key = range_of(parse.heads.len() - 1, &[10, 20, 30, 40]);
            self.buckets.entry(key).or_default().sentences += gold.score(parse);
            return;
        }
        let facet = self.facet;
        for &word in &gold.scored {
            let key = |tree: &Tree| match (facet, tree.heads[word]) {
                (Facet::Label, _) => (0, gold.convention.label(&tree.labels[word]).to_owned()),
                (_, 0) => (0, "root".to_owned()),
                (_, head) => range_of(head.abs_diff(word), &[1, 2, 6, 10]),
            };
            let attached = gold.same_head(parse, word);
            let right = Ratio::of(
                gold.has_label(word)
                    .then(|| attached && gold.same_label(parse, word)),
            );
            let counts = self.buckets.entry(key(&gold.tree)).or_default();
            counts.unlabelled += Ratio::of([attached]);
            counts.recall += right;
            let counts = self.buckets.entry(key(parse)).or_default();
            counts.precision += right;
            counts.unlabelled_precision += Ratio::of([attached]);
        }
    }

    /// The buckets that hold anything, in order.
    pub fn buckets(&self) -> Vec<Bucket> {
        let bucket = |((_, name), counts): (&(usize, String), &Counts)| {
            let (count, ratios) = if self.facet == Facet::SentenceLength {
                (
                    counts.sentences.get(Metric::Complete).total,
                    counts.sentences.0.to_vec(),
                )
            } else {
                let f1 = [counts.recall, counts.precision].into_iter().sum();
                (
                    counts.recall.total,
                    vec![counts.unlabelled, counts.recall, counts.precision, f1],
                )
            };
            Bucket {
                name: name.clone(),
                count: count as usize,
                values: ratios.into_iter().map(Ratio::percent).collect(),
            }
        };
        self.buckets.iter().map(bucket).collect()
    }

    /// For each of the [buckets](Self::buckets), the percentage of the parse's arcs in it that have the right head.
    pub fn unlabelled_precisions(&self) -> Vec<Option<f64>> {
        self.buckets
            .values()
            .map(|counts| counts.unlabelled_precision.percent())
            .collect()
    }
}

fn range_of(value: usize, upper_bounds: &[usize]) -> (usize, String) {
    let low = upper_bounds
        .iter()
        .rfind(|&&bound| bound < value)
        .map_or(1, |bound| bound + 1);
    let name = match upper_bounds.iter().find(|&&bound| bound >= value) {
        None => format!("{low}+"),
        Some(&high) if high == low => low.to_string(),
        Some(high) => format!("{low}-{high}"),
    };
    (low, name)
}
