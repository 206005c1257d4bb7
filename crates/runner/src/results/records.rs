//! Scores every run.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use espalier_corpus::salvage::Defects;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::combinations::{self, member_records};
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
use crate::scoring::{Ensemble, Scored};

use crate::sweep::{Circumstances, Plan};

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
        let wanted = Wanted::by(experiment);
        let mut records = Vec::new();
        let mut failed = Vec::new();
        for runs in batches(plan) {
            let (made, lacking) = score_batch(runs, &wanted, plan)?;
            records.extend(wanted.trim(made, false));
            failed.extend(lacking);
        }
        failed.sort_by_key(|&(index, ..)| index);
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

    /// The members of a combination and their names, unless one has other words. They are read from the store.
    pub fn ensemble(&self, record: &Record<'a>) -> Result<Option<(Ensemble, Vec<&'a str>)>> {
        let row = self.rows.get(&(record.index, record.seed, record.set));
        let (Origin::Combined { members, .. }, Some(&row)) = (&record.configuration.origin, row)
        else {
            return Ok(None);
        };
        let names = members.iter().map(|member| member.name.as_str());
        Ok(self
            .stored
            .ensemble(row)?
            .map(|ensemble| (ensemble, names.collect())))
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
}

/// The runs on a few corpora at a time, so that the parses of all corpora are never in memory together.
fn batches(plan: &Plan) -> Vec<Vec<RunOf<'_>>> {
    const WORDS: usize = 100_000;
    let mut by_corpus: IndexMap<&str, Vec<RunOf>> = IndexMap::new();
    for (index, configuration) in plan.experiment.configurations.iter().enumerate() {
        let runs = configuration
            .seeds
            .iter()
            .map(|&seed| (index, configuration, seed));
        by_corpus
            .entry(configuration.declared_corpus())
            .or_default()
            .extend(runs);
    }
    let mut batches: Vec<Vec<RunOf>> = Vec::new();
    let mut words = 0;
    for runs in by_corpus.into_values() {
        let own: usize = runs[0]
            .1
            .test_sets
            .iter()
            .filter_map(|set| Some(plan.data.corpora.get(&set.part)?.words()))
            .sum();
        words += own;
        match batches.last_mut().filter(|_| words <= WORDS) {
            Some(batch) => batch.extend(runs),
            None => {
                batches.push(runs);
                words = own;
            }
        }
    }
    batches
}

/// The records, and the runs that failed. A combination is in the batch of its members.
fn score_batch<'a>(
    runs: Vec<RunOf<'a>>,
    wanted: &Wanted,
    plan: &'a Plan,
) -> Result<(Vec<Record<'a>>, Vec<RunOf<'a>>)> {
    let (combined, parsed): (Vec<_>, Vec<_>) = runs
        .into_iter()
        .partition(|run| run.1.combination().is_some());
    let score = |&run: &RunOf<'a>| Ok(score(run, plan)?.map(|records| wanted.trim(records, true)));
    let scored: Vec<Option<Vec<Record>>> = parsed.par_iter().map(score).collect::<Result<_>>()?;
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
        if members(&plan.experiment, configuration, seed).any(has_failed) {
            failed.push(run);
        }
    }

    // A chosen run is one of the reparses, so it waits for them.
    let (chosen, others): (Vec<_>, Vec<_>) = combined
        .into_iter()
        .partition(|run| run.1.combination() == Some(Combination::Chosen));
    for runs in [others, chosen] {
        let combine =
            |&run: &RunOf<'a>| Ok(wanted.trim(combinations::combine(run, &records, plan)?, true));
        let made: Vec<Vec<Record>> = runs.par_iter().map(combine).collect::<Result<_>>()?;
        records.extend(made.into_iter().flatten());
    }
    Ok((records, failed))
}

/// A run's trees and the counts of its sentences take megabytes, so a record keeps only those that will be read.
struct Wanted {
    /// The configurations that stand in a comparison.
    members: HashSet<usize>,
    series: HashSet<&'static str>,
    /// Whether a run with no k-best lists gets their scores, which are then its own.
    list_oracles: bool,
    /// Whether runs that can only give trees are scored as well formed, beside those that may not.
    well_formed: bool,
}

impl Wanted {
    fn by(experiment: &Experiment) -> Self {
        let mut wanted = Self {
            members: HashSet::new(),
            series: HashSet::new(),
            list_oracles: false,
            well_formed: false,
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
            wanted.well_formed |= shown
                .iter()
                .any(|metric| metric.name == metrics::WELL_FORMED);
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

    fn trim<'a>(&self, mut records: Vec<Record<'a>>, keeps_members: bool) -> Vec<Record<'a>> {
        for Record { scored, .. } in records
            .iter_mut()
            .filter(|record| self.well_formed && !record.configuration.is_oracle())
        {
            if let Some(series) = scored
                .series
                .get("uas")
                .filter(|_| !scored.totals.contains_key(metrics::WELL_FORMED))
            {
                scored.add_defects(&Defects::none(series.len()));
            }
        }
        for Record { scored, .. } in records
            .iter_mut()
            .filter(|record| self.list_oracles && record.configuration.predicts_tags().is_some())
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
            .filter(|record| !(keeps_members && self.members.contains(&record.index)))
        {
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
    let Some((_, circumstances)) = plan.parses_of((index, seed)) else {
        return Ok(Some(Vec::new()));
    };
    let Circumstances {
        caveats,
        train_sentences,
        draws,
    } = circumstances;
    let record = |(place, mut scored): (usize, Scored)| {
        if let Some(sentences) =
            train_sentences.filter(|_| configuration.key.settings.contains_key(TRAIN_SIZE))
        {
            scored
                .values
                .insert(metrics::TRAIN_SENTENCES.to_owned(), sentences);
        }
        Record {
            caveats: caveats.get(place).map_or(&[], Vec::as_slice),
            draws: draws.clone(),
            ..Record::new(run, &configuration.test_sets[place], scored)
        }
    };
    Ok(plan
        .scores((index, seed))?
        .map(|scores| scores.into_iter().enumerate().map(record).collect()))
}
