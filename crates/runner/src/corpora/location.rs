//! A corpus as an experiment names it, and as it is loaded.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use espalier_corpus::catalogue::{Entry, Split};
use espalier_corpus::{Format, Sentence, write_sentence};
use serde::{Deserialize, Serialize};

use super::{check_overlap, download_progress, entry, locator, read_file, read_trees};

/// Where a corpus comes from.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub enum Location {
    Catalogue(&'static Entry),
    Files { name: String, paths: [Option<PathBuf>; 3] },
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

    pub fn has(&self, split: Split) -> bool {
        match self {
            Self::Catalogue(entry) => entry.has(split),
            Self::Files { paths, .. } => paths[split as usize].is_some(),
        }
    }

    /// The user's own files.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let paths = if let Self::Files { paths, .. } = self { &paths[..] } else { &[] };
        paths.iter().flatten().map(PathBuf::as_path)
    }

    pub fn load(&self) -> Result<Corpus> {
        let parts = [self.load_part(Split::Train)?, self.load_part(Split::Dev)?, self.load_part(Split::Test)?];
        check_overlap(&format!("{} test", self.name()), &parts[0].sentences, &parts[2].sentences);
        Ok(Corpus { location: self.clone(), parts })
    }

    /// The named part, which must still have this hash.
    pub fn load_exactly(&self, name: &str, hash: &str) -> Result<Part> {
        let split = Split::ALL.into_iter().find(|split| split.name() == name);
        let part = self.load_part(split.with_context(|| format!("`{name}` is not a part of a corpus"))?)?;
        ensure!(
            part.hash.to_string() == hash,
            "the {name} part of {} has changed since the sweep read it",
            self.name()
        );
        Ok(part)
    }

    fn load_part(&self, split: Split) -> Result<Part> {
        Ok(Part::new(match self {
            Self::Catalogue(entry) => read_trees(locator().read(entry, split, &download_progress())?)?,
            Self::Files { paths, .. } => paths[split as usize].as_deref().map_or(Ok(Vec::new()), read_file)?,
        }))
    }
}

/// Sentences, and a hash of their content that does not depend on how the file was saved.
pub struct Part {
    pub sentences: Vec<Sentence>,
    pub hash: blake3::Hash,
    pub words: usize,
}

impl Part {
    fn new(sentences: Vec<Sentence>) -> Self {
        let mut text = Vec::new();
        sentences.iter().for_each(|sentence| write_sentence(sentence, Format::Conllu, &mut text));
        Self { hash: blake3::hash(&text), words: sentences.iter().map(Sentence::len).sum(), sentences }
    }
}

pub struct Corpus {
    pub location: Location,
    parts: [Part; 3],
}

impl Corpus {
    /// A part that the corpus lacks is empty.
    pub fn part(&self, split: Split) -> &Part {
        &self.parts[split as usize]
    }

    pub fn has_entities(&self) -> bool {
        self.part(Split::Train).sentences.iter().any(espalier_corpus::entities::are_marked)
    }
}
