//! Loads the sentences that a sweep read, each part once.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};

use anyhow::{Context, Result};
use espalier_corpus::alignment::Spellings;
use espalier_corpus::score::{Convention, Gold};
use indexmap::IndexMap;

use crate::corpora::{self, Corpora, CorpusRecord, Location, PartId};
use crate::events::Caller;
use crate::frames::GoldWords;
use crate::results::provenance::Provenance;
use crate::store::Store;
use crate::workspace::Workspace;

pub struct StoredCorpora {
    records: IndexMap<String, CorpusRecord>,
    convention: Convention,
    workspace: Workspace,
    loaded: Mutex<Corpora>,
    gold: Mutex<HashMap<PartId, Arc<GoldPart>>>,
}

/// A part on which runs are scored.
pub struct GoldPart {
    pub words: Arc<GoldWords>,
    pub trees: Vec<Gold>,
    pub spellings: Spellings,
}

impl StoredCorpora {
    pub fn new(provenance: &Provenance, workspace: &Workspace) -> Self {
        Self {
            records: provenance.data.clone(),
            convention: provenance.convention.parse().unwrap_or_default(),
            workspace: workspace.clone(),
            loaded: Mutex::default(),
            gold: Mutex::default(),
        }
    }

    fn loaded(&self) -> MutexGuard<'_, Corpora> {
        self.loaded.lock().expect("loading does not panic")
    }

    pub fn add(&self, corpora: Corpora) {
        self.loaded().extend(corpora);
    }

    /// Where a corpus may be: where the results say, where the store last saw it, or under its name.
    pub fn places_of(&self, corpus: &CorpusRecord) -> Vec<Location> {
        let by_name = corpora::find_locally(corpus.source.name(), Path::new(""), &self.workspace);
        let mut places = vec![corpus.source.clone()];
        places.extend(Store::of(&self.workspace).place(corpus));
        places.extend(by_name.ok().flatten());
        places
    }

    /// Those of a corpus that the sweep read.
    pub fn parts_of(&self, corpus: &str) -> Vec<PartId> {
        let names = self
            .records
            .get(corpus)
            .into_iter()
            .flat_map(|record| record.hashes.keys());
        names.map(|&name| PartId::new(corpus, name)).collect()
    }

    /// It returns these parts, and any that were loaded before.
    pub fn load<'a>(
        &self,
        parts: impl IntoIterator<Item = &'a PartId>,
        caller: Caller,
    ) -> Result<Corpora> {
        let mut loaded = self.loaded();
        for part in parts {
            if loaded.get(part).is_none() {
                loaded.extend(self.find(part, caller)?);
            }
        }
        Ok(loaded.clone())
    }

    /// From the first place that has the sentences which the sweep read.
    fn find(&self, part: &PartId, caller: Caller) -> Result<Corpora> {
        let corpus = self
            .records
            .get(&part.corpus)
            .context("the provenance lacks this run's corpus")?;
        let mut refusals = Vec::new();
        for location in self.places_of(corpus) {
            let record = CorpusRecord {
                source: location.named(&part.corpus),
                ..corpus.clone()
            };
            let sources = IndexMap::from([(part.corpus.clone(), record)]);
            match Corpora::reload(&sources, [part], &self.workspace, caller) {
                Ok(corpora) => return Ok(corpora),
                Err(refusal) => refusals.push(refusal),
            }
        }
        let advice =
            "the run's corpus is not where its sweep found it, or not as it was; sweep again";
        Err(refusals.swap_remove(0).context(advice))
    }

    pub fn gold(&self, part: &PartId) -> Result<Arc<GoldPart>> {
        let mut parts = self.gold.lock().expect("loading does not panic");
        if !parts.contains_key(part) {
            let sentences = self
                .load([part], Caller::silent())?
                .sentences(part)
                .to_vec();
            let trees = sentences
                .iter()
                .map(|sentence| Gold::new(sentence, self.convention));
            let gold = GoldPart {
                trees: trees.collect::<Result<_, _>>()?,
                spellings: Spellings::of(&sentences),
                words: GoldWords::new(sentences, self.convention, None)?.into(),
            };
            parts.insert(part.clone(), gold.into());
        }
        Ok(parts[part].clone())
    }
}
