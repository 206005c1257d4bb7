//! Scores every run.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use espalier_corpus::catalogue::Split;
use espalier_corpus::score::{Gold, Metric, Ratio};
use espalier_corpus::{Tree, roles};
use rayon::prelude::*;

use super::combine::Panel;
use crate::corpora::Corpus;
use crate::experiment::{Configuration, Experiment, Origin, Point, Query, TestSet};
use crate::metrics;
use crate::store::Store;
use crate::sweep::{Parsed, Plan, Prediction, Status};

/// A configuration's place, the configuration, and a seed.
type RunOf<'a> = (usize, &'a Configuration, u64);

/// One run on one test set: a row of `runs.csv`.
pub struct Record<'a> {
    pub configuration: &'a Configuration,
    /// The configuration's place in the experiment.
    pub index: usize,
    pub seed: u64,
    pub set: &'a TestSet,
    pub trees: Vec<Arc<Tree>>,
    pub values: HashMap<String, f64>,
    /// The counts in each sentence, for the metrics that can be tested.
    pub series: HashMap<String, Vec<Ratio>>,
}

impl<'a> Record<'a> {
    fn new((index, configuration, seed): RunOf<'a>, set: &'a TestSet, trees: Vec<Arc<Tree>>, gold: &[Gold]) -> Self {
        let scores: Vec<_> = gold.iter().zip(&trees).map(|(gold, tree)| gold.score(tree)).collect();
        let mut record =
            Self { configuration, index, seed, set, trees, values: HashMap::new(), series: HashMap::new() };
        for &metric in Metric::ALL {
            record.add_series(metric.name(), scores.iter().map(|scores| scores.get(metric)).collect());
        }
        record
    }

    fn add_series(&mut self, name: &str, series: Vec<Ratio>) {
        self.values.extend(series.iter().copied().sum::<Ratio>().percent().map(|value| (name.to_owned(), value)));
        self.series.insert(name.to_owned(), series);
    }

    fn add_parsing(&mut self, counts: Vec<(String, Vec<(f64, f64)>)>, seconds: &[f64]) {
        for (name, series) in counts {
            self.add_series(&name, series.into_iter().map(|(hits, total)| Ratio { hits, total }).collect());
        }
        if let [Some(las), Some(precision), Some(recall)] =
            ["las", roles::SCORES[0], roles::SCORES[1]].map(|name| self.values.get(name).copied())
        {
            self.values.insert(roles::MACRO_F1.to_owned(), roles::macro_f1(las, precision, recall));
        }
        // Milliseconds out of 100, so that the "percentage" is the mean time.
        self.add_series(
            metrics::MS_PER_SENTENCE,
            seconds.iter().map(|time| Ratio { hits: 1e3 * time, total: 100.0 }).collect(),
        );
        let (total, words) =
            (seconds.iter().sum::<f64>(), self.trees.iter().map(|tree| tree.heads.len() - 1).sum::<usize>());
        self.values.insert(metrics::PARSE_SECONDS.to_owned(), total);
        self.values.extend((total > 0.0).then(|| (metrics::WORDS_PER_SECOND.to_owned(), words as f64 / total)));
    }

    pub fn point(&self) -> Point<'a> {
        Point { configuration: self.configuration, split: &self.set.name, item: None }
    }
}

pub struct Results<'a> {
    pub experiment: &'a Experiment,
    pub corpora: &'a [Corpus],
    /// In the order of the experiment file. Skipped and failed runs have none.
    pub records: Vec<Record<'a>>,
    /// The runs, by configuration and seed, whose jobs left no result.
    pub failed: Vec<(&'a Configuration, u64)>,
    gold: HashMap<(usize, Split), Vec<Gold>>,
}

impl<'a> Results<'a> {
    pub fn gather(experiment: &'a Experiment, plan: &Plan<'a>, store: &Store) -> Result<Self> {
        let mut results =
            Self { experiment, corpora: plan.corpora, records: Vec::new(), failed: Vec::new(), gold: HashMap::new() };
        for (index, corpus) in plan.corpora.iter().enumerate() {
            for split in [Split::Dev, Split::Test] {
                let gold =
                    corpus.part(split).sentences.iter().map(|sentence| Gold::new(sentence, experiment.convention));
                results.gold.insert((index, split), gold.collect::<Result<_, _>>()?);
            }
        }
        let configurations = experiment.configurations.iter().enumerate();
        let runs: Vec<_> =
            configurations.flat_map(|(index, made)| made.seeds.iter().map(move |&seed| (index, made, seed))).collect();
        let (combined, parsed): (Vec<_>, Vec<_>) =
            runs.into_iter().partition(|(_, made, _)| matches!(made.origin, Origin::Combined { .. }));
        let score = |&run: &RunOf<'a>| match plan.parse_job(run.0, run.2) {
            // A damaged entry that could not be rebuilt is a failed run too.
            Some(job) if job.status == Status::Stored || store.has_gained(job.key) => {
                Ok(Some(results.score(run, store.get(job.key)?)))
            }
            Some(_) => Ok(None),
            None => {
                let sets = run.1.test_sets.iter().zip(plan.imported.get(&run.0).into_iter().flatten());
                Ok(Some(sets.map(|(set, trees)| Record::new(run, set, trees.clone(), results.gold(set))).collect()))
            }
        };
        let scored: Vec<Option<Vec<Record>>> = parsed.par_iter().map(score).collect::<Result<_>>()?;
        let failed = parsed.iter().zip(&scored).filter(|(_, records)| records.is_none());
        results.failed.extend(failed.map(|(&(_, configuration, seed), _)| (configuration, seed)));
        results.records.extend(scored.into_iter().flatten().flatten());

