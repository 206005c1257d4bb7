//! Where an experiment's results go, and which folders a list of paths means.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::owner::{Owner, Standing};
use super::provenance::{self, Provenance};
use crate::experiment::{Experiment, Overrides};
use crate::values::text_of;

const RESULTS: &str = "results";

/// Inside [`RESULTS`], so that `results/*` takes no trial for the real thing.
const TRIALS: &str = "trials";

/// What decides whether an experiment may write to a folder.
pub struct Claimant {
    pub owner: Owner,
    /// Each run's name and system.
    runs: HashSet<(String, String)>,
}

impl Claimant {
    pub fn of(experiment: &Experiment) -> Self {
        let keys = experiment
            .configurations
            .iter()
            .map(|configuration| &configuration.key);
        Self {
            owner: Owner::of(experiment),
            runs: keys
                .map(|key| (key.run.clone(), key.system.clone()))
                .collect(),
        }
    }

    fn standing(&self, folder: &Path) -> (Standing, Option<Owner>) {
        let Ok(recorded) = Provenance::read(folder) else {
            return (Standing::Free, None);
        };
        let shares_runs = recorded.runs.iter().any(|run| {
            self.runs
                .contains(&(run.keys.run.clone(), run.keys.system.clone()))
        });
        (
            self.owner
                .standing(recorded.experiment.as_ref(), folder, shares_runs),
            recorded.experiment,
        )
    }

    /// Refuses another experiment's folder.
    pub fn check(&self, folder: &Path) -> Result<Standing> {
        let (standing, owner) = self.standing(folder);
        ensure!(
            standing != Standing::Foreign,
            "{} holds the results of another experiment{}; name another folder with --out, or remove that one",
            folder.display(),
            owner
                .map(|owner| format!(" ({})", owner.name))
                .unwrap_or_default()
        );
        Ok(standing)
    }
}

/// `results/` and the file's name. If another experiment has that, the name of the file's folder goes before it.
pub fn default_folder(experiment: &Experiment) -> Result<PathBuf> {
    let file = experiment
        .identity
        .file
        .as_deref()
        .context("this experiment has no file to name its results by")?;
    let mut name = file.file_stem().unwrap_or_default().display().to_string();
    let mut base = PathBuf::from(RESULTS);
    if !experiment.overrides.is_empty() {
        base.push(TRIALS);
        name += &trial_name(&experiment.overrides);
    }
    let with_folder = file
        .parent()
        .and_then(Path::file_name)
        .map(|folder| format!("{}-{name}", folder.display()));
    let names = [name.clone()]
        .into_iter()
        .chain(with_folder)
        .chain((2..100).map(|number| format!("{name}-{number}")));
    let claimant = Claimant::of(experiment);
    let best = names
        .map(|name| base.join(name))
        .min_by_key(|folder| claimant.standing(folder).0);
    Ok(best.unwrap_or(base))
}

/// Such as `-sample-epochs-5-3fa9c1`. The hash keeps apart the trials that the words do not.
fn trial_name(
    Overrides {
        corpus,
        settings,
        typed,
    }: &Overrides,
) -> String {
    let last_name = |text: &str| {
        Path::new(text)
            .file_name()
            .unwrap_or_default()
            .display()
            .to_string()
    };
    let assignments = settings
        .iter()
        .map(|(key, value)| format!("{key} {}", last_name(&text_of(value))));
    let text = corpus
        .as_deref()
        .map(last_name)
        .into_iter()
        .chain(assignments)
        .collect::<Vec<_>>()
        .join(" ");
    let words = text
        .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .filter(|word| !word.is_empty());
    let words: String = words
        .flat_map(|word| "-".chars().chain(word.chars()))
        .take(40)
        .collect();
    let hash = blake3::hash(
        serde_json::json!([corpus, settings, typed])
            .to_string()
            .as_bytes(),
    )
    .to_hex();
    format!("{}-{}", words.trim_end_matches('-'), &hash[..6])
}

fn is_results_folder(path: &Path) -> bool {
    path.join(provenance::FILE).is_file()
}

/// The paths, less what `results/*` takes beside the results folders: files such as `findings.md`, the trials, and the
/// empty folder of a sweep that has not ended.
pub fn without_bystanders(paths: &[PathBuf]) -> Vec<PathBuf> {
    let is_bystander = |path: &Path| {
        let is_empty = path
            .read_dir()
            .is_ok_and(|mut entries| entries.next().is_none());
        let has_neighbour = paths.iter().any(|other| {
            other.parent() == path.parent() && (is_results_folder(other) || other.ends_with(TRIALS))
        });
        has_neighbour
            && !is_results_folder(path)
            && (path.is_file() || is_empty || path.ends_with(TRIALS))
    };
    paths
        .iter()
        .filter(|path| !is_bystander(path))
        .cloned()
        .collect()
}

/// The same with the results folder of each trial among them.
pub fn with_trials(paths: &[PathBuf]) -> Vec<PathBuf> {
    let mut all = without_bystanders(paths);
    all.retain(|path| !path.ends_with(TRIALS) || is_results_folder(path));
    for folder in paths.iter().filter(|path| path.ends_with(TRIALS)) {
        let trials = folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        all.extend(trials.filter(|trial| is_results_folder(trial)));
    }
    all
}
