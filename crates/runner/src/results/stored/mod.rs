//! Finds a sweep's models, parses and sentences again, from its provenance and its store.

mod corpora;
mod format_1;
mod models;
mod parses;
mod words;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};

use self::corpora::StoredCorpora;
pub use self::words::{Needs, StoredWords};
use super::provenance::{Provenance, Run};
use crate::guard::Guard;
use crate::store::{Key, Store};
use crate::sweep::Plan;
use crate::workspace::Workspace;

const OTHER_RUN: &str = "the store's entry is of another run";

pub struct StoredSweep {
    pub provenance: Provenance,
    pub corpora: StoredCorpora,
    store: Store,
    workspace: Workspace,
    /// The entries of a running sweep's imports, by their keys. A store that cannot be written lacks them.
    imports: HashMap<String, Arc<[u8]>>,
}

impl StoredSweep {
    pub fn new(mut provenance: Provenance, workspace: &Workspace) -> Self {
        if provenance.format == 1 {
            format_1::upgrade(&mut provenance);
        }
        Self {
            corpora: StoredCorpora::new(&provenance, workspace),
            provenance,
            store: Store::of(workspace),
            workspace: workspace.clone(),
            imports: HashMap::new(),
        }
    }

    /// With what the plan has in memory.
    pub fn of_plan(provenance: Provenance, plan: &Plan) -> Self {
        let imports = plan.data.imports.values();
        let sweep = Self {
            store: plan.store.clone(),
            imports: imports
                .flat_map(|import| &import.entries)
                .map(|(key, entry)| (key.to_string(), entry.clone()))
                .collect(),
            ..Self::new(provenance, &plan.workspace)
        };
        sweep.corpora.add(plan.data.corpora.clone());
        sweep
    }

    /// One that knows the files of the results, of their experiment and data, and of their runs in the store.
    pub fn guard(&self, results: &Path) -> Result<Guard> {
        let Provenance {
            files,
            experiment,
            data,
            runs,
            ..
        } = &self.provenance;
        let mut guard = self
            .workspace
            .guard()
            .reading([results.join("provenance.json")]);
        guard = guard.reading(files.keys().map(|name| results.join(name)));
        guard = guard.reading(
            experiment
                .as_ref()
                .and_then(|owner| owner.file_from(results)),
        );
        guard = guard.reading(&self.provenance.inputs);
        for location in data
            .values()
            .flat_map(|corpus| self.corpora.places_of(corpus))
        {
            guard = guard.reading(location.paths(&self.workspace));
        }
        for key in runs.iter().flat_map(Run::store_keys) {
            guard = guard.reading([self.store.path(Key::from_hex(key)?)]);
        }
        Ok(guard)
    }

    pub fn entry<T>(&self, key: &str, read: fn(&Store, Key) -> Result<T>) -> Result<T> {
        let key = Key::from_hex(key)?;
        read(&self.store, key).with_context(|| {
            self.store.remove_if_damaged(key);
            format!(
                "the store {} lacks this run; name its store with --store, or sweep again",
                self.store.root.display()
            )
        })
    }
}
