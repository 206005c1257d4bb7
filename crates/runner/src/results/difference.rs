//! What differs between two results folders. It needs neither their store nor their corpora.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;
use espalier_systems::Value;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::columns::Row;
use super::provenance::Provenance;
use super::runs::read_runs;
use super::verdict::{self, Verdict};
use crate::corpora::facts;
use crate::experiment::{K_BEST, RUN, SEED, SPLIT};
use crate::metrics;
use crate::values::text_of;

/// One thing that differs. A side that lacks it is null.
#[derive(Serialize)]
pub struct Change {
    /// The run, the corpus or the claim.
    pub of: String,
    pub what: String,
    pub old: Value,
    pub new: Value,
}

#[derive(Default, Serialize)]
pub struct Difference {
    pub build: Vec<Change>,
    pub data: Vec<Change>,
    pub runs: Vec<Change>,
    pub settings: Vec<Change>,
    pub scores: Vec<Change>,
    pub verdicts: Vec<Change>,
    /// The rows of `runs.csv` that both have.
    pub shared_rows: usize,
}

/// Values by what they are of, and by their name.
type Facts = IndexMap<(String, String), Value>;

fn changes([old, new]: [Facts; 2]) -> Vec<Change> {
    let names: IndexSet<_> = old.keys().chain(new.keys()).collect();
    let change = |name @ (of, what): &(String, String)| {
        let [old, new] = [&old, &new].map(|facts| facts.get(name).cloned().unwrap_or_default());
        (text_of(&old) != text_of(&new)).then(|| Change {
            of: of.clone(),
            what: what.clone(),
            old,
            new,
        })
    };
    names.into_iter().filter_map(change).collect()
}

fn is_score(column: &str) -> bool {
    column == "choice" || metrics::OF_RUNS.iter().any(|metric| metric.name == column)
}

/// A key that an experiment never names is no column, and then has its default.
fn setting(row: &Row, key: &str) -> Value {
    let value = row.get(key).cloned().unwrap_or_default();
    if value == "none" || value == "all" || (key == K_BEST && value == 1) {
        Value::Null
    } else {
        value
    }
}

/// The fewest keys that tell the rows of one name apart in each folder. Rows are paired by these, so that any other
/// key can be said to have changed.
fn telling_keys<'a>(sides: &[Vec<&'a Row>; 2]) -> Vec<&'a str> {
    let distinct = |keys: &[&str]| -> usize {
        let values =
            |row: &&Row| Vec::from_iter(keys.iter().map(|key| text_of(&setting(row, key))));
        sides
            .iter()
            .map(|rows| rows.iter().map(values).collect::<HashSet<_>>().len())
            .sum()
    };
    let columns: IndexSet<&str> = sides
        .iter()
        .flat_map(|rows| rows.first())
        .flat_map(|row| row.keys())
        .map(String::as_str)
        .collect();
    let mut keys = vec![SEED, SPLIT];
    for key in columns
        .into_iter()
        .filter(|key| !is_score(key) && !facts::KEYS.contains(key))
    {
        let before = distinct(&keys);
        keys.push(key);
        if distinct(&keys) == before {
            keys.pop();
        }
    }
    keys.split_off(2)
}

impl Difference {
    pub fn of(folders: [&Path; 2]) -> Result<Self> {
        let [old, new] = folders.map(|folder| {
            anyhow::Ok((
                Provenance::read(folder)?,
                read_runs(folder)?,
                verdicts(folder)?,
            ))
        });
        let sides = [old?, new?];
        let mut difference = Self {
            build: changes(sides.each_ref().map(|(provenance, ..)| build(provenance))),
            data: changes(sides.each_ref().map(|(provenance, ..)| data(provenance))),
            verdicts: changes(sides.each_ref().map(|(.., verdicts)| verdicts.clone())),
            ..Self::default()
        };
        let name = |row: &Row| text_of(&setting(row, RUN));
        let names: IndexSet<String> = sides
            .iter()
            .flat_map(|(_, rows, _)| rows)
            .map(name)
            .collect();
        for run in names {
            difference.add_run(
                &run,
                &sides
                    .each_ref()
                    .map(|(_, rows, _)| rows.iter().filter(|row| name(row) == run).collect()),
            );
        }
        Ok(difference)
    }

    fn add_run(&mut self, run: &str, sides: &[Vec<&Row>; 2]) {
        let keys = telling_keys(sides);
        let configuration = |row: &Row| {
            let given = keys
                .iter()
                .map(|key| (key, setting(row, key)))
                .filter(|(_, value)| !value.is_null());
            given.fold(run.to_owned(), |name, (key, value)| {
                format!("{name} {key}={}", text_of(&value))
            })
        };
        let label = |row: &Row| {
            format!(
                "{}, seed {}, {}",
                configuration(row),
                setting(row, SEED),
                text_of(&setting(row, SPLIT))
            )
        };
        let [old, new] = sides.each_ref().map(|rows| {
            rows.iter()
                .map(|&row| (label(row), row))
                .collect::<IndexMap<_, _>>()
        });
        let present = |rows: &IndexMap<String, &Row>| {
            rows.keys()
                .map(|label| ((label.clone(), "run".to_owned()), "present".into()))
                .collect()
        };
        self.runs.extend(changes([present(&old), present(&new)]));

        let mut settings = [Facts::new(), Facts::new()];
        let mut scores = [Facts::new(), Facts::new()];
        for (label, rows) in old
            .iter()
            .filter_map(|(label, &row)| Some((label, [row, *new.get(label)?])))
        {
            self.shared_rows += 1;
            for (side, row) in rows.into_iter().enumerate() {
                for (column, value) in row {
                    if is_score(column) {
                        scores[side].insert((label.clone(), column.clone()), value.clone());
                    } else if ![SEED, SPLIT].contains(&column.as_str()) {
                        settings[side]
                            .insert((configuration(row), column.clone()), setting(row, column));
                    }
                }
            }
        }
        self.settings.extend(changes(settings));
        self.scores.extend(changes(scores));
    }
}

fn build(provenance: &Provenance) -> Facts {
    let facts = [
        ("version", &provenance.version),
        ("code", &provenance.code),
        ("convention", &provenance.convention),
    ];
    facts
        .into_iter()
        .map(|(name, value)| {
            (
                ("Espalier".to_owned(), name.to_owned()),
                value.as_str().into(),
            )
        })
        .collect()
}

fn data(provenance: &Provenance) -> Facts {
    let mut facts = Facts::new();
    for (name, record) in &provenance.data {
        let release = record
            .source
            .treebank()
            .and_then(|treebank| treebank.release.clone());
        facts.insert((name.clone(), "release".to_owned()), release.into());
        facts.extend(
            record
                .hashes
                .iter()
                .map(|(part, hash)| ((name.clone(), part.name().to_owned()), hash.as_str().into())),
        );
    }
    facts
}

/// The first release wrote no `claims.csv`.
fn verdicts(folder: &Path) -> Result<Facts> {
    let all = if folder.join(verdict::FILE).exists() {
        verdict::read(folder)?
    } else {
        Vec::new()
    };
    let facts = |Verdict {
                     claim,
                     verdict,
                     test,
                     ..
                 }| {
        [
            ("verdict", Some(verdict)),
            ("effect", test.map(|test| test.effect())),
        ]
        .map(|(name, value)| ((claim.clone(), name.to_owned()), value.into()))
    };
    Ok(all.into_iter().flat_map(facts).collect())
}
