//! What the report's script reads. All words are judged here, so that the page cannot disagree with the tables.

use std::collections::HashSet;

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

use super::words::WordData;
use crate::corpora::facts;
use crate::metrics;
use crate::results::records::{Record, ScoredRuns};

pub fn of(results: &ScoredRuns) -> Result<Value> {
    let records = &results.records;
    let names: IndexSet<&str> = results
        .experiment
        .configurations
        .iter()
        .flat_map(|made| made.key.names())
        .collect();
    let tells_apart = |key: &&str| {
        // A setting that only tells systems apart adds nothing to their names.
        let values: HashSet<_> = results
            .experiment
            .configurations
            .iter()
            .map(|made| (made.key.text("system"), made.key.text(key)))
            .collect();
        ["run", "corpus"].contains(key)
            || values.len()
                > values
                    .iter()
                    .map(|(system, _)| system)
                    .collect::<HashSet<_>>()
                    .len()
    };
    let keys: Vec<&str> = names
        .iter()
        .copied()
        .filter(|key| !facts::KEYS.contains(key))
        .filter(tells_apart)
        .collect();
    let metrics: Vec<_> = metrics::OF_RUNS
        .iter()
        .filter(|metric| {
            records
                .iter()
                .any(|record| record.scored.values.contains_key(metric.name))
        })
        .collect();

    let words = WordData::of(results)?;

    // A run has the place of its value for each setting.
    let mut settings: IndexMap<&str, IndexSet<String>> =
        names.iter().map(|&name| (name, IndexSet::new())).collect();
    let run = |(record, details): (&Record, Value)| {
        let values = keys.iter().map(|key| record.configuration.key.text(key));
        json!({
            "keys": values.chain([Some(record.seed.to_string()), Some(record.set.name.clone())]).collect::<Vec<_>>(),
            "values": metrics.iter().map(|metric| record.scored.values.get(metric.name).filter(|_| !record.configuration.was_given(metric.name)).copied().map(rounded)).collect::<Vec<_>>(),
            "settings": settings.iter_mut()
                .map(|(name, values)| Some(values.insert_full(record.configuration.key.text(name)?).0))
                .collect::<Vec<_>>(),
            "details": details,
            "seesGold": record.sees_gold(&results.experiment.configurations),
        })
    };
    let runs: Vec<Value> = records.iter().zip(words.details).map(run).collect();
    Ok(json!({
        "keys": keys.iter().copied().chain(["seed", "split"]).collect::<Vec<_>>(),
        "metrics": metrics.iter().map(|metric| json!({ "name": metric.name, "heading": metric.heading })).collect::<Vec<_>>(),
        "runs": runs,
        "settings": Vec::from_iter(settings),
        "labels": words.labels,
        "sets": Vec::from_iter(words.sets.into_values().map(|set| set.data)),
        "unseen": words.unseen,
    }))
}

fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
