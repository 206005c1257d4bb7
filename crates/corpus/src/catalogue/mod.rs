//! The treebanks that Espalier knows by name, and where their files come from.

mod download;
mod entries;
pub mod hub;
mod network;
mod transfer;
mod wsj;

use std::ops::Range;
use std::path::{Path, PathBuf};

pub use download::{download, fetch};
pub use entries::ENTRIES;
pub use transfer::Progress;
pub use transfer::Transfer;

use crate::error::Error;
use crate::input::Reader;
use crate::sentence::Sentence;

/// The corpus that is compiled in.
pub const SAMPLE: &str = "sample";

/// Serves a file as `<base>/<repository>/<commit>/<path>`.
pub const DEFAULT_BASE_URL: &str = "https://raw.githubusercontent.com";

/// A part of a treebank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Split {
    Train,
    Dev,
    Test,
}

impl Split {
    /// The three parts, in order.
    pub const ALL: [Self; 3] = [Self::Train, Self::Dev, Self::Test];

    /// `train`, `dev` or `test`.
    pub fn name(self) -> &'static str {
        ["train", "dev", "test"][self as usize]
    }
}

/// A named treebank.
#[derive(Debug)]
pub struct Entry {
    /// The name in experiments, and of its folder.
    pub name: &'static str,
    /// What it is, in a line.
    pub about: &'static str,
    /// Its licence. One with `NC` forbids commercial use.
    pub licence: &'static str,
    /// The GitHub repository, which names its authors. Empty if it is not downloaded.
    pub repository: &'static str,
    commit: &'static str,
    parts: [Option<Part>; 3],
}

#[derive(Debug)]
struct Part {
    /// The file's path in the repository.
    path: &'static str,
    blob_id: &'static str,
    sentences: Range<usize>,
}

impl Part {
    fn file_name(&self) -> &'static str {
        self.path.rsplit('/').next().unwrap_or(self.path)
    }
}

impl Entry {
    /// The entry with this name.
    pub fn find(name: &str) -> Option<&'static Self> {
        ENTRIES
            .iter()
            .find(|entry| entry.name.eq_ignore_ascii_case(name))
    }

    /// Whether the treebank has this part.
    pub fn has(&self, split: Split) -> bool {
        [SAMPLE, wsj::NAME].contains(&self.name) || self.parts[split as usize].is_some()
    }

    fn url(&self, base: &str, part: &Part) -> String {
        format!(
            "{}/{}/{}/{}",
            base.trim_end_matches('/'),
            self.repository,
            self.commit,
            part.path
        )
    }
}

/// The places to look for a treebank, in order: the data folder, the cache, a download.
#[derive(Clone, Debug)]
pub struct Locator {
    data: Option<PathBuf>,
    cache: PathBuf,
    base_url: String,
}

impl Locator {
    /// `data` is the user's own folder, which is trusted as it is. Downloads land in `cache`.
    pub fn new(data: Option<PathBuf>, cache: PathBuf, base_url: &str) -> Self {
        Self {
            data,
            cache,
            base_url: base_url.to_owned(),
        }
    }

    /// Whether the treebank can be read without a download.
    pub fn is_local(&self, entry: &Entry) -> bool {
        if entry.name == wsj::NAME {
            return self.fetch(entry, &|_, _, _| {}).is_ok();
        }
        entry
            .parts
            .iter()
            .flatten()
            .all(|part| self.local_path(entry, part).is_some())
    }

    /// Downloads whichever of the treebank's files are missing.
    pub fn fetch(&self, entry: &Entry, progress: Progress) -> Result<(), Error> {
        if entry.name == wsj::NAME {
            return wsj::files(self.data.as_deref(), Split::Train).map(drop);
        }
        entry
            .parts
            .iter()
            .flatten()
            .try_for_each(|part| self.path(entry, part, progress).map(drop))
    }

