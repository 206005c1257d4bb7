//! Writes a bundle: an experiment, its results and its parses, for someone who has the treebanks and not the store.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use espalier_corpus::AtomicFile;

use super::provenance;
use super::stored::StoredSweep;
use crate::events::Caller;
use crate::experiment::bundle::{CONFIGURATIONS, FOLDER};
use crate::store::Store;
use crate::sweep::bundled::{RUNS, seal};
use crate::sweep::manifest::Manifest;

/// The folder appears whole or not at all.
pub fn write(sweep: &StoredSweep, results: &Path, folder: &Path, caller: Caller) -> Result<()> {
    let is_empty = folder
        .read_dir()
        .is_ok_and(|mut entries| entries.next().is_none());
    ensure!(
        is_empty || !folder.exists(),
        "{} exists already; name a new folder for the bundle",
        folder.display()
    );
    let key = sweep.provenance.manifest.as_ref().context(
        "these results are from an earlier Espalier; sweep again to make a bundle of them",
    )?;
    let Manifest {
        experiment,
        index,
        mut runs,
    } = serde_json::from_slice(&sweep.entry(key, Store::get_bytes)?)?;

    let named = || folder.display().to_string();
    let absolute = std::path::absolute(folder)?;
    let parent = absolute.parent().unwrap_or(&absolute);
    std::fs::create_dir_all(parent).with_context(named)?;
    let scratch = tempfile::Builder::new()
        .prefix(".espalier-draft-")
        .tempdir_in(parent)
        .with_context(named)?;
    let draft = scratch.path().join("bundle");
    let [predictions, copies] = [FOLDER, "results/original"].map(|name| draft.join(name));
    std::fs::create_dir_all(&predictions)
        .and_then(|()| std::fs::create_dir_all(&copies))
        .with_context(named)?;

    for run in &mut runs {
        let corpora = sweep.corpora.load(&run.parts, caller)?;
        for name in &mut run.entries {
            let mut entry = sweep.entry(name, Store::get_bytes)?;
            let hash = blake3::hash(&entry);
            seal(&mut entry, hash, &run.parts, &corpora)?;
            *name = hash.to_string();
            AtomicFile::save(&predictions.join(&name), &entry)?;
        }
    }
    AtomicFile::save(&predictions.join(RUNS), &serde_json::to_vec(&runs)?)?;
    AtomicFile::save(
        &predictions.join(CONFIGURATIONS),
        &serde_json::to_vec(&index)?,
    )?;
    AtomicFile::save(&draft.join("experiment.toml"), experiment.as_bytes())?;

    let listed = sweep
        .provenance
        .files
        .keys()
        .map(String::as_str)
        .chain([provenance::FILE]);
    for name in listed
        .filter_map(|name| Path::new(name).file_name())
        .filter(|name| results.join(name).is_file())
    {
        std::fs::copy(results.join(name), copies.join(name))
            .with_context(|| results.join(name).display().to_string())?;
    }
    std::fs::rename(&draft, folder).with_context(named)
}
