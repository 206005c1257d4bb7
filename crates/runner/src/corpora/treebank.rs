//! Sentences that a call is given, on disk or in memory.

use std::io::{BufRead, Cursor};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use espalier_corpus::{Format, Guessing, ReadOptions, Reader, Sentence, write_sentence};

use super::files::{self, read_partial_trees, read_trees};
use crate::reading::Reading;

/// Sentences for a call to read.
///
/// ```
/// use espalier::Treebank;
///
/// let on_disk = Treebank::from("test.conllu");
/// let in_memory = Treebank::conllu("mine", "1\tHi\t_\t_\t_\t_\t0\troot\t_\t_\n\n");
/// assert_eq!([on_disk.name(), in_memory.name()], ["test.conllu", "mine"]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Treebank(Place);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    Disk(PathBuf),
    Memory { name: String, conllu: Arc<[u8]> },
}

/// A file, a folder or a glob, or standard input for `-`. It is read as the workspace says.
impl<P: Into<PathBuf>> From<P> for Treebank {
    fn from(path: P) -> Self {
        Self(Place::Disk(path.into()))
    }
}

impl Treebank {
    /// Clean CoNLL-U, which messages call `name`.
    pub fn conllu(name: &str, conllu: &str) -> Self {
        Self(Place::Memory {
            name: name.to_owned(),
            conllu: conllu.as_bytes().into(),
        })
    }

    /// What messages and reports call it.
    pub fn name(&self) -> String {
        match &self.0 {
            Place::Disk(path) => path.display().to_string(),
            Place::Memory { name, .. } => name.clone(),
        }
    }

    /// Its path, or the hash of its content.
    pub(crate) fn identity(&self) -> String {
        match &self.0 {
            Place::Disk(path) => path.display().to_string(),
            Place::Memory { conllu, .. } => blake3::hash(conllu).to_string(),
        }
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.0 {
            Place::Disk(path) => Some(path),
            Place::Memory { .. } => None,
        }
    }

    /// Whether it is a pipe or a terminal, which can be read only once, and whose writer may wait for an answer.
    pub(crate) fn is_stream(&self) -> bool {
        let is_special = |path: &Path| {
            path.metadata()
                .is_ok_and(|facts| !facts.is_file() && !facts.is_dir())
        };
        self.path()
            .is_some_and(|path| path == Path::new("-") || is_special(path))
    }

    pub(crate) fn open(&self, reading: &Reading) -> Result<Reader<'static>> {
        match &self.0 {
            Place::Disk(path) => files::open(path, reading),
            Place::Memory { name, conllu } => Ok(read_conllu(Cursor::new(conllu.clone()), name)),
        }
    }

    /// There must be a sentence, and each must have a tree.
    pub(crate) fn read(&self, reading: &Reading) -> Result<Vec<Sentence>> {
        self.refuse_empty(read_trees(self.open(reading)?)?)
    }

    /// The same for trees that may be half done.
    pub(crate) fn read_partial(&self, reading: &Reading) -> Result<Vec<Sentence>> {
        self.refuse_empty(read_partial_trees(self.open(reading)?)?)
    }

    fn refuse_empty(&self, sentences: Vec<Sentence>) -> Result<Vec<Sentence>> {
        ensure!(
            !sentences.is_empty(),
            "{}: the file has no sentences",
            self.name()
        );
        Ok(sentences)
    }
}

/// For what our own writer wrote, so that nothing need be guessed.
pub fn read_conllu<'a>(conllu: impl BufRead + Send + 'a, name: &str) -> Reader<'a> {
    let mut options = ReadOptions::default()
        .with_encoding("utf-8")
        .unwrap_or_default();
    options.format = Some(Format::Conllu);
    options.guessing = Guessing::Verbatim;
    Reader::new(conllu, name).with_options(options)
}

pub fn to_conllu(sentences: &[Sentence]) -> String {
    let mut conllu = Vec::new();
    for sentence in sentences {
        write_sentence(sentence, Format::Conllu, &mut conllu);
    }
    String::from_utf8(conllu).expect("a sentence is text")
}
