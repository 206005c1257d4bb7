//! An experiment whose runs were made elsewhere, and the form in which an experiment is passed on.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use toml::de::{DeTable, DeValue};

use super::configuration::{Configuration, Origin, RunKey, TestSet, Traits};
use super::document::Document;
use super::file::Name;
use super::grid::Expansion;
use super::names::CorpusNames;
use crate::corpora::PartName;
use crate::paths::{self, path_from};

pub const FOLDER: &str = "predictions";
pub const CONFIGURATIONS: &str = "configurations.json";
const FORMAT: u32 = 1;
/// The keys of a file that say what its runs are.
const RUN_KEYS: [&str; 5] = ["corpus", "seeds", "systems", "run", "imported"];

/// A configuration with nothing of how to compute it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Outline {
    key: RunKey,
    declared: IndexMap<String, String>,
    seeds: Vec<u64>,
    test_sets: Vec<TestSet>,
    traits: Traits,
}

/// What `configurations.json` holds.
#[derive(Serialize, Deserialize)]
pub struct Index {
    format: u32,
    /// Of the file's [`RUN_KEYS`].
    runs_hash: String,
    /// The hash of each part of each corpus.
    pub corpora: IndexMap<String, IndexMap<PartName, String>>,
    matched: Vec<String>,
    /// As the file has them, if overrides or a search have changed them.
    declared: Option<Vec<Outline>>,
    actual: Vec<Outline>,
}

/// What a bundle takes from the experiment as it was written.
#[derive(Default)]
pub struct Written {
    pub text: String,
    pub declared: Option<Vec<Outline>>,
}

/// The bundle that an experiment came in.
pub struct Bundle {
    pub folder: PathBuf,
    pub corpora: IndexMap<String, IndexMap<PartName, String>>,
}

/// Those that combine no others, which come first.
pub fn outlines(configurations: &[Configuration]) -> Vec<Outline> {
    let mut identities = HashMap::new();
    let own = configurations
        .iter()
        .filter(|made| made.combination().is_none());
    let mut outlines = Vec::new();
    for made in own {
        let Configuration {
            key,
            origin,
            declared,
            seeds,
            test_sets,
        } = made;
        let identity = *identities.entry(origin).or_insert(outlines.len());
        outlines.push(Outline {
            key: key.clone(),
            declared: declared.clone(),
            seeds: seeds.clone(),
            test_sets: test_sets.clone(),
            traits: made.traits(identity),
        });
    }
    outlines
}

fn runs_hash(text: &str) -> Result<String> {
    let mut table: toml::Table = text.parse()?;
    table.retain(|key, _| RUN_KEYS.iter().any(|known| known.eq_ignore_ascii_case(key)));
    Ok(blake3::hash(table.to_string().as_bytes()).to_string())
}

/// Each string, with its place in the text.
fn strings<'a>(value: &'a toml::Spanned<DeValue>, found: &mut Vec<(Range<usize>, &'a str)>) {
    match value.get_ref() {
        DeValue::String(text) => found.push((value.span(), text)),
        DeValue::Array(items) => items.iter().for_each(|item| strings(item, found)),
        DeValue::Table(table) => table.values().for_each(|item| strings(item, found)),
        _ => {}
    }
}

/// The text with no private path in its strings or its comments.
fn without_private_paths(text: &str) -> Result<String> {
    let table = DeTable::parse(text)?;
    let mut found = Vec::new();
    let mut slices = Vec::new();
    for (key, value) in table.get_ref() {
        strings(
            value,
            if key.get_ref().eq_ignore_ascii_case("slices") {
                &mut slices
            } else {
                &mut found
            },
        );
    }
    let mut changes: Vec<(Range<usize>, String)> = slices
        .into_iter()
        .map(|(place, _)| (place.clone(), text[place].to_owned()))
        .collect();
    for (place, string) in found {
        let public = paths::without_private_paths(string);
        let written = if public == string {
            text[place.clone()].to_owned()
        } else {
            toml::Value::from(public).to_string()
        };
        changes.push((place, written));
    }
    changes.sort_by_key(|(place, _)| place.start);

    let mut public = String::new();
    let mut done = 0;
    for (place, written) in changes {
        public += &(paths::without_private_paths(&text[done..place.start]) + &written);
        done = place.end;
    }
    Ok(public + &paths::without_private_paths(&text[done..]))
}

impl super::Experiment {
    /// The text of its file in a bundle, and the index of that bundle.
    pub(crate) fn for_bundle(
        &self,
        corpora: IndexMap<String, IndexMap<PartName, String>>,
    ) -> Result<(String, Index)> {
        let mut text = without_private_paths(&self.written.text)?;
        if self.bundle.is_none() {
            text = format!(
                "{FOLDER} = \"{FOLDER}\"   # all runs are read from this folder, and nothing is trained\n{text}"
            );
        }
        let mut matched = Vec::from_iter(self.matched.iter().cloned());
        matched.sort();
        let index = Index {
            format: FORMAT,
            runs_hash: runs_hash(&text)?,
            corpora,
            matched,
            declared: self.written.declared.clone(),
            actual: outlines(&self.configurations),
        };
        Ok((text, index))
    }
}

fn configurations(outlines: Vec<Outline>) -> Vec<Configuration> {
    let restore = |Outline {
                       key,
                       declared,
                       seeds,
                       test_sets,
                       traits,
                   }| Configuration {
        key,
        origin: Origin::Bundled(traits.into()),
        declared,
        seeds,
        test_sets,
    };
    outlines.into_iter().map(restore).collect()
}

/// The bundle, its runs as the file has them, and those that it holds if they are others.
pub fn open(
    document: &Document,
    folder: &Name,
    names: &mut CorpusNames,
) -> Result<(Bundle, Expansion, Option<Expansion>)> {
    let folder = path_from(document.folder(), folder.get_ref());
    let path = folder.join(CONFIGURATIONS);
    let read = || {
        let content: serde_json::Value = serde_json::from_slice(&std::fs::read(&path)?)?;
        ensure!(
            content["format"].as_u64() <= Some(FORMAT.into()),
            "it comes from a newer Espalier"
        );
        Ok(serde_json::from_value::<Index>(content)?)
    };
    let index =
        read().with_context(|| format!("{} is not the index of a bundle", path.display()))?;
    ensure!(
        runs_hash(document.text())? == index.runs_hash,
        "a bundle has the parses of the runs that it came with, so `corpus`, `seeds`, [systems], [[run]] and [[imported]] \
         must stay as they are. To say where a corpus is, declare it under [corpora]; to train, remove `{FOLDER}`"
    );

    let mut actual = Expansion {
        configurations: configurations(index.actual),
        matched: index.matched.into_iter().collect(),
        ..Expansion::default()
    };
    for name in index.corpora.keys() {
        let is_tested = actual
            .configurations
            .iter()
            .flat_map(|made| &made.test_sets)
            .any(|set| set.part.corpus == *name);
        match names.of_bundle(name, document.folder(), is_tested) {
            Ok(location) => _ = actual.corpora.insert(name.clone(), location),
            Err(_) if !is_tested => {}
            Err(error) => {
                let advice = format!(
                    "the bundle needs the corpus `{name}`. Put it in $ESPALIER_DATA, or give its paths under [corpora.{name:?}]"
                );
                return Err(error.context(advice));
            }
        }
    }
    let bundle = Bundle {
        folder,
        corpora: index.corpora,
    };
    Ok(match index.declared {
        Some(declared) => (
            bundle,
            Expansion {
                configurations: configurations(declared),
                ..Expansion::default()
            },
            Some(actual),
        ),
        None => (bundle, actual, None),
    })
}
