//! What training jobs leave in the store.
//!
//! Postcard knows fields only by their position, so no field here may be added or moved.

use std::path::Path;

use anyhow::{Context, Result};
use espalier_systems::{Artifact, Model, Recipe};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct TrainedStep {
    pub artifact: Artifact,
    pub is_shared: bool,
    pub seconds: f64,
}

/// What the names of a guide's stages start with, among those of the parser that is stacked on it.
pub const OF_GUIDE: &str = "guide/";

/// `steps` go by the names of their stages. A built-in `guide` comes with its seed.
pub fn model_file(
    recipe: &Recipe,
    seed: u64,
    guide: Option<(&Recipe, u64)>,
    steps: &[(&str, TrainedStep)],
) -> Result<Vec<u8>> {
    let file = |recipe: &Recipe, seed, is_guide: bool| {
        let own = steps
            .iter()
            .filter(|(stage, _)| stage.starts_with(OF_GUIDE) == is_guide);
        let artifacts: Vec<_> = own
            .map(|(stage, step)| (stage.trim_start_matches(OF_GUIDE), &step.artifact))
            .collect();
        recipe.assemble_named(seed, &artifacts)
    };
    let own = file(recipe, seed, false);
    Ok(match guide {
        Some((guide, seed)) => Model::stack(&own, &file(guide, seed, true))?,
        None => own,
    })
}

/// What an external system's training left in its folder.
#[derive(Serialize, Deserialize)]
pub struct TrainedFolder {
    /// A tar file.
    #[serde(with = "serde_bytes")]
    pub archive: Vec<u8>,
    pub seconds: f64,
    pub peak_bytes: u64,
}

impl TrainedFolder {
    pub fn unpack(&self, folder: &Path) -> Result<()> {
        let mut archive = tar::Archive::new(self.archive.as_slice());
        archive
            .unpack(folder)
            .with_context(|| folder.display().to_string())
    }
}
