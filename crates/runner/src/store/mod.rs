//! Finished jobs, shared between sweeps and machines. docs/formats.md describes the layout.

mod lease;
mod prediction;
mod trained;
mod upkeep;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use espalier_corpus::AtomicFile;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::lease::{Lease, Leases};
pub use self::prediction::{ParsedSet, Prediction};
pub use self::trained::{OF_GUIDE, TrainedFolder, TrainedStep, model_file};
use crate::corpora::{CorpusRecord, Location};
use crate::events::Caller;
use crate::paths;
use crate::workspace::Workspace;

/// The folder of this layout. Another layout would get another folder.
const VERSION: &str = "v1";

/// The file by which a training holds the folder of its scratch store.
pub const SCRATCH_CLAIM: &str = "claim";

/// A hash of all that decides a job's result.
pub type Key = blake3::Hash;

/// A file for each job, named by its key, holding a checksum and then the result.
#[derive(Clone)]
pub struct Store {
    pub root: PathBuf,
    folder: PathBuf,
    pub lease_time: Duration,
    /// Another store, whose entries this one reads as if they were its own.
    behind: Option<Box<Store>>,
}

impl Store {
    pub fn of(workspace: &Workspace) -> Self {
        let root = workspace.store_folder();
        Self {
            folder: root.join(VERSION),
            root,
            lease_time: workspace.lease_time,
            behind: None,
        }
    }

    /// A store in `root` for a while. It also reads this one's entries, and adds nothing here.
    pub fn with_scratch(self, root: &Path) -> Self {
        Self {
            folder: root.join(VERSION),
            root: root.to_owned(),
            lease_time: self.lease_time,
            behind: Some(Box::new(self)),
        }
    }

    pub fn has_checkpoints(&self) -> bool {
        self.folder
            .join("checkpoints")
            .read_dir()
            .is_ok_and(|mut entries| entries.next().is_some())
    }

    /// Removes all that it holds. What cannot be removed only takes room.
    pub fn discard(&self) {
        let _ = fs::remove_dir_all(&self.folder);
    }

    /// Where an entry is read from.
    fn find(&self, key: Key) -> PathBuf {
        let path = self.path(key);
        match &self.behind {
            Some(behind) if !path.is_file() => behind.find(key),
            _ => path,
        }
    }

    pub fn path(&self, key: Key) -> PathBuf {
        let name = key.to_hex();
        self.folder.join(&name[..2]).join(name.as_str())
    }

    /// It exists while a worker runs the job.
    pub fn lease_path(&self, key: Key) -> PathBuf {
        self.folder.join("claims").join(key.to_hex().as_str())
    }

    /// It exists if the job's last try failed.
    pub fn log_path(&self, key: Key) -> PathBuf {
        self.folder.join("logs").join(format!("{key}.log"))
    }

    /// It exists if a network's training has ended an epoch, but not the last.
    pub fn checkpoint_path(&self, key: Key) -> PathBuf {
        self.folder.join("checkpoints").join(key.to_hex().as_str())
    }

    /// It holds a folder for each job array.
    pub fn slurm_folder(&self) -> PathBuf {
        self.folder.join("slurm")
    }

    /// Whether there is an entry, sound or not.
    pub fn has(&self, key: Key) -> bool {
        self.find(key).is_file()
    }

    /// Also notes that the entry is in use, which keeps it from being pruned by age.
    pub fn has_sound(&self, key: Key, caller: Caller) -> bool {
        let is_sound = self.has(key)
            && self
                .read(key)
                .inspect_err(|damage| caller.warn(&format!("{damage:#}; it will be rebuilt")))
                .is_ok();
        if is_sound {
            self.touch(key);
        }
        is_sound
    }

    /// Notes that an entry is in use, if there is one.
    pub fn touch(&self, key: Key) {
        // Windows sets a time only through a handle that may write, and Unix for the owner of a read-only file too.
        let path = self.find(key);
        let entry = File::options()
            .write(true)
            .open(&path)
            .or_else(|_| File::open(&path));
        // Another user's entry cannot be touched, and serves as well.
        let _ = entry.and_then(|entry| entry.set_modified(SystemTime::now()));
    }

