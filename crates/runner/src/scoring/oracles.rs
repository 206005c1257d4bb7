//! Upper bounds on what choosing among parses could score. They read the gold trees, and each metric has its own.

use anyhow::Result;
use espalier_corpus::alignment::{self, Stretch};
use espalier_corpus::score::{Convention, Metric, Ratio};
use espalier_corpus::{FeatsCoverage, Sentence};

use super::ensemble::Ensemble;
use super::scored::Scored;
use super::scorer::{Task, score};
use super::stretches::{by_stretch, shared_ends, stretches};
use crate::metrics;

/// The member to take at each place, so that the sum of their counts has the highest share of hits.
///
/// Where the members' totals differ, the best choice depends on the share that can be reached, so the two are improved
/// in turn (Dinkelbach 1967).
fn best_choices(members: &[Vec<Ratio>]) -> Vec<usize> {
    let mut share = 0.0;
    loop {
        let gain = |member: usize, place: usize| {
            members[member][place].hits - share * members[member][place].total
        };
        let best = |place| {
            (0..members.len()).fold(0, |best, other| {
                if gain(other, place) > gain(best, place) {
                    other
                } else {
                    best
                }
            })
        };
        let choices: Vec<usize> = (0..members[0].len()).map(best).collect();
        let sum: Ratio = choices
            .iter()
            .enumerate()
            .map(|(place, &member)| members[member][place])
            .sum();
        match sum.percent().map(|percent| percent / 100.0) {
            Some(reached) if reached > share => share = reached,
            _ => return choices,
        }
    }
}

/// The best counts of one metric that choosing a member for each stretch can give. `ends` are as in [`shared_ends`].
pub fn upper_bound(series: &[&[Ratio]], ends: &[bool]) -> Vec<Ratio> {
    let sums: Vec<Vec<Ratio>> = series
        .iter()
        .map(|series| by_stretch(series, ends))
        .collect();
    let cuts: Vec<Vec<&[Ratio]>> = series
        .iter()
        .map(|series| stretches(series, ends).collect())
        .collect();
    let chosen = best_choices(&sums)
        .into_iter()
        .enumerate()
        .flat_map(|(stretch, member)| cuts[member][stretch]);
    chosen.copied().collect()
}

/// Chooses a whole parse for each sentence, or with other words, for each stretch whose ends the members share.
pub fn oracle(members: &[&Scored]) -> Scored {
    let ends = shared_ends(members.iter().copied());
    let mut oracle = Scored::default();
    for name in Metric::ALL
        .iter()
        .map(|metric| metric.name())
        .chain(alignment::NAMES)
    {
        let series: Option<Vec<&[Ratio]>> = members
            .iter()
            .map(|member| member.series.get(name).map(Vec::as_slice))
            .collect();
        if let Some(series) = series.filter(|_| !oracle.series.contains_key(name)) {
            oracle.add_series(name, upper_bound(&series, &ends));
        }
    }
    oracle.sentence_ends = (!ends.is_empty()).then_some(ends);
    oracle
}

/// Chooses a member's arc for each word.
pub fn word_oracle(ensemble: &Ensemble) -> Scored {
    let bounds: Vec<_> = ensemble
        .sentences()
        .map(|(_, gold, parses)| gold.word_bounds(&parses))
        .collect();
    let mut oracle = Scored::default();
    for &metric in Metric::ALL {
        oracle.add_series(
            metric.name(),
            bounds.iter().map(|scores| scores.get(metric)).collect(),
        );
    }
    oracle
}

/// The names and the counts of the scores of the best tree in each k-best list. `rivals` gives the later trees in the
/// list of the parse at a place.
pub fn list_oracles(
    gold: &[&Sentence],
    parses: &[Sentence],
    rivals: impl Fn(usize) -> Vec<Sentence>,
    convention: Convention,
    task: Task,
) -> Result<Vec<(&'static str, Vec<Ratio>)>> {
    let coverage = FeatsCoverage::default();
    let hits = |stretch: &Stretch<&Sentence, Sentence>| -> Result<[f64; 2]> {
        let counts = stretch.counts(convention, &coverage)?;
        let of = |wanted: &str| {
            counts
                .iter()
                .flat_map(|counts| counts.named())
                .filter(|(name, _)| *name == wanted)
                .map(|(_, ratio)| ratio.hits)
                .sum()
        };
        Ok(metrics::LIST_ORACLES.map(|(_, name)| of(name)))
    };

    let mut best: [Vec<Sentence>; 2] = Default::default();
    let mut gold_left = gold.iter().copied().map(Ok);
    let mut parses_left = parses.iter().cloned().map(Ok);
    while let Some(mut stretch) = Stretch::next(&mut gold_left, &mut parses_left, "the parse")? {
        // A sentence's arcs count whatever the trees of the others in its stretch.
        for place in 0..stretch.parses.len() {
            let mut trees = vec![(hits(&stretch)?, stretch.parses[place].clone())];
            for rival in rivals(best[0].len()) {
                stretch.parses[place] = rival;
                trees.push((hits(&stretch)?, stretch.parses[place].clone()));
            }
            for (metric, best) in best.iter_mut().enumerate() {
                let winner = trees
                    .iter()
                    .max_by(|a, b| a.0[metric].total_cmp(&b.0[metric]));
                best.extend(winner.map(|(_, tree)| tree.clone()));
            }
        }
    }

    let mut oracles = Vec::new();
    for ((column, name), parses) in metrics::LIST_ORACLES.into_iter().zip(best) {
        oracles.extend(
            score(gold, parses, convention, Some(task))?
                .series
                .remove(name)
                .map(|series| (column, series)),
        );
    }
    Ok(oracles)
}

#[test]
fn the_bound_is_the_best_of_all_choices_even_where_totals_differ() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let mut ratio = |_| {
            let total = rng.u8(1..9);
            Ratio {
                hits: rng.u8(..=total).into(),
                total: total.into(),
            }
        };
        let members: [Vec<Ratio>; 2] = [0, 1].map(|_| (0..5).map(&mut ratio).collect());
        let share = |counts: Vec<Ratio>| counts.into_iter().sum::<Ratio>().percent().unwrap();
        let choice = |mask: usize| {
            share(
                (0..5)
                    .map(|place| members[mask >> place & 1][place])
                    .collect(),
            )
        };
        let best = (0..32).map(choice).fold(0.0, f64::max);
        assert!((share(upper_bound(&[&members[0], &members[1]], &[])) - best).abs() < 1e-9);
    }
}
