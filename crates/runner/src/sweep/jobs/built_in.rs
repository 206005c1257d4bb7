//! Trains and parses with Espalier's own systems. This file's code is part of their jobs' keys.

use std::time::Instant;

use anyhow::Result;
use cpu_time::ThreadTime;
use espalier_corpus::alignment::official_counts;
use espalier_corpus::score::{TAG_COLUMNS, tag_accuracy};
use espalier_corpus::text::PlainText;
use espalier_corpus::{Column, FeatsCoverage, Sentence};
use espalier_systems::{Artifact, Data, Model, Parser, Progress, Recipe, Stage, TextOptions};

use super::timing::{PARSE_NOISE, until_steady};
use crate::store::records::{Output, Parsed, Prediction, Trained, to_conllu};

pub const FINGERPRINT: &str = env!("BUILT_IN_FINGERPRINT");

/// Processor time, so that jobs which wait for a core are not charged for it. Other threads' time cannot be read,
/// so a job that may start any is charged as if all that it was given were busy.
fn timed<T>(
    recipe: &Recipe,
    stage: Option<Stage>,
    threads: usize,
    work: impl FnOnce() -> T,
) -> (T, f64) {
    let (own, wall) = (ThreadTime::now(), Instant::now());
    let result = work();
    (
        result,
        if recipe.effort(stage, 0).threads == 1 {
            own.elapsed()
        } else {
            wall.elapsed() * threads as u32
        }
        .as_secs_f64(),
    )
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
    let (artifact, seconds) = timed(recipe, Some(stage), threads, || {
        recipe.train_step(stage, data.with_threads(threads), seed, &needed, progress)
    });
    Ok(Trained {
        artifact: artifact?,
        is_shared: stage != Stage::Parser,
        seconds,
    })
}

pub fn parse(
    recipe: &Recipe,
    seed: u64,
    sets: &[&[Sentence]],
    threads: usize,
    steps: &[(&str, Trained)],
) -> Result<Output> {
    let model = Model::from_bytes(&model_file(recipe, seed, steps))?;
    let steps = || steps.iter().map(|(_, step)| step);
    let seconds = |shared| {
        steps()
            .filter(|step| step.is_shared == shared)
            .fold(0.0, |sum, step| sum + step.seconds)
    };
    let mut parsed = Vec::new();
    let mut conllu = Vec::new();
    let mut noise: f64 = 0.0;
    for set in sets {
        let timing = if recipe.reads_text() {
            let text = PlainText::of(set).text;
            let (sentences, seconds) = parse_text(&model, &text, threads)?;
            conllu.push(to_conllu(&sentences));
            let timing = until_steady(vec![seconds], || {
                Ok(vec![parse_text(&model, &text, threads)?.1])
            })?;
            parsed.push(Parsed {
                seconds: timing.seconds.clone(),
                ..Parsed::default()
            });
            timing
        } else {
            let (scored, seconds) = parse_and_count(&model, set, threads)?;
            let timing = until_steady(seconds, || {
                parse_set(&model, set, threads, |_, _, _| Ok(()))
            })?;
            parsed.push(Parsed {
                seconds: timing.seconds.clone(),
                ..scored
            });
            timing
        };
        noise = noise.max(timing.noise);
    }
    let measures = steps().flat_map(|step| step.artifact.measures().to_vec());
    let prediction = Prediction {
        sets: parsed,
        measures: measures.chain([(PARSE_NOISE.to_owned(), noise)]).collect(),
        train_seconds: seconds(false),
        stage_seconds: seconds(true),
    };
    Ok(Output::new(prediction, conllu))
}

/// `steps` go by the names of their stages.
pub fn model_file(recipe: &Recipe, seed: u64, steps: &[(&str, Trained)]) -> Vec<u8> {
    recipe.assemble_named(
        seed,
        &steps
            .iter()
            .map(|(name, step)| (*name, &step.artifact))
            .collect::<Vec<_>>(),
    )
}

fn predicts_tags(model: &Model) -> bool {
    model
        .recipe()
        .settings()
        .any(|(name, value)| name == "tags" && value == "predicted")
}

/// The trees and their counts, and the time of each sentence.
fn parse_and_count(
    model: &Model,
    sentences: &[Sentence],
    threads: usize,
) -> Result<(Parsed, Vec<f64>)> {
    let coverage = FeatsCoverage::of(sentences);
    let mut parsed = Parsed::default();
    let seconds = parse_set(model, sentences, threads, |parser, batch, gold| {
        for (index, (sentence, gold)) in batch.iter().zip(gold).enumerate() {
            let mut counts = parser.counts(index, gold)?;
            // Only the whole part shows whether a sentence without FEATS lacks them.
            for (_, ratio) in counts.iter_mut().filter(|(name, _)| *name == "feats") {
                *ratio = tag_accuracy(gold, sentence, Column::Feats, &coverage);
            }
            counts.extend(official_counts(
                gold,
                sentence,
                predicts_tags(model),
                &coverage,
            )?);
            parsed.push(sentence.tree()?, &counts);
        }
        Ok(())
    })?;
    Ok((parsed, seconds))
}

/// Gives `visit` each parsed batch with its gold sentences, and returns the time of each sentence.
fn parse_set(
    model: &Model,
    sentences: &[Sentence],
    threads: usize,
    mut visit: impl FnMut(&Parser, &[Sentence], &[Sentence]) -> Result<()>,
) -> Result<Vec<f64>> {
    let mut parser = model.parser().with_threads(threads);
    let predicts_tags = predicts_tags(model);
    let mut times = Vec::new();
    for gold in sentences.chunks(parser.batch_size()) {
        let mut batch = gold.to_vec();
        // A column that the model does not predict must not be scored with its gold values.
        for sentence in batch.iter_mut().filter(|_| predicts_tags) {
            for (word, (_, column)) in sentence
                .ids()
                .flat_map(|word| TAG_COLUMNS.map(|column| (word, column)))
            {
                sentence.set(word, column, "");
            }
        }
        let (outcome, seconds) = timed(model.recipe(), None, threads, || {
            parser.parse_batch(&mut batch)
        });
        outcome?;
        let words: usize = gold.iter().map(Sentence::len).sum();
        times.extend(
            gold.iter()
                .map(|sentence| seconds * sentence.len() as f64 / words as f64),
        );
        visit(&parser, &batch, gold)?;
    }
    Ok(times)
}

/// The sentences that the model makes of a text, and the time that it took.
fn parse_text(model: &Model, text: &str, threads: usize) -> Result<(Vec<Sentence>, f64)> {
    let (sentences, seconds) = timed(model.recipe(), None, threads, || {
        let mut sentences = model.tokeniser(TextOptions::default())?.split(text)?;
        parse_all(model, &mut sentences, threads, &|_| Ok(())).map(|()| sentences)
    });
    Ok((sentences?, seconds))
}

/// `report` hears of each batch, and can stop the work.
pub fn parse_all(
    model: &Model,
    sentences: &mut [Sentence],
    threads: usize,
    report: &dyn Fn(&str) -> Result<()>,
) -> Result<()> {
    const LEAST_BATCH: usize = 256;
    let (mut parser, all) = (model.parser().with_threads(threads), sentences.len());
    let size = parser.batch_size().max(LEAST_BATCH);
    for (number, batch) in sentences.chunks_mut(size).enumerate() {
        report(&format!("sentence {}/{all}", number * size))?;
        parser.parse_batch(batch)?;
    }
    Ok(())
}