    /// A sweep reads no model that it has no use for, so it would not see the damage. A missing one it trains again.
    pub fn remove_if_damaged(&self, key: Key) {
        let bytes = fs::read(self.path(key));
        if bytes.is_ok_and(|bytes| !is_sound(key, &bytes)) {
            let _ = fs::remove_file(self.path(key));
        }
    }

    fn place_path(&self, corpus: &CorpusRecord) -> PathBuf {
        self.folder
            .join("places")
            .join(format!("{}.json", corpus.hash()))
    }

    /// Notes where a corpus is on this machine, which a results folder may not say.
    pub fn put_place(&self, corpus: &CorpusRecord) -> Result<()> {
        save(
            &self.place_path(corpus),
            &serde_json::to_vec(&corpus.source.with_paths(paths::absolute))?,
        )
    }

    /// Where a corpus with the same content was last seen.
    pub fn place(&self, corpus: &CorpusRecord) -> Option<Location> {
        serde_json::from_slice(&fs::read(self.place_path(corpus)).ok()?).ok()
    }

    /// Whether a sound entry has appeared, perhaps from another machine.
    pub fn has_gained(&self, key: Key) -> bool {
        // Opening the folders makes an NFS client forget that it did not find the name before.
        for folder in [&self.folder, &self.folder.join(&key.to_hex()[..2])] {
            drop(folder.read_dir());
        }
        self.read(key).is_ok()
    }

    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Result<T> {
        postcard::from_bytes(&self.read(key)?[blake3::OUT_LEN..])
            .with_context(|| self.path(key).display().to_string())
    }

    /// For an entry of plain bytes, which it reads without a second copy.
    pub fn get_bytes(&self, key: Key) -> Result<Vec<u8>> {
        let mut entry = self.read(key)?;
        let content: &[u8] = postcard::from_bytes(&entry[blake3::OUT_LEN..])
            .with_context(|| self.path(key).display().to_string())?;
        entry.drain(..entry.len() - content.len());
        Ok(entry)
    }

    pub fn put_bytes(&self, key: Key, bytes: &[u8]) -> Result<()> {
        self.put(key, &serde_bytes::Bytes::new(bytes))
    }

    pub fn prediction(&self, key: Key) -> Result<Prediction> {
        Prediction::from_bytes(&self.get_bytes(key)?)
            .with_context(|| self.path(key).display().to_string())
    }

    pub fn put(&self, key: Key, result: &impl Serialize) -> Result<()> {
        let mut bytes = postcard::to_extend(result, vec![0; blake3::OUT_LEN])?;
        let (checksum, content) = bytes.split_at_mut(blake3::OUT_LEN);
        checksum.copy_from_slice(blake3::keyed_hash(key.as_bytes(), content).as_bytes());
        save(&self.path(key), &bytes)?;
        // Most jobs have neither.
        let _ = [self.log_path(key), self.checkpoint_path(key)].map(fs::remove_file);
        Ok(())
    }

    /// For a result that others will want too. From a scratch store it goes to the one behind, if that can be written.
    pub fn put_lasting(&self, key: Key, result: &impl Serialize) -> Result<()> {
        match &self.behind {
            Some(behind) if behind.put(key, result).is_ok() => Ok(()),
            _ => self.put(key, result),
        }
    }

    pub fn put_log(&self, key: Key, log: &str) -> Result<()> {
        save(&self.log_path(key), log.as_bytes())
    }

    fn read(&self, key: Key) -> Result<Vec<u8>> {
        let path = self.find(key);
        let bytes = fs::read(&path).with_context(|| path.display().to_string())?;
        ensure!(
            is_sound(key, &bytes),
            "the store entry {} is damaged",
            path.display()
        );
        Ok(bytes)
    }
}

fn is_sound(key: Key, entry: &[u8]) -> bool {
    let parts = entry.split_at_checked(blake3::OUT_LEN);
    parts
        .is_some_and(|(checksum, content)| blake3::keyed_hash(key.as_bytes(), content) == *checksum)
}

fn make_parent(path: &Path) -> Result<()> {
    path.parent().map_or(Ok(()), |folder| {
        fs::create_dir_all(folder).with_context(|| folder.display().to_string())
    })
}

fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    make_parent(path)?;
    Ok(AtomicFile::save(path, bytes)?)
}
