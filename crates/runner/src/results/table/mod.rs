//! Fills in a declared table: means, the best values, and comparisons with the baseline.

mod baseline;
mod best;
mod layout;
mod notes;

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};

use super::columns::Columns;
use super::groups::{self, Group, Summary};
use super::markup::Sheet;
use super::records::ScoredRuns;
use crate::experiment::Table;
use crate::metrics::Metric;

const AVERAGE: &str = "average";

#[derive(Clone, Copy, Default)]
struct Figure {
    summary: Option<Summary>,
    published: Option<f64>,
    /// Against the baseline.
    p_value: Option<f64>,
    error_reduction: Option<f64>,
    is_best: bool,
}

/// One row's figures under one column key.
struct Cell<'a> {
    /// Several for an average, and none for a figure that is only published.
    groups: Vec<&'a Group<'a>>,
    figures: Vec<Figure>,
    /// Whether some of its runs failed.
    has_failed: bool,
    /// Whether some of its runs read gold heads or entities.
    sees_gold: bool,
    pairing: Pairing,
}

/// How a cell was compared with the baseline.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Pairing {
    #[default]
    AsDeclared,
    /// The baseline has no run with the cell's value of the key at this position.
    StandIn(usize),
    /// The baseline has no result on the cell's data.
    Absent,
}

impl<'a> Cell<'a> {
    fn of(groups: Vec<&'a Group<'a>>, results: &ScoredRuns) -> Self {
        Self {
            sees_gold: groups
                .iter()
                .any(|group| group.records[0].sees_gold(&results.experiment.configurations)),
            pairing: Pairing::default(),
            has_failed: false,
            figures: groups::mean_summaries(&groups)
                .into_iter()
                .map(|summary| Figure {
                    summary,
                    ..Figure::default()
                })
                .collect(),
            groups,
        }
    }

    fn mean(&self, metric: usize) -> Option<f64> {
        self.figures[metric].summary.map(|summary| summary.mean)
    }

    fn is_oracle(&self) -> bool {
        self.groups
            .iter()
            .any(|group| group.records[0].configuration.is_oracle())
    }

    /// Whether its figure may be called best.
    fn competes(&self) -> bool {
        !self.is_oracle() && !self.sees_gold
    }

    fn was_given(&self, metric: &Metric) -> bool {
        self.groups
            .iter()
            .any(|group| group.records[0].configuration.was_given(metric.name))
    }

    /// The names of its runs.
    fn runs(&self) -> impl Iterator<Item = &str> {
        self.groups
            .iter()
            .map(|group| group.records[0].configuration.key.run.as_str())
    }

    fn seeds(&self) -> Option<usize> {
        self.groups.iter().map(|group| group.records.len()).min()
    }
}

/// By the row's keys followed by the column's.
type Cells<'a> = IndexMap<Vec<String>, Cell<'a>>;

/// The table for people, and its CSV file.
pub fn build(table: &Table, results: &ScoredRuns) -> Result<(Sheet, Vec<u8>)> {
    let groups = groups::group(&table.query, &table.metrics, results)?;
    let mut cells: Cells = groups::by_shown_keys(&table.query, &groups)
        .into_iter()
        .map(|(keys, groups)| (keys, Cell::of(groups, results)))
        .collect();
    let blank = || Cell {
        groups: Vec::new(),
        figures: vec![Figure::default(); table.metrics.len()],
        has_failed: false,
        sees_gold: false,
        pairing: Pairing::default(),
    };
    for point in results.failed_in(&table.query) {
        cells
            .entry(point.keys(table.query.shown_keys()))
            .or_insert_with(blank)
            .has_failed = true;
    }
    for cell in cells.values_mut() {
        for (index, metric) in table.metrics.iter().enumerate() {
            if cell.was_given(metric) {
                cell.figures[index].summary = None;
            }
        }
    }
    if let Some(top) = &table.top {
        best::keep_top(top, table, &mut cells, results)?;
    }
    let note_on_average = table.average.then(|| add_averages(table, &mut cells));
    if let Some(declared) = &table.baseline {
        baseline::compare(declared, table, &mut cells, results)?;
    }
    best::mark(table, &mut cells);
    for (keys, metric, figure) in &table.published {
        cells.entry(keys.clone()).or_insert_with(blank).figures[*metric].published = Some(*figure);
    }
    let mut sheet = layout::sheet(table, &cells, results);
    sheet.notes.extend(note_on_average);
    Ok((sheet, csv(table, &cells)?))
}

