//! Scores every run.

use anyhow::Result;
use espalier_corpus::score::Gold;
use rayon::prelude::*;

use crate::corpora::Corpora;
use crate::experiment::{
    Combination, Configuration, Experiment, Origin, Point, Query, TRAIN_SIZE, TestSet,
};
use crate::metrics;
use crate::scoring::Ensemble;
use crate::scoring::{Scored, oracle_by_stretch};
use crate::store::Key;

use crate::sweep::Plan;
use crate::sweep::caveats::Caveat;

/// A configuration's place, the configuration, and a seed.
pub type RunOf<'a> = (usize, &'a Configuration, u64);

/// One run on one test set: a row of `runs.csv`.
pub struct Record<'a> {
    pub configuration: &'a Configuration,
    /// The configuration's place in the experiment.
    pub index: usize,
    pub seed: u64,
    pub set: &'a TestSet,
    pub scored: Scored,
    pub caveats: &'a [Caveat],
    /// What its seed decided. Two runs that share any of it share their luck.
    pub draws: Vec<Key>,
}

impl<'a> Record<'a> {
    fn new((index, configuration, seed): RunOf<'a>, set: &'a TestSet, scored: Scored) -> Self {
        Self {
            configuration,
            index,
            seed,
            set,
            scored,
            caveats: &[],
            draws: Vec::new(),
        }
    }

    /// Whether its input held some of the answer. Its configuration is among `all`.
    pub fn sees_gold(&self, all: &[Configuration]) -> bool {
        self.scored.copies_heads || self.configuration.sees_gold(all)
    }

    pub fn point(&self) -> Point<'a> {
        Point {
            configuration: self.configuration,
            split: &self.set.name,
            items: &[],
        }
    }
}

pub struct ScoredRuns<'a> {
    pub experiment: &'a Experiment,
    pub corpora: &'a Corpora,
    /// In the order of the experiment file. Skipped and failed runs have none.
    pub records: Vec<Record<'a>>,
    /// The runs, by configuration and seed, whose jobs left no result.
    pub failed: Vec<(&'a Configuration, u64)>,
    pub plan: &'a Plan,
}

