//! What only the treebanks can show to be wrong with an experiment. It too is refused before any job runs.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Result, bail, ensure};
use espalier_corpus::score::{Breakdown, Facet, Gold};
use espalier_corpus::universal;
use espalier_systems::unknown_name;

use crate::corpora::overlap::{self, ALLOW_OVERLAP};
use crate::corpora::{Corpora, PartId};
use crate::events::Caller;
use crate::experiment::{Experiment, Query, Rival, points};

pub fn check(
    experiment: &Experiment,
    corpora: &Corpora,
    gold: &HashMap<PartId, Vec<Gold>>,
    caller: Caller,
) -> Result<()> {
    check_words(experiment, corpora, caller)?;
    check_copies(experiment, corpora)?;
    check_claims(experiment, corpora)?;
    check_labels(experiment, gold, caller)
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
                    .train_on
                    .iter()
                    .chain(configuration.test_sets.iter().map(|set| &set.part.corpus)),
            );
        }
    }
    for (name, location) in experiment
        .corpora
        .iter()
        .filter(|(name, _)| read.contains(name))
    {
        location.check_words(
            location
                .parts()
                .flat_map(|part| corpora.sentences(&PartId::new(name, part))),
            caller,
        )?;
    }
    Ok(())
}

/// Sentences that count twice make a difference look surer than it is.
fn check_copies(experiment: &Experiment, corpora: &Corpora) -> Result<()> {
    let sets = experiment
        .configurations
        .iter()
        .flat_map(|configuration| &configuration.test_sets);
    let parts: BTreeSet<&PartId> = sets.map(|set| &set.part).collect();
    for (name, part) in parts
        .into_iter()
        .filter_map(|name| Some((name, corpora.get(name)?)))
    {
        if let Some(file) = overlap::repeated_file(&part.sentences, &part.fingerprints)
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
    }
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
        sets.filter_map(|set| Some(*corpora.get(&set.part)?.trees.as_bytes()))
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

fn check_labels(
    experiment: &Experiment,
    gold: &HashMap<PartId, Vec<Gold>>,
    caller: Caller,
) -> Result<()> {
    if experiment.labels.is_empty() {
        return Ok(());
    }
    let mut breakdown = Breakdown::new(Facet::Label);
    for gold in gold.values().flatten() {
        breakdown.add(gold, gold.tree());
    }
    let known: Vec<String> = breakdown
        .buckets()
        .into_iter()
        .map(|bucket| bucket.name)
        .collect();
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
        let convention = experiment.convention.name();
        caller.warn(&format!(
            "{place}: under {convention}, no scored word has the label `{label}`; the nearest is `{nearest}`"
        ));
    }
    Ok(())
}
