//! An experiment's text, and errors that point into it.

use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use espalier_systems::Value;
use toml::Spanned;

use super::file::File;
use super::hints;
use crate::paths;

const MAX_BYTES: usize = 4 << 20;

/// What tells one experiment from another.
#[derive(Clone)]
pub struct Identity {
    /// Absolute. None for an experiment that a program made.
    pub file: Option<PathBuf>,
    pub content: blake3::Hash,
}

pub struct Document {
    pub path: PathBuf,
    text: String,
    /// Whether a user has seen the text, so that a line's number means something.
    is_file: bool,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        ensure!(
            path.exists(),
            "{}: there is no such experiment; `espalier init` writes one",
            path.display()
        );
        let text = espalier_corpus::read_text(path, Default::default(), MAX_BYTES).map_err(|error| match error {
            espalier_corpus::Error::Fault { file, line, cause } if cause.contains("--encoding") => {
                anyhow!("{file}:{line}: the line is not valid UTF-8. Save the experiment as UTF-8; --encoding is for treebanks and texts")
            }
            other => other.into(),
        })?;
        Ok(Self {
            path: path.to_owned(),
            text,
            is_file: true,
        })
    }

    /// One that a program made, which counts as a file in the current folder.
    pub fn of(content: &Value) -> Result<Self> {
        let text = toml::to_string(content)
            .context("experiment: TOML has no form for a null, or for another value here")?;
        Ok(Self {
            path: "experiment".into(),
            text,
            is_file: false,
        })
    }

    pub fn parse(&self) -> Result<File> {
        let mut text = self.text.clone();
        loop {
            let error = match toml::from_str(&text) {
                Ok(file) => return Ok(file),
                Err(error) => error,
            };
            // A known name in other letter case is put right in place, which keeps every position.
            let place = error.span().unwrap_or(0..0);
            let message = error.message();
            let written = text.get(place.clone()).unwrap_or_default();
            let lower = written.to_ascii_lowercase();
            if !message.starts_with("unknown ")
                || lower == written
                || !message.contains(&format!("`{}`", lower.trim_matches(['"', '\''])))
            {
                return Err(self.error(place.clone(), hints::explain(&text, place, message)));
            }
            text.replace_range(place, &lower);
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn identity(&self) -> Identity {
        Identity {
            file: self.is_file.then(|| paths::absolute(&self.path)),
            content: blake3::hash(self.text.as_bytes()),
        }
    }

    /// A number as the file has it, which may be `2.10`. Any other value is as it is.
    pub fn as_typed(&self, value: &Spanned<Value>) -> Value {
        let is_same = |text: &&str| text.parse::<f64>().ok() == value.get_ref().as_f64();
        let typed = self
            .text
            .get(value.span())
            .filter(|_| value.get_ref().is_number())
            .filter(is_same);
        typed.map_or_else(|| value.get_ref().clone(), Value::from)
    }

    /// The file and the line.
    pub fn line(&self, place: Range<usize>) -> String {
        let line = 1 + self
            .text
            .bytes()
            .take(place.start)
            .filter(|&byte| byte == b'\n')
            .count();
        if self.is_file {
            format!("{}:{line}", self.path.display())
        } else {
            self.path.display().to_string()
        }
    }

    pub fn error(&self, place: Range<usize>, cause: impl Display) -> anyhow::Error {
        anyhow!("{}: {cause:#}", self.line(place))
    }

    /// Points at the first name that `cause` quotes, if one of the `places` has it. A list may span many lines.
    pub fn error_in(&self, places: &[Range<usize>], cause: impl Display) -> anyhow::Error {
        let cause = format!("{cause:#}");
        let quoted: Vec<&str> = cause
            .split('`')
            .nth(1)
            .unwrap_or_default()
            .split(" + ")
            .collect();
        let is_boundary = |letter: char| !letter.is_alphanumeric() && !"._-".contains(letter);
        let has_all = |line: &str| {
            quoted
                .iter()
                .all(|name| line.split(is_boundary).any(|word| word == *name))
        };
        for place in places.iter().rev() {
            let mut start = place.start;
            for line in self
                .text
                .get(place.clone())
                .unwrap_or_default()
                .split_inclusive('\n')
            {
                if has_all(line) {
                    return self.error(start..start, cause);
                }
                start += line.len();
            }
        }
        self.error(places.first().cloned().unwrap_or_default(), cause)
    }

    /// Paths in an experiment start here.
    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }
}
