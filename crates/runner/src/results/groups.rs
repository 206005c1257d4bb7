//! Answers a [`Query`]: groups of runs that differ only in their seed, with means and spreads.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use espalier_corpus::score::Ratio;
use espalier_corpus::significance::{Difference, one_of_many};
use indexmap::IndexMap;
use rayon::prelude::*;

use super::records::{Record, ScoredRuns};
use super::sources::{self, Observation, Sample};
use crate::experiment::{Point, Query, Source};
pub use crate::frames::Summary;
use crate::frames::{FEWEST_SENTENCES, summarise};
use crate::metrics::{self, Kind, Metric};
use crate::scoring::{by_stretch, shared_ends};
use crate::sweep::timing::{NOISE_OF_ONE_PASS, PARSE_NOISE};

pub struct Group<'a> {
    /// Its values for the query's keys.
    pub keys: Vec<String>,
    /// One for each seed.
    pub records: Vec<&'a Record<'a>>,
    /// One for each metric that was asked for, unless these runs do not have it.
    pub summaries: Vec<Option<Summary>>,
    /// For the words of a slice, one for each seed.
    pub samples: Vec<Sample>,
    /// The seeds of its runs that the query selects, with or without a result.
    seeds: HashSet<u64>,
}

impl Group<'_> {
    /// Whether it is a slice with too few sentences for a test.
    pub fn is_too_small(&self) -> bool {
        self.samples
            .iter()
            .any(|sample| sample.sentences < FEWEST_SENTENCES)
    }

    /// The same where only the sentences count that this metric scores, such as those with a root in the slice.
    pub fn is_too_small_for(&self, metric: &Metric) -> bool {
        let mut all = self
            .samples
            .iter()
            .filter_map(|sample| sample.series.get(metric.name));
        let sentences =
            |series: &Vec<Ratio>| series.iter().filter(|ratio| ratio.total > 0.0).count();
        self.is_too_small() || all.any(|series| sentences(series) < FEWEST_SENTENCES)
    }

    /// Those of its runs' seeds that did not fail.
    fn scored_seeds(&self, results: &ScoredRuns) -> usize {
        let is_sibling =
            |record: &&Record| self.records.iter().any(|ours| ours.index == record.index);
        let seeds = results
            .records
            .iter()
            .filter(is_sibling)
            .map(|record| record.seed);
        seeds
            .filter(|seed| self.seeds.contains(seed))
            .collect::<HashSet<_>>()
            .len()
    }

    /// A metric's counts in each sentence, for the seed at this place.
    fn series(&self, seed: usize, metric: &Metric) -> Option<&Vec<Ratio>> {
        if let Some(sample) = self.samples.get(seed) {
            let series = sample.series.get(metric.name);
            return series.filter(|series| series.iter().any(|ratio| ratio.total > 0.0));
        }
        // With no gold values there is no score, and its counts would pass for 0.
        let scored = &self.records[seed].scored;
        scored
            .values
            .get(metric.name)
            .and(scored.series.get(metric.name))
    }

    /// Also those for which a run has no observation.
    pub fn seeds(&self) -> usize {
        self.seeds.len()
    }

    /// How far the mean of a measured time may be off. `index` is the metric's among the summaries.
    pub fn noise(&self, index: usize, metric: &Metric) -> f64 {
        /// The clock's ticks and a program's start count for more in a short time.
        const LEAST_SECONDS: f64 = 0.005;
        let Some(summary) = self.summaries[index].filter(|_| metric.kind == Kind::Timing) else {
            return 0.0;
        };
        let steadied = |record: &&Record| {
            record
                .scored
                .values
                .get(PARSE_NOISE)
                .copied()
                .filter(|_| metric.is_parsing_time())
        };
        let share = |record: &&Record| {
            let seconds = if metric.is_parsing_time() {
                metrics::PARSE_SECONDS
            } else {
                metric.name
            };
            let once = record
                .scored
                .values
                .get(seconds)
                .filter(|_| seconds.ends_with("seconds"));
            steadied(record).unwrap_or(
                NOISE_OF_ONE_PASS
                    + once.map_or(0.0, |&seconds| LEAST_SECONDS / seconds.max(LEAST_SECONDS)),
            )
        };
        let share = self.records.iter().map(share).sum::<f64>() / self.records.len() as f64;
        (share * summary.mean).max(summary.spread.unwrap_or_default())
    }
}

/// By the values of the query's keys, in the order of the experiment file.
pub type Groups<'a> = IndexMap<Vec<String>, Group<'a>>;

