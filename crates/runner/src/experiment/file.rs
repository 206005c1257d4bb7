//! The experiment file as it is written. Each name keeps its place, so that errors can point at it.

use std::num::{NonZeroU16, NonZeroUsize};
use std::time::Duration;

use espalier_corpus::score::Convention;
use espalier_systems::Value;
use indexmap::IndexMap;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use toml::Spanned;

use crate::corpora::Malformed;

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
    let Some(field) = field else {
        return Vec::new();
    };
    let list = match field.get_ref() {
        OneOrMore::One(name) => std::slice::from_ref(name),
        OneOrMore::More(names) => names,
    };
    list.iter()
        .map(|name| Spanned::new(field.span(), name.clone()))
        .collect()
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
    /// In a bundle, the folder that has the parses of all runs.
    pub predictions: Option<Name>,
    #[serde(default)]
    pub allow_overlap: bool,
    #[serde(default)]
    pub slurm: Slurm,
    #[serde(default)]
    pub corpora: Map,
    #[serde(default)]
    pub systems: Map<System>,
    #[serde(default)]
    pub names: Map<Map<String>>,
    #[serde(default)]
    pub slices: Map<Name>,
    #[serde(default)]
    pub run: Vec<Spanned<Run>>,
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

impl File {
    /// The keys on the axes and in the `where` of its tables, plots and claims.
    pub fn keys_in_views(&self) -> impl Iterator<Item = String> {
        let mut keys = Vec::new();
        for table in &self.table {
            keys.extend([&table.rows, &table.columns].into_iter().flat_map(names));
            keys.extend(table.filter.keys().cloned());
        }
        for plot in &self.plot {
            keys.extend([&plot.series, &plot.points].into_iter().flat_map(names));
            keys.extend(plot.filter.keys().chain([&plot.x, &plot.y]).cloned());
        }
        keys.extend(
            self.claim
                .iter()
                .flat_map(|claim| claim.filter.keys().cloned()),
        );
        keys.into_iter().map(|key| key.get_ref().to_lowercase())
    }

    /// Whether it has claims, or tables with significance marks.
    pub fn tests_differences(&self) -> bool {
        let is_of_runs = |table: &Table| {
            table.source.as_ref().is_none_or(|source| {
                ["runs", "words"].contains(&source.get_ref().to_lowercase().as_str())
            })
        };
        !self.claim.is_empty()
            || self
                .table
                .iter()
                .any(|table| !table.baseline.is_empty() && is_of_runs(table))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Run {
    pub system: Option<Name>,
    pub name: Option<String>,
    pub corpus: Option<Spanned<Value>>,
    pub seeds: Option<Spanned<Vec<u64>>>,
    #[serde(default)]
    pub also_test: Vec<Name>,
    #[serde(default)]
    pub settings: Map,
    #[serde(default)]
    pub grid: Map<Axis>,
    #[serde(default)]
    pub zip: Map<Axis>,
    #[serde(default)]
    pub exclude: Vec<Spanned<Map>>,
    pub search: Option<Spanned<SearchTable>>,
    pub unlabelled: Names,
    pub teacher: Option<Spanned<Map>>,
    pub stack_on: Option<Spanned<Map>>,
}

/// A key's values. In a table, each has the name under which the results show it.
pub struct Axis(pub Vec<(Option<String>, Spanned<Value>)>);

impl<'de> Deserialize<'de> for Axis {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Axis(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Axis {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a list of values; a single value goes in `settings`")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut values: A) -> Result<Self, A::Error> {
        while let Some(value) = values.next_element()? {
            self.0.push((None, value));
        }
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut values: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = values.next_entry()? {
            self.0.push((Some(name), value));
        }
        Ok(self)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    #[default]
    Halving,
    Random,
    Grid,
    Eliminate,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SearchTable {
    #[serde(default)]
    pub method: Method,
    pub trials: Option<NonZeroUsize>,
    pub by: Option<Name>,
    pub seed: Option<u64>,
    #[serde(default)]
    pub space: Map,
    pub keep: Option<NonZeroUsize>,
    pub step: Option<NonZeroUsize>,
    pub tolerance: Option<f64>,
}

/// A parser of the user's own.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct System {
    pub train: Option<Spanned<Vec<String>>>,
    pub parse: Spanned<Vec<String>>,
    pub depends: Option<Spanned<Vec<String>>>,
    #[serde(default)]
    pub settings: Map,
    pub threads: Option<NonZeroU16>,
    #[serde(default, deserialize_with = "size")]
    pub memory: Option<u64>,
    #[serde(default, deserialize_with = "duration")]
    pub time_limit: Option<Duration>,
    #[serde(default)]
    pub slurm: Slurm,
    #[serde(default)]
    pub malformed: Malformed,
}

/// What each task asks of a cluster.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Slurm {
    pub partition: Option<String>,
    pub account: Option<String>,
    pub time: Option<String>,
    #[serde(
        default,
        deserialize_with = "size",
        serialize_with = "write_size",
        skip_serializing_if = "Option::is_none"
    )]
    pub memory: Option<u64>,
    pub gpus: Option<NonZeroU16>,
    pub gres: Option<String>,
    pub constraint: Option<String>,
}

impl Slurm {
    /// With its gaps filled from `other`.
    pub fn or(self, other: Self) -> Self {
        Self {
            partition: self.partition.or(other.partition),
            account: self.account.or(other.account),
            time: self.time.or(other.time),
            memory: self.memory.or(other.memory),
            gpus: self.gpus.or(other.gpus),
            gres: self.gres.or(other.gres),
            constraint: self.constraint.or(other.constraint),
        }
    }
}

fn size<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
    crate::values::size(&String::deserialize(deserializer)?)
        .map(|size| Some(size.as_u64()))
        .map_err(serde::de::Error::custom)
}

fn write_size<S: serde::Serializer>(bytes: &Option<u64>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&format!("{}B", bytes.unwrap_or_default()))
}

fn duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Duration>, D::Error> {
    let time = Value::deserialize(deserializer)?
        .as_str()
        .and_then(|text| humantime::parse_duration(text).ok());
    let refusal = || {
        serde::de::Error::custom("write a time with its unit, such as \"90s\", \"20min\" or \"2h\"")
    };
    time.filter(|time| !time.is_zero())
        .map(Some)
        .ok_or_else(refusal)
}

/// Another parser's output files.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Imported {
    pub name: Name,
    pub corpus: Option<Spanned<Value>>,
    pub dev: Option<Name>,
    pub test: Name,
    #[serde(default)]
    pub grid: Map<Axis>,
    pub seeds: Option<Spanned<Vec<u64>>>,
    #[serde(default)]
    pub malformed: Malformed,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Comparison {
    pub name: Name,
    #[serde(default)]
    pub members: Map<Map>,
    pub across: Option<Name>,
    pub votes: Names,
    #[serde(default)]
    pub subsets: bool,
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
    pub top: Option<NonZeroUsize>,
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
    #[serde(alias = "heatmap")]
    HeatMap,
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
    pub metric: Option<Name>,
    pub series: Names,
    pub points: Names,
    #[serde(default, rename = "where")]
    pub filter: Map,
    #[serde(default)]
    pub minus: Map,
    pub from_zero: Option<bool>,
    pub log_x: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Claim {
    pub text: Name,
    pub better: Spanned<Map>,
    pub than: Spanned<Value>,
    pub metric: Name,
    pub published: Option<Spanned<f64>>,
    #[serde(default, rename = "where")]
    pub filter: Map,
}
