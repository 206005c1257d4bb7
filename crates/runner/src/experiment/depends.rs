//! The files behind an outside parser's commands, whose content is part of its jobs' keys.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Component, Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use blake3::Hash;
use serde::{Deserialize, Serialize};
use walkdir::{DirEntry, WalkDir};

use crate::paths::{self, path_from};
use crate::workspace::Workspace;

/// Running the code, or keeping its history, writes these.
const WRITTEN_FOLDERS: [&str; 2] = ["__pycache__", ".git"];

/// The files that a system declares.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Depends {
    /// Where its commands run.
    pub folder: PathBuf,
    /// Files, folders and globs.
    declared: Vec<String>,
    /// The store and the cache, which a sweep writes itself.
    ignored: [PathBuf; 2],
    /// Of their content when the experiment was read.
    pub hash: Hash,
}

/// A file or folder that a command names, as it was when the experiment was read.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct NamedFile {
    name: String,
    hash: Hash,
}

impl Depends {
    pub fn new(folder: &Path, declared: Vec<String>, workspace: &Workspace) -> Result<Self> {
        let mut depends = Self {
            folder: paths::absolute(&folder.join(".")),
            declared,
            ignored: [workspace.store_folder(), workspace.cache.clone()]
                .map(|path| paths::absolute(&path)),
            hash: blake3::hash(b""),
        };
        depends.hash = depends.hash_now()?;
        Ok(depends)
    }

    fn hash_now(&self) -> Result<Hash> {
        if self.declared.is_empty() {
            // Nothing says that `python3 -m mine` is the same program in another folder.
            return Ok(blake3::hash(
                self.folder.canonicalize()?.as_os_str().as_encoded_bytes(),
            ));
        }
        self.hash_of(&self.files()?)
    }

    /// Every declared file, and each of the `named` that is no folder. A command may write into a folder that it names.
    pub fn paths<'a>(&self, named: impl Iterator<Item = &'a NamedFile>) -> Vec<PathBuf> {
        let named = named
            .map(|file| path_from(&self.folder, &file.name))
            .filter(|path| path.is_file());
        self.files()
            .unwrap_or_default()
            .into_iter()
            .chain(named)
            .collect()
    }

    /// Every declared file.
    fn files(&self) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        for written in &self.declared {
            let matches = self.matches(written);
            ensure!(
                !matches.is_empty(),
                "{}: there is no file here",
                path_from(&self.folder, written).display()
            );
            for path in matches {
                files.extend(self.files_below(&path)?);
            }
        }
        Ok(files)
    }

    fn matches(&self, written: &str) -> Vec<PathBuf> {
        let path = path_from(&self.folder, written);
        if path.exists() {
            return vec![path];
        }
        let folder = glob::Pattern::escape(&self.folder.to_string_lossy());
        let found = glob::glob(&path_from(Path::new(&folder), written).to_string_lossy())
            .into_iter()
            .flatten();
        let is_written = |path: &PathBuf| {
            path.iter()
                .any(|name| WRITTEN_FOLDERS.iter().any(|folder| name == *folder))
        };
        found
            .flatten()
            .filter(|path| path.exists() && !is_written(path))
            .collect()
    }

    fn files_below(&self, path: &Path) -> Result<Vec<PathBuf>> {
        let is_input = |entry: &DirEntry| {
            let name = entry.file_name().to_string_lossy();
            let is_written = WRITTEN_FOLDERS.contains(&&*name) || name.starts_with(".espalier-");
            entry.depth() == 0
                || !(is_written || self.ignored.contains(&paths::absolute(entry.path())))
        };
        let mut files = Vec::new();
        let mut results = HashMap::new();
        for entry in WalkDir::new(path)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_input)
        {
            let entry = match entry {
                // A link to nothing, or back to a folder above it, adds no content.
                Err(error)
                    if error.loop_ancestor().is_some()
                        || error.path().is_some_and(|path| !path.exists()) =>
                {
                    continue;
                }
                entry => entry?,
            };
            let Some(folder) = entry
                .path()
                .parent()
                .filter(|_| entry.file_type().is_file())
            else {
                continue;
            };
            let results = results
                .entry(folder.to_owned())
                .or_insert_with(|| results_in(folder));
            if entry.depth() == 0
                || !results
                    .iter()
                    .any(|name| entry.file_name() == name.as_str())
            {
                files.push(entry.into_path());
            }
        }
        Ok(files)
    }

    fn hash_of(&self, files: &[PathBuf]) -> Result<Hash> {
        let mut hasher = blake3::Hasher::new();
        for file in files {
            let content = hash_file(file).with_context(|| file.display().to_string())?;
            let name = file.strip_prefix(&self.folder).unwrap_or(file).display();
            hasher.update(format!("{content} {name}\n").as_bytes());
        }
        Ok(hasher.finalize())
    }

    /// The files that a command names, whether they are declared or not. Its seed is a glob, which stands for any.
    pub fn named_by(&self, arguments: &[String]) -> Result<Vec<NamedFile>> {
        let mut named = Vec::new();
        for name in possible_paths(arguments) {
            let files = self.files_named(&name)?;
            if !files.is_empty() {
                named.push(NamedFile {
                    hash: self.hash_of(&files)?,
                    name,
                });
            }
        }
        Ok(named)
    }

    /// A folder counts only if it lies inside the experiment's: `.` and `/tmp` are places to work in.
    fn files_named(&self, name: &str) -> Result<Vec<PathBuf>> {
        let steps = || {
            Path::new(name)
                .components()
                .filter(|step| *step != Component::CurDir)
        };
        let is_inside = steps().next().is_some()
            && steps().all(|step| matches!(step, Component::Normal(_)))
            && !name.starts_with('~');
        let mut files = Vec::new();
        for path in self
            .matches(name)
            .into_iter()
            .filter(|path| path.is_file() || is_inside)
        {
            files.extend(self.files_below(&path)?);
        }
        Ok(files)
    }

    /// A result must not go under the key of other files than those that made it. Returns what has changed.
    pub fn first_change(&self, named: &[NamedFile]) -> Result<Option<String>> {
        if self.hash_now()? != self.hash {
            return Ok(Some("a file in the `depends`".to_owned()));
        }
        // The command may write into a folder that it names, which then only makes the next sweep run it again.
        for file in named
            .iter()
            .filter(|file| path_from(&self.folder, &file.name).is_file())
        {
            if self.hash_of(&self.files_named(&file.name)?)? != file.hash {
                return Ok(Some(format!("the file {}", file.name)));
            }
        }
        Ok(None)
    }
}

