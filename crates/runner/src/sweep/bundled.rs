//! The parses in a bundle.
//!
//! A parse gives away much of a treebank's annotation, and one from text its words too. So each is sealed with a key
//! that follows from the sentences themselves, and only someone who has the treebank can read it.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::imports::Import;
use super::planner::Circumstances;
use crate::corpora::{Corpora, PartId};
use crate::experiment::Experiment;
use crate::experiment::bundle::Bundle;
use crate::store::{Key, Prediction};

pub const RUNS: &str = "runs.json";

/// An item of `runs.json`.
#[derive(Serialize, Deserialize)]
pub struct BundledRun {
    /// Its configuration's place.
    pub configuration: usize,
    pub seed: u64,
    pub parts: Vec<PartId>,
    /// The hash of each entry, which is also the name of its file.
    pub entries: Vec<String>,
    #[serde(flatten)]
    pub circumstances: Circumstances,
}

/// Seals the entry with this hash, or opens it again. The `parts` must be loaded.
pub fn seal(entry: &mut [u8], hash: Key, parts: &[PartId], corpora: &Corpora) -> Result<()> {
    let mut hasher = blake3::Hasher::new_keyed(hash.as_bytes());
    for part in parts {
        hasher.update(
            &corpora
                .get(&part.unaltered())
                .with_context(|| format!("{part} is missing"))?
                .secret,
        );
    }
    let mut stream = vec![0; entry.len()];
    hasher.finalize_xof().fill(&mut stream);
    for (byte, mask) in entry.iter_mut().zip(stream) {
        *byte ^= mask;
    }
    Ok(())
}

pub fn check_corpora(bundle: &Bundle, corpora: &Corpora) -> Result<()> {
    for (name, record) in &corpora.sources {
        for (part, hash) in &record.hashes {
            let known = bundle.corpora.get(name).and_then(|hashes| hashes.get(part));
            ensure!(
                known.is_none_or(|known| known == hash),
                "the {} part of {name} is not the one from which the bundle was made. Its report names the release; \
                 give the paths of that one under [corpora.{name:?}]",
                part.name()
            );
        }
    }
    Ok(())
}

pub fn read(
    bundle: &Bundle,
    experiment: &Experiment,
    corpora: &Corpora,
) -> Result<HashMap<(usize, u64), Import>> {
    let path = bundle.folder.join(RUNS);
    let read_list = || {
        anyhow::Ok(serde_json::from_slice::<Vec<BundledRun>>(&std::fs::read(
            &path,
        )?)?)
    };
    let mut imports = HashMap::new();
    for run in read_list().with_context(|| path.display().to_string())? {
        ensure!(
            run.configuration < experiment.configurations.len(),
            "{} is of another bundle",
            path.display()
        );
        let mut import = Import {
            entries: Vec::new(),
            has_other_words: false,
            circumstances: run.circumstances,
        };
        for name in &run.entries {
            let hash = Key::from_hex(name).with_context(|| path.display().to_string())?;
            let file = bundle.folder.join(name);
            let mut entry = std::fs::read(&file).with_context(|| file.display().to_string())?;
            seal(&mut entry, hash, &run.parts, corpora)?;
            ensure!(
                blake3::hash(&entry) == hash,
                "{} is damaged; get the bundle again",
                file.display()
            );
            import.has_other_words |= Prediction::from_bytes(&entry)?
                .sets
                .iter()
                .any(|set| set.has_found_words());
            import.entries.push((hash, entry.into()));
        }
        imports.insert((run.configuration, run.seed), import);
    }
    Ok(imports)
}
