//! Lists what a store holds, for `espalier store`.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use walkdir::{DirEntry, WalkDir};

use super::{Key, Lease, SCRATCH_CLAIM, Store};

/// A file that Espalier wrote.
pub struct Item {
    pub path: PathBuf,
    /// None for what is left of a job rather than its result: a log, a draft, a checkpoint, a Slurm script.
    pub key: Option<Key>,
    pub bytes: u64,
    pub unused_for: Duration,
}

/// Another process may remove a file or a folder while it is listed.
fn files_below(folder: &Path) -> Result<Vec<DirEntry>> {
    let is_gone = |error: &std::io::Error| {
        matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
    };
    let mut files = Vec::new();
    for entry in WalkDir::new(folder).min_depth(1) {
        match entry {
            Err(error) if error.io_error().is_some_and(is_gone) => {}
            entry => files.extend(Some(entry?).filter(|entry| entry.file_type().is_file())),
        }
    }
    Ok(files)
}

impl Store {
    pub fn items(&self) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        for entry in files_below(&self.folder)? {
            let name = entry.file_name().to_string_lossy();
            let key = Key::from_hex(name.trim_end_matches(".log")).ok();
            let is_in_subfolder = entry.depth() > 1;
            let is_ours = key.is_some()
                || name.starts_with(".espalier-draft-")
                || entry.path().starts_with(self.slurm_folder());
            let (true, Ok(facts)) = (is_in_subfolder && is_ours, entry.metadata()) else {
                continue;
            };
            let unused_for = facts.modified().ok().and_then(|time| time.elapsed().ok());
            items.push(Item {
                key: key.filter(|&key| entry.path() == self.path(key)),
                bytes: facts.len(),
                unused_for: unused_for.unwrap_or_default(),
                path: entry.into_path(),
            });
        }
        Ok(items)
    }

    /// For the folders above a file that has been removed.
    pub fn remove_empty_folders(&self, file: &Path) {
        for folder in file
            .ancestors()
            .skip(1)
            .take_while(|&folder| folder != self.folder)
        {
            // This fails, as it should, unless the folder is now empty.
            let _ = std::fs::remove_dir(folder);
        }
    }

    /// One of the workers that are running jobs now.
    pub fn worker(&self) -> Result<Option<String>> {
        let mut claims = files_below(&self.folder.join("checkpoints"))?;
        claims.retain(|file| file.file_name() == SCRATCH_CLAIM);
        claims.extend(files_below(&self.folder.join("claims"))?);
        Ok(claims
            .iter()
            .find_map(|claim| Lease::holder(claim.path(), self.lease_time)))
    }
}
