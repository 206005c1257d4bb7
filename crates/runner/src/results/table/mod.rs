//! Fills in a declared table: means, the best values, and comparisons with the baseline.

mod layout;

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;

use super::columns::Columns;
use super::groups::{self, Group, Summary};
use super::markup::Sheet;
use super::records::ScoredRuns;
use crate::experiment::{Best, Source, Table};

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
}

impl<'a> Cell<'a> {
    fn of(group: &'a Group<'a>) -> Self {
        Self {
            groups: vec![group],
            has_failed: false,
            figures: group.summaries.iter().map(|&summary| Figure { summary, ..Figure::default() }).collect(),
        }
    }

    fn mean(&self, metric: usize) -> Option<f64> {
        self.figures[metric].summary.map(|summary| summary.mean)
    }

    fn is_oracle(&self) -> bool {
        self.groups.iter().any(|group| group.records[0].configuration.is_oracle())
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
    let mut cells: Cells = groups.iter().map(|(keys, group)| (keys.clone(), Cell::of(group))).collect();
    let blank =
        || Cell { groups: Vec::new(), figures: vec![Figure::default(); table.metrics.len()], has_failed: false };
    for point in results.failed_in(&table.query) {
        cells.entry(point.keys(&table.query.groups)).or_insert_with(blank).has_failed = true;
    }
    if let Some(count) = table.top {
        keep_top(count, table, &mut cells);
    }
    if table.average {
        add_averages(table, &mut cells);
    }
    compare_with_baseline(table, &mut cells, results);
    mark_best(table, &mut cells);
    for (keys, metric, figure) in &table.published {
        cells.entry(keys.clone()).or_insert_with(blank).figures[*metric].published = Some(*figure);
    }
    Ok((layout::sheet(table, &cells, results), csv(table, &cells)?))
}

/// Keeps the rows whose first metric is highest in any column, and puts them in that order.
fn keep_top(count: usize, table: &Table, cells: &mut Cells) {
    let mut highest: IndexMap<Vec<String>, f64> = IndexMap::new();
    for (keys, cell) in cells.iter() {
        let row = highest.entry(keys[..table.row_keys].to_vec()).or_insert(f64::MIN);
        *row = row.max(cell.mean(0).unwrap_or(f64::MIN));
    }
    highest.sort_by(|_, a, _, b| b.total_cmp(a));
    highest.truncate(count);
    let columns: IndexSet<Vec<String>> = cells.keys().map(|keys| keys[table.row_keys..].to_vec()).collect();
    cells.retain(|keys, _| highest.contains_key(&keys[..table.row_keys]));
    cells.sort_by_cached_key(|keys, _| {
        (highest.get_index_of(&keys[..table.row_keys]), columns.get_index_of(&keys[table.row_keys..]))
    });
}

/// Only columns that have every row get an average, so that all averages are over the same rows.
fn add_averages(table: &Table, cells: &mut Cells) {
    let rows: IndexSet<&[String]> = cells.keys().map(|keys| &keys[..table.row_keys]).collect();
    let columns: IndexSet<&[String]> = cells.keys().map(|keys| &keys[table.row_keys..]).collect();
    let average = |column: &[String]| {
        let members: Vec<&Cell> = rows.iter().map(|&row| cells.get(&[row, column].concat())).collect::<Option<_>>()?;
        let figure = |metric| {
            let total: Option<f64> = members.iter().map(|cell| cell.mean(metric)).sum();
            Figure {
                summary: total.map(|total| Summary { mean: total / members.len() as f64, spread: None }),
                ..Figure::default()
            }
        };
        let mut keys = vec![AVERAGE.to_owned()];
        keys.resize(table.row_keys, String::new());
        keys.extend_from_slice(column);
        let groups = members.iter().flat_map(|cell| cell.groups.iter().copied()).collect();
        Some((
            keys,
            Cell {
                groups,
                has_failed: members.iter().any(|cell| cell.has_failed),
                figures: (0..table.metrics.len()).map(figure).collect(),
            },
        ))
    };
    let averages: Vec<_> = columns.iter().filter_map(|column| average(column)).collect();
    cells.extend(averages);
}

fn compare_with_baseline(table: &Table, cells: &mut Cells, results: &ScoredRuns) {
    let compare = |(keys, cell): &(&Vec<String>, &Cell)| {
        let mut baseline_keys = (*keys).clone();
        for (position, value) in table.baseline.iter() {
            baseline_keys[*position].clone_from(value);
        }
        let mut figures = cell.figures.clone();
        let Some(baseline) = cells.get(&baseline_keys).filter(|_| baseline_keys != **keys && !cell.is_oracle()) else {
            return figures;
        };
        for (index, (figure, metric)) in figures.iter_mut().zip(&table.metrics).enumerate() {
            if table.query.source == Source::Runs && metric.is_percentage() {
                figure.p_value = groups::compare(&cell.groups, &baseline.groups, metric, results)
                    .map(|found| found.difference.p_value);
            }
            let means = cell
                .mean(index)
                .zip(baseline.mean(index))
                .filter(|&(_, base)| table.reduction == Some(index) && base < 100.0);
            figure.error_reduction = means.map(|(own, base)| 100.0 * (own - base) / (100.0 - base));
        }
        figures
    };
    let compared: Vec<_> = cells.iter().collect::<Vec<_>>().par_iter().map(compare).collect();
    for (cell, figures) in cells.values_mut().zip(compared) {
        cell.figures = figures;
    }
}

fn mark_best(table: &Table, cells: &mut Cells) {
    let mut contests: IndexMap<Vec<String>, Vec<&mut Cell>> = IndexMap::new();
    for (keys, cell) in cells.iter_mut().filter(|(_, cell)| !cell.is_oracle()) {
        let (row, column) = keys.split_at(table.row_keys);
        match table.best {
            Best::Column if !(table.average && row[0] == AVERAGE) => {
                contests.entry(column.to_vec()).or_default().push(cell)
            }
            Best::Row => contests.entry(row.to_vec()).or_default().push(cell),
            _ => {}
        }
    }
    for (index, metric) in table.metrics.iter().enumerate() {
        let merit = |cell: &Cell| Some(metric.direction()? * cell.mean(index)?);
        for contest in contests.values_mut() {
            let best = contest.iter().filter_map(|cell| merit(cell)).reduce(f64::max);
            // Where all are equal, none is best.
            if contest.iter().any(|cell| merit(cell).is_some() && merit(cell) != best) {
                for cell in contest.iter_mut() {
                    cell.figures[index].is_best = merit(cell) == best;
                }
            }
        }
    }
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
    for (position, key) in table.query.groups.iter().enumerate() {
        columns.push(key, cells.keys().map(|keys| Some(keys[position].as_str()).filter(|text| !text.is_empty())));
    }
    if cells.values().any(Cell::is_oracle) {
        columns.push("is_oracle", cells.values().map(Cell::is_oracle));
    }
    if cells.values().any(|cell| cell.has_failed) {
        columns.push("failed", cells.values().map(|cell| cell.has_failed));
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
