//! A results folder belongs to one experiment.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::experiment::Experiment;
use crate::paths;

/// What a results folder records of its experiment. Nothing in it is private.
#[derive(Clone, Serialize, Deserialize)]
pub struct Owner {
    /// The file's name, or the title of an experiment that a program made.
    pub name: String,
    /// The way from the results folder to the file, where that may be told.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    file: Option<PathBuf>,
    /// Hashes of the file's absolute path, and of its content.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    place: Option<String>,
    content: String,
}

/// How an experiment stands to a folder, from the best standing to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Owns,
    /// It may replace files there, but deletes none.
    LikelyOwns,
    Free,
    Foreign,
}

impl Owner {
    /// Its `file` is absolute, until it is [placed](Self::placed_in) in a folder.
    pub fn of(experiment: &Experiment) -> Self {
        let file = experiment.identity.file.as_deref();
        let real = file.map(|file| file.canonicalize().unwrap_or_else(|_| file.to_owned()));
        Self {
            name: file.and_then(Path::file_name).map_or_else(
                || experiment.title.clone(),
                |name| name.display().to_string(),
            ),
            file: file.map(Path::to_owned),
            place: real.map(|real| blake3::hash(real.as_os_str().as_encoded_bytes()).to_string()),
            content: experiment.identity.content.to_string(),
        }
    }

    /// The experiment file of the results in `folder`.
    pub fn file_from(&self, folder: &Path) -> Option<PathBuf> {
        Some(folder.join(self.file.as_ref()?))
    }

    pub fn placed_in(&self, folder: &Path) -> Self {
        let file = self
            .file
            .as_deref()
            .and_then(|file| paths::relative(file, folder));
        Self {
            file: file.filter(|file| file.to_str().is_some()),
            ..self.clone()
        }
    }

    /// For a folder that has results. The first two releases recorded no owner, so there only the runs can tell.
    pub fn standing(&self, recorded: Option<&Self>, folder: &Path, shares_runs: bool) -> Standing {
        let likely_if = |is_likely| {
            if is_likely {
                Standing::LikelyOwns
            } else {
                Standing::Foreign
            }
        };
        let Some(recorded) = recorded else {
            return likely_if(shares_runs);
        };
        if recorded.place.is_some() && recorded.place == self.place {
            return Standing::Owns;
        }
        if let Some(file) = recorded.file_from(folder).filter(|file| file.exists()) {
            let is_same = self
                .file
                .as_ref()
                .is_some_and(|ours| same_file::is_same_file(ours, file).unwrap_or(false));
            return if is_same {
                Standing::Owns
            } else {
                Standing::Foreign
            };
        }
        if recorded.content == self.content {
            return Standing::Owns;
        }
        let was_moved_and_edited = recorded.file.is_some() && shares_runs;
        let both_have_no_file = recorded.place.is_none() && self.place.is_none();
        likely_if(recorded.name == self.name && (was_moved_and_edited || both_have_no_file))
    }
}
