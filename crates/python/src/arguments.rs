//! Python's arguments as the library's types.

use std::path::PathBuf;

use espalier::{Error, Result, Treebank, Value, Workspace};
use espalier_corpus::Guessing;
use espalier_corpus::score::Convention;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

/// Python raises it as a `SettingError`.
pub fn refusal(cause: impl std::fmt::Display) -> Error {
    espalier_systems::Error::Setting(format!("{cause:#}")).into()
}

#[derive(FromPyObject)]
pub enum TreebankArgument {
    /// A name, and CoNLL-U.
    Memory(String, PyBackedStr),
    Path(PathBuf),
}

impl From<TreebankArgument> for Treebank {
    fn from(given: TreebankArgument) -> Self {
        match given {
            TreebankArgument::Memory(name, conllu) => Self::conllu(&name, &conllu),
            TreebankArgument::Path(path) => path.into(),
        }
    }
}

/// The dict `Reading`, with every key.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ReadingArgument {
    format: Option<String>,
    encoding: Option<String>,
    columns: Option<String>,
    head_rules: Option<String>,
    verbatim: bool,
    quoted: bool,
    phead: bool,
    head: bool,
}

impl ReadingArgument {
    pub fn workspace(self) -> Result<Workspace> {
        let mut workspace = Workspace::from_environment();
        let reading = &mut workspace.reading;
        reading.format = self
            .format
            .as_deref()
            .map(str::parse)
            .transpose()
            .map_err(refusal)?;
        reading.encoding = self.encoding;
        reading.columns = self.columns;
        reading.head_rules = self.head_rules;
        reading.phead = self.phead;
        reading.head = self.head;
        match (self.verbatim, self.quoted) {
            (true, true) => return Err(refusal("verbatim and quoted exclude each other")),
            (true, false) => reading.guessing = Guessing::Verbatim,
            (false, true) => reading.guessing = Guessing::Quoted,
            (false, false) => {}
        }
        reading.check().map_err(refusal)?;
        Ok(workspace)
    }
}

/// Settings cross as a JSON object.
pub fn settings(json: &str) -> Result<Vec<(String, Value)>> {
    Ok(serde_json::from_str::<serde_json::Map<_, _>>(json)?
        .into_iter()
        .collect())
}

pub fn convention(name: &str) -> Result<Convention> {
    name.parse().map_err(refusal)
}
