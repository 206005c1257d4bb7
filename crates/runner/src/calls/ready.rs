//! A model for any treebank, trained on the first call and kept in the store.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};
use espalier_systems::{Model, Phase, Recipe, Value};

use super::train::run_plan;
use crate::corpora::{self, Location, PartName};
use crate::events::Caller;
use crate::experiment::{Experiment, take_allow_overlap};
use crate::reading::Reading;
use crate::store::{Key, Leases, Store};
use crate::sweep::Plan;
use crate::workspace::Workspace;

const SEED: u64 = 1;

/// A model for running text from a corpus, with the content of its file. The first call trains it, and later ones find
/// it in the store. The system is `fast` by default.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let workspace = espalier::Workspace::new(folder.path());
/// let (model, _) = espalier::model_for("sample", None, &[], None, &workspace, espalier::Caller::silent())?;
/// assert!(model.recipe().reads_text());
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn model_for(
    corpus: &str,
    system: Option<&str>,
    settings: &[(String, Value)],
    threads: Option<usize>,
    workspace: &Workspace,
    caller: Caller,
) -> Result<(Model, Vec<u8>)> {
    let (allows_overlap, settings) = take_allow_overlap(settings)?;
    let given = settings
        .iter()
        .map(|(key, value)| (key.as_str(), value.clone()));
    let reading_text = [("tokens", "predicted".into())].into_iter().chain(given);
    let recipe = Recipe::new(system.unwrap_or("fast"), reading_text)?;
    // The reading flags describe the input, not the treebank.
    let workspace = &Workspace {
        reading: Reading::default(),
        ..workspace.clone()
    };
    let location = corpora::locate(corpus, Path::new(""), &[], workspace, caller)?;
    let store = Store::of(workspace);
    recipe.prepare()?;

    let key = key(&recipe, &location, workspace, caller)?;
    if !store.has_sound(key, caller) {
        let _lease = Leases::new(store.lease_time).wait_for(&store.lease_path(key), caller)?;
        if !store.has_gained(key) {
            caller.note(&format!(
                "training `{}` on {}, whose licence is {}; later calls start at once",
                recipe.system().name,
                location.name(),
                location.licence().unwrap_or("not stated")
            ));
            let experiment =
                Experiment::of_one_model(recipe.clone(), location, SEED, allows_overlap)?;
            let plan = Plan::new(experiment, workspace, caller)?;
            store.put_bytes(key, &run_plan(plan, threads, caller)?)?;
        }
    }

    let file = store.get_bytes(key)?;
    let mut model = Model::from_bytes(&file)?;
    for (name, value) in settings_where(&recipe, |phase| phase == Phase::Decoding) {
        model.set(name, value)?;
    }
    Ok((model, file))
}

fn settings_where(recipe: &Recipe, is_wanted: fn(Phase) -> bool) -> Vec<(&str, &Value)> {
    let settings = recipe.system().settings.iter().zip(recipe.settings());
    settings
        .filter(|(setting, _)| is_wanted(setting.phase))
        .map(|(_, given)| given)
        .collect()
}

/// It goes by the bytes of the files, which is far quicker than reading their sentences for a plan.
fn key(recipe: &Recipe, location: &Location, workspace: &Workspace, caller: Caller) -> Result<Key> {
    let settings = settings_where(recipe, |phase| phase != Phase::Decoding);
    let steps: Vec<String> = recipe
        .steps(SEED)
        .into_iter()
        .map(|step| step.key)
        .collect();
    let release = [
        env!("CARGO_PKG_VERSION"),
        espalier_corpus::READER_FINGERPRINT,
    ];
    let mut hasher = blake3::Hasher::new_derive_key("a whole model");
    hasher.update(
        serde_json::json!([location.name(), settings, steps, release])
            .to_string()
            .as_bytes(),
    );
    for part in [location.part_or_all(PartName::Train), PartName::Dev] {
        for path in location.files(part, workspace, caller)? {
            let hash = File::open(&path)
                .and_then(|file| Ok(blake3::Hasher::new().update_reader(file)?.finalize()));
            hasher.update(part.name().as_bytes());
            hasher.update(hash.with_context(|| path.display().to_string())?.as_bytes());
        }
    }
    Ok(hasher.finalize())
}
