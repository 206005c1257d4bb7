//! The corpora of a sweep. Only those that were used last have their sentences in memory.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, ensure};
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

use super::location::{Location, PartName};
use super::part::{Part, PartId, Sentences};
use crate::events::Caller;
use crate::workspace::Workspace;

/// So many words stay in memory between uses, and the parts of the last two corpora whatever their size.
const SHELF_WORDS: usize = 500_000;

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

/// Sentences with the number of their words, the latest last.
#[derive(Default)]
struct Shelf(IndexMap<PartId, (Sentences, usize)>);

impl Shelf {
    fn put(&mut self, id: &PartId, sentences: Sentences, words: usize) {
        self.0.shift_remove(id);
        self.0.insert(id.clone(), (sentences, words));
        let corpora: IndexSet<String> = self.0.keys().rev().map(|id| id.corpus.clone()).collect();
        let mut total: usize = self.0.values().map(|(_, words)| words).sum();
        self.0.retain(|kept, (_, words)| {
            let is_recent = corpora.get_index_of(&kept.corpus) < Some(2)
                && (kept.altered.is_empty() || kept == id);
            let stays = total <= SHELF_WORDS || is_recent;
            total -= if stays { 0 } else { *words };
            stays
        });
    }
}

/// The parts that have been read, and where they came from.
#[derive(Clone, Default)]
pub struct Corpora {
    pub sources: IndexMap<String, CorpusRecord>,
    parts: HashMap<PartId, Arc<Part>>,
    shelf: Arc<Mutex<Shelf>>,
}

impl Corpora {
    /// `location` is that of the part's corpus.
    pub fn load(
        &mut self,
        location: &Location,
        id: &PartId,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<&Part> {
        if !self.parts.contains_key(id) {
            caller.check()?;
            let (part, sentences) = if id.altered.is_empty() {
                let (part, sentences) = Part::read(location, id.part, workspace, caller)?;
                let new = || CorpusRecord {
                    source: location.clone(),
                    hashes: IndexMap::new(),
                    licence: location.licence().map(str::to_owned),
                };
                self.sources
                    .entry(id.corpus.clone())
                    .or_insert_with(new)
                    .hashes
                    .insert(id.part, part.hash.to_string());
                (part, sentences)
            } else {
                self.load(location, &id.unaltered(), workspace, caller)?;
                Part::altered(self.parts[&id.unaltered()].clone(), &id.altered)?
            };
            self.shelve(id, &part, sentences);
            self.parts.insert(id.clone(), part.into());
        }
        Ok(&self.parts[id])
    }

    /// Loads parts that a sweep read earlier, and refuses any that has changed since.
    pub fn reload<'a>(
        sources: &IndexMap<String, CorpusRecord>,
        parts: impl IntoIterator<Item = &'a PartId>,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        let mut corpora = Self::default();
        for id @ PartId { corpus, part, .. } in parts {
            let CorpusRecord { source, hashes, .. } = sources
                .get(corpus)
                .with_context(|| format!("{corpus} has no source"))?;
            let hash = corpora
                .load(source, &id.unaltered(), workspace, caller)?
                .hash
                .to_string();
            ensure!(
                hashes.get(part) == Some(&hash),
                "the {} part of {corpus} has changed since the sweep read it",
                part.name()
            );
            corpora.load(source, id, workspace, caller)?;
        }
        Ok(corpora)
    }

    /// Like [`reload`](Self::reload) for one part, from the first of some `places` that has the right sentences.
    pub fn find(
        record: &CorpusRecord,
        places: Vec<Location>,
        part: &PartId,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        let name = &part.corpus;
        let mut refusals = Vec::new();
        for location in places {
            let sources = IndexMap::from([(
                name.clone(),
                CorpusRecord {
                    source: location.named(name),
                    ..record.clone()
                },
            )]);
            match Self::reload(&sources, [part], workspace, caller) {
                Ok(corpora) => return Ok(corpora),
                Err(refusal) => refusals.push(refusal),
            }
        }
        Err(refusals.swap_remove(0))
    }

    pub fn extend(&mut self, other: Self) {
        let held = other
            .shelf
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .0
            .clone();
        for (id, (sentences, _)) in held {
            self.shelve(&id, &other.parts[&id], sentences);
        }
        for (name, record) in other.sources {
            self.sources
                .entry(name)
                .or_insert_with(|| record.clone())
                .hashes
                .extend(record.hashes);
        }
        self.parts.extend(other.parts);
    }

    fn shelve(&self, id: &PartId, part: &Part, sentences: Sentences) {
        self.shelf
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .put(id, sentences, part.words());
    }

    /// None for a part that the corpus lacks.
    pub fn get(&self, id: &PartId) -> Option<&Part> {
        self.parts.get(id).map(Arc::as_ref)
    }

    /// A part that the corpus lacks is empty.
    pub fn sentences(&self, id: &PartId) -> Result<Sentences> {
        let Some(part) = self.get(id) else {
            return Ok(Sentences::default());
        };
        let sentences = part.sentences()?;
        self.shelve(id, part, sentences.clone());
        Ok(sentences)
    }
}

#[test]
fn the_shelf_drops_the_oldest_corpora_once_it_is_full() {
    let mut shelf = Shelf::default();
    let mut put = |corpus: &str, words| {
        shelf.put(
            &PartId::new(corpus, PartName::Train),
            Sentences::default(),
            words,
        );
        String::from_iter(shelf.0.keys().map(|id| id.corpus.as_str()))
    };
    let third = SHELF_WORDS / 3;
    assert_eq!(
        ["a", "b", "c", "a", "d"].map(|corpus| put(corpus, third)),
        ["a", "ab", "abc", "bca", "cad"]
    );
    assert_eq!(put("e", 2 * SHELF_WORDS), "de");
}
