//! The sentences of an experiment, and the parses that it does not make itself.

use std::collections::HashMap;

use anyhow::Result;
use indexmap::IndexMap;

use super::imports::{self, Import};
use super::{bundled, checks};
use crate::corpora::{Corpora, Location, PartId};
use crate::events::Caller;
use crate::experiment::Experiment;
use crate::store::Store;
use crate::workspace::Workspace;

pub struct Data {
    pub corpora: Corpora,
    /// By configuration and seed. Their files are read before any job, so that a wrong file costs no work.
    pub imports: HashMap<(usize, u64), Import>,
    /// The corpora of a pattern on which nothing can be scored, each with the reason.
    pub unfit: IndexMap<String, String>,
}

impl Data {
    /// Downloads what is missing, and refuses what the sentences show to be wrong with the experiment.
    pub fn load(experiment: &Experiment, workspace: &Workspace, caller: Caller) -> Result<Self> {
        imports::check_present(experiment)?;
        let mut corpora = Corpora::default();
        let mut unfit = IndexMap::new();
        for part @ PartId { corpus, .. } in &experiment.parts() {
            if let Some((fault, filled)) = &corpora
                .load(&experiment.corpora[corpus], part, workspace, caller)?
                .half_done
            {
                let mut recipes = experiment
                    .configurations
                    .iter()
                    .filter_map(|run| run.training()?.recipe.built_in());
                anyhow::ensure!(
                    recipes.any(|recipe| recipe.is_partial()) || experiment.bundle.is_some(),
                    "{fault}. To learn from half-done trees, and to score on them, set partial=true"
                );
                caller.note(&format!(
                    "{part}: {} of {} words have a head, and only those count",
                    filled.hits, filled.total
                ));
            }
        }
        if let Some(bundle) = &experiment.bundle {
            bundled::check_corpora(bundle, &corpora)?;
        }
        for part in checks::tested_parts(experiment) {
            match checks::check_part(part, experiment, &corpora) {
                Err(fault) if experiment.matched.contains(&part.corpus) => {
                    _ = unfit.insert(part.corpus.clone(), format!("{fault:#}"))
                }
                outcome => outcome?,
            }
        }
        checks::check(experiment, &corpora, caller)?;

        let mut imports = match &experiment.bundle {
            Some(bundle) => bundled::read(bundle, experiment, &corpora)?,
            None => imports::read(experiment, &corpora, workspace, caller)?,
        };
        imports.retain(|&(index, _), _| {
            !unfit.contains_key(&experiment.configurations[index].key.corpus)
        });
        Ok(Self {
            corpora,
            imports,
            unfit,
        })
    }

    /// Keeps what `export` needs and no job makes: where the user's corpora are, and the imported parses.
    pub fn keep_in(&self, store: &Store, caller: Caller) {
        // A store that cannot be written may still have every result, and a job that it lacks will say so.
        for corpus in self.corpora.sources.values() {
            if matches!(corpus.source, Location::Files(_)) {
                let _ = store.put_place(corpus);
            }
        }
        for (key, entry) in self.imports.values().flat_map(|import| &import.entries) {
            if !store.has_sound(*key, caller) {
                let _ = store.put_bytes(*key, entry);
            }
        }
    }
}
