//! Arranges a table's cells in rows and columns.

use indexmap::IndexSet;

use super::{AVERAGE, Cell, Cells, Figure, notes};
use crate::corpora::facts;
use crate::experiment::{DisplayNames, Table};
use crate::metrics::Metric;
use crate::results::markup::{Entry, Row, Sheet};
use crate::results::records::ScoredRuns;
use crate::values::signed;

/// The sections that follow the runs and their average.
const SEES_GOLD: usize = 2;
const ORACLES: usize = 3;
const ONLY_PUBLISHED: usize = 4;

#[derive(Clone, Copy)]
enum Content {
    Figure,
    ErrorReduction,
    /// How many corpora the figures beside it are the mean over.
    Corpora,
}

/// A printed column of figures.
struct Column<'a> {
    keys: &'a [String],
    metric: usize,
    content: Content,
    /// For our figures, and for the published ones.
    decimals: [usize; 2],
}

pub(super) fn sheet(table: &Table, cells: &Cells, results: &ScoredRuns) -> Sheet {
    let (row_keys, column_keys) = table.query.shown_keys().split_at(table.row_keys);
    let names = &results.experiment.names;
    let columns = columns(table, cells);
    let heading = |column: &Column| {
        let name = match column.content {
            Content::Figure => &table.metrics[column.metric].heading,
            Content::ErrorReduction => "Err. red.",
            Content::Corpora => "Corpora",
        };
        let below = cells.iter().filter(|(keys, _)| keys.ends_with(column.keys));
        let runs = below.flat_map(|(_, cell)| cell.runs());
        let shared = if column.keys.is_empty() {
            String::new()
        } else {
            names.heading(column_keys, column.keys, runs)
        };
        (shared, name.to_owned())
    };
    let key_headings = row_keys.iter().map(|key| (String::new(), key.clone()));

    let rows: IndexSet<&[String]> = cells.keys().map(|keys| &keys[..table.row_keys]).collect();
    let mut rows: Vec<Row> = rows
        .into_iter()
        .map(|keys| row(keys, &columns, table, cells, names))
        .collect();
    rows.sort_by_key(|row| row.section);
    Sheet {
        title: table.title.clone(),
        headings: key_headings.chain(columns.iter().map(heading)).collect(),
        text_columns: table.row_keys,
        rows,
        notes: notes::of(table, cells, results),
    }
}

fn columns<'a>(table: &Table, cells: &'a Cells) -> Vec<Column<'a>> {
    let all_keys: IndexSet<&[String]> = cells.keys().map(|keys| &keys[table.row_keys..]).collect();
    let mut columns = Vec::new();
    let count = |keys| Column {
        keys,
        metric: 0,
        content: Content::Corpora,
        decimals: [0; 2],
    };
    let counts_by_column = table.query.shown_keys()[table.row_keys..]
        .iter()
        .any(|key| facts::KEYS.contains(&key.as_str()));
    columns.extend((table.query.averages_corpora && !counts_by_column).then(|| count(&[])));
    for keys in all_keys {
        columns.extend((table.query.averages_corpora && counts_by_column).then(|| count(keys)));
        for (index, metric) in table.metrics.iter().enumerate() {
            let decimals = [
                decimals(metric, index, cells),
                published_decimals(table, index),
            ];
            let column = |content| Column {
                keys,
                metric: index,
                content,
                decimals,
            };
            columns.push(column(Content::Figure));
            let mut below = cells.iter().filter(|(of_cell, _)| of_cell.ends_with(keys));
            if below.any(|(_, cell)| cell.figures[index].error_reduction.is_some()) {
                columns.push(column(Content::ErrorReduction));
            }
        }
    }
    columns
}

