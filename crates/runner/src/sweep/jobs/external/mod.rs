//! Trains and parses with a parser of the user's own.

mod exchange;
mod output;
mod process;

use std::fs::{self, File};

use anyhow::{Context, Result};
use espalier_corpus::Sentence;
use espalier_corpus::alignment::Spellings;
use espalier_corpus::text::PlainText;

use crate::experiment::{CommandLine, ExternalRecipe};
use crate::metrics;
use crate::store::{ParsedSet, Prediction, TrainedFolder};
use crate::sweep::jobs::journal::Journal;
use crate::sweep::jobs::teaching;

/// All that decides a training beside its sentences. The system's name is no part of it.
pub fn training_specification(recipe: &ExternalRecipe, seed: u64) -> String {
    let code = env!("EXTERNAL_TRAINING_FINGERPRINT");
    let hidden = &recipe.settings["hide"];
    serde_json::json!([
        code,
        recipe.train_command(seed),
        recipe.system.depends.hash,
        recipe.training_files,
        hidden
    ])
    .to_string()
}

pub fn parsing_specification(recipe: &ExternalRecipe, seed: u64) -> String {
    let code = [
        env!("EXTERNAL_PARSING_FINGERPRINT"),
        espalier_corpus::READER_FINGERPRINT,
    ];
    let text_code = recipe.reads_text().then_some(espalier_corpus::FINGERPRINT);
    let shown = (recipe.reads_tags(), &recipe.settings["hide"], text_code);
    serde_json::json!([
        code,
        recipe.parse_command(seed),
        recipe.system.depends.hash,
        recipe.parsing_files,
        shown,
        recipe.system.malformed
    ])
    .to_string()
}

/// A temporary folder for one job's files, which the command knows by the names of their places.
struct Scratch {
    folder: tempfile::TempDir,
    has_text: bool,
}

impl Scratch {
    fn new(recipe: &ExternalRecipe) -> Result<Self> {
        let folder = tempfile::Builder::new()
            .prefix("espalier-")
            .tempdir()
            .context("a temporary folder")?;
        let scratch = Self {
            folder,
            has_text: recipe.reads_text(),
        };
        fs::create_dir(scratch.path("model"))?;
        Ok(scratch)
    }

    fn path(&self, place: &str) -> std::path::PathBuf {
        self.folder.path().join(match place {
            "model" | "log" => place.to_owned(),
            "input" if self.has_text => "input.txt".to_owned(),
            _ => format!("{place}.conllu"),
        })
    }

    fn write(&self, place: &str, text: &str) -> Result<()> {
        fs::write(self.path(place), text).with_context(|| self.path(place).display().to_string())
    }

    fn run(
        &self,
        recipe: &ExternalRecipe,
        command: &CommandLine,
        streams: process::Streams,
        journal: &Journal,
    ) -> Result<process::Usage> {
        recipe.check_unchanged()?;
        let command = command.fill(|place| Some(self.path(place).display().to_string()));
        journal.attach(&format!("$ {}\n", command.show()));
        let usage = process::run(
            &command.arguments(),
            &recipe.system,
            streams,
            &self.path("log"),
            journal,
        )?;
        recipe.check_unchanged().map(|()| usage)
    }
}

pub fn train(
    recipe: &ExternalRecipe,
    seed: u64,
    [train, dev]: [&[Sentence]; 2],
    journal: &Journal,
) -> Result<TrainedFolder> {
    let scratch = Scratch::new(recipe)?;
    let command = recipe
        .train_command(seed)
        .context("this system does not train")?;
    scratch.write("train", &exchange::for_training(train, recipe))?;
    scratch.write("dev", &exchange::for_training(dev, recipe))?;
    let usage = scratch.run(recipe, &command, process::Streams::default(), journal)?;

    let mut archive = tar::Builder::new(Vec::new());
    archive.mode(tar::HeaderMode::Deterministic);
    archive
        .append_dir_all(".", scratch.path("model"))
        .context("the model's folder could not be stored")?;
    Ok(TrainedFolder {
        archive: archive.into_inner()?,
        seconds: usage.seconds,
        peak_bytes: usage.peak_bytes,
    })
}

/// Leaves the output in a folder of its own, with a fresh copy of the model, whatever the command did to the last.
fn run_parser(
    recipe: &ExternalRecipe,
    seed: u64,
    model: Option<&TrainedFolder>,
    input: &str,
    journal: &Journal,
) -> Result<(Scratch, process::Usage)> {
    let scratch = Scratch::new(recipe)?;
    let command = recipe.parse_command(seed);
    model
        .map(|model| model.unpack(&scratch.path("model")))
        .transpose()?;
    scratch.write("input", input)?;
    let streams = process::Streams {
        input: (!command.names("input"))
            .then(|| File::open(scratch.path("input")))
            .transpose()?,
        output: (!command.names("output"))
            .then(|| File::create(scratch.path("output")))
            .transpose()?,
    };
    let usage = scratch.run(recipe, &command, streams, journal)?;
    Ok((scratch, usage))
}

fn input(sentences: &[Sentence], recipe: &ExternalRecipe) -> String {
    if recipe.reads_text() {
        PlainText::of(sentences).text
    } else {
        exchange::for_parsing(sentences, recipe)
    }
}

/// Its parses of a text, as a teacher.
pub fn teach(
    recipe: &ExternalRecipe,
    seed: u64,
    model: Option<&TrainedFolder>,
    text: &[Sentence],
    is_running_text: bool,
    journal: &Journal,
) -> Result<Vec<Sentence>> {
    let input = if is_running_text {
        teaching::running_text(text)
    } else {
        input(text, recipe)
    };
    let (scratch, _) = run_parser(recipe, seed, model, &input, journal)?;
    let mut parses = output::read_found_words(&scratch.path("output"), text)?;
    // Otherwise a student would learn both `ROOT` and `root`.
    let spellings = Spellings::of(text);
    for parse in &mut parses {
        spellings.respell(parse);
    }
    Ok(parses)
}

pub fn parse(
    recipe: &ExternalRecipe,
    seed: u64,
    model: Option<&TrainedFolder>,
    sets: &[&[Sentence]],
    journal: &Journal,
) -> Result<Prediction> {
    let mut prediction = Prediction::default();
    let mut peak_bytes = 0;

    for gold in sets {
        let (scratch, usage) = run_parser(recipe, seed, model, &input(gold, recipe), journal)?;
        let path = scratch.path("output");
        let mut parsed = if recipe.reads_text() {
            ParsedSet::of_found_words(&output::read_found_words(&path, gold)?)
        } else {
            let output = output::read_gold_words(&path, gold, recipe)?;
            let mut parsed = ParsedSet::of_gold_words(gold, &output.sentences)?;
            parsed.defects = output.defects;
            parsed
        };
        parsed.seconds.push(usage.seconds);
        prediction.sets.push(parsed);
        peak_bytes = peak_bytes.max(usage.peak_bytes);
    }
    let peaks = [
        (metrics::TRAIN_PEAK_MB, model.map(|model| model.peak_bytes)),
        (metrics::PARSE_PEAK_MB, Some(peak_bytes)),
    ];
    prediction.measures.extend(
        peaks
            .into_iter()
            .filter_map(|(name, bytes)| Some((name.to_owned(), bytes? as f64 / 1e6))),
    );
    prediction.train_seconds = Some(model.map_or(0.0, |model| model.seconds));
    prediction.stage_seconds = Some(0.0);
    Ok(prediction)
}
