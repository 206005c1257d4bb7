//! The table with a row for each run and test set.

use std::path::Path;

use anyhow::{Context, Result};
use indexmap::IndexSet;

use super::columns::{Columns, Row, read_csv};
use super::records::{Record, ScoredRuns};
use crate::experiment::{CORPUS, RUN, SEED, SPLIT, SYSTEM};
use crate::metrics::{self, Metric};

pub const FILE: &str = "runs.csv";

/// Every key, and those of the `wanted` metrics that some run has.
pub fn columns(results: &ScoredRuns, wanted: impl Fn(&Metric) -> bool) -> Columns {
    let records = &results.records;
    let mut columns = Columns::default();
    let keys: IndexSet<&str> = results
        .experiment
        .configurations
        .iter()
        .flat_map(|made| made.key.names())
        .collect();
    for key in keys {
        columns.push(
            key,
            records
                .iter()
                .map(|record| record.configuration.key.value(key)),
        );
        if key == CORPUS {
            columns.push(SEED, records.iter().map(|record| record.seed));
            columns.push(SPLIT, records.iter().map(|record| record.set.name.as_str()));
        }
    }
    if records.iter().any(|record| record.choice.is_some()) {
        columns.push("choice", records.iter().map(Record::describe_choice));
    }
    for metric in metrics::OF_RUNS.iter().filter(|metric| wanted(metric)) {
        let values = || {
            records
                .iter()
                .map(|record| record.scored.values.get(metric.name).copied())
        };
        if values().any(|value| value.is_some()) {
            columns.push_figures(metric.name, values());
        }
    }
    columns
}

/// The rows of a results folder's `runs.csv`.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # std::fs::write(folder.path().join("runs.csv"), "run,las\nfast,82.5\n")?;
/// for row in espalier::read_runs(folder.path())? {
///     println!("{} {}", row["run"], row["las"]);
/// }
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn read_runs(folder: &Path) -> Result<Vec<Row>> {
    let path = folder.join(FILE);
    let read = || rows(&std::fs::read(&path)?);
    read().with_context(|| path.display().to_string())
}

pub fn rows(csv: &[u8]) -> Result<Vec<Row>> {
    read_csv(csv, &[RUN, SYSTEM, CORPUS, SPLIT])
}