fn row(
    keys: &[String],
    columns: &[Column],
    table: &Table,
    cells: &Cells,
    names: &DisplayNames,
) -> Row {
    let row_keys = &table.query.groups[..table.row_keys];
    let in_row = cells
        .iter()
        .filter(|(of_cell, _)| of_cell.starts_with(keys))
        .map(|(_, cell)| cell);
    let ours: Vec<&Cell> = in_row
        .filter(|cell| cell.has_failed || !cell.groups.is_empty())
        .collect();
    let section = match &ours[..] {
        [] => ONLY_PUBLISHED,
        ours if ours.iter().all(|cell| cell.is_oracle()) => ORACLES,
        ours if ours.iter().all(|cell| !cell.competes()) => SEES_GOLD,
        _ => usize::from(table.average && keys[0] == AVERAGE),
    };

    let mut labels: Vec<String> = row_keys
        .iter()
        .zip(keys)
        .map(|(key, value)| names.value(key, value))
        .collect();
    if labels.iter().all(String::is_empty) {
        labels[0] = names.heading(row_keys, keys, ours.iter().flat_map(|cell| cell.runs()));
    }
    let figure = |column: &Column| {
        // A count for the whole row is that of any of its cells.
        let cell = cells
            .get(&[keys, column.keys].concat())
            .or(ours.first().copied().filter(|_| column.keys.is_empty()));
        cell_entry(cell, column, table)
    };
    let figures = columns.iter().map(figure);
    Row {
        section,
        entries: labels
            .into_iter()
            .map(Entry::plain)
            .chain(figures)
            .collect(),
    }
}

fn cell_entry(cell: Option<&Cell>, column: &Column, table: &Table) -> Entry {
    let figure = cell
        .map(|cell| cell.figures[column.metric])
        .unwrap_or_default();
    match column.content {
        Content::Figure => {}
        Content::ErrorReduction => {
            return Entry::plain(
                figure
                    .error_reduction
                    .map(|reduction| signed(reduction, 1))
                    .unwrap_or_default(),
            );
        }
        Content::Corpora => {
            return Entry::plain(
                cell.map(|cell| cell.groups.len().to_string())
                    .unwrap_or_default(),
            );
        }
    }

    let plain = entry(figure, column.decimals);
    match cell {
        Some(cell) if cell.has_failed && figure.summary.is_none() => {
            Entry::plain("failed".to_owned())
        }
        Some(cell) if cell.has_failed => Entry { mark: "!", ..plain },
        Some(cell) if cell.was_given(&table.metrics[column.metric]) => Entry {
            italic: true,
            ..Entry::plain("given".to_owned())
        },
        Some(cell) => Entry {
            italic: !cell.competes(),
            ..plain
        },
        None => plain,
    }
}

pub(super) fn decimals(metric: &Metric, index: usize, cells: &Cells) -> usize {
    let means = || cells.values().filter_map(|cell| cell.mean(index));
    match means()
        .filter(|&mean| mean > 0.0)
        .fold(f64::INFINITY, f64::min)
    {
        _ if metric.is_percentage() => 2,
        _ if means().all(|mean| mean.fract() == 0.0) => 0,
        100.0.. => 0,
        1.0.. => 1,
        0.1.. => 2,
        _ => 3,
    }
}

/// TOML forgets the zero of 89.20, but its neighbours show that it had one.
fn published_decimals(table: &Table, metric: usize) -> usize {
    let figures = table
        .published
        .iter()
        .filter(|&&(_, index, _)| index == metric);
    figures
        .filter_map(|(.., figure)| Some(figure.to_string().split_once('.')?.1.len()))
        .max()
        .unwrap_or(0)
}

fn entry(figure: Figure, [decimals, as_published]: [usize; 2]) -> Entry {
    let number = |value: f64| with_thousands(&format!("{value:.decimals$}"));
    let spread = figure
        .summary
        .and_then(|summary| summary.spread)
        .filter(|&spread| spread > 1e-9);
    let details = [
        spread.map(|spread| format!("±{}", number(spread))),
        figure.published.map(|published| {
            format!(
                "[{}]",
                with_thousands(&format!("{published:.as_published$}"))
            )
        }),
    ];
    Entry {
        text: match figure.summary {
            Some(summary) => number(summary.mean),
            None if figure.published.is_some() => String::new(),
            None => "–".to_owned(),
        },
        bold: figure.is_best,
        italic: false,
        mark: match figure.p_value {
            Some(..0.01) => "‡",
            Some(..0.05) => "†",
            _ => "",
        },
        detail: details.into_iter().flatten().collect::<Vec<_>>().join(" "),
    }
}

fn with_thousands(number: &str) -> String {
    let mut grouped = number.to_owned();
    let whole = number.find('.').unwrap_or(number.len());
    for position in (1..whole)
        .rev()
        .filter(|position| (whole - position).is_multiple_of(3))
    {
        grouped.insert(position, ',');
    }
    grouped
}