pub fn group<'a>(
    query: &Query,
    metrics: &[Metric],
    results: &'a ScoredRuns<'a>,
) -> Result<Groups<'a>> {
    let mut corpora_seen = HashSet::new();
    let mut records: Vec<&Record> = results
        .records
        .iter()
        .filter(|record| query.selects(record.point()) && query.allows_seed(record.seed))
        .collect();
    records.retain(|record| {
        query.source != Source::Entities || corpora_seen.insert(&record.configuration.key.corpus)
    });
    let observe = |record: &&Record<'a>| sources::observe(query, metrics, record, results);
    let observed: Vec<Vec<Observation>> = records.par_iter().map(observe).collect::<Result<_>>()?;

    let mut groups = Groups::new();
    // Each group has a cell for each metric, and each cell a figure for each seed, or one for each subset of members.
    let mut by_seed: IndexMap<(usize, u64), Vec<f64>> = IndexMap::new();
    let item_keys = query.item_keys();
    for (record, observations) in records.into_iter().zip(observed) {
        for observation in observations {
            let items: Vec<_> = item_keys
                .iter()
                .copied()
                .zip(observation.items.iter().map(String::as_str))
                .collect();
            let point = Point {
                items: &items,
                ..record.point()
            };
            if !query.selects(point) {
                continue;
            }
            let entry = groups.entry(point.keys(&query.groups));
            let cells = entry.index() * metrics.len()..;
            let group = entry.or_insert_with_key(|keys| Group {
                keys: keys.clone(),
                records: Vec::new(),
                summaries: Vec::new(),
                samples: Vec::new(),
                seeds: HashSet::new(),
            });
            group.seeds.extend(
                record
                    .configuration
                    .seeds
                    .iter()
                    .filter(|&&seed| query.allows_seed(seed)),
            );
            // Two runs of a file may be the same run under two names.
            let is_new_seed = group
                .records
                .iter()
                .all(|earlier| earlier.seed != record.seed);
            if is_new_seed {
                group.records.push(record);
                group.samples.extend(observation.sample);
            }
            if is_new_seed || query.averages_subsets() {
                for (cell, metric) in cells.zip(metrics) {
                    // A learning curve needs the size of the training set, whatever its source.
                    let values = if metric.name == metrics::TRAIN_SENTENCES {
                        &record.scored.values
                    } else {
                        &observation.values
                    };
                    by_seed
                        .entry((cell, record.seed))
                        .or_default()
                        .extend(values.get(metric.name));
                }
            }
        }
    }
    by_seed.retain(|_, values| !values.is_empty());
    let mean = |((cell, _), values): ((usize, u64), Vec<f64>)| {
        (cell, values.iter().sum::<f64>() / values.len() as f64)
    };
    let mut figures: Vec<(usize, f64)> = by_seed.into_iter().map(mean).collect();

    // A seed that never confuses two labels, or has no word in a slice, has no observation. It still counts.
    let is_tally =
        |metric: &Metric| query.source.takes_slices() && ["count", "share"].contains(&metric.name);
    for (index, group) in groups.values().enumerate() {
        let absent = group.scored_seeds(results) - group.records.len();
        for (cell, _) in (index * metrics.len()..)
            .zip(metrics)
            .filter(|(_, metric)| is_tally(metric))
        {
            figures.extend(std::iter::repeat_n((cell, 0.0), absent));
        }
    }
    let summaries = summarise(&figures, groups.len() * metrics.len())?;
    for (group, summaries) in groups.values_mut().zip(summaries.chunks(metrics.len())) {
        group.summaries = summaries.to_vec();
    }

    // A mean curve would jump where one seed stops training.
    groups
        .retain(|_, group| query.source != Source::Epochs || group.records.len() >= group.seeds());
    Ok(groups)
}

/// For each seed, a metric's counts in each sentence.
pub type Seeds = Vec<Vec<Ratio>>;

/// The counts of some groups, end to end. Each group is scaled to the same total, which makes the
/// pooled score their macro average. A group with fewer seeds repeats them. Where runs find their own sentences, the
/// counts are those of the stretches whose ends a group shares with its counterpart among the `rivals`.
pub fn pooled(groups: &[&Group], rivals: &[&Group], metric: &Metric) -> Option<Seeds> {
    let seeds = groups.iter().map(|group| group.records.len()).max()?;
    if !groups
        .iter()
        .zip(rivals)
        .all(|(ours, other)| have_same_words([ours, other], metric))
    {
        return None;
    }
    let ends_of = |(ours, other): (&&Group, &&Group)| {
        shared_ends(
            ours.records
                .iter()
                .chain(&other.records)
                .map(|run| &run.scored),
        )
    };
    let ends: Vec<Vec<bool>> = groups.iter().zip(rivals).map(ends_of).collect();
    let of_seed = |seed: usize| {
        let mut pooled = Vec::new();
        for (group, ends) in groups.iter().zip(&ends) {
            let mut series = by_stretch(group.series(seed % group.records.len(), metric)?, ends);
            // A sentence with no word in the slice is no part of its sample.
            series.retain(|ratio| group.samples.is_empty() || ratio.total > 0.0);
            let total = if groups.len() == 1 {
                1.0
            } else {
                series.iter().copied().sum::<Ratio>().total.max(1.0)
            };
            pooled.extend(series.iter().map(|ratio| Ratio {
                hits: ratio.hits / total,
                total: ratio.total / total,
            }));
        }
        Some(pooled)
    };
    (0..seeds).map(of_seed).collect()
}

