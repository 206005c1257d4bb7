//! Arranges a table's cells in rows and columns, and says in notes what the marks mean.

use indexmap::IndexSet;

use super::{AVERAGE, Cell, Cells, Figure};
use crate::experiment::{Combination, Origin, Source, Table};
use crate::metrics::{Kind, Metric};
use crate::results::markup::{Entry, Row, Sheet};
use crate::results::records::{Record, ScoredRuns};
use crate::sweep::caveats;
use crate::values::signed;

/// The sections that follow the runs and their average.
const ORACLES: usize = 2;
const ONLY_PUBLISHED: usize = 3;

pub(super) fn sheet(table: &Table, cells: &Cells, results: &ScoredRuns) -> Sheet {
    let (row_keys, column_keys) = table.query.groups.split_at(table.row_keys);
    let names = &results.experiment.names;
    let rows: IndexSet<&[String]> = cells.keys().map(|keys| &keys[..table.row_keys]).collect();
    let columns: IndexSet<&[String]> = cells.keys().map(|keys| &keys[table.row_keys..]).collect();
    let decimals: Vec<[usize; 2]> = table
        .metrics
        .iter()
        .enumerate()
        .map(|(index, metric)| [decimals(metric, index, cells), published_decimals(table, index)])
        .collect();

    // Each printed column: its keys, its metric, and whether it is the error reduction.
    let mut printed = Vec::new();
    for &column in &columns {
        for metric in 0..table.metrics.len() {
            let figures =
                || cells.iter().filter(|(keys, _)| keys.ends_with(column)).map(|(_, cell)| cell.figures[metric]);
            printed.push((column, metric, false));
            printed.extend(figures().any(|figure| figure.error_reduction.is_some()).then_some((column, metric, true)));
        }
    }
    let heading = |&(column, metric, is_reduction): &(&[String], usize, bool)| {
        let name = if is_reduction { "Err. red." } else { &table.metrics[metric].heading };
        (names.label(column_keys, column), name.to_owned())
    };
    let section = |row: &[String]| {
        let mut ours = cells
            .iter()
            .filter(|(keys, cell)| keys.starts_with(row) && (cell.has_failed || !cell.groups.is_empty()))
            .peekable();
        match ours.peek().is_some() {
            false => ONLY_PUBLISHED,
            true if ours.all(|(_, cell)| cell.is_oracle()) => ORACLES,
            true => usize::from(table.average && row[0] == AVERAGE),
        }
    };
    let row = |&row: &&[String]| {
        let entry = |&(column, metric, is_reduction): &(&[String], usize, bool)| {
            let cell = cells.get(&[row, column].concat());
            let figure = cell.map(|cell| cell.figures[metric]).unwrap_or_default();
            match figure.error_reduction {
                Some(reduction) if is_reduction => Entry::plain(signed(reduction, 1)),
                None if is_reduction => Entry::default(),
                _ if cell.is_some_and(|cell| cell.has_failed) => match figure.summary {
                    Some(_) => Entry { mark: "!", ..entry(figure, decimals[metric]) },
                    None => Entry::plain("failed".to_owned()),
                },
                _ => Entry { italic: cell.is_some_and(Cell::is_oracle), ..entry(figure, decimals[metric]) },
            }
        };
        Row {
            section: section(row),
            entries: row_keys
                .iter()
                .zip(row)
                .map(|(key, value)| Entry::plain(names.value(key, value)))
                .chain(printed.iter().map(entry))
                .collect(),
        }
    };
    let mut rows: Vec<Row> = rows.iter().map(row).collect();
    rows.sort_by_key(|row| row.section);
    Sheet {
        title: table.title.clone(),
        headings: row_keys.iter().map(|key| (String::new(), key.clone())).chain(printed.iter().map(heading)).collect(),
        text_columns: table.row_keys,
        rows,
        notes: table.note.iter().cloned().chain(notes(table, cells, results)).collect(),
    }
}

