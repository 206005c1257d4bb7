//! What only the treebanks can show to be wrong with an experiment. It too is refused before any job runs.

use std::collections::{BTreeSet, HashSet};

use anyhow::{Context, Result, bail, ensure};
use espalier_corpus::score::Gold;
use espalier_corpus::{Column, universal};
use espalier_systems::unknown_name;

use crate::corpora::overlap::{self, ALLOW_OVERLAP};
use crate::corpora::{Corpora, PartId, PartName};
use crate::events::Caller;
use crate::experiment::{Experiment, Point, Query, Rival, points};
use crate::frames::{Basis, GoldWords, Slice, Words};

/// Each may become a row of a table.
const MAX_SLICE_VALUES: usize = 1000;

pub fn check(experiment: &Experiment, corpora: &Corpora, caller: Caller) -> Result<()> {
    check_words(experiment, corpora, caller)?;

    check_claims(experiment, corpora)?;
    check_slices(experiment, corpora)?;
    check_train_counts(experiment)?;
    check_labels(experiment, corpora, caller)
}

pub fn tested_parts(experiment: &Experiment) -> BTreeSet<&PartId> {
    let sets = experiment
        .configurations
        .iter()
        .flat_map(|configuration| &configuration.test_sets);
    sets.map(|set| &set.part).collect()
}

fn check_words(experiment: &Experiment, corpora: &Corpora, caller: Caller) -> Result<()> {
    let mut read = BTreeSet::new();
    for configuration in &experiment.configurations {
        if let Some(training) = configuration
            .training()
            .filter(|training| !training.recipe.hides("form"))
        {
            read.extend(
                training
                    .data
                    .corpora()
                    .chain(configuration.test_sets.iter().map(|set| &set.part.corpus)),
            );
        }
    }
    for (name, location) in experiment
        .corpora
        .iter()
        .filter(|(name, _)| read.contains(name))
    {
        let parts = location
            .parts()
            .filter_map(|part| corpora.get(&PartId::new(name, part)));
        location.check_words(parts.map(|part| part.lacking_words).sum(), caller)?;
    }
    Ok(())
}

/// Its trees must be sound. Sentences that count twice make a difference look surer than it is.
pub fn check_part(name: &PartId, experiment: &Experiment, corpora: &Corpora) -> Result<()> {
    let Some(part) = corpora.get(name) else {
        return Ok(());
    };
    let sentences = corpora.sentences(name)?;
    for sentence in sentences.iter() {
        Gold::new(sentence, experiment.convention)?;
    }
    if let Some(file) = overlap::repeated_file(&sentences, &part.fingerprints)
        .filter(|_| !experiment.allows_overlap)
    {
        bail!(
            "{file} repeats another file of {name}, so its sentences would count twice. Move it out, or put \
             {ALLOW_OVERLAP} = true at the top of the experiment if you mean it"
        );
    }
    ensure!(
        experiment.allows_overlap
            || !experiment.tests_differences
            || !overlap::repeats_itself(&part.fingerprints),
        "over a third of {name} repeats its own sentences, which would count twice in a significance test. Remove \
         the copies, or put {ALLOW_OVERLAP} = true at the top of the experiment if you mean it"
    );
    Ok(())
}

fn check_claims(experiment: &Experiment, corpora: &Corpora) -> Result<()> {
    let sentences = |query: &Query| -> BTreeSet<[u8; 32]> {
        let selected = points(&experiment.configurations).filter(|&point| query.selects(point));
        let sets = selected.flat_map(|point| {
            point
                .configuration
                .test_sets
                .iter()
                .filter(move |set| set.name == point.split)
        });
        // Of a pattern's corpora, a claim takes those that both sides have.
        let named = sets.filter(|set| !experiment.matched.contains(&set.part.corpus));
        named
            .filter_map(|set| Some(*corpora.get(&set.part)?.trees.as_bytes()))
            .collect()
    };
    for claim in &experiment.claims {
        if let Rival::Runs(rival) = &claim.than {
            let better = sentences(&claim.better);
            let other = sentences(rival);
            let is_fair = better == other || better.is_empty() || other.is_empty();
            ensure!(
                is_fair,
                "{}: both sides of a claim must be scored on the same sentences",
                claim.place
            );
        }
    }
    Ok(())
}

