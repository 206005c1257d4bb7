//! Lists what a store holds, for `espalier store`.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};

use super::{Key, Lease, Store};

/// A file that Espalier wrote.
pub struct Item {
    pub path: PathBuf,
    /// None for what is left of a job rather than its result: a log, a draft, a checkpoint, a Slurm script.
    pub key: Option<Key>,
    pub bytes: u64,
    pub unused_for: Duration,
}

fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    match folder.read_dir() {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(Vec::new())
        }
        listed => listed
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
            .with_context(|| folder.display().to_string()),
    }
}

impl Store {
    pub fn items(&self) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        let mut add = |path: PathBuf, key| {
            // Another process may have removed it since it was listed.
            let Some(facts) = path.metadata().ok().filter(std::fs::Metadata::is_file) else {
                return;
            };
            let unused_for = facts
                .modified()
                .ok()
                .and_then(|time| time.elapsed().ok())
                .unwrap_or_default();
            items.push(Item {
                path,
                key,
                bytes: facts.len(),
                unused_for,
            });
        };
        for folder in children(&self.folder)?
            .into_iter()
            .filter(|folder| *folder != self.slurm_folder())
        {
            for path in children(&folder)? {
                let name = path
                    .file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned();
                match Key::from_hex(name.trim_end_matches(".log")) {
                    Ok(key) if path == self.path(key) => add(path, Some(key)),
                    Ok(_) => add(path, None),
                    Err(_) if name.starts_with(".espalier-draft-") => add(path, None),
                    Err(_) => {}
                }
            }
        }
        for array in children(&self.slurm_folder())? {
            for path in children(&array)? {
                add(path, None);
            }
        }
        Ok(items)
    }

    /// One of the workers that are running jobs now.
    pub fn worker(&self) -> Result<Option<String>> {
        Ok(children(&self.folder.join("claims"))?
            .iter()
            .find_map(|path| Lease::holder(path, self.lease_time)))
    }
}
