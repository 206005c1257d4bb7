//! Corpora in memory.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use espalier_corpus::{Column, Format, Sentence, write_sentence};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::location::{Location, PartName};
use super::overlap::Fingerprint;
use crate::events::Caller;
use crate::workspace::Workspace;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PartId {
    pub corpus: String,
    pub part: PartName,
}

impl PartId {
    pub fn new(corpus: &str, part: PartName) -> Self {
        Self {
            corpus: corpus.to_owned(),
            part,
        }
    }
}

impl std::fmt::Display for PartId {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} {}", self.corpus, self.part.name())
    }
}

/// Sentences, and a hash of their content that does not depend on how the file was saved.
pub struct Part {
    pub sentences: Vec<Sentence>,
    pub hash: blake3::Hash,
    /// A hash of the words and the trees alone. Scores compare between parts that have the same.
    pub trees: blake3::Hash,
    /// For each sentence.
    pub fingerprints: Vec<Fingerprint>,
}

impl Part {
    fn new(sentences: Vec<Sentence>) -> Self {
        let mut text = Vec::new();
        for sentence in &sentences {
            write_sentence(sentence, Format::Conllu, &mut text);
        }
        let hash = blake3::hash(&text);
        text.clear();
        for sentence in &sentences {
            for word in sentence.ids() {
                for column in [Column::Form, Column::Head, Column::Deprel] {
                    text.extend(sentence.get(word, column).bytes().chain([b'\t']));
                }
            }
            text.push(b'\n');
        }
        Self {
            hash,
            trees: blake3::hash(&text),
            fingerprints: sentences.iter().map(Fingerprint::of).collect(),
            sentences,
        }
    }
}

/// All that another process needs to load the same corpus.
#[derive(Clone, Serialize, Deserialize)]
pub struct CorpusRecord {
    pub source: Location,
    /// BLAKE3 of each part, written as CoNLL-U.
    pub hashes: IndexMap<PartName, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub licence: Option<String>,
}

impl CorpusRecord {
    /// The same with each of its paths changed.
    pub fn with_paths(&self, change: impl Fn(&Path) -> PathBuf) -> Self {
        Self {
            source: self.source.with_paths(change),
            ..self.clone()
        }
    }

    /// A hash of all its parts' content.
    pub fn hash(&self) -> blake3::Hash {
        blake3::hash(
            self.hashes
                .values()
                .cloned()
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect::<String>()
                .as_bytes(),
        )
    }
}

/// The parts that are loaded, and where they came from.
#[derive(Clone, Default)]
pub struct Corpora {
    pub sources: IndexMap<String, CorpusRecord>,
    parts: HashMap<PartId, Arc<Part>>,
}

impl Corpora {
    pub fn load(
        &mut self,
        location: &Location,
        part: PartName,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<&Part> {
        let id = PartId::new(location.name(), part);
        if !self.parts.contains_key(&id) {
            caller.check()?;
            let loaded = Part::new(location.read(part, workspace, caller)?);
            let new = || CorpusRecord {
                source: location.clone(),
                hashes: IndexMap::new(),
                licence: location.licence().map(str::to_owned),
            };
            self.sources
                .entry(id.corpus.clone())
                .or_insert_with(new)
                .hashes
                .insert(part, loaded.hash.to_string());
            self.parts.insert(id.clone(), loaded.into());
        }
        Ok(&self.parts[&id])
    }

    /// Loads parts that a sweep read earlier, and refuses any that has changed since.
    pub fn reload<'a>(
        sources: &IndexMap<String, CorpusRecord>,
        parts: impl IntoIterator<Item = &'a PartId>,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        let mut corpora = Self::default();
        for PartId { corpus, part } in parts {
            let CorpusRecord { source, hashes, .. } = sources
                .get(corpus)
                .with_context(|| format!("{corpus} has no source"))?;
            let hash = corpora
                .load(source, *part, workspace, caller)?
                .hash
                .to_string();
            let name = part.name();
            ensure!(
                hashes.get(part) == Some(&hash),
                "the {name} part of {corpus} has changed since the sweep read it"
            );
        }
        Ok(corpora)
    }

    pub fn extend(&mut self, other: Self) {
        self.sources.extend(other.sources);
        self.parts.extend(other.parts);
    }

    /// None for a part that the corpus lacks.
    pub fn get(&self, id: &PartId) -> Option<&Part> {
        self.parts.get(id).map(Arc::as_ref)
    }

    /// A part that the corpus lacks is empty.
    pub fn sentences(&self, id: &PartId) -> &[Sentence] {
        self.get(id).map_or(&[], |part| &part.sentences)
    }
}
