//! Loads the sentences that a sweep read, each part once.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};

use anyhow::{Context, Result};
use espalier_corpus::alignment::Spellings;
use espalier_corpus::score::Convention;
use indexmap::IndexMap;

use crate::corpora::{self, Corpora, CorpusRecord, Location, PartId};
use crate::events::Caller;
use crate::frames::GoldWords;
use crate::results::provenance::Provenance;
use crate::store::Store;
use crate::workspace::Workspace;

/// So many gold words are kept ready for queries, beside those of the latest part.
const KEPT_WORDS: usize = 300_000;

pub struct StoredCorpora {
    records: IndexMap<String, CorpusRecord>,
    pub convention: Convention,
    workspace: Workspace,
    loaded: Mutex<Corpora>,
    /// Those that were used last, the latest at the end.
    gold: Mutex<IndexMap<PartId, Arc<GoldPart>>>,
}

/// A part on which runs are scored.
pub struct GoldPart {
    pub words: Arc<GoldWords>,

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
        let advice =
            "the run's corpus is not where its sweep found it, or not as it was; sweep again";
        Corpora::find(
            corpus,
            self.places_of(corpus),
            part,
            &self.workspace,
            caller,
        )
        .context(advice)
    }

    pub fn gold(&self, part: &PartId) -> Result<Arc<GoldPart>> {
        let mut parts = self.gold.lock().expect("loading does not panic");
        let gold = match parts.shift_remove(part) {
            Some(kept) => kept,
            None => {
                let sentences = self
                    .load([part], Caller::silent())?
                    .sentences(part)?
                    .to_vec();
                Arc::new(GoldPart {
                    spellings: Spellings::of(&sentences),
                    words: GoldWords::new(sentences, self.convention, None)?.into(),
                })
            }
        };
        while parts
            .values()
            .map(|kept| kept.words.word_count())
            .sum::<usize>()
            > KEPT_WORDS
        {
            parts.shift_remove_index(0);
        }
        parts.insert(part.clone(), gold.clone());
        Ok(gold)
    }
}
