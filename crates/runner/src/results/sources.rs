//! The observations of each [`Source`].

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use espalier_corpus::entities;
use espalier_corpus::score::{Ratio, TAG_COLUMNS};

use super::records::{Record, ScoredRuns};
use super::stored::Needs;
use crate::corpora::{PartId, PartName};
use crate::experiment::{Combination, Query, Source};
use crate::frames::{Basis, Breakdown, Bucket, ConfusedPair, Confusion, Words};
use crate::metrics::{self, Metric};
use crate::scoring::{Ensemble, upper_bound};

#[derive(Default)]
pub struct Observation {
    /// The values of the source's own keys, and then those of the slices.
    pub items: Vec<String>,
    pub values: HashMap<String, f64>,
    /// Only the words of a slice have it.
    pub sample: Option<Sample>,
}

/// What a test on a slice resamples.
pub struct Sample {
    /// Those with a scored word in the slice.
    pub sentences: usize,
    /// Each metric's counts in every sentence of the set, if the query is tested.
    pub series: HashMap<&'static str, Vec<Ratio>>,
}

impl Observation {
    fn new<'a>(item: String, values: impl IntoIterator<Item = (&'a str, Option<f64>)>) -> Self {
        Self::of_items(vec![item], values)
    }

    fn of_items<'a>(
        items: Vec<String>,
        values: impl IntoIterator<Item = (&'a str, Option<f64>)>,
    ) -> Self {
        let values = values
            .into_iter()
            .filter_map(|(name, value)| Some((name.to_owned(), value?)));
        Self {
            items,
            values: values.collect(),
            sample: None,
        }
    }
}

pub fn observe<'a>(
    query: &Query,
    metrics: &[Metric],
    record: &Record<'a>,
    results: &ScoredRuns<'a>,
) -> Result<Vec<Observation>> {
    let source = query.source;
    Ok(match source {
        Source::Runs => {
            let value =
                |metric: &Metric| (metric.name, record.scored.values.get(metric.name).copied());
            vec![Observation::of_items(Vec::new(), metrics.iter().map(value))]
        }
        // Precision would miss the predicted words that stand for no gold word.
        Source::Breakdown(_) | Source::Confusion | Source::Sentences
            if record.scored.has_other_words() =>
        {
            Vec::new()
        }
        Source::Words | Source::Breakdown(_) | Source::Confusion => {
            let training = query
                .cuts
                .iter()
                .any(|cut| cut.slice.reads(Basis::Training));
            let needs = Needs {
                predictions: true,
                training,
            };
            match results.words(record, needs)? {
                Some(words) if source == Source::Confusion => confused_pairs(query, &words)?,
                Some(words) if record.configuration.is_oracle() => observations(
                    query,
                    bounds(query, metrics, record, &words, needs, results)?,
                ),
                Some(words) => observations(
                    query,
                    buckets(
                        query,
                        metrics,
                        record,
                        &words,
                        query.is_tested && source == Source::Words,
                    )?,
                ),
                None => Vec::new(),
            }
        }
        Source::Sentences => {
            let sentences = results.corpora.sentences(&record.set.part)?;
            let lengths = sentences.iter().map(|sentence| sentence.len());
            lengths
                .enumerate()
                .map(|(index, length)| sentence(index, length, record))
                .collect()
        }
        Source::Agreement | Source::SoleWins => {
            let ensemble = results.ensemble(record)?;
            ensemble
                .map(|(ensemble, names)| comparison(source, &ensemble, &names))
                .unwrap_or_default()
        }
        Source::Entities => entity_types(record, results)?,
        Source::Epochs => epochs(record),
    })
}

fn comparison(source: Source, ensemble: &Ensemble, names: &[&str]) -> Vec<Observation> {
    if source == Source::Agreement {
        let pair = |(pair, [head, arc]): ([usize; 2], [espalier_corpus::score::Ratio; 2])| {
            Observation::new(
                pair.map(|member| names[member]).join("+"),
                [("same_head", head.percent()), ("same_arc", arc.percent())],
            )
        };
        return ensemble.agreements().into_iter().map(pair).collect();
    }
    let wins = ensemble.sole_wins();
    let count = |member| Some(wins.iter().filter(|win| win.member == member).count() as f64);
    (0..names.len())
        .map(|member| Observation::new(names[member].to_owned(), [("count", count(member))]))
        .collect()
}

fn buckets(
    query: &Query,
    metrics: &[Metric],
    record: &Record,
    words: &Words,
    keeps_series: bool,
) -> Result<Vec<Bucket>> {
    let facet = match query.source {
        Source::Breakdown(facet) => Some(facet),
        _ => None,
    };
    let is_given_tag = |name: &str| {
        TAG_COLUMNS.iter().any(|(tag, _)| *tag == name) && !record.scored.values.contains_key(name)
    };
    let scores = metrics
        .iter()
        .filter(|metric| metric.is_percentage() && !is_given_tag(metric.name));
    let scores: Vec<&str> = scores.map(|metric| metric.name).collect();
    let mut breakdown =
        Breakdown::new(facet, query.cuts.clone(), &scores).with_series(keeps_series);
    breakdown.add(words)?;
    // Buckets that only the parse has would differ from run to run.
    Ok(breakdown
        .buckets()
        .into_iter()
        .filter(|bucket| bucket.count > 0)
        .collect())
}

