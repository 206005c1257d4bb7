use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use espalier_corpus::{AtomicFile, text};
use espalier_systems::{Data, Error, Model, Recipe};

use crate::corpora::overlap::{ALLOW_OVERLAP, Fingerprint, Overlap};
use crate::corpora::{self, Files, Location, PartName};
use crate::events::{Caller, Event};
use crate::experiment::{AnyRecipe, check_teacher, take_allow_overlap};
use crate::sweep::caveats::NO_SPACING;
use crate::sweep::teaching;
use crate::values::{self, Assignment};
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    /// The model file to write
    #[arg(short, long, value_name = "FILE")]
    model: PathBuf,
    #[command(flatten)]
    request: Request,
}

/// What decides the model.
#[derive(clap::Args)]
pub struct Request {
    /// One of `espalier systems`
    #[arg(long, value_name = "NAME")]
    system: String,
    /// The trees to learn from
    #[arg(long, value_name = "FILE", required_unless_present = "corpus")]
    train: Option<PathBuf>,
    /// Take train and dev from this corpus instead: a name from `data list`, or a folder
    #[arg(long, value_name = "NAME", conflicts_with_all = ["train", "dev"])]
    corpus: Option<String>,
    /// Trees on which to choose the number of epochs
    #[arg(long, value_name = "FILE")]
    dev: Option<PathBuf>,
    /// Decides the order of the training examples
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Threads for networks and for the SVM's classes; the model is the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = super::thread_count())]
    threads: Option<u16>,
    /// Change a setting
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::assignment)]
    set: Vec<Assignment>,
    /// A model whose tags and trees for --unlabelled are learnt too
    #[arg(long, value_name = "FILE", requires = "unlabelled")]
    teacher: Option<PathBuf>,
    /// A .txt file, a .tokens file, or a corpus whose training words are used. It may be given several times
    #[arg(long, value_name = "FILE", requires = "teacher")]
    unlabelled: Vec<String>,
}

/// How a model is trained, beside its recipe and its corpus.
pub struct Conditions<'a> {
    pub seed: u64,
    pub threads: usize,
    pub checkpoint: Option<&'a Path>,
    /// A teacher's parses, as CoNLL-U.
    pub taught: &'a [String],
    pub allows_overlap: bool,
}