/// All averages are over the same rows, which are those that every column has. Returns a note that says so.
fn add_averages(table: &Table, cells: &mut Cells) -> String {
    let mut rows: IndexSet<&[String]> = cells.keys().map(|keys| &keys[..table.row_keys]).collect();
    let columns: IndexSet<&[String]> = cells.keys().map(|keys| &keys[table.row_keys..]).collect();
    let count = rows.len();
    let is_whole = |row: &&[String]| {
        columns.iter().all(|&column| {
            cells
                .get(&[row, column].concat())
                .is_some_and(|cell| !cell.groups.is_empty())
        })
    };
    rows.retain(is_whole);
    let note = match rows.len() {
        0 => return "No row has a figure in every column, so there is no average.".to_owned(),
        whole if whole == count => format!("The average is over all {count} rows."),
        whole => format!(
            "The average is over the {whole} of {count} rows that have a figure in every column."
        ),
    };
    let average = |column: &[String]| {
        let members: Vec<&Cell> = rows
            .iter()
            .map(|&row| cells.get(&[row, column].concat()))
            .collect::<Option<_>>()?;
        let figure = |metric| {
            let total: Option<f64> = members.iter().map(|cell| cell.mean(metric)).sum();
            Figure {
                summary: total.map(|total| Summary {
                    mean: total / members.len() as f64,
                    spread: None,
                }),
                ..Figure::default()
            }
        };
        let mut keys = vec![AVERAGE.to_owned()];
        keys.resize(table.row_keys, String::new());
        keys.extend_from_slice(column);
        let groups = members
            .iter()
            .flat_map(|cell| cell.groups.iter().copied())
            .collect();
        Some((
            keys,
            Cell {
                groups,
                has_failed: members.iter().any(|cell| cell.has_failed),
                sees_gold: members.iter().any(|cell| cell.sees_gold),
                pairing: Pairing::default(),
                figures: (0..table.metrics.len()).map(figure).collect(),
            },
        ))
    };
    let averages: Vec<_> = columns
        .iter()
        .filter_map(|column| average(column))
        .collect();
    cells.extend(averages);
    note
}

/// One line for each cell, with plain numbers.
fn csv(table: &Table, cells: &Cells) -> Result<Vec<u8>> {
    type Part = (&'static str, fn(&Figure) -> Option<f64>);
    const PARTS: [Part; 5] = [
        ("", |figure| Some(figure.summary?.mean)),
        ("_sd", |figure| figure.summary?.spread),
        ("_error_reduction", |figure| figure.error_reduction),
        ("_p", |figure| figure.p_value),
        ("_published", |figure| figure.published),
    ];
    let mut columns = Columns::default();
    for (position, key) in table.query.shown_keys().iter().enumerate() {
        columns.push(
            key,
            cells
                .keys()
                .map(|keys| Some(keys[position].as_str()).filter(|text| !text.is_empty())),
        );
    }
    if cells.values().any(Cell::is_oracle) {
        columns.push("is_oracle", cells.values().map(Cell::is_oracle));
    }
    if cells.values().any(|cell| cell.sees_gold) {
        columns.push("sees_gold", cells.values().map(|cell| cell.sees_gold));
    }
    if cells.values().any(|cell| cell.has_failed) {
        columns.push("failed", cells.values().map(|cell| cell.has_failed));
    }
    if table.query.averages_corpora {
        columns.push("corpora", cells.values().map(|cell| cell.groups.len()));
    }
    columns.push("seeds", cells.values().map(Cell::seeds));
    for (index, metric) in table.metrics.iter().enumerate() {
        for (suffix, part) in PARTS {
            let values = || cells.values().map(|cell| part(&cell.figures[index]));
            if suffix.is_empty() || values().any(|value| value.is_some()) {
                columns.push_figures(&format!("{}{suffix}", metric.name), values());
            }
        }
    }
    columns.csv()
}
