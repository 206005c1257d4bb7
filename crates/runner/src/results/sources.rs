//! The observations of each [`Source`].

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use espalier_corpus::entities;
use espalier_corpus::score::{Breakdown, ConfusedPair, Confusion, Facet};

use super::records::{Record, ScoredRuns};
use crate::corpora::{PartId, PartName};
use crate::experiment::Source;
use crate::metrics;
use crate::scoring::Ensemble;

pub struct Observation {
    /// The values of the source's own keys.
    pub items: Vec<String>,
    pub values: HashMap<String, f64>,
}

impl Observation {
    fn new<'a>(item: String, values: impl IntoIterator<Item = (&'a str, Option<f64>)>) -> Self {
        Self {
            items: vec![item],
            values: values
                .into_iter()
                .filter_map(|(name, value)| Some((name.to_owned(), value?)))
                .collect(),
        }
    }
}

pub fn observe(source: Source, record: &Record, results: &ScoredRuns) -> Result<Vec<Observation>> {
    Ok(match source {
        Source::Runs => vec![Observation {
            items: Vec::new(),
            values: record.scored.values.clone(),
        }],
        Source::Breakdown(facet) => buckets(facet, record, results),
        Source::Sentences => (0..record.scored.trees.len())
            .map(|index| sentence(index, record))
            .collect(),
        Source::Agreement | Source::SoleWins => {
            let ensemble = results.ensemble(record.configuration, record.seed, record.set);
            ensemble
                .map(|(ensemble, names)| comparison(source, &ensemble, &names))
                .unwrap_or_default()
        }
        Source::Entities => entity_types(record, results)?,
        Source::Confusion => confused_pairs(record, results),
        Source::Epochs => epochs(record),
    })
}

fn comparison(source: Source, ensemble: &Ensemble, names: &[&str]) -> Vec<Observation> {
    if source == Source::Agreement {
        let pair = |(pair, [head, arc]): ([usize; 2], [Option<f64>; 2])| {
            Observation::new(
                pair.map(|member| names[member]).join("+"),
                [("same_head", head), ("same_arc", arc)],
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

fn buckets(facet: Facet, record: &Record, results: &ScoredRuns) -> Vec<Observation> {
    let mut breakdown = Breakdown::new(facet);
    for (gold, tree) in results.gold(record.set).iter().zip(&record.scored.trees) {
        breakdown.add(gold, tree);
    }
    // Buckets that only the parse has would differ from run to run.
    let buckets = breakdown
        .buckets()
        .into_iter()
        .zip(breakdown.unlabelled_precisions());
    buckets
        .filter(|(bucket, _)| bucket.count > 0)
        .map(|(bucket, precision)| {
            let values = facet.measures().into_iter().zip(bucket.values);
            Observation::new(
                bucket.name,
                values.chain([
                    ("count", Some(bucket.count as f64)),
                    (metrics::UNLABELLED_PRECISION, precision),
                ]),
            )
        })
        .collect()
}

fn confused_pairs(record: &Record, results: &ScoredRuns) -> Vec<Observation> {
    let mut confusion = Confusion::default();
    for (gold, tree) in results.gold(record.set).iter().zip(&record.scored.trees) {
        confusion.add(gold, tree);
    }
    let observe = |ConfusedPair {
                       gold,
                       predicted,
                       count,
                       share,
                       same_head,
                       ..
                   }| {
        let values = [
            ("count", count as f64),
            ("share", share),
            ("same_head", same_head),
        ];
        Observation {
            items: vec![gold, predicted],
            values: values.map(|(name, value)| (name.to_owned(), value)).into(),
        }
    };
    confusion.pairs().into_iter().map(observe).collect()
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

fn sentence(index: usize, record: &Record) -> Observation {
    let value = |name: &str| {
        record
            .scored
            .series
            .get(name)
            .and_then(|series| series[index].percent())
    };
    let length = (record.scored.trees[index].heads.len() - 1) as f64;
    let values = [
        ("length", Some(length)),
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
    for sentence in results.corpora.sentences(&train) {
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
