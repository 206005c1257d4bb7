//! Trains one model, as a plan of one run.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use espalier_corpus::AtomicFile;
use espalier_systems::{Error, Model, Recipe, Value, epoch_of};

use crate::corpora::{self, Location, PartName, Treebank};
use crate::events::{Caller, Event};
use crate::experiment::{Experiment, take_allow_overlap};
use crate::metrics::DEV_SCORE;
use crate::store::{Key, Leases, SCRATCH_CLAIM, Store, TrainedStep, model_file};
use crate::sweep::{Executor, Plan};
use crate::workspace::Workspace;

/// The trees that a model learns from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum TrainingData {
    /// The train and dev parts of a corpus, by its name or its folder.
    Corpus(String),
    /// Parts that are given one by one.
    Trees {
        /// The trees to learn from.
        train: Treebank,
        /// The trees on which to choose the number of epochs.
        dev: Option<Treebank>,
    },
}

/// A model whose parses of more text a student also learns from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum TeacherModel {
    /// A model file.
    File(PathBuf),
    /// The content of one.
    Content(Arc<[u8]>),
}

/// How [`train`] trains.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrainOptions {
    /// The settings that differ from the system's defaults, and perhaps `allow-overlap`.
    pub settings: Vec<(String, Value)>,
    /// It decides the order of the training examples, and is 1 by default.
    pub seed: u64,
    /// By default, one for each core. The model is the same for any number.
    pub threads: Option<usize>,
    /// It needs `unlabelled`.
    pub teacher: Option<TeacherModel>,
    /// Files of text or of tokens, or corpora, for the teacher to parse.
    pub unlabelled: Vec<String>,
    /// The model file to write.
    pub output: Option<PathBuf>,
    /// Whether the trained stages stay in the workspace's store. Otherwise that store is only read.
    pub keeps_stages: bool,
}

impl Default for TrainOptions {
    fn default() -> Self {
        Self {
            settings: Vec::new(),
            seed: 1,
            threads: None,
            teacher: None,
            unlabelled: Vec::new(),
            output: None,
            keeps_stages: false,
        }
    }
}

/// Trains one of the built-in systems, and returns the content of its model file.
///
/// It reuses any stage that a sweep has stored. If it is cut short, the same call goes on from the stages that it had
/// finished, and a network from its last epoch.
///
/// ```
/// use espalier::{Caller, TrainOptions, TrainingData};
///
/// # let folder = tempfile::tempdir()?;
/// # let workspace = espalier::Workspace::new(folder.path());
/// let mut options = TrainOptions::default();
/// options.settings.push(("epochs".into(), 2.into()));
/// let data = TrainingData::Corpus("sample".into());
/// let file = espalier::train("fast", &data, &options, &workspace, Caller::silent())?;
/// assert_eq!(espalier::Model::from_bytes(&file)?.recipe().system().name, "fast");
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn train(
    system: &str,
    data: &TrainingData,
    options: &TrainOptions,
    workspace: &Workspace,
    caller: Caller,
) -> Result<Vec<u8>> {
    ensure!(
        options.teacher.is_some() != options.unlabelled.is_empty(),
        Error::Setting("--teacher and --unlabelled need each other".into())
    );
    let (allows_overlap, settings) = take_allow_overlap(&options.settings)?;
    let recipe = Recipe::new(
        system,
        settings
            .iter()
            .map(|(key, value)| (key.as_str(), value.clone())),
    )?;
    let corpus = data.locate(workspace, caller)?;
    let locate_text = |name: &String| match Location::unlabelled(name, name.into()) {
        Some(file) => Ok(file),
        None => corpora::locate(name, Path::new(""), &[], workspace, caller),
    };
    let texts: Vec<Location> = options
        .unlabelled
        .iter()
        .map(locate_text)
        .collect::<Result<_>>()?;

    if let Some(output) = &options.output {
        let mut guard = workspace.guard().reading_for(&recipe);
        for location in texts.iter().chain([&corpus]) {
            guard = guard.reading(location.paths(workspace));
        }
        if let Some(TeacherModel::File(path)) = &options.teacher {
            guard = guard.reading([path]);
        }
        guard.check_model(output)?;
        // A path that cannot be written should fail now, not after training.
        drop(AtomicFile::create(output)?);
    }

    let outline =
        serde_json::json!([recipe, data.identity(), options.seed, options.unlabelled]).to_string();
    let mut experiment = Experiment::of_one_model(recipe, corpus, options.seed, allows_overlap)?;
    let teacher = options
        .teacher
        .as_ref()
        .map(LoadedTeacher::of)
        .transpose()?;
    if let Some(teacher) = &teacher {
        experiment.add_teacher(teacher.recipe.clone(), teacher.key, texts)?;
    }

    let run = |store: Store| {
        let plan = Plan::with_store(experiment, store, workspace, caller)?;
        if let Some(teacher) = teacher {
            plan.store.put_bytes(teacher.key, &teacher.file)?;
        }
        let model = run_plan(plan, options.threads, caller)?;
        if let Some(output) = &options.output {
            AtomicFile::save(output, &model)?;
            caller.note(&format!(
                "wrote {} ({:.1} MB)",
                output.display(),
                model.len() as f64 / 1e6
            ));
        }
        Ok(model)
    };
    let store = Store::of(workspace);
    if options.keeps_stages {
        return run(store);
    }
    let lasting = match &options.output {
        // Nothing may be written beside a device or a pipe.
        Some(output) if output.metadata().is_ok_and(|facts| !facts.is_file()) => None,
        Some(output) => Some(output.with_added_extension("espalier-checkpoint")),
        None => Some(store.checkpoint_path(blake3::hash(outline.as_bytes()))),
    };
    with_scratch_store(store, lasting, caller, run)
}