        let failed = combined.iter().filter(|&&(_, configuration, seed)| {
            let has_failed = |(member, seed): (&Configuration, u64)| {
                results.failed.iter().any(|&(run, own)| std::ptr::eq(run, member) && own == seed)
            };
            results.members(configuration, seed).any(has_failed)
        });
        let failed: Vec<_> = failed.map(|&(_, configuration, seed)| (configuration, seed)).collect();
        results.failed.extend(failed);
        let records: Vec<Vec<Record>> = combined.par_iter().map(|&run| results.combine(run)).collect();
        results.records.extend(records.into_iter().flatten());
        Ok(results)
    }

    /// What the query would have selected from the runs that failed.
    pub fn failed_in(&self, query: &Query) -> impl Iterator<Item = Point<'a>> {
        let points = |&(configuration, _): &(&'a Configuration, u64)| {
            configuration.test_sets.iter().map(move |set| Point { configuration, split: &set.name, item: None })
        };
        self.failed.iter().flat_map(points).filter(|&point| query.selects(point))
    }

    /// The runs of a combination. Their seeds are paired in order, and a member with fewer seeds repeats them.
    fn members(&self, combined: &'a Configuration, seed: u64) -> impl Iterator<Item = (&'a Configuration, u64)> {
        let members = if let Origin::Combined { members, .. } = &combined.origin { &members[..] } else { &[] };
        let rank = combined.seeds.iter().position(|&known| known == seed).unwrap_or_default();
        let all = &self.experiment.configurations;
        members.iter().map(move |&(_, index)| (&all[index], all[index].seeds[rank % all[index].seeds.len()]))
    }

    /// The members of a combination, unless one has no result.
    pub fn panel(&self, combined: &'a Configuration, seed: u64, set: &TestSet) -> Option<(Panel<'_>, Vec<&'a str>)> {
        let Origin::Combined { members, .. } = &combined.origin else { return None };
        let trees = |(member, seed): (&Configuration, u64)| {
            let is_wanted = |record: &&Record| {
                std::ptr::eq(record.configuration, member) && record.seed == seed && record.set == set
            };
            self.records.iter().find(is_wanted).map(|record| record.trees.as_slice())
        };
        let panel =
            Panel { gold: self.gold(set), members: self.members(combined, seed).map(trees).collect::<Option<_>>()? };
        Some((panel, members.iter().map(|(name, _)| name.as_str()).collect()))
    }

    fn combine(&self, run @ (_, configuration, seed): RunOf<'a>) -> Vec<Record<'a>> {
        let Origin::Combined { kind, .. } = configuration.origin else { return Vec::new() };
        let panel = |set| self.panel(configuration, seed, set).map(|(panel, _)| panel);
        let dev = configuration.test_sets.iter().find(|set| set.split == Split::Dev).and_then(panel);
        let record = |set| Some(Record::new(run, set, panel(set)?.combine(kind, dev.as_ref()), self.gold(set)));
        configuration.test_sets.iter().filter_map(record).collect()
    }

    pub fn gold(&self, set: &TestSet) -> &[Gold] {
        &self.gold[&(set.corpus, set.split)]
    }

    fn score(&self, run: RunOf<'a>, prediction: Prediction) -> Vec<Record<'a>> {
        let Prediction { sets, measures, train_seconds, stage_seconds } = prediction;
        let record = |(set, Parsed { trees, counts, seconds })| {
            let mut record = Record::new(run, set, Vec::into_iter(trees).map(Arc::new).collect(), self.gold(set));
            record.add_parsing(counts, &seconds);
            record.values.extend(measures.iter().cloned());
            record.values.insert(metrics::TRAIN_SECONDS.to_owned(), train_seconds);
            record.values.insert(metrics::STAGE_SECONDS.to_owned(), stage_seconds);
            record
        };
        run.1.test_sets.iter().zip(sets).map(record).collect()
    }
}
