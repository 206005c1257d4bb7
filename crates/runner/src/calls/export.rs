//! Writes the model or the parses of one run of a sweep.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use espalier_corpus::AtomicFile;
use espalier_systems::unknown_name;
use indexmap::IndexSet;

use crate::corpora::to_conllu;
use crate::events::Caller;
use crate::experiment::CV;
use crate::guard::Guard;
use crate::paths;
use crate::results::{Provenance, Run, StoredSweep, bundle};
use crate::store::{Store, TrainedFolder};
use crate::values::{flattened, text_of, value_of};
use crate::workspace::Workspace;

/// What [`export`] writes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Columns of `runs.csv` with their values, which together choose one run.
    pub filter: Vec<(String, String)>,
    /// Where to write its model. An external system's is a folder.
    pub model: Option<PathBuf>,
    /// Where to write its parses, as CoNLL-U.
    pub predictions: Option<PathBuf>,
    /// The part whose parses to write. By default it is `test`, or `cv`.
    pub split: Option<String>,
    /// A new folder for the experiment, its results and the parses of all its runs. It takes none of the other options.
    pub bundle: Option<PathBuf>,
}

/// Writes the model or the parses of one run of a results folder, or a bundle of all runs, from the
/// workspace's store.
///
/// ```
/// use espalier::{Caller, Experiment, ExportOptions, SweepOptions};
///
/// # let folder = tempfile::tempdir()?;
/// # let workspace = espalier::Workspace::new(folder.path());
/// # let folder = folder.path();
/// # let content = serde_json::json!({ "corpus": "sample", "run": [{ "system": "fast" }] });
/// # let experiment = Experiment::of(&content, &Default::default(), &workspace, Caller::silent())?;
/// # let mut options = SweepOptions::default();
/// # options.out = Some(folder.join("results"));
/// # espalier::sweep(experiment, &options, &workspace, Caller::silent())?;
/// let mut options = ExportOptions::default();
/// options.filter.push(("system".into(), "fast".into()));
/// options.model = Some(folder.join("fast.model"));
/// espalier::export(&folder.join("results"), &options, &workspace, Caller::silent())?;
/// espalier::Model::load(&folder.join("fast.model"))?;
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn export(
    results: &Path,
    options: &ExportOptions,
    workspace: &Workspace,
    caller: Caller,
) -> Result<()> {
    let sweep = StoredSweep::new(Provenance::read(results)?, workspace);
    if let Some(folder) = &options.bundle {
        let is_alone = options.filter.is_empty()
            && options.model.is_none()
            && options.predictions.is_none()
            && options.split.is_none();
        ensure!(
            is_alone,
            "a bundle holds every run, so --bundle takes none of --where, --model, --predictions and --split"
        );
        return bundle::write(&sweep, results, folder, caller);
    }
    let run = choose(&sweep.provenance.runs, &options.filter)?;
    check_outputs(options, &sweep.guard(results)?)?;

    if let Some(path) = &options.model {
        match &run.steps[..] {
            [key] if run.external.is_some() => save_folder(&sweep.entry(key, Store::get)?, path)?,
            _ => AtomicFile::save(path, &sweep.model(run)?)?,
        }
    }
    if let Some(path) = &options.predictions {
        let splits = || run.sets.iter().map(|set| set.name.as_str());
        let wanted = options
            .split
            .as_deref()
            .or(splits().find(|&name| name == CV))
            .unwrap_or("test");
        let place = splits()
            .position(|name| name == wanted)
            .with_context(|| unknown_name("split", wanted, splits()))?;
        sweep.corpora.load([&run.sets[place].part], caller)?;
        let conllu = to_conllu(&sweep.parses(run, place)?);
        AtomicFile::save(path, conllu.as_bytes())?;
    }
    Ok(())
}

fn check_outputs(
    ExportOptions {
        model, predictions, ..
    }: &ExportOptions,
    guard: &Guard,
) -> Result<()> {
    if let (Some(model), Some(predictions)) = (model, predictions) {
        let is_one_file = paths::absolute(model) == paths::absolute(predictions)
            || (model.is_file()
                && predictions.is_file()
                && same_file::is_same_file(model, predictions)?);
        let is_device = model.metadata().is_ok_and(|facts| !facts.is_file());
        ensure!(
            is_device || !is_one_file,
            "--model and --predictions name one file; give each its own"
        );
    }
    model.iter().try_for_each(|path| guard.check_model(path))?;
    predictions
        .iter()
        .try_for_each(|path| guard.check_file(path))
}

/// It appears whole or not at all.
fn save_folder(model: &TrainedFolder, path: &Path) -> Result<()> {
    ensure!(
        !path.exists(),
        "{} exists already; name a new folder for this model",
        path.display()
    );
    let named = || path.display().to_string();
    let absolute = std::path::absolute(path)?;
    let draft = tempfile::Builder::new()
        .prefix(".espalier-draft-")
        .tempdir_in(absolute.parent().unwrap_or(&absolute))
        .with_context(named)?;
    model.unpack(draft.path())?;
    std::fs::rename(draft.path(), path).with_context(named)
}

fn choose<'a>(runs: &'a [Run], filter: &[(String, String)]) -> Result<&'a Run> {
    let keys: IndexSet<&str> = runs
        .iter()
        .flat_map(|run| run.keys.all())
        .map(|(name, _)| name)
        .collect();
    let value = |run: &Run, key: &str| {
        run.keys
            .all()
            .find(|(name, _)| *name == key)
            .map(|(_, value)| text_of(&value))
    };
    let mut matching: Vec<&Run> = runs.iter().collect();
    for (key, text) in filter {
        ensure!(keys.contains(key.as_str()), unknown_name("key", key, keys));
        let offered: IndexSet<String> = matching.iter().filter_map(|run| value(run, key)).collect();
        let wanted = if offered.contains(text) {
            text.clone()
        } else {
            text_of(&flattened(key, &value_of(text)))
        };
        matching.retain(|run| value(run, key).as_ref() == Some(&wanted));
        ensure!(
            !matching.is_empty(),
            unknown_name(
                &format!("`{key}` value"),
                &wanted,
                offered.iter().map(String::as_str)
            )
        );
    }
    for key in keys {
        let values: IndexSet<String> = matching.iter().filter_map(|run| value(run, key)).collect();
        if values.len() > 1 {
            bail!(
                "{} runs match; choose one with --where {key}=VALUE, out of {}",
                matching.len(),
                Vec::from_iter(values).join(", ")
            );
        }
    }
    matching
        .first()
        .copied()
        .context("no run of this sweep has a result")
}
