//! Tests each claim, and sets out the verdicts.

use anyhow::Result;
use espalier_corpus::score::Ratio;
use espalier_corpus::significance::{holm, mean_percent, one_of_many};
use rayon::prelude::*;

use super::groups::{self, Group, Groups, PairedTest, series_of};
use super::markup::{Entry, Row, Sheet};
use super::records::{Record, ScoredRuns};
use super::verdict::{CONTRADICTED, HOLDS, NOT_SIGNIFICANT, Replication, Test, Verdict, p_value};
use crate::experiment::{Claim, Rival, Source};
use crate::metrics;
use crate::sweep::caveats::{self, Caveat};

const LEVEL: f64 = 0.05;
const ONE_SEED: &str = "one seed, so the effect of seeds is untested";

/// A side has no result, as when its runs were skipped.
const NOT_RUN: &str = "not run";

/// A test, or the verdict that says why there is none.
type Outcome = Result<Test, &'static str>;

pub fn judge(results: &ScoredRuns) -> Result<Vec<Verdict>> {
    let claims = &results.experiment.claims;
    let names = &results.experiment.names;
    let mut outcomes: Vec<Outcome> = claims
        .par_iter()
        .map(|claim| test(claim, results))
        .collect::<Result<_>>()?;
    let corrected = holm(
        &outcomes
            .iter()
            .flatten()
            .map(|test| test.p)
            .collect::<Vec<_>>(),
    );
    for (test, corrected_p) in outcomes.iter_mut().flatten().zip(corrected) {
        test.corrected_p = corrected_p;
    }

    let verdict = |(claim, outcome): (&Claim, Outcome)| {
        let verdict = match outcome {
            Err(reason) => reason,
            Ok(test) if test.corrected_p >= LEVEL => NOT_SIGNIFICANT,
            // For a rate, which has no better end, the claim is that it is higher.
            Ok(test) if test.difference * claim.metric.direction().unwrap_or(1.0) >= 0.0 => HOLDS,
            Ok(_) => CONTRADICTED,
        };
        let mut on_slices = claim.better.filter.clone();
        on_slices
            .0
            .retain(|key, _| claim.better.cuts.iter().any(|cut| cut.slice.name == *key));
        let words = if on_slices.0.is_empty() {
            String::new()
        } else {
            format!(", on {}", names.selection(&on_slices))
        };
        let corpora = outcome
            .ok()
            .filter(|test| test.corpora > 1)
            .map(|test| format!(", over {} corpora", test.corpora));
        let words = words + &corpora.unwrap_or_default();
        let rival = match &claim.than {
            Rival::Runs(query) => names.selection(&query.required),
            Rival::Figure(figure) => figure.to_string(),
        };
        Verdict {
            experiment: results.experiment.title.clone(),
            claim: claim.text.clone(),
            verdict: verdict.to_owned(),
            sides: format!(
                "{} against {rival}{words}",
                names.selection(&claim.better.required)
            ),
            metric: claim.metric.name.to_owned(),
            published: claim.published,
            test: outcome.ok(),
        }
    };
    Ok(claims.iter().zip(outcomes).map(verdict).collect())
}

fn lacks_runs(claim: &Claim, results: &ScoredRuns) -> bool {
    let rival = if let Rival::Runs(query) = &claim.than {
        Some(&**query)
    } else {
        None
    };
    rival
        .into_iter()
        .chain([&claim.better])
        .any(|query| results.failed_in(query).next().is_some())
}

/// Why a claim's slice cannot be tested, if it cannot. It needs words on each of the claim's corpora.
fn fault_of_slice(claim: &Claim, groups: &[&Group], results: &ScoredRuns) -> Option<&'static str> {
    let query = &claim.better;
    let mut records = results
        .records
        .iter()
        .filter(|record| query.source == Source::Words && query.selects(record.point()));
    let is_named = |record: &Record| {
        !results
            .experiment
            .matched
            .contains(&record.configuration.key.corpus)
    };
    if records.any(|record| {
        is_named(record)
            && groups
                .iter()
                .all(|group| group.keys[0] != record.configuration.key.corpus)
    }) {
        return Some("empty slice");
    }
    groups
        .iter()
        .any(|group| group.is_too_small_for(&claim.metric))
        .then_some("too small to tell")
}

