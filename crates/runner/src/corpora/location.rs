//! Where a corpus's files are.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use espalier_corpus::catalogue::{Entry, Split};
use espalier_corpus::score::Ratio;
use espalier_corpus::{Column, HeadRules, Sentence};
use serde::{Deserialize, Serialize};

use super::files::{open, read_partial_trees};
use super::treebank::Treebank;
use super::unlabelled::Unlabelled;
use crate::events::Caller;
use crate::paths::without_absolute_paths;
use crate::reading::{CorpusReading, Reading};
use crate::workspace::Workspace;

type Sentences = Box<dyn Iterator<Item = Result<Sentence, espalier_corpus::Error>>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PartName {
    Train,
    Dev,
    Test,
    /// The one part of a corpus that has no split, or else the three others end to end.
    All,
}

impl PartName {
    pub const SPLITS: [Self; 3] = [Self::Train, Self::Dev, Self::Test];
    pub const EVERY: [Self; 4] = [Self::Train, Self::Dev, Self::Test, Self::All];

    fn split(self) -> Option<Split> {
        Split::ALL.get(self as usize).copied()
    }

    pub fn name(self) -> &'static str {
        self.split().map_or("all", Split::name)
    }
}

/// What is known of a treebank of Universal Dependencies.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct UdFacts {
    /// Such as `UD_German-GSD`.
    pub repository: Option<String>,
    pub release: Option<String>,
    pub licence: Option<String>,
}

/// A corpus that is not the catalogue's. Each path is a file, a folder or a glob.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Files {
    pub name: String,
    pub parts: BTreeMap<PartName, Vec<PathBuf>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub treebank: Option<UdFacts>,
    #[serde(default, skip_serializing_if = "CorpusReading::is_empty")]
    pub reading: Box<CorpusReading>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unlabelled: Option<Unlabelled>,
    /// If the experiment states it.
    #[serde(skip)]
    pub language: Option<String>,
    /// The parts that a call was given in memory. They have no paths.
    #[serde(skip)]
    pub in_memory: BTreeMap<PartName, Treebank>,
}

impl Files {
    pub fn new(name: String, parts: BTreeMap<PartName, Vec<PathBuf>>) -> Self {
        Self {
            name,
            parts,
            treebank: None,
            reading: Box::default(),
            unlabelled: None,
            language: None,
            in_memory: BTreeMap::new(),
        }
    }
}

/// Where a corpus comes from.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub enum Location {
    Catalogue(&'static Entry),
    Files(Files),
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Catalogue(entry), Self::Catalogue(other)) => entry.name == other.name,
            (Self::Files(files), Self::Files(other)) => files == other,
            _ => false,
        }
    }
}

/// A location as JSON.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Written {
    Catalogue(String),
    /// One path for each of train, dev and test. Where this will do it is used, since programs read it.
    Paths {
        name: String,
        paths: [Option<PathBuf>; 3],
    },
    Files(Files),
}

impl From<Location> for Written {
    fn from(location: Location) -> Self {
        let mut files = match location {
            Location::Catalogue(entry) => return Self::Catalogue(entry.name.to_owned()),
            Location::Files(files) => files,
        };

        let has_more =
            |(part, paths): (&PartName, &Vec<PathBuf>)| *part == PartName::All || paths.len() > 1;
        if files.treebank.is_some() || !files.reading.is_empty() || files.parts.iter().any(has_more)
        {
            return Self::Files(files);
        }
        Self::Paths {
            paths: PartName::SPLITS.map(|part| files.parts.remove(&part)?.pop()),
            name: files.name,
        }
    }
}

impl TryFrom<Written> for Location {
    type Error = anyhow::Error;

    fn try_from(written: Written) -> Result<Self> {
        Ok(match written {
            Written::Catalogue(name) => Self::Catalogue(
                Entry::find(&name).with_context(|| format!("unknown corpus `{name}`"))?,
            ),
            Written::Paths { name, paths } => {
                let parts = PartName::SPLITS
                    .into_iter()
                    .zip(paths)
                    .filter_map(|(part, path)| Some((part, vec![path?])));
                Self::Files(Files::new(name, parts.collect()))
            }
            Written::Files(files) => Self::Files(files),
        })
    }
}

