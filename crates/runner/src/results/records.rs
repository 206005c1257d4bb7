//! Scores every run.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use espalier_corpus::score::Gold;
use rayon::prelude::*;

use super::combinations::{self, ensemble, member_records};
use super::provenance::{Provenance, recorded_runs};
pub use super::record::Record;
use super::record::{RunOf, members};
use super::stored::{Needs, StoredSweep, StoredWords};
use crate::corpora::Corpora;
use crate::experiment::{
    Combination, Configuration, Experiment, K_BEST, Origin, Point, Query, Source, TRAIN_SIZE,
    TestSet,
};
use crate::frames::Words;
use crate::metrics;
use crate::scoring::{self, Ensemble, Scored};
use crate::store::Prediction;
use crate::sweep::Plan;
use crate::sweep::caveats::Caveat;

pub struct ScoredRuns<'a> {
    pub experiment: &'a Experiment,
    pub corpora: &'a Corpora,
    /// In the order of the experiment file. Skipped and failed runs have none.
    pub records: Vec<Record<'a>>,
    /// The runs, by configuration and seed, whose jobs left no result.
    pub failed: Vec<(&'a Configuration, u64)>,
    pub stored: StoredWords,
    /// Each record's row there, by its configuration, seed and set.
    rows: HashMap<(usize, u64, &'a TestSet), usize>,
    plan: &'a Plan,
}

impl<'a> ScoredRuns<'a> {
    pub fn gather(plan: &'a Plan) -> Result<Self> {
        let experiment = &plan.experiment;
        let mut combined = Vec::new();
        let mut parsed = Vec::new();
        for (index, configuration) in experiment.configurations.iter().enumerate() {
            let is_combined = matches!(configuration.origin, Origin::Combined { .. });
            let runs = if is_combined {
                &mut combined
            } else {
                &mut parsed
            };
            runs.extend(
                configuration
                    .seeds
                    .iter()
                    .map(|&seed| (index, configuration, seed)),
            );
        }

        let wanted = Wanted::by(experiment);
        let score = |&run: &RunOf<'a>| Ok(score(run, plan)?.map(|records| wanted.trim(records)));
        let scored: Vec<Option<Vec<Record>>> =
            parsed.par_iter().map(score).collect::<Result<_>>()?;
        let mut records = Vec::new();
        let mut failed = Vec::new();
        for (run, scored) in parsed.into_iter().zip(scored) {
            match scored {
                Some(scored) => records.extend(scored),
                None => failed.push(run),
            }
        }
        for &run @ (_, configuration, seed) in &combined {
            let has_failed = |member: RunOf| {
                failed
                    .iter()
                    .any(|run| (run.0, run.2) == (member.0, member.2))
            };
            if members(experiment, configuration, seed).any(has_failed) {
                failed.push(run);
            }
        }
        // A chosen run is one of the reparses, so it waits for them.
        let (chosen, others): (Vec<_>, Vec<_>) = combined
            .into_iter()
            .partition(|run| run.1.combination() == Some(Combination::Chosen));
        for runs in [others, chosen] {
            let combine =
                |&run: &RunOf<'a>| Ok(wanted.trim(combinations::combine(run, &records, plan)?));
            let made: Vec<Vec<Record>> = runs.par_iter().map(combine).collect::<Result<_>>()?;
            records.extend(made.into_iter().flatten());
        }
        records.sort_by_key(|record| record.index);

        let recorded = recorded_runs(&records).into_values().flatten();
        let rows = recorded
            .map(|record| (record.index, record.seed, record.set))
            .zip(0..)
            .collect();
        let sweep = StoredSweep::of_plan(Provenance::record(&records, plan)?, plan);
        Ok(Self {
            experiment,
            corpora: &plan.data.corpora,
            records,
            failed: failed
                .into_iter()
                .map(|(_, configuration, seed)| (configuration, seed))
                .collect(),
            stored: StoredWords::new(sweep)?,
            rows,
            plan,
        })
    }

    /// A record's rows of the table `words`, which are read from the store each time. An oracle over runs from text
    /// has none.
    pub fn words(&self, record: &Record<'a>, needs: Needs) -> Result<Option<Words>> {
        let row = self.rows.get(&(record.index, record.seed, record.set));
        row.map(|&row| self.stored.words(row, needs)).transpose()
    }

    /// What the query would have selected from the runs that failed.
    pub fn failed_in(&self, query: &Query) -> impl Iterator<Item = Point<'a>> {
        let points = |&(configuration, _): &(&'a Configuration, u64)| {
            configuration.test_sets.iter().map(move |set| Point {
                configuration,
                split: &set.name,
                items: &[],
            })
        };
        self.failed
            .iter()
            .flat_map(points)
            .filter(|&point| query.selects(point))
    }

    /// The members of a combination and their names, unless one has no result or other words.
    pub fn ensemble(
        &self,
        combined: &'a Configuration,
        seed: u64,
        set: &TestSet,
    ) -> Option<(Ensemble<'_>, Vec<&'a str>)> {
        let Origin::Combined { members, .. } = &combined.origin else {
            return None;
        };
        let records = member_records((0, combined, seed), set, &self.records, self.plan)?;
        let names = members.iter().map(|member| member.name.as_str());
        Some((ensemble(&records, self.gold(set))?, names.collect()))
    }

    /// Those of a combination's members, unless one has no result.
    pub fn members(&self, record: &Record<'a>) -> Option<Vec<&Record<'a>>> {
        member_records(
            (record.index, record.configuration, record.seed),
            record.set,
            &self.records,
            self.plan,
        )
    }

    /// Equal for sets that have the same words and trees, whatever their corpora are called.
    pub fn sentences_of(&self, set: &TestSet) -> Option<blake3::Hash> {
        self.corpora.get(&set.part).map(|part| part.trees)
    }

    pub fn gold(&self, set: &TestSet) -> &'a [Gold] {
        &self.plan.data.gold[&set.part]
    }
}