impl<'a> ScoredRuns<'a> {
    pub fn gather(plan: &'a Plan) -> Result<Self> {
        let mut results = Self {
            experiment: &plan.experiment,
            corpora: &plan.data.corpora,
            records: Vec::new(),
            failed: Vec::new(),
            plan,
        };
        let mut combined = Vec::new();
        let mut parsed = Vec::new();
        for (index, configuration) in plan.experiment.configurations.iter().enumerate() {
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

        let scored: Vec<Option<Vec<Record>>> = parsed
            .par_iter()
            .map(|&run| results.score(run))
            .collect::<Result<_>>()?;
        for ((_, configuration, seed), records) in parsed.into_iter().zip(scored) {
            match records {
                Some(records) => results.records.extend(records),
                None => results.failed.push((configuration, seed)),
            }
        }

        for &(_, configuration, seed) in &combined {
            if results
                .members(configuration, seed)
                .any(|member| results.has_failed(member))
            {
                results.failed.push((configuration, seed));
            }
        }
        let records: Vec<Vec<Record>> = combined
            .par_iter()
            .map(|&run| results.combine(run))
            .collect();
        results.records.extend(records.into_iter().flatten());
        Ok(results)
    }

    fn has_failed(&self, (_, configuration, seed): RunOf) -> bool {
        self.failed.iter().any(|&(failed, failed_seed)| {
            std::ptr::eq(failed, configuration) && failed_seed == seed
        })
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

    /// The runs of a combination. Their seeds are paired in order, and a member with fewer seeds repeats them.
    pub fn members(
        &self,
        combined: &'a Configuration,
        seed: u64,
    ) -> impl Iterator<Item = RunOf<'a>> {
        let members = if let Origin::Combined { members, .. } = &combined.origin {
            &members[..]
        } else {
            &[]
        };
        let rank = combined
            .seeds
            .iter()
            .position(|&known| known == seed)
            .unwrap_or_default();
        let all = &self.experiment.configurations;
        let run = move |index: usize| {
            (
                index,
                &all[index],
                all[index].seeds[rank % all[index].seeds.len()],
            )
        };
        members.iter().map(move |member| run(member.configuration))
    }

    /// None if one of the members has no result.
    fn member_scores(
        &self,
        combined: &'a Configuration,
        seed: u64,
        set: &TestSet,
    ) -> Option<Vec<&Scored>> {
        let scored = |(index, _, seed): RunOf| {
            let record = self
                .records
                .iter()
                .find(|record| record.index == index && record.seed == seed && record.set == set);
            record.map(|record| &record.scored)
        };
        self.members(combined, seed).map(scored).collect()
    }

    /// The members of a combination, unless one has no result or other words.
    pub fn ensemble(
        &self,
        combined: &'a Configuration,
        seed: u64,
        set: &TestSet,
    ) -> Option<(Ensemble<'_>, Vec<&'a str>)> {
        let Origin::Combined { members, .. } = &combined.origin else {
            return None;
        };
        let scores = self
            .member_scores(combined, seed, set)
            .filter(|all| !all.iter().any(|scored| scored.has_other_words()))?;
        let ensemble = Ensemble {
            gold: self.gold(set),
            members: scores.iter().map(|scored| &scored.trees[..]).collect(),
        };
        Some((
            ensemble,
            members.iter().map(|member| member.name.as_str()).collect(),
        ))
    }

    fn combine(&self, run @ (_, configuration, seed): RunOf<'a>) -> Vec<Record<'a>> {
        let Origin::Combined { kind, .. } = configuration.origin else {
            return Vec::new();
        };
        let ensemble = |set| {
            self.ensemble(configuration, seed, set)
                .map(|(ensemble, _)| ensemble)
        };
        let dev = configuration
            .test_sets
            .iter()
            .find(|set| set.is_dev())
            .and_then(ensemble);
        let planned = self
            .members(configuration, seed)
            .filter_map(|(index, _, seed)| self.plan.planner.runs.get(&(index, seed)));
        let draws: Vec<Key> = planned.flat_map(|run| run.draws.iter().copied()).collect();
        let record = |set| {
            let (scored, caveats): (_, &[Caveat]) = match ensemble(set) {
                Some(members) => (
                    Scored::of_trees(members.combine(kind, dev.as_ref()), self.gold(set)),
                    &[],
                ),
                None if kind == Combination::Oracle => (
                    oracle_by_stretch(&self.member_scores(configuration, seed, set)?),
                    &[Caveat::OtherWords],
                ),
                None => return None,
            };
            Some(Record {
                draws: draws.clone(),
                caveats,
                ..Record::new(run, set, scored)
            })
        };
        configuration.test_sets.iter().filter_map(record).collect()
    }

    /// Equal for sets that have the same words and trees, whatever their corpora are called.
    pub fn sentences_of(&self, set: &TestSet) -> Option<blake3::Hash> {
        self.corpora.get(&set.part).map(|part| part.trees)
    }

    pub fn gold(&self, set: &TestSet) -> &'a [Gold] {
        &self.plan.data.gold[&set.part]
    }

    /// None if its jobs left no result. A skipped run has no records.
    fn score(
        &self,
        run @ (index, configuration, seed): RunOf<'a>,
    ) -> Result<Option<Vec<Record<'a>>>> {
        let sets = configuration.test_sets.iter();
        let Some(planned) = self.plan.planner.runs.get(&(index, seed)) else {
            let imported = self
                .plan
                .data
                .imports
                .get(&index)
                .into_iter()
                .flat_map(|import| &import.scores);
            return Ok(Some(
                sets.zip(imported)
                    .map(|(set, scored)| Record::new(run, set, scored.clone()))
                    .collect(),
            ));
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
        let scores = self.plan.scores(configuration, planned)?;
        Ok(scores.map(|scores| sets.zip(scores).zip(&planned.caveats).map(record).collect()))
    }
}