fn test(claim: &Claim, results: &ScoredRuns) -> Result<Outcome> {
    if lacks_runs(claim, results) {
        return Ok(Err("run failed"));
    }

    let side = |query| {
        let mut groups = groups::group(query, std::slice::from_ref(&claim.metric), results)?;
        groups.sort_keys();
        anyhow::Ok(groups)
    };
    let (mut better, mut rivals) = (side(&claim.better)?, None);
    if let Rival::Runs(query) = &claim.than {
        let mut other = side(query)?;
        let sentences = |group: &Group| results.sentences_of(group.records[0].set);
        let keep_shared = |ours: &mut Groups, theirs: &Groups| {
            let is_matched = |group: &Group| {
                results
                    .experiment
                    .matched
                    .contains(&group.records[0].set.part.corpus)
            };
            ours.retain(|_, group| {
                !is_matched(group)
                    || theirs
                        .values()
                        .any(|other| sentences(other) == sentences(group))
            });
        };
        keep_shared(&mut better, &other);
        keep_shared(&mut other, &better);
        rivals = Some(other);
    }
    let better: Vec<&Group> = better.values().collect();
    if let Some(fault) = fault_of_slice(claim, &better, results) {
        return Ok(Err(fault));
    }
    let Some(counts) = groups::pooled(&better, &better, &claim.metric) else {
        return Ok(Err(NOT_RUN));
    };
    let tests = results.experiment.claims.len();
    let noise_of = |groups: &[&Group]| {
        groups
            .iter()
            .map(|group| group.noise(0, &claim.metric))
            .sum::<f64>()
            / groups.len() as f64
    };
    let mut noise = noise_of(&better);
    let mut comparison = match &claim.than {
        Rival::Runs(_) => {
            let rivals: Vec<&Group> = rivals.iter().flat_map(Groups::values).collect();
            noise += noise_of(&rivals);
            groups::compare(&better, &rivals, &claim.metric, tests, results)
        }
        Rival::Figure(figure) => {
            let constant = vec![
                Ratio {
                    hits: *figure,
                    total: 100.0
                };
                counts[0].len()
            ];
            let difference = one_of_many(&series_of(&counts), &[&constant], false, tests);
            Some(PairedTest {
                difference,
                seeds: [groups::fewest_seeds(&better), 0],
                has_paired_seeds: false,
            })
        }
    };
    // A slow moment of the machine slows every sentence alike, so the test over sentences cannot see it.
    if let Some(PairedTest { difference, .. }) = comparison.as_mut().filter(|_| noise > 0.0) {
        difference.interval = (difference.interval.0 - noise, difference.interval.1 + noise);
        if (difference.interval.0..=difference.interval.1).contains(&0.0) {
            difference.p_value = 1.0;
        }
    }
    let a = mean_percent(&series_of(&counts));
    Ok(comparison.ok_or(NOT_RUN).map(
        |PairedTest {
             difference,
             seeds: [seeds_a, seeds_b],
             has_paired_seeds,
         }| Test {
            a,
            b: a - difference.points,
            difference: difference.points,
            low: difference.interval.0,
            high: difference.interval.1,
            p: difference.p_value,
            corrected_p: difference.p_value,
            seeds_a,
            seeds_b: (seeds_b > 0).then_some(seeds_b),
            paired_seeds: has_paired_seeds,
            corpora: better.len(),
        },
    ))
}

fn metric_heading(verdict: &Verdict) -> String {
    let known = metrics::OF_RUNS
        .iter()
        .find(|metric| metric.name == verdict.metric);
    known
        .map_or(&verdict.metric, |metric| &metric.heading)
        .clone()
}

/// One cell of a table of verdicts, by its column's heading.
fn cell(verdict: &Verdict, heading: &str) -> Entry {
    let figure = |show: fn(&Test) -> String| verdict.test.as_ref().map(show).unwrap_or_default();
    let text = match heading {
        "Claim" => verdict.claim.clone(),
        "Verdict" => {
            return Entry {
                bold: true,
                ..Entry::plain(verdict.verdict.clone())
            };
        }
        "A against B" => verdict.sides.clone(),
        "Metric" => metric_heading(verdict),
        "A" => figure(|test| format!("{:.*}", test.decimals(), test.a)),
        "B" => figure(|test| format!("{:.*}", test.decimals(), test.b)),
        "A - B" => figure(Test::effect),
        "95% interval" => figure(Test::interval),
        "p" => figure(|test| p_value(test.p)),
        "Corrected p" => figure(|test| p_value(test.corrected_p)),
        "Published" => verdict.published_effect(),
        "Our interval" => verdict
            .replication()
            .map(Replication::describe)
            .unwrap_or_default()
            .to_owned(),
        _ => figure(Test::seeds),
    };
    Entry::plain(text)
}

/// The columns about published effects are left out if there are none.
pub fn sheet(
    title: &str,
    verdicts: &[Verdict],
    headings: &[&str],
    text_columns: usize,
    notes: Vec<String>,
) -> Sheet {
    let has_published = verdicts.iter().any(|verdict| verdict.published.is_some());
    let headings = || {
        headings
            .iter()
            .filter(|heading| has_published || !["Published", "Our interval"].contains(heading))
    };
    let row = |verdict| Row {
        section: 0,
        entries: headings().map(|heading| cell(verdict, heading)).collect(),
    };
    Sheet {
        title: title.to_owned(),
        headings: headings()
            .map(|&heading| (String::new(), heading.to_owned()))
            .collect(),
        text_columns,
        rows: verdicts.iter().map(row).collect(),
        notes,
    }
}

