//! An experiment, checked and expanded. Whatever can be refused is refused here, before any work.

mod comparisons;
mod file;
mod grid;
mod query;
mod source;
mod views;

use std::path::{Path, PathBuf};

use anyhow::Result;
use espalier_corpus::score::Convention;
use espalier_systems::{Phase, Recipe, Value};
use indexmap::IndexMap;

pub use comparisons::{MAX_MEMBERS, subsets};
pub use file::{Best, PlotKind};
pub use query::{Point, Query};
pub use source::Source;
pub use views::{Claim, Plot, Rival, Table};

use self::comparisons::Comparison;
use self::file::Document;
use crate::cli::Assignment;
use crate::corpora::Location;

/// What the command line changes in the file.
#[derive(Default)]
pub struct Overrides<'a> {
    pub corpus: Option<Location>,
    pub settings: &'a [Assignment],
}

pub struct Experiment {
    pub title: String,
    pub about: Option<String>,
    pub convention: Convention,
    /// Whether the results may quote the treebank.
    pub treebank_text: bool,
    pub slurm: file::Slurm,
    pub corpora: Vec<Location>,
    pub configurations: Vec<Configuration>,
    pub tables: Vec<Table>,
    pub plots: Vec<Plot>,
    pub claims: Vec<Claim>,
}

/// Where a configuration's parses come from.
#[derive(Clone, Debug)]
pub enum Origin {
    Trained(Recipe),
    /// A file for each test set.
    Imported(Vec<PathBuf>),
    /// The members are named, and are earlier configurations.
    Combined {
        kind: Combination,
        members: Vec<(String, usize)>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combination {
    /// The best parse of each sentence.
    Oracle,
    /// The best arc for each word.
    WordOracle,
    /// The tree with the most votes. It alone needs no gold.
    Reparse,
}

impl Combination {
    pub fn name(self) -> &'static str {
        ["oracle", "word-oracle", "reparse"][self as usize]
    }
}

/// A set of sentences on which a configuration is scored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TestSet {
    /// `dev`, `test`, or the name of the other corpus whose test part it is.
    pub name: String,
    pub corpus: usize,
    pub split: espalier_corpus::catalogue::Split,
}

/// One point of a grid: everything about a run but its seed.
#[derive(Clone, Debug)]
pub struct Configuration {
    pub origin: Origin,
    /// Its place in [`Experiment::corpora`].
    pub corpus: usize,
    /// The corpus that the file names. Selectors go by it, so that they still select under `--corpus`.
    pub declared_corpus: String,
    /// `run`, `system`, `corpus`, and every setting.
    pub keys: IndexMap<String, Value>,
    pub seeds: Vec<u64>,
    pub test_sets: Vec<TestSet>,
    /// Equal for configurations that compute the same thing.
    pub identity: String,
}

impl Configuration {
    pub fn is_oracle(&self) -> bool {
        matches!(self.origin, Origin::Combined { kind: Combination::Oracle | Combination::WordOracle, .. })
    }

    /// Its name, its corpus, and the settings that are not at their default.
    pub fn describe(&self) -> String {
        let [name, corpus] = ["run", "corpus"].map(|key| self.key(key).unwrap_or_default());
        let changed =
            if let Origin::Trained(recipe) = &self.origin { changed_settings(recipe, |_| true) } else { String::new() };
        format!("{name}{changed} on {corpus}")
    }

    pub fn key(&self, name: &str) -> Option<String> {
        self.keys.get(name).map(text_of)
    }
}

/// The settings of the `wanted` phases that are not at their default, each after a space.
pub fn changed_settings(recipe: &Recipe, wanted: impl Fn(Phase) -> bool) -> String {
    let settings = recipe.system().settings.iter().zip(recipe.settings());
    let changed = settings.filter(|(setting, (_, value))| wanted(setting.phase) && setting.default != **value);
    changed.map(|(_, (key, value))| format!(" {key}={}", text_of(value))).collect()
}

/// A value as tables show it.
pub fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}

impl Experiment {
    pub fn load(path: &Path, overrides: &Overrides) -> Result<Self> {
        let document = Document::read(path)?;
        let file = document.parse()?;
        // Names are checked against the runs as the file has them: an override may rightly leave a cell empty.
        let mut declared = grid::expand(&document, &file, &Overrides::default())?;
        let is_overridden = overrides.corpus.is_some() || !overrides.settings.is_empty();
        let mut overridden = is_overridden.then(|| grid::expand(&document, &file, overrides)).transpose()?;
        let checker = query::Checker::new(&document, &declared.configurations, &[]);
        let comparisons = file.comparison.iter().map(|declared| Comparison::resolve(&checker, declared));
        for comparison in comparisons.collect::<Result<Vec<_>>>()? {
            anyhow::ensure!(comparison.expand(&document, &mut declared.configurations)?, comparison.nowhere(&document));
            overridden.as_mut().map(|actual| comparison.expand(&document, &mut actual.configurations)).transpose()?;
        }

        let actual = overridden.as_ref().unwrap_or(&declared);
        let checker = query::Checker::new(&document, &declared.configurations, &actual.configurations);
        let (tables, plots, claims) = views::resolve(&checker, &file)?;

        let grid::Expansion { corpora, configurations } = overridden.unwrap_or(declared);
        let title = file.title.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
        Ok(Self {
            title,
            about: file.about,
            convention: file.convention,
            treebank_text: file.treebank_text.unwrap_or(true),
            slurm: file.slurm,
            corpora,
            configurations,
            tables,
            plots,
            claims,
        })
    }
}
