//! The two kinds of job, and what they store. This file's text is part of every job's key.

use anyhow::Result;
use cpu_time::ThreadTime;
use espalier_corpus::{Sentence, Tree};
use espalier_systems::{Artifact, Data, Model, Progress, Recipe, Stage};
use serde::{Deserialize, Serialize};

pub const CODE: &str = include_str!("jobs.rs");

#[derive(Serialize, Deserialize)]
pub struct Trained {
    artifact: Artifact,
    is_shared: bool,
    seconds: f64,
}

/// One test set's parses. It holds no words.
#[derive(Default, Serialize, Deserialize)]
pub struct Parsed {
    pub trees: Vec<Tree>,
    /// Hits and totals in each sentence, for the metrics that trees alone do not give.
    pub counts: Vec<(String, Vec<(f64, f64)>)>,
    /// For each sentence, taggers included.
    pub seconds: Vec<f64>,
}

/// All that the results need of one run, so that they never open a model.
#[derive(Default, Serialize, Deserialize)]
pub struct Prediction {
    pub sets: Vec<Parsed>,
    pub measures: Vec<(String, f64)>,
    pub train_seconds: f64,
    pub stage_seconds: f64,
}

pub fn train(
    recipe: &Recipe,
    seed: u64,
    stage: Stage,
    parts: &[&[Sentence]],
    needed: &[Trained],
    progress: Progress,
) -> Result<Trained> {
    let data = Data::new(parts[0], parts[1]);
    // Processor time, so that jobs which wait for a core are not charged for it.
    let started = ThreadTime::now();
    let artifact = recipe.train_step(stage, data, seed, &artifacts(needed), progress)?;
    Ok(Trained { artifact, is_shared: stage != Stage::Parser, seconds: started.elapsed().as_secs_f64() })
}

pub fn parse(recipe: &Recipe, seed: u64, sets: &[&[Sentence]], steps: &[Trained]) -> Result<Prediction> {
    let model = Model::from_bytes(&model_file(recipe, seed, steps))?;
    let seconds =
        |shared| steps.iter().filter(|step| step.is_shared == shared).fold(0.0, |sum, step| sum + step.seconds);
    Ok(Prediction {
        sets: sets.iter().map(|set| parse_set(&model, set)).collect::<Result<_>>()?,
        measures: steps.iter().flat_map(|step| step.artifact.measures().to_vec()).collect(),
        train_seconds: seconds(false),
        stage_seconds: seconds(true),
    })
}

pub fn model_file(recipe: &Recipe, seed: u64, steps: &[Trained]) -> Vec<u8> {
    recipe.assemble(seed, &artifacts(steps))
}

fn artifacts(steps: &[Trained]) -> Vec<&Artifact> {
    steps.iter().map(|step| &step.artifact).collect()
}

fn parse_set(model: &Model, sentences: &[Sentence]) -> Result<Parsed> {
    let (mut parser, mut parsed) = (model.parser(), Parsed::default());
    for gold in sentences {
        let mut sentence = gold.clone();
        let started = ThreadTime::now();
        parser.parse(&mut sentence)?;
        parsed.seconds.push(started.elapsed().as_secs_f64());
        parsed.trees.push(sentence.tree()?);

        let mut counts = parser.score_stages(gold)?;
        counts.extend(model.recipe().system().rates.iter().map(|rate| rate.name).zip(parser.rates().iter().copied()));
        if parsed.counts.is_empty() {
            parsed.counts.extend(counts.iter().map(|(name, _)| (name.to_string(), Vec::new())));
        }
        parsed
            .counts
            .iter_mut()
            .zip(counts)
            .for_each(|((_, series), (_, ratio))| series.push((ratio.hits, ratio.total)));
    }
    Ok(parsed)
}