/// A run's trees and the counts of its sentences take megabytes, so a record keeps only those that will be read.
struct Wanted {
    /// The configurations that stand in a comparison.
    members: HashSet<usize>,
    series: HashSet<&'static str>,
    /// Whether a run with no k-best lists gets their scores, which are then its own.
    list_oracles: bool,
}

impl Wanted {
    fn by(experiment: &Experiment) -> Self {
        let mut wanted = Self {
            members: HashSet::new(),
            series: HashSet::new(),
            list_oracles: false,
        };
        for configuration in &experiment.configurations {
            wanted.list_oracles |= configuration.key.settings.contains_key(K_BEST);
            if let Origin::Combined { members, .. } = &configuration.origin {
                let runs = members.iter().map(|member| member.configuration);
                wanted.members.extend(
                    runs.filter(|&index| experiment.configurations[index].combination().is_none()),
                );
            }
        }
        for (query, shown) in experiment.queries() {
            wanted.list_oracles |= shown.iter().any(|metric| {
                metrics::LIST_ORACLES
                    .iter()
                    .any(|(name, _)| *name == metric.name)
            });
            match query.source {
                Source::Runs if query.is_tested => {
                    wanted.series.extend(shown.iter().map(|metric| metric.name))
                }
                Source::Sentences => wanted
                    .series
                    .extend(["uas", "las", metrics::MS_PER_SENTENCE]),
                _ => {}
            }
        }
        wanted
    }

    fn trim<'a>(&self, mut records: Vec<Record<'a>>) -> Vec<Record<'a>> {
        for Record { scored, .. } in records
            .iter_mut()
            .filter(|record| self.list_oracles && record.configuration.training().is_some())
        {
            for (oracle, own) in metrics::LIST_ORACLES {
                if let Some(series) = scored
                    .series
                    .get(own)
                    .filter(|_| !scored.series.contains_key(oracle))
                {
                    scored.add_series(oracle, series.clone());
                }
            }
        }
        for record in records
            .iter_mut()
            .filter(|record| !self.members.contains(&record.index))
        {
            record.scored.trees = Vec::new();
            record.scored.parses = Vec::new();
            record
                .scored
                .series
                .retain(|name, _| self.series.contains(name.as_str()));
        }
        records
    }
}

/// None if its jobs left no result. A skipped run has no records.
fn score<'a>(
    run @ (index, configuration, seed): RunOf<'a>,
    plan: &'a Plan,
) -> Result<Option<Vec<Record<'a>>>> {
    let Some(planned) = plan.planner.runs.get(&(index, seed)) else {
        return score_import(run, plan).map(Some);
    };
    let record = |((set, mut scored), caveats): ((_, Scored), &'a Vec<Caveat>)| {
        if configuration.key.settings.contains_key(TRAIN_SIZE) {
            scored
                .values
                .insert(metrics::TRAIN_SENTENCES.to_owned(), planned.train_sentences);
        }
        Record {
            caveats,
            draws: planned.draws.clone(),
            ..Record::new(run, set, scored)
        }
    };
    let sets = configuration.test_sets.iter();
    let scores = plan.scores(configuration, planned)?;
    Ok(scores.map(|scores| sets.zip(scores).zip(&planned.caveats).map(record).collect()))
}

fn score_import<'a>(
    run @ (index, configuration, _): RunOf<'a>,
    plan: &Plan,
) -> Result<Vec<Record<'a>>> {
    let Some(import) = plan.data.imports.get(&index) else {
        return Ok(Vec::new());
    };
    let mut records = Vec::new();
    for (set, parsed) in configuration
        .test_sets
        .iter()
        .zip(Prediction::from_bytes(&import.entry)?.sets)
    {
        let gold = Vec::from_iter(plan.data.corpora.sentences(&set.part));
        let scored = scoring::score(
            &gold,
            parsed.sentences(&gold)?,
            plan.experiment.convention,
            None,
        )?;
        records.push(Record::new(run, set, scored.without_given()));
    }
    Ok(records)
}