/// Tries each slice on the gold trees, as if they were a parse.
fn check_slices(experiment: &Experiment, corpora: &Corpora) -> Result<()> {
    let slices = &experiment.slices;
    let mut values = vec![BTreeSet::new(); slices.all.len()];
    for part in tested_parts(experiment)
        .into_iter()
        .filter(|_| !slices.all.is_empty())
    {
        let sentences = corpora.sentences(part)?.to_vec();
        let gold = GoldWords::new(sentences.clone(), experiment.convention, None)?;
        let mut words = Words::of_parses(gold.into(), sentences)?;
        words.train_counts = Some(vec![0; words.gold.word_count()].into());
        words.keys = slices.keys.of_row(0);
        for ((slice, place), names) in slices.all.iter().zip(&slices.places).zip(&mut values) {
            let found = slice.values(&words).with_context(|| place.clone())?;
            let found: HashSet<_> = found.into_iter().collect();
            let name = &slice.name;
            ensure!(
                found.len() <= MAX_SLICE_VALUES,
                "{place}: the slice `{name}` has {} values on {part}, and the limit is {MAX_SLICE_VALUES}. `espalier \
                 query` can group by it",
                found.len()
            );
            ensure!(
                experiment.may_quote(&part.corpus) || !slice.quotes_text(),
                "{place}: the values of the slice `{name}` may be words of {}, whose text the results leave out. Make it \
                 true or false, or write treebank-text = true",
                part.corpus
            );
            names.extend(found.iter().map(Slice::value_name));
        }
    }
    for ((slice, place), names) in slices.all.iter().zip(&slices.places).zip(&values) {
        check_spelling(slice, names, experiment).with_context(|| place.clone())?;
    }
    Ok(())
}

/// Without training sentences, `train_count = 0` would be false of every word.
fn check_train_counts(experiment: &Experiment) -> Result<()> {
    let all = &experiment.configurations;
    for (query, _) in experiment.queries() {
        let Some(cut) = query
            .cuts
            .iter()
            .find(|cut| cut.slice.reads(Basis::Training))
        else {
            continue;
        };
        for Point { configuration, .. } in points(all).filter(|&point| query.selects(point)) {
            let data = configuration.data(all);
            let has_train = |name: &String| {
                experiment.corpora.get(name).is_some_and(|corpus| {
                    *name != configuration.key.corpus || corpus.has(PartName::Train)
                })
            };
            ensure!(
                data.folds.is_some() || data.train_on.iter().any(has_train),
                "the slice `{}` reads `train_count`, and {} has no training sentences. Give its corpus a train part, \
                 or leave the run out with `where`",
                cut.slice.name,
                configuration.describe()
            );
        }
    }
    Ok(())
}

/// A value that no word has is an empty slice, unless it is one slip away from a value that some have.
fn check_spelling(slice: &Slice, known: &BTreeSet<String>, experiment: &Experiment) -> Result<()> {
    if !slice.is_of_gold() || experiment.overrides.corpus.is_some() {
        return Ok(());
    }
    let queries = experiment.queries();
    let wanted = queries
        .iter()
        .filter_map(|(query, _)| query.filter.0.get(&slice.name))
        .flatten();
    for value in
        wanted.filter(|value| !known.contains(*value) && value.chars().all(char::is_alphabetic))
    {
        let is_near = |other: &String| {
            strsim::damerau_levenshtein(&value.to_lowercase(), &other.to_lowercase()) <= 1
        };
        let kind = format!("value of the slice `{}`:", slice.name);
        ensure!(
            value.len() < 4 || !known.iter().any(is_near),
            unknown_name(&kind, value, known.iter().map(String::as_str))
        );
    }
    Ok(())
}

fn check_labels(experiment: &Experiment, corpora: &Corpora, caller: Caller) -> Result<()> {
    if experiment.labels.is_empty() {
        return Ok(());
    }
    let convention = experiment.convention;
    let mut known = BTreeSet::new();
    for part in tested_parts(experiment) {
        for sentence in corpora.sentences(part)?.iter() {
            let scored = sentence
                .ids()
                .filter(|&word| convention.scores(sentence, word));
            known.extend(scored.map(|word| {
                convention
                    .label(sentence.get(word, Column::Deprel))
                    .to_owned()
            }));
        }
    }

    for (place, label) in experiment
        .labels
        .iter()
        .filter(|(_, label)| !known.contains(label))
    {
        let distance = |other: &String| {
            strsim::damerau_levenshtein(&label.to_lowercase(), &other.to_lowercase())
        };
        // A universal label that a treebank lacks is no misspelling.
        if known.iter().any(|other| distance(other) <= 1)
            && (label.contains(':') || !universal::is_label(label))
        {
            bail!(
                "{place}: {}",
                unknown_name("label", label, known.iter().map(String::as_str))
            );
        }
        let nearest = known
            .iter()
            .min_by_key(|other| distance(other))
            .map_or("", String::as_str);
        let convention = convention.name();
        caller.warn(&format!(
            "{place}: under {convention}, no scored word has the label `{label}`; the nearest is `{nearest}`"
        ));
    }
    Ok(())
}
