//! The experiment file as it is written. Each name keeps its place, so that errors can point at it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use bytesize::ByteSize;
use espalier_corpus::score::Convention;
use espalier_systems::{Value, unknown_name};
use indexmap::IndexMap;
use serde::Deserialize;
use toml::Spanned;

const MAX_BYTES: usize = 4 << 20;

pub type Name = Spanned<String>;
pub type Map<T = Spanned<Value>> = IndexMap<Name, T>;

/// One name, or a list of them.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "expected a name or a list of names")]
pub enum OneOrMore {
    One(String),
    More(Vec<String>),
}

pub type Names = Option<Spanned<OneOrMore>>;

pub fn names(field: &Names) -> Vec<Name> {
    let Some(field) = field else { return Vec::new() };
    let list = match field.get_ref() {
        OneOrMore::One(name) => std::slice::from_ref(name),
        OneOrMore::More(names) => names,
    };
    list.iter().map(|name| Spanned::new(field.span(), name.clone())).collect()
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct File {
    pub title: Option<String>,
    pub about: Option<String>,
    pub corpus: Option<Spanned<Value>>,
    pub seeds: Option<Spanned<Vec<u64>>>,
    #[serde(default)]
    pub convention: Convention,
    pub treebank_text: Option<bool>,
    #[serde(default)]
    pub slurm: Slurm,
    #[serde(default)]
    pub run: Vec<Run>,
    #[serde(default)]
    pub comparison: Vec<Comparison>,
    #[serde(default)]
    pub imported: Vec<Imported>,
    #[serde(default)]
    pub table: Vec<Table>,
    #[serde(default)]
    pub plot: Vec<Plot>,
    #[serde(default)]
    pub claim: Vec<Claim>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Run {
    pub system: Name,
    pub name: Option<String>,
    pub corpus: Option<Spanned<Value>>,
    pub seeds: Option<Spanned<Vec<u64>>>,
    #[serde(default)]
    pub also_test: Vec<Name>,
    #[serde(default)]
    pub settings: Map,
    #[serde(default)]
    pub grid: Map<Vec<Spanned<Value>>>,
    #[serde(default)]
    pub zip: Map<Vec<Spanned<Value>>>,
    #[serde(default)]
    pub exclude: Vec<Spanned<Map>>,
}

/// What each task asks of a cluster.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Slurm {
    pub partition: Option<String>,
    pub account: Option<String>,
    pub time: Option<String>,
    #[serde(default, deserialize_with = "size")]
    pub memory: Option<ByteSize>,
}

fn size<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<ByteSize>, D::Error> {
    crate::values::size(&String::deserialize(deserializer)?).map(Some).map_err(serde::de::Error::custom)
}

/// Another parser's output files.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Imported {
    pub name: Name,
    pub corpus: Option<Spanned<Value>>,
    pub dev: Option<String>,
    pub test: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Comparison {
    pub name: Name,
    pub members: Map<Map>,
    #[serde(default, rename = "where")]
    pub filter: Map,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Best {
    Column,
    Row,
    None,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Table {
    pub name: Name,
    pub title: Option<String>,
    pub note: Option<String>,
    pub source: Option<Name>,
    pub rows: Names,
    pub columns: Names,
    pub metrics: Vec<Name>,
    #[serde(default, rename = "where")]
    pub filter: Map,
    #[serde(default)]
    pub baseline: Map,
    pub reduction: Option<Name>,
    pub best: Option<Best>,
    #[serde(default)]
    pub average: bool,
    pub published: Option<Published>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Published {
    pub from: String,
    #[serde(default, rename = "same-data")]
    pub same_data: bool,
    pub values: Vec<Spanned<Map>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PlotKind {
    Bar,
    Line,
    Scatter,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Plot {
    pub name: Name,
    pub title: Option<String>,
    pub kind: PlotKind,
    pub source: Option<Name>,
    pub x: Name,
    pub y: Name,
    pub series: Names,
    pub points: Names,
    #[serde(default, rename = "where")]
    pub filter: Map,
    pub from_zero: Option<bool>,
    #[serde(default)]
    pub log_x: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Claim {
    pub text: Name,
    pub better: Spanned<Map>,
    pub than: Spanned<Value>,
    pub metric: Name,
    #[serde(default, rename = "where")]
    pub filter: Map,
}

/// An experiment's text, and where it came from.
pub struct Document {
    pub path: PathBuf,
    text: String,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        ensure!(path.exists(), "{}: there is no such experiment; `espalier init` writes one", path.display());
        Ok(Self { path: path.to_owned(), text: espalier_corpus::read_text(path, Default::default(), MAX_BYTES)? })
    }

    pub fn parse(&self) -> Result<File> {
        let mut text = self.text.clone();
        loop {
            let error = match toml::from_str(&text) {
                Ok(file) => return Ok(file),
                Err(error) => error,
            };
            // A known name in other letter case is put right in place, which keeps every position.
            let (place, message) = (error.span().unwrap_or(0..0), error.message());
            let written = text.get(place.clone()).unwrap_or_default();
            let lower = written.to_ascii_lowercase();
            if !message.starts_with("unknown ")
                || lower == written
                || !message.contains(&format!("`{}`", lower.trim_matches(['"', '\''])))
            {
                return Err(self.error(place, with_suggestion(message)));
            }
            text.replace_range(place, &lower);
        }
    }

    pub fn error(&self, place: Range<usize>, cause: impl std::fmt::Display) -> anyhow::Error {
        let line = 1 + self.text.bytes().take(place.start).filter(|&byte| byte == b'\n').count();
        anyhow!("{}:{line}: {cause}", self.path.display())
    }

    /// Paths in an experiment are relative to its file.
    pub fn resolve(&self, path: &str) -> PathBuf {
        match (path.strip_prefix("~/"), std::env::home_dir()) {
            (Some(rest), Some(home)) => home.join(rest),
            _ => self.path.parent().unwrap_or(Path::new("")).join(path),
        }
    }
}

/// Serde says "unknown field `a`, expected one of `b`, `c`". This names the nearest instead.
fn with_suggestion(message: &str) -> String {
    let kind = [("unknown field", "key"), ("unknown variant", "value")]
        .into_iter()
        .find(|(start, _)| message.starts_with(start));
    let mut quoted = message.split('`').skip(1).step_by(2);
    match (kind, quoted.next()) {
        (Some((_, kind)), Some(name)) => unknown_name(kind, name, quoted),
        _ => message.trim().to_owned(),
    }
}