/// Some treebanks may not pass on their text, and have `_` for every word.
pub fn lacks_words(sentence: &Sentence) -> bool {
    sentence.len() > 1 && !sentence.has(Column::Form)
}

impl Location {
    /// None unless the path is that of a text or of tokens. `name` is what the user wrote.
    pub fn unlabelled(name: &str, path: PathBuf) -> Option<Self> {
        let unlabelled = Some(Unlabelled::of(&path)?);
        Some(Self::Files(Files {
            unlabelled,
            ..Files::new(
                without_absolute_paths(name),
                [(PartName::All, vec![path])].into(),
            )
        }))
    }

    /// For parts that a call was given one by one.
    pub fn of_parts<'a>(
        name: String,
        parts: impl IntoIterator<Item = (PartName, &'a Treebank)>,
    ) -> Self {
        let mut files = Files::new(name, BTreeMap::new());
        for (part, treebank) in parts {
            files
                .parts
                .insert(part, Vec::from_iter(treebank.path().map(Path::to_owned)));
            if treebank.path().is_none() {
                files.in_memory.insert(part, treebank.clone());
            }
        }
        Self::Files(files)
    }

    pub fn is_running_text(&self) -> bool {
        matches!(
            self,
            Self::Files(Files {
                unlabelled: Some(Unlabelled::Text),
                ..
            })
        )
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Catalogue(entry) => entry.name,
            Self::Files(files) => &files.name,
        }
    }

    pub fn treebank(&self) -> Option<&UdFacts> {
        if let Self::Files(files) = self {
            files.treebank.as_ref()
        } else {
            None
        }
    }

    pub fn licence(&self) -> Option<&str> {
        match self {
            Self::Catalogue(entry) => Some(entry.licence),
            Self::Files(_) => self.treebank()?.licence.as_deref(),
        }
    }

    /// Whether this part has files of its own.
    pub fn has(&self, part: PartName) -> bool {
        match self {
            Self::Catalogue(entry) => part.split().is_some_and(|split| entry.has(split)),
            Self::Files(files) => files.parts.contains_key(&part),
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = PartName> {
        PartName::EVERY.into_iter().filter(|&part| self.has(part))
    }

    /// The part that serves as `wanted` for another corpus's runs. A corpus with no split serves whole.
    pub fn part_or_all(&self, wanted: PartName) -> PartName {
        if self.has(PartName::All) {
            PartName::All
        } else {
            wanted
        }
    }

    fn paths_of(&self, part: PartName) -> &[PathBuf] {
        if let Self::Files(files) = self {
            files.parts.get(&part).map_or(&[], Vec::as_slice)
        } else {
            &[]
        }
    }

    /// A part's own files, downloaded if need be.
    pub fn files(
        &self,
        part: PartName,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Vec<PathBuf>> {
        if let (Self::Catalogue(entry), Some(split)) = (self, part.split()) {
            return Ok(workspace
                .locator()
                .files(entry, split, &caller.downloads())?);
        }
        Ok(self
            .paths_of(part)
            .iter()
            .map(|path| espalier_corpus::files(path))
            .collect::<Result<Vec<_>, _>>()?
            .concat())
    }

    /// The files that no command may overwrite.
    pub fn paths(&self, workspace: &Workspace) -> Vec<PathBuf> {
        match self {
            Self::Catalogue(entry) => workspace.locator().local_files(entry),
            Self::Files(files) => {
                let rules = files.reading.head_rules.iter().map(PathBuf::from);
                files
                    .parts
                    .values()
                    .flatten()
                    .cloned()
                    .chain(rules)
                    .collect()
            }
        }
    }

    /// Whether one of its files is a pipe or a terminal.
    pub fn has_stream(&self) -> bool {
        self.parts()
            .flat_map(|part| self.paths_of(part))
            .any(|path| Treebank::from(path).is_stream())
    }

    /// The same under another name. The catalogue's keep theirs.
    pub fn named(mut self, name: &str) -> Self {
        if let Self::Files(files) = &mut self {
            name.clone_into(&mut files.name);
        }
        self
    }

    /// The same with each of its paths changed.
    pub fn with_paths(&self, change: impl Fn(&Path) -> PathBuf) -> Self {
        let Self::Files(mut files) = self.clone() else {
            return self.clone();
        };
        for path in files.parts.values_mut().flatten() {
            // JSON holds only UTF-8.
            *path = change(path).display().to_string().into();
        }
        if let Some(rules) = files
            .reading
            .head_rules
            .as_mut()
            .filter(|name| HeadRules::named(name).is_none())
        {
            *rules = change(Path::new(rules)).display().to_string();
        }
        Self::Files(files)
    }

    /// Where its authors are named, if that is known.
    pub fn repository(&self) -> Option<String> {
        match self {
            Self::Catalogue(entry) => {
                (!entry.repository.is_empty()).then(|| format!("github.com/{}", entry.repository))
            }
            Self::Files(_) => Some(format!(
                "github.com/UniversalDependencies/{}",
                self.treebank()?.repository.as_ref()?
            )),
        }
    }

    /// A treebank's files are in the standard format, whatever the user says of their own.
    fn reading(&self, workspace: &Workspace) -> Result<Reading> {
        match self {
            Self::Files(files) if files.treebank.is_none() => {
                files.reading.over(&workspace.reading)
            }
            _ => Ok(Reading::default()),
        }
    }

    /// Takes the share of its sentences that [lack their words](lacks_words).
    pub fn check_words(&self, Ratio { hits, total }: Ratio, caller: Caller) -> Result<()> {
        let name = self.name();
        let fact = format!(
            "{hits} of the {total} sentences of {name} have had their words removed: every word is `_`"
        );
        if self.treebank().is_some() && 2.0 * hits > total {
            bail!(
                "{fact}. Its README says how to get them. To do without, set hide = [\"form\", \"lemma\"]"
            );
        } else if hits > 0.0 {
            caller.warn(&fact);
        }
        Ok(())
    }

    /// The sentences in a part's own files, faults and all.
    pub fn open(&self, part: PartName, workspace: &Workspace, caller: Caller) -> Result<Sentences> {
        match (self, part.split()) {
            (Self::Catalogue(entry), Some(split)) => {
                Ok(workspace
                    .locator()
                    .read(entry, split, &caller.downloads())?)
            }
            _ => {
                let readers = self
                    .paths_of(part)
                    .iter()
                    .map(|path| open(path, &self.reading(workspace)?));
                Ok(Box::new(
                    readers.collect::<Result<Vec<_>>>()?.into_iter().flatten(),
                ))
            }
        }
    }

    /// A part that it lacks is empty.
    pub fn read(
        &self,
        part: PartName,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Vec<Sentence>> {
        let pieces: Result<Vec<Vec<Sentence>>> = match self {
            _ if part == PartName::All && !self.has(part) => PartName::SPLITS
                .into_iter()
                .map(|split| self.read(split, workspace, caller))
                .collect(),
            Self::Catalogue(_) => return read_partial_trees(self.open(part, workspace, caller)?),
            Self::Files(Files {
                unlabelled: Some(kind),
                ..
            }) => self
                .paths_of(part)
                .iter()
                .map(|path| kind.read(path, &workspace.reading))
                .collect(),
            Self::Files(files) => {
                let reading = self.reading(workspace)?;
                let on_disk = self.paths_of(part).iter().map(Treebank::from);
                on_disk
                    .chain(files.in_memory.get(&part).cloned())
                    .map(|treebank| treebank.read_partial(&reading))
                    .collect()
            }
        };
        Ok(pieces?.into_iter().flatten().collect())
    }
}