/// For `claims.md`. Programs read its columns, so new ones go at the end.
pub fn in_full(verdicts: &[Verdict], results: &ScoredRuns) -> Sheet {
    let headings = [
        "Claim",
        "Verdict",
        "A against B",
        "Metric",
        "A",
        "B",
        "A - B",
        "95% interval",
        "p",
        "Corrected p",
        "Published",
        "Our interval",
        "Seeds",
    ];
    sheet("Claims", verdicts, &headings, 4, method(verdicts, results))
}

/// For the report: what decides, and then the rest.
pub fn in_brief(verdicts: &[Verdict], results: &ScoredRuns) -> [Sheet; 2] {
    let first = [
        "Claim",
        "Verdict",
        "A - B",
        "95% interval",
        "Corrected p",
        "Published",
        "Our interval",
        "Metric",
        "Seeds",
    ];
    let rest = ["Claim", "A against B", "A", "B", "p"];
    [
        sheet("", verdicts, &first, 2, method(verdicts, results)),
        sheet("", verdicts, &rest, 2, Vec::new()),
    ]
}

fn method(verdicts: &[Verdict], results: &ScoredRuns) -> Vec<String> {
    if verdicts.is_empty() {
        return vec!["The experiment makes no claims.".to_owned()];
    }
    let tested = verdicts
        .iter()
        .filter(|verdict| verdict.test.is_some())
        .count();
    let method = format!(
        "Two-sided paired tests over sentences and seeds. A verdict needs a p-value below {LEVEL} after Holm's \
         correction for the number of claims tested, which is {tested}; the intervals are not corrected. Convention: {}.",
        results.experiment.convention.name()
    );
    [method]
        .into_iter()
        .chain(cautions(verdicts))
        .chain(allowed_overlaps(results))
        .collect()
}

/// A note, if a claim rests on sentences that were not held out.
pub fn allowed_overlaps(results: &ScoredRuns) -> Vec<String> {
    let is_side = |claim: &Claim, record: &Record| {
        claim.better.selects(record.point())
            || matches!(&claim.than, Rival::Runs(rival) if rival.selects(record.point()))
    };
    let is_overlap = |caveat: &&Caveat| matches!(caveat, Caveat::AllowedOverlap { .. });
    let records = results
        .records
        .iter()
        .filter(|record| record.caveats.iter().any(|caveat| is_overlap(&caveat)));
    let claimed = records.filter(|record| {
        results
            .experiment
            .claims
            .iter()
            .any(|claim| is_side(claim, record))
    });
    caveats::describe(claimed.flat_map(|record| record.caveats).filter(is_overlap))
}

/// What a reader needs in order to read these verdicts' last columns.
pub fn cautions(verdicts: &[Verdict]) -> Vec<String> {
    let published = "Published is A - B in the paper, on its own data. An interval that holds both it and 0 is too wide to tell.";
    let one_seed = "Where a side has one seed, the effect of seeds is untested.";
    let notes = [
        (
            verdicts.iter().any(|verdict| verdict.published.is_some()),
            published,
        ),
        (
            verdicts
                .iter()
                .filter_map(|verdict| verdict.test)
                .any(|test| test.lacks_seeds()),
            one_seed,
        ),
    ];
    notes
        .into_iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, note)| note.to_owned())
        .collect()
}

pub fn for_screen(verdicts: &[Verdict]) -> String {
    let line = |verdict: &Verdict| {
        let mut evidence = Vec::new();
        if let Some(test) = verdict.test {
            let p = p_value(test.corrected_p);
            let p = p
                .strip_prefix('<')
                .map_or(format!("= {p}"), |bound| format!("< {bound}"));
            evidence.push(format!(
                "{} {}, p {p}, interval {}",
                metric_heading(verdict),
                test.effect(),
                test.interval()
            ));
            evidence.extend(verdict.replication().map(|replication| {
                format!(
                    "published {}, {}",
                    verdict.published_effect(),
                    replication.describe()
                )
            }));
            evidence
                .extend((test.corpora > 1).then(|| format!("mean over {} corpora", test.corpora)));
            evidence.extend(test.lacks_seeds().then(|| ONE_SEED.to_owned()));
        }
        let evidence = if evidence.is_empty() {
            String::new()
        } else {
            format!(" ({})", evidence.join("; "))
        };
        format!(
            "{}: {}{evidence}\n",
            verdict.verdict,
            verdict.claim.replace(char::is_control, " ")
        )
    };
    verdicts.iter().map(line).collect::<String>() + if verdicts.is_empty() { "" } else { "\n" }
}
