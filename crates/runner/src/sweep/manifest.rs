//! What a sweep leaves in the store for a later bundle. It has no private path.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::Plan;
use super::bundled::BundledRun;
use crate::events::Caller;
use crate::experiment::bundle::Index;
use crate::store::Key;

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    pub experiment: String,
    pub index: Index,
    /// Their entries are keys of the store. A run that failed has none.
    pub runs: Vec<BundledRun>,
}

impl Plan {
    /// Its manifest's key and bytes.
    pub(crate) fn manifest(&self) -> Result<(Key, Vec<u8>)> {
        let mut runs = Vec::new();
        for (index, configuration) in self.experiment.configurations.iter().enumerate() {
            for &seed in &configuration.seeds {
                let Some((mut keys, circumstances)) = self.parses_of((index, seed)) else {
                    continue;
                };
                if !self.is_finished((index, seed)) {
                    keys.clear();
                }
                let sets = configuration.test_sets.iter();
                runs.push(BundledRun {
                    configuration: index,
                    seed,
                    parts: sets.map(|set| set.part.unaltered()).collect(),
                    entries: keys.iter().map(ToString::to_string).collect(),
                    circumstances: circumstances.clone(),
                });
            }
        }
        let sources = self.data.corpora.sources.iter();
        let hashes = sources.map(|(name, record)| (name.clone(), record.hashes.clone()));
        let (experiment, index) = self.experiment.for_bundle(hashes.collect())?;
        let bytes = serde_json::to_vec(&Manifest {
            experiment,
            index,
            runs,
        })?;
        Ok((blake3::hash(&bytes), bytes))
    }

    pub(super) fn keep_manifest(&self) -> Result<()> {
        let (key, bytes) = self.manifest()?;
        if !self.store.has_sound(key, Caller::silent()) {
            // A store that cannot be written may still have every result.
            let _ = self.store.put_bytes(key, &bytes);
        }
        Ok(())
    }
}