impl Request {
    /// Returns the content of the model file. It may be meant for `output`, which is then checked first.
    pub fn train(
        &self,
        output: Option<&Path>,
        checkpoint: Option<&Path>,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Vec<u8>> {
        let (allows_overlap, settings) = take_allow_overlap(&self.set)?;
        let recipe = Recipe::new(
            &self.system,
            settings
                .iter()
                .map(|(key, value)| (key.as_str(), value.clone())),
        )?;
        let location = self.location(workspace, caller)?;
        if let Some(output) = output {
            let guard = workspace
                .guard()
                .reading(location.paths(workspace))
                .reading(&self.teacher);
            guard.reading_for(&recipe).check_model(output)?;
            // A path that cannot be written should fail now, not after training.
            drop(AtomicFile::create(output)?);
        }
        let taught = &self.taught(&location, output, workspace, caller)?;
        let conditions = Conditions {
            seed: self.seed,
            threads: super::threads(self.threads),
            checkpoint,
            taught,
            allows_overlap,
        };
        train(&recipe, &location, conditions, workspace, caller)
    }

    /// Tells most trainings apart. It leaves out the folder of the trees, which may be a temporary one.
    pub fn outline(&self) -> String {
        let train = self
            .train
            .as_deref()
            .and_then(Path::file_name)
            .map(|name| name.display().to_string());
        serde_json::json!([
            self.system,
            train,
            self.corpus,
            self.seed,
            self.set,
            self.unlabelled
        ])
        .to_string()
    }

    fn location(&self, workspace: &Workspace, caller: Caller) -> Result<Location> {
        if let Some(name) = &self.corpus {
            return corpora::locate(name, Path::new(""), &[], workspace, caller);
        }
        let given = [(PartName::Train, &self.train), (PartName::Dev, &self.dev)].into_iter();
        let parts = given
            .filter_map(|(part, path)| Some((part, vec![path.clone()?])))
            .collect();
        Ok(Location::Files(Files::new(
            self.train.clone().unwrap_or_default().display().to_string(),
            parts,
        )))
    }

    /// The teacher's parse of each text, less what stands in the dev or test part of `corpus`.
    fn taught(
        &self,
        corpus: &Location,
        output: Option<&Path>,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Vec<String>> {
        let Some(path) = &self.teacher else {
            return Ok(Vec::new());
        };
        let (teacher, threads, mut texts) =
            (Model::load(path)?, super::threads(self.threads), Vec::new());
        for name in &self.unlabelled {
            let text = Location::unlabelled(name, name.into()).map_or_else(
                || corpora::locate(name, Path::new(""), &[], workspace, caller),
                Ok,
            )?;
            if let Some(output) = output {
                workspace
                    .guard()
                    .reading(text.paths(workspace))
                    .check_model(output)?;
            }
            check_teacher(&AnyRecipe::BuiltIn(teacher.recipe().clone().into()), &text)?;
            texts.push((
                text.read(text.part_or_all(PartName::Train), workspace, caller)?,
                text.is_running_text(),
            ));
        }
        let held_out = [
            corpus.read(PartName::Dev, workspace, caller)?,
            corpus.read(PartName::Test, workspace, caller)?,
        ]
        .concat();
        caller.tell(Event::JobStarted {
            job: 0,
            name: "the teacher",
        });
        let report = |note: &str| {
            caller.tell(Event::JobProgress { job: 0, note });
            Ok(caller.check()?)
        };
        let pass = |(text, is_running_text): &(Vec<_>, bool)| {
            teaching::keep(
                &teaching::parse(&teacher, text, *is_running_text, threads, &report)?,
                *is_running_text,
                &held_out,
            )
        };
        texts.iter().map(pass).collect()
    }
}

pub fn run(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<()> {
    // Nothing may be written beside a device or a pipe.
    let is_special = arguments
        .model
        .metadata()
        .is_ok_and(|found| !found.is_file());
    let checkpoint =
        (!is_special).then(|| arguments.model.with_added_extension("espalier-checkpoint"));
    let model = arguments.request.train(
        Some(&arguments.model),
        checkpoint.as_deref(),
        workspace,
        caller,
    )?;
    AtomicFile::save(&arguments.model, &model)?;
    // Only a network leaves one.
    if let Some(path) = checkpoint {
        let _ = std::fs::remove_file(path);
    }
    tracing::info!(
        "wrote {} ({:.1} MB)",
        arguments.model.display(),
        model.len() as f64 / 1e6
    );
    Ok(())
}

/// Returns the content of the model file.
pub fn train(
    recipe: &Recipe,
    location: &Location,
    Conditions {
        seed,
        threads,
        checkpoint,
        taught,
        allows_overlap,
    }: Conditions,
    workspace: &Workspace,
    caller: Caller,
) -> Result<Vec<u8>> {
    let part = location.part_or_all(PartName::Train);
    ensure!(
        location.has(part),
        "the corpus `{}` has no train part",
        location.name()
    );
    let (train, dev) = (
        location.read(part, workspace, caller)?,
        location.read(PartName::Dev, workspace, caller)?,
    );
    let student = AnyRecipe::BuiltIn(recipe.clone().into());
    if !student.hides("form") {
        location.check_words(train.iter(), caller)?;
    }
    let overlap = Overlap::of(
        train.iter().map(Fingerprint::of),
        dev.iter().map(Fingerprint::of),
    );
    ensure!(
        allows_overlap || !overlap.is_excessive(),
        "{}, so it cannot choose an epoch. Give another dev part or none, or --set {ALLOW_OVERLAP}=true if you mean it",
        overlap.fact("the dev part", "the training data")
    );
    if let Some(warning) = overlap.note("dev") {
        caller.warn(&warning);
    }
    if recipe.reads_text() && !text::records_spacing(&train) {
        caller.warn(&format!("{NO_SPACING} {}.", location.name()));
    }

    let gold = train.len();
    let train = if taught.is_empty() {
        train
    } else {
        teaching::join(&student, &train, taught)?
    };

    caller.tell(Event::JobStarted {
        job: 0,
        name: recipe.system().name,
    });
    let started = Instant::now();
    let data = Data::new(&train, &dev)
        .with_taught(train.len() - gold)
        .with_threads(threads)
        .with_cancel(caller.cancel);
    let trained = recipe
        .train(
            checkpoint.map_or(data, |path| data.with_checkpoint(path)),
            seed,
            &|note| caller.tell(Event::JobProgress { job: 0, note }),
        )
        .map_err(|error| match error {
            // It names its own file, which may be the dev file.
            Error::Corpus(_) => error.into(),
            _ => anyhow::Error::new(error).context(location.name().to_owned()),
        })?;
    caller.tell(Event::RoundEnded);
    let facts: Vec<String> = trained
        .measures
        .iter()
        .map(|(name, value)| format!("{name} {}", (value * 100.0).round() / 100.0))
        .collect();
    tracing::info!(
        "trained on {} sentences in {:.1} s: {}",
        train.len(),
        started.elapsed().as_secs_f64(),
        facts.join(", ")
    );
    Ok(trained.model)
}
