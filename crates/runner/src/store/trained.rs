//! What training jobs leave in the store.
//!
//! Postcard knows fields only by their position, so no field here may be added or moved.

use std::path::Path;

use anyhow::{Context, Result};
use espalier_systems::{Artifact, Recipe};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct TrainedStep {
    pub artifact: Artifact,
    pub is_shared: bool,
    pub seconds: f64,
}

/// `steps` go by the names of their stages.
pub fn model_file(recipe: &Recipe, seed: u64, steps: &[(&str, TrainedStep)]) -> Vec<u8> {
    let artifacts: Vec<_> = steps
        .iter()
        .map(|(stage, step)| (*stage, &step.artifact))
        .collect();
    recipe.assemble_named(seed, &artifacts)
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