fn decimals(metric: &Metric, index: usize, cells: &Cells) -> usize {
    let means = || cells.values().filter_map(|cell| cell.mean(index));
    match means().filter(|&mean| mean > 0.0).fold(f64::INFINITY, f64::min) {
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
    let figures = table.published.iter().filter(|&&(_, index, _)| index == metric);
    figures.filter_map(|(.., figure)| Some(figure.to_string().split_once('.')?.1.len())).max().unwrap_or(0)
}

fn entry(figure: Figure, [decimals, as_published]: [usize; 2]) -> Entry {
    let number = |value: f64| with_thousands(&format!("{value:.decimals$}"));
    let spread = figure.summary.and_then(|summary| summary.spread).filter(|&spread| spread > 1e-9);
    let details = [
        spread.map(|spread| format!("±{}", number(spread))),
        figure.published.map(|published| format!("[{}]", with_thousands(&format!("{published:.as_published$}")))),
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
    for position in (1..whole).rev().filter(|position| (whole - position).is_multiple_of(3)) {
        grouped.insert(position, ',');
    }
    grouped
}

fn notes(table: &Table, cells: &Cells, results: &ScoredRuns) -> Vec<String> {
    let any = |has: fn(&Figure) -> bool| cells.values().flat_map(|cell| &cell.figures).any(has);
    let records = || cells.values().flat_map(|cell| &cell.groups).flat_map(|group| &group.records);
    let list = |key: &str| {
        let values: IndexSet<String> = records().map(|record| record.point().key(key)).collect();
        if values.len() > 3 {
            format!("{} {}", values.len(), if key == "split" { "test sets" } else { "corpora" })
        } else {
            values.into_iter().collect::<Vec<_>>().join(", ")
        }
    };
    let mut notes = vec![match table.query.source {
        _ if records().next().is_none() => "None of this table's runs has a result.".to_owned(),
        Source::Entities => format!("Data: {} train.", list("corpus")),
        Source::Epochs => format!("Data: the dev part for {}, as training scores it.", list("corpus")),
        _ => format!(
            "Data: {}; {}. Convention: {}.",
            list("corpus"),
            list("split"),
            results.experiment.convention.name()
        ),
    }];
    if ![Source::Entities, Source::Epochs].contains(&table.query.source) {
        notes.extend(caveats::describe(records().flat_map(|record| record.caveats)));
    }
    let seeds = || records().map(|record| record.configuration.seeds.len());
    if any(|figure| figure.summary.is_some_and(|summary| summary.spread > Some(1e-9))) {
        let several = || seeds().filter(|&count| count > 1);
        let (least, most) = (several().min().unwrap_or(1), several().max().unwrap_or(1));
        let count = if least < most { format!("{least} to {most}") } else { most.to_string() };
        let others = if seeds().any(|count| count == 1) { " Some runs have only one seed." } else { "" };
        notes.push(format!("Means over {count} seeds, ± their standard deviation where they differ.{others}"));
    }
    let (keys, values): (Vec<_>, Vec<_>) =
        table.baseline.iter().map(|(position, value)| (table.query.groups[*position].clone(), value.clone())).unzip();
    let baseline = format!("\"{}\"", results.experiment.names.label(&keys, &values));
    if any(|figure| figure.p_value.is_some()) {
        notes.push(format!("† p < 0.05, ‡ p < 0.01 for a difference from {baseline} (paired test, not corrected)."));
    }
    if let Some(metric) = table.reduction.filter(|_| any(|figure| figure.error_reduction.is_some())) {
        notes.push(format!(
            "Err. red.: percent of the {} errors of {baseline} that are removed.",
            table.metrics[metric].heading
        ));
    }
    if cells.values().any(|cell| cell.has_failed) {
        notes.push("Some runs failed. ! marks a figure that lacks some of its seeds.".to_owned());
    }
    if cells.values().any(Cell::is_oracle) {
        notes.push("Oracles, in italics, choose with the gold trees: they are upper bounds, not parsers.".to_owned());
    }
    let is_unweighted = |record: &&Record| {
        let is_reparse = matches!(record.configuration.origin, Origin::Combined { kind: Combination::Reparse, .. });
        is_reparse && !record.configuration.test_sets.iter().any(|set| set.is_dev())
    };
    if table.query.source == Source::Runs && records().any(is_unweighted) {
        notes.push("With no dev part, a reparse's votes are equal, and a tie goes to its first member.".to_owned());
    }
    if table.metrics.iter().any(|metric| metric.kind == Kind::Timing) {
        let is_external =
            |record: &&Record| record.configuration.training().is_some_and(|own| own.recipe.built_in().is_none());
        let threads = if records().any(is_external) {
            ", which for an external system includes its start-up"
        } else {
            " on one thread"
        };
        notes.push(format!("Times are processor time{threads}."));
    }
    notes.extend(table.published_from.iter().map(|from| format!("[Brackets] hold published figures from {from}.")));
    notes
}
