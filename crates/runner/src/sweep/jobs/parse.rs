//! Parses the test sets with one of Espalier's own systems. This file's code is part of that job's key.

use std::collections::BTreeMap;

use anyhow::Result;
use espalier_corpus::score::TAG_COLUMNS;
use espalier_corpus::text::PlainText;
use espalier_corpus::{Sentence, Tree};
use espalier_systems::{Model, Parser, TextOptions};

use super::guide::guide_trees;
use super::timing::{Clock, PARSE_NOISE, Timing, until_steady};
use crate::parsing::batches::parse_all;
use crate::store::{ParsedSet, Prediction, TrainedStep};

pub const FINGERPRINT: &str = env!("PARSING_FINGERPRINT");

/// `steps` are those that the model was made of, its guide aside. `advice` is what a guide outside it made of the sets.
pub fn parse(
    model: &Model,
    steps: &[(&str, TrainedStep)],
    sets: &[&[Sentence]],
    advice: Option<&Prediction>,
    threads: usize,
) -> Result<Prediction> {
    let steps = || steps.iter().map(|(_, step)| step);
    let seconds = |is_shared| {
        let counted = steps().filter(|step| step.is_shared == is_shared);
        counted.fold(0.0, |sum, step| sum + step.seconds)
    };
    let mut prediction = Prediction {
        sets: Vec::new(),
        measures: steps()
            .flat_map(|step| step.artifact.measures().to_vec())
            .collect(),
        train_seconds: Some(seconds(false)),
        stage_seconds: Some(seconds(true)),
    };

    let mut noise: f64 = 0.0;
    for (place, gold) in sets.iter().enumerate() {
        let advice = advice.map(|advice| &advice.sets[place]);
        let (mut parsed, timing) = if model.reads_text() {
            from_text(model, gold, threads)?
        } else {
            let trees = advice
                .map(|set| guide_trees(set.arcs(), gold.iter()))
                .transpose()?;
            from_words(model, gold, &trees.unwrap_or_default(), threads)?
        };
        parsed.seconds = match advice {
            Some(advice) => vec![timing.seconds.iter().chain(&advice.seconds).sum()],
            None => timing.seconds,
        };
        noise = noise.max(timing.noise);
        prediction.sets.push(parsed);
    }
    prediction.measures.push((PARSE_NOISE.to_owned(), noise));
    Ok(prediction)
}

fn clock(model: &Model, threads: usize) -> Clock {
    let wanted = model
        .recipes()
        .map(|recipe| recipe.effort(None, 0).threads)
        .max();
    Clock::start(wanted.unwrap_or(1), threads)
}

fn from_text(model: &Model, gold: &[Sentence], threads: usize) -> Result<(ParsedSet, Timing)> {
    let text = PlainText::of(gold).text;
    let pass = || {
        let mut lists = ParsedSet::default();
        let clock = clock(model, threads);
        let mut sentences = model.tokeniser(TextOptions::default())?.split(&text)?;
        parse_all(
            &mut model.parser().with_threads(threads),
            &mut sentences,
            |parser, batch| keep_lists(parser, batch, &mut lists),
        )?;
        anyhow::Ok((sentences, vec![clock.seconds()], lists))
    };
    let (parses, seconds, lists) = pass()?;
    let timing = until_steady(seconds, || Ok(pass()?.1))?;
    Ok((
        ParsedSet::of_found_words(&parses).with_lists_of(lists),
        timing,
    ))
}

fn keep_lists(parser: &Parser, batch: &[Sentence], into: &mut ParsedSet) -> Result<()> {
    let lists = (0..batch.len()).map(|index| parser.list(index));
    lists
        .filter(|list| !list.is_empty())
        .try_for_each(|list| into.add_list(list))
}

fn from_words(
    model: &Model,
    gold: &[Sentence],
    guide: &[Tree],
    threads: usize,
) -> Result<(ParsedSet, Timing)> {
    let mut counts = BTreeMap::new();
    let mut lists = ParsedSet::default();
    let mut answers = gold.iter();
    let (parses, seconds) = timed_pass(model, gold, guide, threads, |parser, batch| {
        for (index, gold) in (0..batch.len()).zip(&mut answers) {
            ParsedSet::count(&mut counts, parser.counts(index, gold)?);
        }
        keep_lists(parser, batch, &mut lists)
    })?;
    let timing = until_steady(seconds, || {
        Ok(timed_pass(model, gold, guide, threads, |_, _| Ok(()))?.1)
    })?;
    let mut parsed = ParsedSet::of_gold_words(gold, &parses)?.with_lists_of(lists);
    parsed.counts = counts;
    Ok((parsed, timing))
}

/// The parses, and the time of each. That of `visit`, which sees each batch, does not count.
fn timed_pass(
    model: &Model,
    gold: &[Sentence],
    guide: &[Tree],
    threads: usize,
    mut visit: impl FnMut(&Parser, &[Sentence]) -> Result<()>,
) -> Result<(Vec<Sentence>, Vec<f64>)> {
    let mut sentences = as_input(model, gold);
    let mut parser = model
        .parser()
        .with_threads(threads)
        .with_guide(guide.to_vec());
    let mut times = Vec::new();
    let mut clock = clock(model, threads);
    parse_all(&mut parser, &mut sentences, |parser, batch| {
        let seconds = clock.seconds();
        let words: usize = batch.iter().map(Sentence::len).sum();
        times.extend(
            batch
                .iter()
                .map(|sentence| seconds * sentence.len() as f64 / words as f64),
        );
        visit(parser, batch)?;
        clock.restart();
        Ok(())
    })?;
    Ok((sentences, times))
}

/// A column that the model does not predict must not keep its gold values.
pub fn as_input(model: &Model, gold: &[Sentence]) -> Vec<Sentence> {
    let mut sentences = gold.to_vec();
    if model.recipes().all(|recipe| {
        recipe
            .settings()
            .any(|(name, value)| name == "tags" && value == "predicted")
    }) {
        sentences.iter_mut().for_each(blank_tags);
    }
    sentences
}

fn blank_tags(sentence: &mut Sentence) {
    for word in sentence.ids() {
        for (_, column) in TAG_COLUMNS {
            sentence.set(word, column, "");
        }
    }
}
