//! One point of a grid, and the keys by which tables know it.

use std::path::PathBuf;
use std::sync::Arc;

use espalier_systems::{Phase, Recipe, Value};
use indexmap::IndexMap;

use crate::corpora::{PartId, PartName};
use crate::values::text_of;

pub const RUN: &str = "run";
pub const SYSTEM: &str = "system";
pub const CORPUS: &str = "corpus";
pub const SEED: &str = "seed";
pub const SPLIT: &str = "split";

/// What a run is called in the results, its seed aside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunKey {
    pub run: String,
    pub system: String,
    pub corpus: String,
    /// Every setting, as the results show it.
    pub settings: IndexMap<String, Value>,
}

impl RunKey {
    pub fn new(run: &str, system: &str, corpus: &str) -> Self {
        Self { run: run.to_owned(), system: system.to_owned(), corpus: corpus.to_owned(), settings: IndexMap::new() }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        [RUN, SYSTEM, CORPUS].into_iter().chain(self.settings.keys().map(String::as_str))
    }

    pub fn value(&self, name: &str) -> Option<Value> {
        match name {
            RUN => Some(self.run.as_str().into()),
            SYSTEM => Some(self.system.as_str().into()),
            CORPUS => Some(self.corpus.as_str().into()),
            _ => self.settings.get(name).cloned(),
        }
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.value(name).as_ref().map(text_of)
    }
}

/// Where a configuration's parses come from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Trained(Arc<Recipe>),
    /// A file for each test set.
    Imported(Vec<PathBuf>),
    Combined {
        kind: Combination,
        members: Vec<Member>,
    },
}

/// An earlier configuration, under its name in a comparison.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub name: String,
    pub configuration: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
        match self {
            Self::Oracle => "oracle",
            Self::WordOracle => "word-oracle",
            Self::Reparse => "reparse",
        }
    }
}

/// A set of sentences on which a configuration is scored.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TestSet {
    /// `dev`, `test`, or the name of the other corpus whose test part it is.
    pub name: String,
    pub part: PartId,
}

impl TestSet {
    pub fn own(corpus: &str, part: PartName) -> Self {
        Self { name: part.name().to_owned(), part: PartId::new(corpus, part) }
    }

    pub fn is_dev(&self) -> bool {
        self.part.part == PartName::Dev
    }
}

/// Everything about a run but its seed.
#[derive(Clone, Debug)]
pub struct Configuration {
    pub key: RunKey,
    pub origin: Origin,
    /// The corpus that the file names. Selectors go by it, so that they still select under `--corpus`.
    pub declared_corpus: String,
    pub seeds: Vec<u64>,
    pub test_sets: Vec<TestSet>,
}

impl Configuration {
    pub fn is_oracle(&self) -> bool {
        matches!(self.origin, Origin::Combined { kind: Combination::Oracle | Combination::WordOracle, .. })
    }

    /// Whether the two give the same parses, whatever they are called. Both are among `all`.
    pub fn computes_same(&self, other: &Self, all: &[Self]) -> bool {
        match (&self.origin, &other.origin) {
            (Origin::Combined { kind, members }, Origin::Combined { kind: other_kind, members: others }) => {
                let is_same =
                    |(a, b): (&Member, &Member)| all[a.configuration].computes_same(&all[b.configuration], all);
                kind == other_kind && members.len() == others.len() && members.iter().zip(others).all(is_same)
            }
            (own, others) => self.key.corpus == other.key.corpus && own == others,
        }
    }

    /// Its name, its corpus, and the settings that are not at their default.
    pub fn describe(&self) -> String {
        let changed =
            if let Origin::Trained(recipe) = &self.origin { changed_settings(recipe, |_| true) } else { String::new() };
        format!("{}{changed} on {}", self.key.run, self.key.corpus)
    }
}

/// The settings of the `wanted` phases that are not at their default, each after a space.
pub fn changed_settings(recipe: &Recipe, wanted: impl Fn(Phase) -> bool) -> String {
    let settings = recipe.system().settings.iter().zip(recipe.settings());
    let changed = settings.filter(|(setting, (_, value))| wanted(setting.phase) && setting.default != **value);
    changed.map(|(_, (key, value))| format!(" {key}={}", text_of(value))).collect()
}

/// Every setting.
pub fn describe_settings(recipe: &Recipe) -> String {
    recipe.settings().map(|(key, value)| format!("{key}={}", text_of(value))).collect::<Vec<_>>().join(" ")
}
