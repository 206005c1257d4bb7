//! All that only the results and stores of format 1 need, which the first two releases wrote.
//!
//! Their records of parses are in postcard, and hold trees but no tags or roles.

use anyhow::{Context, Result, ensure};
use espalier_corpus::score::TAG_COLUMNS;
use espalier_corpus::{Sentence, Tree};
use espalier_systems::Model;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{OTHER_RUN, StoredSweep};
use crate::corpora::read_conllu;
use crate::experiment::{CV, DataAxes};
use crate::parsing::batches::parse_all;
use crate::results::provenance::{Provenance, Run};
use crate::scoring::with_tree;
use crate::store::Store;

/// The order of a run's steps in the first release, which did not name them.
const STAGES: [&str; 7] = [
    "tagger",
    "roles",
    "labeller",
    "entities",
    "neighbours",
    "roots",
    "parser",
];

#[derive(Deserialize)]
struct Prediction {
    sets: Vec<Parsed>,
    _measures: Vec<(String, f64)>,
    _train_seconds: f64,
    _stage_seconds: f64,
}

#[derive(Deserialize)]
struct Parsed {
    trees: Vec<Tree>,
    _counts: Vec<(String, Vec<(f64, f64)>)>,
    _seconds: Vec<f64>,
}

/// What a run made of running text.
#[derive(Deserialize)]
struct TextPrediction {
    _times: Prediction,
    /// For each set.
    conllu: Vec<String>,
}

/// Fills in what format 2 records of each run.
pub fn upgrade(provenance: &mut Provenance) {
    for run in &mut provenance.runs {
        run.data = DataAxes::of_keys(&run.keys.all().collect(), &run.keys.corpus);
        if let (true, Ok(recipe)) = (run.stages.is_empty(), run.recipe()) {
            let steps = recipe.steps(run.keys.seed);
            let has_stage = |name: &&str| steps.iter().any(|step| step.stage.name() == *name);
            run.stages = STAGES
                .into_iter()
                .filter(has_stage)
                .map(str::to_owned)
                .collect();
        }
    }
}

fn record<T: DeserializeOwned>(sweep: &StoredSweep, run: &Run) -> Result<T> {
    let key = run
        .parses
        .as_ref()
        .context("these results hold no parse of an imported run")?;
    sweep.entry(key, Store::get)
}

/// What a run made of the set at `place`.
pub fn parses(
    sweep: &StoredSweep,
    run: &Run,
    place: usize,
    gold: &[&Sentence],
) -> Result<Vec<Sentence>> {
    let mut sentences: Vec<Sentence> = gold.iter().copied().cloned().collect();
    if run.keys.has("tokens", "predicted") {
        ensure!(
            run.sets[place].name != CV,
            "a cross-validated run from text keeps only its scores"
        );
        let stored: TextPrediction = record(sweep, run)?;
        let conllu = stored.conllu.get(place).context(OTHER_RUN)?;
        return Ok(read_conllu(conllu.as_bytes(), "the stored parse").collect::<Result<_, _>>()?);
    }
    if !run.steps.is_empty() && run.external.is_none() {
        // Parsing again gives the same trees, and the predicted tags and roles too.
        let model = Model::from_bytes(&sweep.model(run)?)?;
        parse_all(&mut model.parser(), &mut sentences, |_, _| Ok(()))?;
        return Ok(sentences);
    }

    // The gold tags must not pass for predicted ones.
    for sentence in sentences
        .iter_mut()
        .filter(|_| run.keys.has("tags", "predicted"))
    {
        for word in sentence.ids() {
            for (_, column) in TAG_COLUMNS {
                sentence.set(word, column, "_");
            }
        }
    }
    let stored: Prediction = record(sweep, run)?;
    let trees = stored.sets.into_iter().nth(place).context(OTHER_RUN)?.trees;
    Ok(sentences
        .into_iter()
        .zip(&trees)
        .map(|(sentence, tree)| with_tree(sentence, tree))
        .collect())
}