    /// The files of one part. Downloads them if need be.
    pub fn files(
        &self,
        entry: &Entry,
        split: Split,
        progress: Progress,
    ) -> Result<Vec<PathBuf>, Error> {
        if entry.name == wsj::NAME {
            return wsj::files(self.data.as_deref(), split);
        }
        entry.parts[split as usize]
            .iter()
            .map(|part| self.path(entry, part, progress))
            .collect()
    }

    /// The treebank's files that are on this machine.
    pub fn local_files(&self, entry: &Entry) -> Vec<PathBuf> {
        if entry.name == wsj::NAME {
            return Split::ALL
                .into_iter()
                .flat_map(|split| wsj::files(self.data.as_deref(), split))
                .flatten()
                .collect();
        }
        entry
            .parts
            .iter()
            .flatten()
            .filter_map(|part| self.local_path(entry, part))
            .collect()
    }

    /// The sentences of one part, or none if the treebank lacks it. Downloads it if need be.
    pub fn read(
        &self,
        entry: &Entry,
        split: Split,
        progress: Progress,
    ) -> Result<Box<dyn Iterator<Item = Result<Sentence, Error>>>, Error> {
        if entry.name == SAMPLE {
            return Ok(Box::new(sample(split)));
        }
        if entry.name == wsj::NAME {
            return Ok(Box::new(Reader::of_files(wsj::files(
                self.data.as_deref(),
                split,
            )?)));
        }
        let Some(part) = &entry.parts[split as usize] else {
            return Ok(Box::new(std::iter::empty()));
        };
        let reader = Reader::open(&self.path(entry, part, progress)?)?;
        // A fault outside the range may have shifted it, so faults are never skipped.
        let range = part.sentences.clone();
        let numbered = reader.take(range.end).enumerate();
        Ok(Box::new(
            numbered
                .filter(move |(index, read)| *index >= range.start || read.is_err())
                .map(|(_, read)| read),
        ))
    }

    fn local_path(&self, entry: &Entry, part: &Part) -> Option<PathBuf> {
        let folders = self.data.iter().chain([&self.cache]);
        folders
            .map(|folder| folder.join(entry.name).join(part.file_name()))
            .find(|path| path.is_file())
    }

    fn path(&self, entry: &Entry, part: &Part, progress: Progress) -> Result<PathBuf, Error> {
        if let Some(path) = self.local_path(entry, part) {
            return Ok(path);
        }
        let target = self.cache.join(entry.name).join(part.file_name());
        match download(
            &entry.url(&self.base_url, part),
            part.blob_id,
            &target,
            progress,
        ) {
            Ok(()) => Ok(target),
            Err(cause) => Err(Error::Unavailable(self.advice(
                entry,
                part,
                &cause.to_string(),
            ))),
        }
    }

    fn advice(&self, entry: &Entry, failed: &Part, cause: &str) -> String {
        let mut urls: Vec<String> = entry
            .parts
            .iter()
            .flatten()
            .map(|part| entry.url(DEFAULT_BASE_URL, part))
            .collect();
        urls.dedup();
        let data = self
            .data
            .as_deref()
            .unwrap_or(Path::new("$ESPALIER_DATA"))
            .join(entry.name);
        format!(
            "cannot download {} of the corpus `{}`: {cause}\nPut these files in {} or {}:\n  {}\n\
             Or use the built-in corpus, which needs no network: --corpus sample",
            failed.file_name(),
            entry.name,
            data.display(),
            self.cache.join(entry.name).display(),
            urls.join("\n  "),
        )
    }
}

/// One part of the built-in corpus, which is model-written and model-labelled.
pub fn sample(split: Split) -> Reader<'static> {
    let text: &[u8] = match split {
        Split::Train => include_bytes!("../../sample/train.conllu"),
        Split::Dev => include_bytes!("../../sample/dev.conllu"),
        Split::Test => include_bytes!("../../sample/test.conllu"),
    };
    Reader::new(text, &format!("sample/{}.conllu", split.name()))
}
