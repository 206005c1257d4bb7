//! A model for any treebank, trained on the first call and kept in the store.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};
use espalier_systems::{Phase, Recipe};

use super::train::{Conditions, train};
use crate::corpora::{self, Location, PartName};
use crate::events::Caller;
use crate::experiment::take_allow_overlap;
use crate::reading::Reading;
use crate::store::{Key, Leases, Store};
use crate::values::Assignment;
use crate::workspace::Workspace;

const SEED: u64 = 1;

/// Returns the content of its file, and the decoding settings with which to use it.
pub fn model_file(
    corpus: &str,
    system: Option<&str>,
    settings: &[Assignment],
    threads: usize,
    workspace: &Workspace,
    caller: Caller,
) -> Result<(Vec<u8>, Vec<Assignment>)> {
    let (allows_overlap, settings) = take_allow_overlap(settings)?;
    let own = settings
        .iter()
        .map(|(key, value)| (key.as_str(), value.clone()));
    let recipe = Recipe::new(
        system.unwrap_or("fast"),
        [("tokens", "predicted".into())].into_iter().chain(own),
    )?;
    // The reading flags describe the input, not the treebank.
    let workspace = &Workspace {
        reading: Reading::default(),
        ..workspace.clone()
    };
    let (location, store) = (
        corpora::locate(corpus, Path::new(""), &[], workspace, caller)?,
        Store::of(workspace),
    );
    recipe.prepare()?;
    let key = key(&recipe, &location, workspace, caller)?;
    if !store.has_sound(key, caller) {
        let _lease = Leases::new(store.lease_time).wait_for(&store.lease_path(key), caller)?;
        if !store.has_gained(key) {
            let (name, licence) = (location.name(), location.licence().unwrap_or("not stated"));
            caller.note(&format!(
                "training `{}` on {name}, whose licence is {licence}; later calls start at once",
                recipe.system().name
            ));
            let checkpoint = store.checkpoint_path(key);
            let conditions = Conditions {
                seed: SEED,
                threads,
                checkpoint: Some(&checkpoint),
                taught: &[],
                allows_overlap,
            };
            let model = train(&recipe, &location, conditions, workspace, caller)?;
            store.put(key, &serde_bytes::Bytes::new(&model))?;
        }
    }
    let settings = recipe.system().settings.iter().zip(recipe.settings());
    let decoding = settings.filter(|(setting, _)| setting.phase == Phase::Decoding);
    Ok((
        store.get_bytes(key)?,
        decoding
            .map(|(_, (name, value))| (name.to_owned(), value.clone()))
            .collect(),
    ))
}

/// It goes by the bytes of the files, which is far quicker than reading their sentences.
fn key(recipe: &Recipe, location: &Location, workspace: &Workspace, caller: Caller) -> Result<Key> {
    let mut hasher = blake3::Hasher::new_derive_key("a whole model");
    let phases = recipe.system().settings.iter().map(|setting| setting.phase);
    let settings: Vec<_> = recipe
        .settings()
        .zip(phases)
        .filter(|(_, phase)| *phase != Phase::Decoding)
        .map(|(own, _)| own)
        .collect();
    let steps: Vec<String> = recipe
        .steps(SEED)
        .into_iter()
        .map(|step| step.key)
        .collect();
    let release = [
        env!("CARGO_PKG_VERSION"),
        espalier_corpus::READER_FINGERPRINT,
    ];
    hasher.update(
        serde_json::json!([location.name(), settings, steps, release])
            .to_string()
            .as_bytes(),
    );
    for part in [location.part_or_all(PartName::Train), PartName::Dev] {
        for path in location.files(part, workspace, caller)? {
            let hash = File::open(&path)
                .and_then(|file| Ok(blake3::Hasher::new().update_reader(file)?.finalize()));
            hasher
                .update(part.name().as_bytes())
                .update(hash.with_context(|| path.display().to_string())?.as_bytes());
        }
    }
    Ok(hasher.finalize())
}