impl TrainingData {
    /// Tells apart trainings that may run side by side.
    fn identity(&self) -> Vec<String> {
        match self {
            Self::Corpus(name) => vec![name.clone()],
            Self::Trees { train, dev } => {
                dev.iter().chain([train]).map(Treebank::identity).collect()
            }
        }
    }

    fn locate(&self, workspace: &Workspace, caller: Caller) -> Result<Location> {
        match self {
            Self::Corpus(name) => corpora::locate(name, Path::new(""), &[], workspace, caller),
            Self::Trees { train, dev } => {
                let dev = dev.iter().map(|dev| (PartName::Dev, dev));
                Ok(Location::of_parts(
                    train.name(),
                    dev.chain([(PartName::Train, train)]),
                ))
            }
        }
    }
}

struct LoadedTeacher {
    recipe: Arc<Recipe>,
    file: Arc<[u8]>,
    /// It covers the file and the code that parses with it.
    key: Key,
}

impl LoadedTeacher {
    fn of(teacher: &TeacherModel) -> Result<Self> {
        let (model, file) = match teacher {
            TeacherModel::File(path) => {
                let (model, file) = Model::load_with_file(path)?;
                (model, file.into())
            }
            TeacherModel::Content(file) => (Model::from_bytes(file)?, file.clone()),
        };
        let reads_more_than_words =
            model.input_columns().next().is_some() || model.recipes().any(Recipe::reads_entities);
        ensure!(
            !model.is_combination() || !reads_more_than_words,
            "a teacher must parse from words alone, and a member of this combination reads tags or entities"
        );
        let mut hasher = blake3::Hasher::new_derive_key("a teacher");
        for step in model.recipes().flat_map(|recipe| recipe.steps(1)) {
            hasher.update(step.key.as_bytes());
        }
        Ok(Self {
            recipe: model.recipe().clone().into(),
            key: hasher.update(&file).finalize(),
            file,
        })
    }
}

