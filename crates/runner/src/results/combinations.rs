//! Makes the records of a comparison's runs from those of its members.

use anyhow::Result;
use espalier_corpus::score::Metric;
use espalier_corpus::{Sentence, alignment};
use espalier_systems::{Reparser, Votes};

use super::record::{Record, RunOf, members};
use crate::experiment::{Combination, TestSet};
use crate::metrics;
use crate::scoring::{self, Ensemble, Poll, Scored, Task, Voting, best_on_dev};
use crate::sweep::Plan;
use crate::sweep::caveats::Caveat;

/// None if the run has no result.
fn record_of<'r, 'a>(
    (index, _, seed): RunOf,
    set: &TestSet,
    records: &'r [Record<'a>],
) -> Option<&'r Record<'a>> {
    records
        .iter()
        .find(|record| record.index == index && record.seed == seed && record.set == set)
}

/// None if one of the members has no result.
pub fn member_records<'r, 'a>(
    (_, combined, seed): RunOf,
    set: &TestSet,
    records: &'r [Record<'a>],
    plan: &Plan,
) -> Option<Vec<&'r Record<'a>>> {
    members(&plan.experiment, combined, seed)
        .map(|member| record_of(member, set, records))
        .collect()
}

fn parses<'r>(members: &[&'r Record]) -> Vec<&'r [Sentence]> {
    members
        .iter()
        .map(|member| &member.scored.parses[..])
        .collect()
}

/// None if one of the members has other words.
fn word_oracle(members: &[&Record], plan: &Plan) -> Result<Option<Scored>> {
    let gold = plan.data.corpora.sentences(&members[0].set.part)?;
    let ensemble = Ensemble::of(
        &Vec::from_iter(gold.iter()),
        &parses(members),
        plan.experiment.convention,
    )?;
    Ok(ensemble.as_ref().map(scoring::word_oracle))
}

/// Whether a score is one of the words, tags and trees of a parse. A combination has no others.
fn is_of_output(name: &str) -> bool {
    Metric::ALL.iter().any(|metric| metric.name() == name) || alignment::NAMES.contains(&name)
}

/// The records of a run that combines others, for the sets on which it can be formed. `records` has its members'.
pub fn combine<'a>(
    run: RunOf<'a>,
    records: &[Record<'a>],
    plan: &'a Plan,
) -> Result<Vec<Record<'a>>> {
    let (_, configuration, _) = run;
    let reparser = match configuration.combination() {
        Some(Combination::Chosen) => return Ok(choose(run, records, plan)),
        Some(Combination::Reparse { votes, .. }) => fit(run, votes, records, plan)?,
        _ => Reparser::default(),
    };
    let mut made = Vec::new();
    for set in &configuration.test_sets {
        let Some(members) = member_records(run, set, records, plan) else {
            continue;
        };
        let scored = match configuration.combination() {
            Some(Combination::Reparse { votes, .. }) => reparse(&members, votes, &reparser, plan)?,
            Some(Combination::WordOracle) => word_oracle(&members, plan)?,
            _ => Some(scoring::oracle(&Vec::from_iter(
                members.iter().map(|member| &member.scored),
            ))),
        };
        let has_other_words = members.iter().any(|member| member.scored.has_other_words());
        made.extend(scored.map(|scored| {
            Record {
                draws: members
                    .iter()
                    .flat_map(|member| member.draws.iter().copied())
                    .collect(),
                caveats: if has_other_words && configuration.is_oracle() {
                    &[Caveat::OtherWords]
                } else {
                    &[]
                },
                ..Record::new(run, set, scored)
            }
        }));
    }
    Ok(made)
}

fn voting(votes: Votes, members: &[&Record]) -> Voting {
    Voting {
        votes,
        reads_tags: !members[0].configuration.hides_tags(),
    }
}

/// With no dev part the votes are equal.
fn fit(run: RunOf, votes: Votes, records: &[Record], plan: &Plan) -> Result<Reparser> {
    let dev = run.1.test_sets.iter().find(|set| set.is_dev());
    let Some(members) = dev.and_then(|dev| member_records(run, dev, records, plan)) else {
        return Ok(Reparser::default());
    };
    let gold = plan.data.corpora.sentences(&members[0].set.part)?;
    Poll::new(&parses(&members)).map_or(Ok(Reparser::default()), |poll| {
        poll.fit(voting(votes, &members), &gold)
    })
}

fn reparse(
    members: &[&Record],
    votes: Votes,
    reparser: &Reparser,
    plan: &Plan,
) -> Result<Option<Scored>> {
    let Some(poll) = Poll::new(&parses(members)) else {
        return Ok(None);
    };
    let first = members[0];
    let sentences = plan.data.corpora.sentences(&first.set.part)?;
    let gold = Vec::from_iter(sentences.iter());
    let parses = if first.set.is_dev() {
        poll.cross_validate(voting(votes, members), &gold)?
    } else {
        poll.reparse(reparser)
    };
    let task = Task {
        words: first.scored.has_other_words(),
        tags: true,
        roles: false,
    };
    let mut scored = scoring::score(&gold, parses, plan.experiment.convention, Some(task))?;
    // It has the first member's tags, and so no score for those that that member was given.
    scored.retain(|name| is_of_output(name) && first.scored.totals.contains_key(name));
    scored.copies_heads = members.iter().any(|member| member.scored.copies_heads);
    Ok(Some(scored))
}

/// Only dev has a say. Without it, the first reparse is taken.
fn choose<'a>(run: RunOf<'a>, records: &[Record<'a>], plan: &'a Plan) -> Vec<Record<'a>> {
    let (_, configuration, seed) = run;
    let mut candidates: Vec<RunOf<'a>> = members(&plan.experiment, configuration, seed).collect();
    let is_whole = |&candidate: &RunOf| {
        configuration
            .test_sets
            .iter()
            .all(|set| record_of(candidate, set, records).is_some())
    };
    if !candidates
        .iter()
        .all(|candidate| candidate.1.combination().is_some() || is_whole(candidate))
    {
        return Vec::new();
    }
    candidates.retain(is_whole);
    let place = match configuration.test_sets.iter().find(|set| set.is_dev()) {
        Some(dev) => {
            let score = |&candidate: &RunOf| {
                let values = &record_of(candidate, dev, records)?.scored.values;
                values.get("las").or(values.get("uas")).copied()
            };
            best_on_dev(candidates.iter().map(score))
        }
        None => candidates
            .iter()
            .position(|candidate| candidate.1.combination().is_some()),
    };
    let Some(choice) = place.map(|place| candidates[place]) else {
        return Vec::new();
    };

    let copy = |set: &'a TestSet| {
        let original = record_of(choice, set, records)?;
        let mut scored = original.scored.clone();
        scored.retain(|name| {
            is_of_output(name)
                || name == metrics::WELL_FORMED
                || metrics::defects().any(|defect| defect == name)
        });
        let all = candidates
            .iter()
            .filter_map(|&candidate| record_of(candidate, set, records));
        Some(Record {
            draws: all
                .flat_map(|record| record.draws.iter().copied())
                .collect(),
            caveats: original.caveats,
            choice: Some(choice),
            ..Record::new(run, set, scored)
        })
    };
    configuration.test_sets.iter().filter_map(copy).collect()
}
