//! The sentences of an experiment, and the parses that it imports.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use espalier_corpus::Sentence;
use espalier_corpus::alignment::have_same_words;
use espalier_corpus::score::Gold;

use super::checks;
use crate::corpora::{Corpora, Location, PartId, read_parses};
use crate::events::Caller;
use crate::experiment::{Experiment, Origin};
use crate::scoring;
use crate::store::{Key, ParsedSet, Prediction, Store};
use crate::workspace::Workspace;

pub struct Data {
    pub corpora: Corpora,
    /// The trees of each part on which a run is scored.
    pub gold: HashMap<PartId, Vec<Gold>>,
    /// By configuration. Their files are read before any job, so that a wrong file costs no work.
    pub imports: HashMap<usize, Import>,
}

/// Another parser's files.
pub struct Import {
    /// The parses as the store keeps them.
    pub entry: Arc<[u8]>,
    /// Whether any file has words or sentences of its own.
    pub has_other_words: bool,
}

impl Import {
    pub fn key(&self) -> Key {
        blake3::hash(&self.entry)
    }
}

impl Data {
    /// Downloads what is missing, and refuses what the sentences show to be wrong with the experiment.
    pub fn load(experiment: &Experiment, workspace: &Workspace, caller: Caller) -> Result<Self> {
        let mut corpora = Corpora::default();
        for PartId { corpus, part } in experiment.parts() {
            corpora.load(&experiment.corpora[&corpus], part, workspace, caller)?;
        }
        let mut gold = HashMap::new();
        for set in experiment
            .configurations
            .iter()
            .flat_map(|configuration| &configuration.test_sets)
        {
            if !gold.contains_key(&set.part) {
                let tree = |sentence| Gold::new(sentence, experiment.convention);
                let trees: Result<_, _> = corpora.sentences(&set.part).iter().map(tree).collect();
                gold.insert(set.part.clone(), trees?);
            }
        }
        checks::check(experiment, &corpora, caller)?;

        let mut imports = HashMap::new();
        for (index, configuration) in experiment.configurations.iter().enumerate() {
            if let Origin::Imported(paths) = &configuration.origin {
                let sets = configuration
                    .test_sets
                    .iter()
                    .map(|set| corpora.sentences(&set.part));
                let files = sets.zip(paths.iter().map(AsRef::as_ref));
                imports.insert(index, import(files, experiment, workspace)?);
            }
        }
        Ok(Self {
            corpora,
            gold,
            imports,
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
        for import in self.imports.values() {
            if !store.has_sound(import.key(), caller) {
                let _ = store.put_bytes(import.key(), &import.entry);
            }
        }
    }
}

fn import<'a>(
    files: impl Iterator<Item = (&'a [Sentence], &'a Path)>,
    experiment: &Experiment,
    workspace: &Workspace,
) -> Result<Import> {
    let mut prediction = Prediction::default();
    let mut has_other_words = false;
    for (gold, path) in files {
        let parses = read_parses(gold, &path.into(), &workspace.reading)?;
        prediction
            .sets
            .push(if have_same_words(gold.iter(), &parses) {
                scoring::check_roles(gold, &parses, experiment.convention)?;
                ParsedSet::of_file(gold, parses)?
            } else {
                has_other_words = true;
                ParsedSet::of_found_words(&parses)
            });
    }
    Ok(Import {
        entry: prediction.to_bytes()?.into(),
        has_other_words,
    })
}