/// Gives `work` a store in the folder `lasting`, which outlasts it only if it is cut short. Where there is no such
/// folder to be had, a temporary one serves.
fn with_scratch_store<T>(
    shared: Store,
    lasting: Option<PathBuf>,
    caller: Caller,
    work: impl FnOnce(Store) -> Result<T>,
) -> Result<T> {
    let can_serve = |folder: &PathBuf| {
        // A checkpoint was once a file there, from which only the same build could resume.
        let _ = fs::remove_file(folder);
        fs::create_dir_all(folder).is_ok()
    };
    let Some(folder) = lasting.filter(can_serve) else {
        let temporary = tempfile::Builder::new().prefix("espalier-").tempdir()?;
        return work(shared.with_scratch(temporary.path()));
    };

    let lease = Leases::new(shared.lease_time).wait_for(&folder.join(SCRATCH_CLAIM), caller)?;
    let scratch = shared.with_scratch(&folder);
    let outcome = work(scratch.clone());
    let can_resume = outcome.as_ref().is_err_and(|error| {
        caller.check().is_err() || scratch.has_checkpoints() || is_fault_of_disk(error)
    });
    if !can_resume {
        scratch.discard();
    }
    drop(lease);
    // This fails, as it should, unless the folder is now empty.
    let _ = fs::remove_dir(&folder);
    outcome
}

/// After such a fault, the same training may well succeed.
fn is_fault_of_disk(error: &anyhow::Error) -> bool {
    use espalier_corpus::Error::Io;

    error.chain().any(|cause| {
        cause.is::<std::io::Error>()
            || matches!(cause.downcast_ref(), Some(Io { .. }))
            || matches!(cause.downcast_ref(), Some(Error::Corpus(Io { .. })))
    })
}

/// Returns the content of the model file.
pub(super) fn run_plan(mut plan: Plan, threads: Option<usize>, caller: Caller) -> Result<Vec<u8>> {
    let started = Instant::now();
    // The one failure that there can be is the call's own error.
    let without_failures = |event: Event| {
        if !matches!(event, Event::JobFailed { .. }) {
            caller.tell(event);
        }
    };
    let executor = Executor::Local {
        jobs: threads,
        memory: None,
    };
    let failures = plan.run(&executor, caller.through(&without_failures))?;
    let configuration = &plan.experiment.configurations[0];
    if let Some(failure) = failures.into_iter().next() {
        return Err(match failure.error.downcast_ref() {
            // It names its own file, which may be the dev file.
            Some(Error::Corpus(_)) => failure.error,
            _ => failure.error.context(configuration.key.corpus.clone()),
        });
    }

    let run = &plan.planner.runs[0];
    let mut steps: Vec<(&str, TrainedStep)> = Vec::new();
    for step in &run.steps {
        steps.push((&step.stage, plan.store.get(step.key)?));
    }
    let seconds = started.elapsed().as_secs_f64();
    caller.note(&format!(
        "trained on {} sentences in {seconds:.1} s: {}",
        run.circumstances.train_sentences.unwrap_or_default(),
        facts(&steps)
    ));
    let recipe = configuration
        .training()
        .and_then(|training| training.recipe.built_in());
    model_file(
        recipe.expect("one model is of a built-in system"),
        configuration.seeds[0],
        None,
        &steps,
    )
}

fn facts(steps: &[(&str, TrainedStep)]) -> String {
    let measures = steps.iter().flat_map(|(_, step)| step.artifact.measures());
    let shown = measures.filter(|(name, _)| name != DEV_SCORE && epoch_of(name).is_none());
    let facts: Vec<String> = shown
        .map(|(name, value)| format!("{name} {}", (value * 100.0).round() / 100.0))
        .collect();
    facts.join(", ")
}

#[test]
fn finished_stages_outlast_a_full_disk_and_no_other_failure() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::of(&Workspace::new(folder.path()));
    let key = blake3::hash(b"a stage");
    let lasting = store.checkpoint_path(key);
    let fail_with = |error: anyhow::Error| {
        let work = |scratch: Store| {
            scratch.put_bytes(key, b"weights")?;
            assert!(store.worker()?.is_some(), "`prune` would not wait");
            Err::<(), _>(error)
        };
        with_scratch_store(store.clone(), Some(lasting.clone()), Caller::silent(), work)
            .unwrap_err();
        store.clone().with_scratch(&lasting).has(key)
    };
    assert!(fail_with(
        std::io::Error::from(std::io::ErrorKind::StorageFull).into()
    ));
    assert!(!fail_with(Error::Data("no labels".into()).into()));
}
