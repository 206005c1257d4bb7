//! What the report's script reads. All scoring is done here, so that the page cannot disagree with the tables.

use std::collections::HashSet;

use espalier_corpus::Column;
use espalier_corpus::score::{Breakdown, Facet, Gold};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

use crate::corpora::PartId;
use crate::metrics;
use crate::results::records::{Record, ScoredRuns};

/// Later runs go without trees, which keeps the file to a few megabytes.
const MAX_FAULTS: usize = 250_000;
/// Later runs go without breakdowns.
const MAX_COMPARABLE: usize = 1000;

pub fn of(results: &ScoredRuns) -> Value {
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
    let keys: Vec<&str> = names.into_iter().filter(tells_apart).collect();
    let metrics: Vec<_> = metrics::OF_RUNS
        .iter()
        .filter(|metric| {
            records
                .iter()
                .any(|record| record.scored.values.contains_key(metric.name))
        })
        .collect();

    let mut page = Page {
        results,
        labels: IndexSet::new(),
        sets: IndexMap::new(),
        faults: 0,
    };
    let mut details = vec![Value::Null; records.len()];
    let mut comparable: Vec<usize> = (0..records.len())
        .filter(|&index| {
            !records[index].configuration.is_oracle() && !records[index].scored.has_other_words()
        })
        .collect();
    comparable.sort_by_key(|&index| records[index].set.is_dev());
    for index in comparable.into_iter().take(MAX_COMPARABLE) {
        details[index] = page.details(&records[index]);
    }
    let run = |(record, details): (&Record, Value)| {
        let values = keys.iter().map(|key| record.configuration.key.text(key));
        json!({
            "keys": values.chain([Some(record.seed.to_string()), Some(record.set.name.clone())]).collect::<Vec<_>>(),
            "values": metrics.iter().map(|metric| record.scored.values.get(metric.name).filter(|_| !record.configuration.was_given(metric.name)).copied().map(rounded)).collect::<Vec<_>>(),
            "details": details,
            "seesGold": record.sees_gold(&results.experiment.configurations),
        })
    };
    json!({
        "keys": keys.iter().copied().chain(["seed", "split"]).collect::<Vec<_>>(),
        "metrics": metrics.iter().map(|metric| json!({ "name": metric.name, "heading": metric.heading })).collect::<Vec<_>>(),
        "runs": records.iter().zip(details).map(run).collect::<Vec<_>>(),
        "labels": page.labels,
        "sets": page.sets.into_values().collect::<Vec<_>>(),
    })
}

fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

struct Page<'a> {
    results: &'a ScoredRuns<'a>,
    labels: IndexSet<&'a str>,
    sets: IndexMap<&'a PartId, Value>,
    faults: usize,
}

impl<'a> Page<'a> {
    fn details(&mut self, record: &'a Record) -> Value {
        let gold = self.results.gold(record.set);
        let breakdown = |&facet: &Facet| {
            let mut breakdown = Breakdown::new(facet);
            for (gold, tree) in gold.iter().zip(&record.scored.trees) {
                breakdown.add(gold, tree);
            }
            let las = facet
                .measures()
                .iter()
                .position(|&name| name == "las")
                .unwrap_or_default();
            let buckets = breakdown
                .buckets()
                .into_iter()
                .filter(|bucket| bucket.count > 0);
            (
                facet.name().to_owned(),
                buckets
                    .map(|bucket| {
                        json!([bucket.name, bucket.count, bucket.values[las].map(rounded)])
                    })
                    .collect(),
            )
        };
        let mut details: serde_json::Map<String, Value> =
            Facet::ALL.iter().map(breakdown).collect();
        details.insert("set".to_owned(), self.set(record).into());
        if record.seed == record.configuration.seeds[0] && self.faults < MAX_FAULTS {
            match self.results.experiment.may_quote(&record.set.part.corpus) {
                true => details.insert("changes".to_owned(), self.changes(gold, record).into()),
                false => details.insert("errors".to_owned(), self.errors(gold, record).into()),
            };
        }
        details.into()
    }

    /// How many each sentence has. Trees without their words would tell a reader nothing.
    fn errors(&mut self, gold: &[Gold], record: &Record) -> Vec<usize> {
        self.faults += gold.len();
        gold.iter()
            .zip(&record.scored.trees)
            .map(|(gold, tree)| gold.wrong_arcs(tree).count())
            .collect()
    }

    /// For each sentence, three numbers for each word whose arc is not the gold one: the word, its head,
    /// and its label times two, plus one if the convention counts it as an error.
    fn changes(&mut self, gold: &[Gold], record: &'a Record) -> Vec<Vec<usize>> {
        let mut all = Vec::new();
        for (gold, tree) in gold.iter().zip(&record.scored.trees) {
            let wrong = gold.wrong_arcs(tree).collect::<Vec<_>>();
            let right = gold.tree();
            let differs = |&word: &usize| {
                tree.heads[word] != right.heads[word] || tree.labels[word] != right.labels[word]
            };
            let change = |word: usize| {
                let label = self.labels.insert_full(&tree.labels[word]).0;
                [
                    word,
                    tree.heads[word],
                    2 * label + usize::from(wrong.contains(&word)),
                ]
            };
            all.push(
                (1..tree.heads.len())
                    .filter(differs)
                    .flat_map(change)
                    .collect::<Vec<_>>(),
            );
        }
        self.faults += all.iter().map(Vec::len).sum::<usize>() / 3;
        all
    }

    /// The place of the record's test set, which is added if it is new.
    fn set(&mut self, record: &'a Record) -> usize {
        let results = self.results;
        let key = &record.set.part;
        let sentence = |(gold, sentence): (&'a Gold, &espalier_corpus::Sentence)| {
            let labels: Vec<usize> = gold.tree().labels[1..]
                .iter()
                .map(|label| self.labels.insert_full(label).0)
                .collect();
            let words = sentence
                .ids()
                .map(|word| sentence.get(word, Column::Form))
                .collect::<Vec<_>>();
            json!([gold.tree().heads[1..], labels, words])
        };
        let sentences = results
            .gold(record.set)
            .iter()
            .zip(results.corpora.sentences(key));
        let entry = self.sets.entry(key);
        let place = entry.index();
        entry.or_insert_with(|| {
            sentences
                .filter(|_| results.experiment.may_quote(&key.corpus))
                .map(sentence)
                .collect()
        });
        place
    }
}
