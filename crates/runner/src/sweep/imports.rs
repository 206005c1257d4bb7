//! Reads another parser's files.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use espalier_corpus::alignment::have_same_words;

use super::planner::Circumstances;
use crate::corpora::{Corpora, Malformed, Parsed, read_parses};
use crate::events::Caller;
use crate::experiment::{Configuration, Experiment, Origin, TRAIN_SIZE};
use crate::scoring;
use crate::store::{Key, ParsedSet, Prediction};
use crate::workspace::Workspace;

const WAY_ON: &str = "To score such output as it stands, give the import malformed = \"score\"";

/// The parses of one run that no job makes.
pub struct Import {
    /// As the store keeps them: one entry, or one for each fold. A run that failed has none.
    pub entries: Vec<(Key, Arc<[u8]>)>,
    /// Whether any of them has words or sentences of its own.
    pub has_other_words: bool,
    pub circumstances: Circumstances,
}

/// Names all files that are missing at once.
pub fn check_present(experiment: &Experiment) -> Result<()> {
    let all = experiment
        .configurations
        .iter()
        .flat_map(Configuration::imported_files)
        .flatten();
    let is_missing = |path: &&PathBuf| !path.exists() && espalier_corpus::files(path).is_err();
    let missing: String = all
        .filter(is_missing)
        .map(|path| format!("\n  {}", path.display()))
        .collect();
    ensure!(
        missing.is_empty(),
        "these imported files are missing:{missing}"
    );
    Ok(())
}

pub fn read(
    experiment: &Experiment,
    corpora: &Corpora,
    workspace: &Workspace,
    caller: Caller,
) -> Result<HashMap<(usize, u64), Import>> {
    let mut imports = HashMap::new();
    for (index, configuration) in experiment.configurations.iter().enumerate() {
        let Origin::Imported(files) = &configuration.origin else {
            continue;
        };
        for (&seed, paths) in configuration.seeds.iter().zip(&files.paths) {
            caller.check()?;
            imports.insert(
                (index, seed),
                import(
                    configuration,
                    paths,
                    files.malformed,
                    experiment,
                    corpora,
                    workspace,
                )?,
            );
        }
    }
    Ok(imports)
}

fn import(
    configuration: &Configuration,
    paths: &[PathBuf],
    malformed: Malformed,
    experiment: &Experiment,
    corpora: &Corpora,
    workspace: &Workspace,
) -> Result<Import> {
    let mut prediction = Prediction::default();
    let mut has_other_words = false;
    for (set, path) in configuration.test_sets.iter().zip(paths) {
        let gold = corpora.sentences(&set.part)?;
        let Parsed { sentences, defects } =
            read_parses(&gold, &path.into(), &workspace.reading, malformed, WAY_ON)?;
        let mut parsed = if have_same_words(gold.iter(), &sentences) {
            scoring::check_roles(&gold, &sentences, experiment.convention)?;
            ParsedSet::of_file(&gold, sentences)?
        } else {
            has_other_words = true;
            ParsedSet::of_found_words(&sentences)
        };
        parsed.defects = defects;
        prediction.sets.push(parsed);
    }

    let entry = prediction.to_bytes()?;
    let train_sentences = configuration
        .key
        .text(TRAIN_SIZE)
        .and_then(|size| size.parse().ok());
    Ok(Import {
        entries: vec![(blake3::hash(&entry), entry.into())],
        has_other_words,
        circumstances: Circumstances {
            train_sentences,
            ..Circumstances::default()
        },
    })
}
