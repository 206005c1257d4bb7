//! Trains one step of one of Espalier's own systems. This file's code is part of that job's key.

use anyhow::Result;
use espalier_systems::{Artifact, Data, Progress, Recipe, Stage};

use super::timing::Clock;
use crate::store::TrainedStep;

pub const FINGERPRINT: &str = env!("TRAINING_FINGERPRINT");

/// `needed` is in the order of the step's needs.
pub fn train(
    recipe: &Recipe,
    seed: u64,
    stage: Stage,
    data: Data,
    threads: usize,
    needed: &[(&str, TrainedStep)],
    progress: Progress,
) -> Result<TrainedStep> {
    let needed: Vec<&Artifact> = needed.iter().map(|(_, step)| &step.artifact).collect();
    let clock = Clock::start(recipe.effort(Some(stage), 0).threads, threads);
    let artifact = recipe.train_step(stage, data.with_threads(threads), seed, &needed, progress)?;
    Ok(TrainedStep {
        artifact,
        is_shared: stage != Stage::Parser,
        seconds: clock.seconds(),
    })
}