/// Whether all their seeds have as many words in each sentence, and enough sentences. Whole runs always do.
fn have_same_words(groups: [&Group; 2], metric: &Metric) -> bool {
    let totals = |sample: &Sample| {
        let series = sample.series.get(metric.name).into_iter().flatten();
        series.map(|ratio| ratio.total).collect::<Vec<_>>()
    };
    let all: Vec<_> = groups
        .iter()
        .flat_map(|group| &group.samples)
        .map(totals)
        .collect();
    !groups.iter().any(|group| group.is_too_small_for(metric))
        && all.iter().all(|totals| *totals == all[0])
}

pub fn series_of(seeds: &Seeds) -> Vec<&[Ratio]> {
    seeds.iter().map(Vec::as_slice).collect()
}

#[derive(Clone, Copy)]
pub struct PairedTest {
    pub difference: Difference,
    /// How many each side has.
    pub seeds: [usize; 2],
    pub has_paired_seeds: bool,
}

/// Whether each seed of one has a model or a sample in common with the seed at its place in the other.
fn share_luck(first: &Group, second: &Group) -> bool {
    let overlap = |(ours, other): (&&Record, &&Record)| {
        ours.draws.iter().any(|draw| other.draws.contains(draw))
    };
    first.records.len() == second.records.len()
        && first.records.iter().zip(&second.records).all(overlap)
}

/// None unless both sides have the metric, on the same sentences. It is one of so many `tests` that will be corrected.
pub fn compare(
    first: &[&Group],
    second: &[&Group],
    metric: &Metric,
    tests: usize,
    results: &ScoredRuns,
) -> Option<PairedTest> {
    let sentences = |group: &Group| results.sentences_of(group.records[0].set);
    let mut unmatched = second.to_vec();
    let mut counterpart = |ours: &&Group| {
        let place = unmatched
            .iter()
            .position(|other| sentences(other) == sentences(ours))?;
        Some(unmatched.remove(place))
    };
    let second: Vec<&Group> = first.iter().map(&mut counterpart).collect::<Option<_>>()?;
    let has_paired_seeds = first
        .iter()
        .zip(&second)
        .all(|(ours, other)| share_luck(ours, other));
    let seeds = [first, &second].map(fewest_seeds);
    let ours = pooled(first, &second, metric)?;
    let theirs = pooled(&second, first, metric)?;

    unmatched.is_empty().then(|| PairedTest {
        difference: one_of_many(
            &series_of(&ours),
            &series_of(&theirs),
            has_paired_seeds,
            tests,
        ),
        seeds,
        has_paired_seeds,
    })
}

pub fn fewest_seeds(groups: &[&Group]) -> usize {
    groups
        .iter()
        .map(|group| group.records.len())
        .min()
        .unwrap_or(0)
}

/// The groups behind each figure, by the keys that are shown. Where the query averages over corpora, all figures that
/// compete have the same corpora.
pub fn by_shown_keys<'g, 'a>(
    query: &Query,
    groups: &'g Groups<'a>,
) -> IndexMap<Vec<String>, Vec<&'g Group<'a>>> {
    let shown = query.shown_keys();
    let mut figures: IndexMap<Vec<String>, Vec<&Group>> = IndexMap::new();
    for (keys, group) in groups {
        figures
            .entry(keys[..shown.len()].to_vec())
            .or_default()
            .push(group);
    }
    if !query.averages_corpora {
        return figures;
    }

    let data_of = |keys: &[String]| -> Vec<String> {
        query
            .groups
            .iter()
            .zip(keys)
            .filter(|(key, _)| query.is_data(key))
            .map(|(_, value)| value.clone())
            .collect()
    };
    let tally = |all: &mut dyn Iterator<Item = &Vec<String>>| {
        let mut counts: HashMap<Vec<String>, usize> = HashMap::new();
        for keys in all {
            *counts.entry(data_of(keys)).or_default() += 1;
        }
        counts
    };
    let (rivals, with_corpus) = (tally(&mut figures.keys()), tally(&mut groups.keys()));
    figures.retain(|keys, members| {
        members.retain(|group| with_corpus[&data_of(&group.keys)] == rivals[&data_of(keys)]);
        !members.is_empty()
    });
    figures
}

/// Each metric's mean over some groups. That of one group keeps its spread over seeds.
pub fn mean_summaries(groups: &[&Group]) -> Vec<Option<Summary>> {
    if let [only] = groups {
        return only.summaries.clone();
    }
    let mean = |metric: usize| {
        let total: Option<f64> = groups
            .iter()
            .map(|group| Some(group.summaries[metric]?.mean))
            .sum();
        total.map(|total| Summary {
            mean: total / groups.len() as f64,
            spread: None,
        })
    };
    (0..groups[0].summaries.len()).map(mean).collect()
}
