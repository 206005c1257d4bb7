//! Trains and parses with Espalier's own systems. This file's code is part of their jobs' keys.

use std::time::Instant;

use anyhow::Result;
use cpu_time::ThreadTime;
use espalier_corpus::Sentence;
use espalier_systems::{Artifact, Data, Model, Progress, Recipe, Stage};

use super::stored::{Parsed, Prediction, Trained};

pub const FINGERPRINT: &str = env!("BUILT_IN_FINGERPRINT");

/// Processor time, so that jobs which wait for a core are not charged for it. Other threads' time cannot be read,
/// so a job with several is charged as if all were busy.
fn timed<T>(threads: usize, work: impl FnOnce() -> T) -> (T, f64) {
    let (own, wall) = (ThreadTime::now(), Instant::now());
    let result = work();
    (result, if threads == 1 { own.elapsed() } else { wall.elapsed() * threads as u32 }.as_secs_f64())
}

/// `needed` is in the order of the step's needs.
pub fn train(
    recipe: &Recipe,
    seed: u64,
    stage: Stage,
    data: Data,
    threads: usize,
    needed: &[(&str, Trained)],
    progress: Progress,
) -> Result<Trained> {
    let needed: Vec<&Artifact> = needed.iter().map(|(_, step)| &step.artifact).collect();
    let (artifact, seconds) =
        timed(threads, || recipe.train_step(stage, data.with_threads(threads), seed, &needed, progress));
    Ok(Trained { artifact: artifact?, is_shared: stage != Stage::Parser, seconds })
}

pub fn parse(
    recipe: &Recipe,
    seed: u64,
    sets: &[&[Sentence]],
    threads: usize,
    steps: &[(&str, Trained)],
) -> Result<Prediction> {
    let model = Model::from_bytes(&model_file(recipe, seed, steps))?;
    let steps = || steps.iter().map(|(_, step)| step);
    let seconds = |shared| steps().filter(|step| step.is_shared == shared).fold(0.0, |sum, step| sum + step.seconds);
    Ok(Prediction {
        sets: sets.iter().map(|set| parse_set(&model, set, threads)).collect::<Result<_>>()?,
        measures: steps().flat_map(|step| step.artifact.measures().to_vec()).collect(),
        train_seconds: seconds(false),
        stage_seconds: seconds(true),
    })
}

/// `steps` go by the names of their stages.
pub fn model_file(recipe: &Recipe, seed: u64, steps: &[(&str, Trained)]) -> Vec<u8> {
    recipe.assemble_named(seed, &steps.iter().map(|(name, step)| (*name, &step.artifact)).collect::<Vec<_>>())
}

fn parse_set(model: &Model, sentences: &[Sentence], threads: usize) -> Result<Parsed> {
    let (mut parser, mut parsed) = (model.parser().with_threads(threads), Parsed::default());
    for gold in sentences.chunks(parser.batch_size()) {
        let mut batch = gold.to_vec();
        let (outcome, seconds) = timed(threads, || parser.parse_batch(&mut batch));
        outcome?;
        let words: usize = gold.iter().map(Sentence::len).sum();
        for (index, (sentence, gold)) in batch.iter().zip(gold).enumerate() {
            parsed.push(sentence.tree()?, &parser.counts(index, gold)?);
            parsed.seconds.push(seconds * gold.len() as f64 / words as f64);
        }
    }
    Ok(parsed)
}