/// The files that a sweep wrote in this folder, if it is a results folder.
fn results_in(folder: &Path) -> Vec<String> {
    const PROVENANCE: &str = "provenance.json";
    let read = std::fs::read(folder.join(PROVENANCE)).ok();
    let provenance: serde_json::Value = read
        .and_then(|bytes| serde_json::from_slice(&bytes).ok())
        .unwrap_or_default();
    match provenance["files"]
        .as_object()
        .filter(|files| files.contains_key("runs.csv"))
    {
        Some(files) => files
            .keys()
            .cloned()
            .chain([PROVENANCE.to_owned()])
            .collect(),
        None => Vec::new(),
    }
}

/// Each argument, and each word in it, as in `--config=a.json` or a line for `sh -c`. What the command plainly writes
/// is left out.
fn possible_paths(arguments: &[String]) -> Vec<String> {
    let spaced = arguments.join(" ").replace('>', " > ");
    let is_boundary = |letter: char| letter.is_whitespace() || "=:,;'\"<()|&@".contains(letter);
    let words: Vec<&str> = spaced
        .split(is_boundary)
        .filter(|word| !word.is_empty())
        .collect();
    let mut written = Vec::new();
    let mut paths: Vec<String> = arguments.to_vec();
    paths.extend(
        arguments
            .iter()
            .filter_map(|argument| Some(argument.split_once('=')?.1.to_owned())),
    );
    for (position, &word) in words.iter().enumerate() {
        match words[..position] {
            [.., ">" | "tee" | "touch"] | [.., "tee", "-a"] => written.push(word),
            [.., "-m"] => paths.extend([
                format!("{}.py", word.replace('.', "/")),
                word.split('.').next().unwrap_or(word).to_owned(),
            ]),
            _ => paths.push(word.to_owned()),
        }
    }
    // In a script, a star among no letters is far more often a product than every file.
    let is_name = |path: &String| path.contains(char::is_alphanumeric) && !path.contains("**");
    paths.retain(|path| {
        is_name(path) && !written.contains(&path.as_str()) && !path.ends_with(".log")
    });
    paths.sort();
    paths.dedup();
    paths
}

/// A large file is read again only if its size or its time has changed, since every point of a grid asks for it.
fn hash_file(path: &Path) -> std::io::Result<Hash> {
    const LARGE: u64 = 1 << 20;
    type Stamp = (PathBuf, u64, SystemTime);
    static HASHES: LazyLock<Mutex<HashMap<Stamp, Hash>>> = LazyLock::new(Mutex::default);
    let hashes = || HASHES.lock().unwrap_or_else(PoisonError::into_inner);
    let file = File::open(path)?;
    let facts = file.metadata()?;
    let stamp = (path.to_owned(), facts.len(), facts.modified()?);
    if let Some(&hash) = hashes().get(&stamp) {
        return Ok(hash);
    }
    let hash = blake3::Hasher::new().update_reader(file)?.finalize();
    if facts.len() >= LARGE {
        hashes().insert(stamp, hash);
    }
    Ok(hash)
}
