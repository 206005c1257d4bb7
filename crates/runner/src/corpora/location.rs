//! A corpus as an experiment names it.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use espalier_corpus::Sentence;
use espalier_corpus::catalogue::{ENTRIES, Entry, Split};
use espalier_systems::unknown_name;
use serde::{Deserialize, Serialize};

use super::files::{read_file, read_trees};
use crate::events::Caller;
use crate::workspace::Workspace;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PartName {
    Train,
    Dev,
    Test,
}

impl PartName {
    pub const SPLITS: [Self; 3] = [Self::Train, Self::Dev, Self::Test];

    fn split(self) -> Split {
        Split::ALL[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.split().name()
    }
}

/// Where a corpus comes from.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub enum Location {
    Catalogue(&'static Entry),
    Files { name: String, paths: [Option<PathBuf>; 3] },
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Catalogue(own), Self::Catalogue(other)) => own.name == other.name,
            (Self::Files { paths, .. }, Self::Files { paths: others, .. }) => {
                self.name() == other.name() && paths == others
            }
            _ => false,
        }
    }
}

/// A location in a file that is read from any folder.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Written {
    Catalogue(String),
    Files { name: String, paths: [Option<String>; 3] },
}

impl From<Location> for Written {
    fn from(location: Location) -> Self {
        let absolute = |path: PathBuf| std::path::absolute(&path).unwrap_or(path).display().to_string();
        match location {
            Location::Catalogue(entry) => Self::Catalogue(entry.name.to_owned()),
            Location::Files { name, paths } => Self::Files { name, paths: paths.map(|path| path.map(absolute)) },
        }
    }
}

impl TryFrom<Written> for Location {
    type Error = anyhow::Error;

    fn try_from(written: Written) -> Result<Self> {
        match written {
            Written::Catalogue(name) => entry(&name).map(Self::Catalogue),
            Written::Files { name, paths } => {
                Ok(Self::Files { name, paths: paths.map(|path| path.map(PathBuf::from)) })
            }
        }
    }
}

impl Location {
    /// A catalogue name, or a folder whose files or subfolders have `train`, `dev` and `test` in their names.
    pub fn named(name: &str) -> Result<Self> {
        let folder = Path::new(name);
        if Entry::find(name).is_some() || !folder.is_dir() {
            return entry(name).map(Self::Catalogue);
        }
        let entries: Vec<PathBuf> = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
        let part = |split: Split| {
            let is_named = |path: &&PathBuf| {
                let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
                !name.starts_with('.')
                    && name.split(|letter: char| !letter.is_alphabetic()).any(|word| word == split.name())
            };
            // UD ships each part as plain text too.
            let found: Vec<_> = entries.iter().filter(is_named).collect();
            let trees: Vec<_> = found
                .iter()
                .filter(|path| found.len() == 1 || path.extension().is_none_or(|end| end != "txt"))
                .collect();
            ensure!(trees.len() < 2, "{name} has more than one {} part", split.name());
            Ok(trees.first().map(|path| path.to_path_buf()))
        };
        let name = folder.canonicalize()?.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self::Files { name, paths: [part(Split::Train)?, part(Split::Dev)?, part(Split::Test)?] })
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Catalogue(entry) => entry.name,
            Self::Files { name, .. } => name,
        }
    }

    pub fn has(&self, part: PartName) -> bool {
        match self {
            Self::Catalogue(entry) => entry.has(part.split()),
            Self::Files { paths, .. } => paths[part as usize].is_some(),
        }
    }

    /// The user's own files.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let paths = if let Self::Files { paths, .. } = self { &paths[..] } else { &[] };
        paths.iter().flatten().map(PathBuf::as_path)
    }

    pub fn read(&self, part: PartName, workspace: &Workspace, caller: Caller) -> Result<Vec<Sentence>> {
        match self {
            Self::Catalogue(entry) => read_trees(workspace.locator().read(entry, part.split(), &caller.downloads())?),
            Self::Files { paths, .. } => {
                paths[part as usize].as_deref().map_or(Ok(Vec::new()), |path| read_file(path, &workspace.reading))
            }
        }
    }
}

pub fn entry(name: &str) -> Result<&'static Entry> {
    Entry::find(name).with_context(|| unknown_name("corpus", name, ENTRIES.iter().map(|entry| entry.name)))
}