/// An oracle's buckets, in which each score is the true bound for those words. Those that have none are left out.
fn bounds<'a>(
    query: &Query,
    metrics: &[Metric],
    oracle: &Record<'a>,
    words: &Words,
    needs: Needs,
    results: &ScoredRuns<'a>,
) -> Result<Vec<Bucket>> {
    /// Those that are highest for any words where each has its best arc.
    const OF_ARCS: [&str; 5] = ["uas", "las", "nonroot", "root", "complete"];
    let mut own = buckets(query, metrics, oracle, words, true)?;
    let is_of_gold = query
        .cuts
        .iter()
        .all(|cut| cut.slice.first_column_of_runs().is_none());
    if oracle.configuration.combination() == Some(Combination::WordOracle) || !is_of_gold {
        for bucket in &mut own {
            bucket
                .scores
                .retain(|name, _| is_of_gold && OF_ARCS.contains(name));
        }
        return Ok(own);
    }

    let mut members = Vec::new();
    for member in results.members(oracle).unwrap_or_default() {
        let words = results.words(member, needs)?;
        members.extend(
            words
                .map(|words| buckets(query, metrics, oracle, &words, true))
                .transpose()?,
        );
    }
    for bucket in &mut own {
        let alike = Vec::from_iter(
            members
                .iter()
                .flatten()
                .filter(|other| other.names == bucket.names),
        );
        bucket.scores.retain(|&name, score| {
            let series: Option<Vec<&[Ratio]>> = alike
                .iter()
                .map(|member| member.series.get(name).map(Vec::as_slice))
                .collect();
            let Some(series) = series.filter(|series| !series.is_empty()) else {
                return false;
            };
            let bound = upper_bound(&series, &[]);
            *score = bound.iter().copied().sum();
            bucket.series.insert(name, bound);
            true
        });
    }
    Ok(own)
}

fn observations(query: &Query, buckets: Vec<Bucket>) -> Vec<Observation> {
    let observe = |bucket: Bucket| {
        let values = bucket
            .scores
            .iter()
            .map(|(&name, ratio)| (name, ratio.percent()));
        let mut observation = Observation::of_items(
            bucket.names,
            values.chain([("count", Some(bucket.count as f64))]),
        );
        if query.source == Source::Words {
            observation.sample = Some(Sample {
                sentences: bucket.sentences,
                series: bucket.series,
            });
        }
        observation
    };
    buckets.into_iter().map(observe).collect()
}

fn confused_pairs(query: &Query, words: &Words) -> Result<Vec<Observation>> {
    let mut confusion = Confusion::within(query.cuts.clone());
    confusion.add(words)?;
    let observe = |pair: ConfusedPair| {
        let values = [
            ("count", pair.count as f64),
            ("share", pair.share),
            ("same_head", pair.same_head),
        ];
        let items = [pair.gold, pair.predicted]
            .into_iter()
            .chain(pair.slice_values);
        Observation::of_items(
            items.collect(),
            values.map(|(name, value)| (name, Some(value))),
        )
    };
    Ok(confusion.pairs().into_iter().map(observe).collect())
}

fn epochs(record: &Record) -> Vec<Observation> {
    let scores = record
        .scored
        .values
        .iter()
        .filter_map(|(name, &score)| Some((espalier_systems::epoch_of(name)?, score)));
    let observe = |(epoch, score): (usize, f64)| {
        Observation::new(epoch.to_string(), [(metrics::DEV_SCORE, Some(score))])
    };
    scores
        .collect::<BTreeMap<_, _>>()
        .into_iter()
        .map(observe)
        .collect()
}

fn sentence(index: usize, length: usize, record: &Record) -> Observation {
    let value = |name: &str| {
        record
            .scored
            .series
            .get(name)
            .and_then(|series| series[index].percent())
    };

    let values = [
        ("length", Some(length as f64)),
        ("ms", value(metrics::MS_PER_SENTENCE)),
        ("uas", value("uas")),
        ("las", value("las")),
    ];
    Observation::new((index + 1).to_string(), values)
}

fn entity_types(record: &Record, results: &ScoredRuns) -> Result<Vec<Observation>> {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    let corpus = &record.configuration.key.corpus;
    let train = PartId::new(
        corpus,
        results.experiment.corpora[corpus].part_or_all(PartName::Train),
    );
    for sentence in results.corpora.sentences(&train)?.iter() {
        for (_, kind) in entities::segments(&entities::bio_tags(sentence)?) {
            *counts.entry(kind.to_owned()).or_default() += 1;
        }
    }
    let total = counts.values().sum::<usize>() as f64;
    let mut ranked: Vec<_> = counts.into_iter().collect();
    ranked.sort_by_key(|&(_, count)| Reverse(count));
    let row = |(kind, count)| {
        Observation::new(
            kind,
            [
                ("count", Some(count as f64)),
                ("share", Some(100.0 * count as f64 / total)),
            ],
        )
    };
    Ok(ranked.into_iter().map(row).collect())
}
