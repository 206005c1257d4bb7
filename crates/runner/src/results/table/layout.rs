//! Arranges a table's cells in rows and columns, and says in notes what the marks mean.

use indexmap::IndexSet;

use super::{AVERAGE, Cell, Cells, Figure, Pairing};
use crate::experiment::{Combination, Origin, Source, Table};
use crate::metrics::{Kind, Metric};
use crate::results::markup::{Entry, Row, Sheet};
use crate::results::records::{Record, ScoredRuns};
use crate::sweep::caveats;
use crate::values::signed;

/// The sections that follow the runs and their average.
const SEES_GOLD: usize = 2;
const ORACLES: usize = 3;
const ONLY_PUBLISHED: usize = 4;

pub(super) fn sheet(table: &Table, cells: &Cells, results: &ScoredRuns) -> Sheet {
    let (row_keys, column_keys) = table.query.groups.split_at(table.row_keys);
    let names = &results.experiment.names;
    let rows: IndexSet<&[String]> = cells.keys().map(|keys| &keys[..table.row_keys]).collect();
    let columns: IndexSet<&[String]> = cells.keys().map(|keys| &keys[table.row_keys..]).collect();
    let decimals: Vec<[usize; 2]> = table
        .metrics
        .iter()
        .enumerate()
        .map(|(index, metric)| {
            [
                decimals(metric, index, cells),
                published_decimals(table, index),
            ]
        })
        .collect();

    // Each printed column: its keys, its metric, and whether it is the error reduction.
    let mut printed = Vec::new();
    for &column in &columns {
        for metric in 0..table.metrics.len() {
            let figures = || {
                cells
                    .iter()
                    .filter(|(keys, _)| keys.ends_with(column))
                    .map(|(_, cell)| cell.figures[metric])
            };
            printed.push((column, metric, false));
            printed.extend(
                figures()
                    .any(|figure| figure.error_reduction.is_some())
                    .then_some((column, metric, true)),
            );
        }
    }
    let heading = |&(column, metric, is_reduction): &(&[String], usize, bool)| {
        let name = if is_reduction {
            "Err. red."
        } else {
            &table.metrics[metric].heading
        };
        let runs = cells
            .iter()
            .filter(|(keys, _)| keys.ends_with(column))
            .flat_map(|(_, cell)| cell.runs());
        (names.heading(column_keys, column, runs), name.to_owned())
    };
    let section = |row: &[String]| {
        let is_ours = |(keys, cell): &(&Vec<String>, &Cell)| {
            keys.starts_with(row) && (cell.has_failed || !cell.groups.is_empty())
        };
        let ours: Vec<&Cell> = cells.iter().filter(is_ours).map(|(_, cell)| cell).collect();
        match &ours[..] {
            [] => ONLY_PUBLISHED,
            ours if ours.iter().all(|cell| cell.is_oracle()) => ORACLES,
            ours if ours.iter().all(|cell| !cell.competes()) => SEES_GOLD,
            _ => usize::from(table.average && row[0] == AVERAGE),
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
                    Some(_) => Entry {
                        mark: "!",
                        ..entry(figure, decimals[metric])
                    },
                    None => Entry::plain("failed".to_owned()),
                },
                _ if cell.is_some_and(|cell| cell.was_given(&table.metrics[metric])) => Entry {
                    italic: true,
                    ..Entry::plain("given".to_owned())
                },
                _ => Entry {
                    italic: cell.is_some_and(|cell| !cell.competes()),
                    ..entry(figure, decimals[metric])
                },
            }
        };
        let mut labels: Vec<String> = row_keys
            .iter()
            .zip(row)
            .map(|(key, value)| names.value(key, value))
            .collect();
        if labels.iter().all(String::is_empty) {
            let runs = cells
                .iter()
                .filter(|(keys, _)| keys.starts_with(row))
                .flat_map(|(_, cell)| cell.runs());
            labels[0] = names.heading(row_keys, row, runs);
        }
        Row {
            section: section(row),
            entries: labels
                .into_iter()
                .map(Entry::plain)
                .chain(printed.iter().map(entry))
                .collect(),
        }
    };
    let mut rows: Vec<Row> = rows.iter().map(row).collect();
    rows.sort_by_key(|row| row.section);
    Sheet {
        title: table.title.clone(),
        headings: row_keys
            .iter()
            .map(|key| (String::new(), key.clone()))
            .chain(printed.iter().map(heading))
            .collect(),
        text_columns: table.row_keys,
        rows,
        notes: table
            .note
            .iter()
            .cloned()
            .chain(notes(table, cells, results))
            .collect(),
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

fn notes(table: &Table, cells: &Cells, results: &ScoredRuns) -> Vec<String> {
    let any = |has: fn(&Figure) -> bool| cells.values().flat_map(|cell| &cell.figures).any(has);
    let records = || {
        cells
            .values()
            .flat_map(|cell| &cell.groups)
            .flat_map(|group| &group.records)
    };
    let list = |key: &str| {
        let values: IndexSet<String> = records().map(|record| record.point().key(key)).collect();
        if values.len() > 3 {
            format!(
                "{} {}",
                values.len(),
                if key == "split" {
                    "test sets"
                } else {
                    "corpora"
                }
            )
        } else {
            values.into_iter().collect::<Vec<_>>().join(", ")
        }
    };
    let mut notes = vec![match table.query.source {
        _ if records().next().is_none() => "None of this table's runs has a result.".to_owned(),
        Source::Entities => format!("Data: {} train.", list("corpus")),
        Source::Epochs => format!(
            "Data: the dev part for {}, as training scores it.",
            list("corpus")
        ),
        _ => format!(
            "Data: {}; {}. Convention: {}.",
            list("corpus"),
            list("split"),
            results.experiment.convention.name()
        ),
    }];
    if ![Source::Entities, Source::Epochs].contains(&table.query.source) {
        notes.extend(caveats::describe(
            records().flat_map(|record| record.caveats),
        ));
    }
    let seeds = || {
        cells
            .values()
            .flat_map(|cell| &cell.groups)
            .map(|group| group.seeds())
    };
    if any(|figure| {
        figure
            .summary
            .is_some_and(|summary| summary.spread > Some(1e-9))
    }) {
        let several = || seeds().filter(|&count| count > 1);
        let least = several().min().unwrap_or(1);
        let most = several().max().unwrap_or(1);
        let count = if least < most {
            format!("{least} to {most}")
        } else {
            most.to_string()
        };
        let others = if seeds().any(|count| count == 1) {
            " Some runs have only one seed."
        } else {
            ""
        };
        notes.push(format!(
            "Means over {count} seeds, ± their standard deviation where they differ.{others}"
        ));
    }
    if let Some(top) = table.top.as_ref().filter(|top| top.on_dev.is_some()) {
        notes.push(format!(
            "The rows are the {} with the highest {} on dev, in that order.",
            top.rows, table.metrics[0].heading
        ));
    }
    let fixed = table.baseline.iter().flat_map(|baseline| &baseline.values);
    let (keys, values): (Vec<_>, Vec<_>) = fixed
        .map(|(position, value)| (table.query.groups[*position].clone(), value.clone()))
        .unzip();
    let baseline = format!("\"{}\"", results.experiment.names.label(&keys, &values));
    if any(|figure| figure.p_value.is_some()) {
        notes.push(format!(
            "† p < 0.05, ‡ p < 0.01 for a difference from {baseline} (paired test, not corrected)."
        ));
    }
    let stand_in = |cell: &Cell| {
        if let Pairing::StandIn(position) = cell.pairing {
            Some(table.query.groups[position].as_str())
        } else {
            None
        }
    };
    for key in cells.values().filter_map(stand_in).collect::<IndexSet<_>>() {
        notes.push(format!(
            "Where {baseline} has no run with a cell's {key}, the cell is compared with the run that it has."
        ));
    }
    if cells.values().any(|cell| cell.pairing == Pairing::Absent) {
        notes.push(format!(
            "Cells for which {baseline} has no result are not compared with it."
        ));
    }
    if let Some(metric) = table
        .reduction
        .filter(|_| any(|figure| figure.error_reduction.is_some()))
    {
        notes.push(format!(
            "Err. red.: percent of the {} errors of {baseline} that are removed.",
            table.metrics[metric].heading
        ));
    }
    if cells.values().any(|cell| cell.has_failed) {
        notes.push("Some runs failed. ! marks a figure that lacks some of its seeds.".to_owned());
    }
    if cells.values().any(Cell::is_oracle) {
        notes.push(
            "Oracles, in italics, choose with the gold trees: they are upper bounds, not parsers."
                .to_owned(),
        );
    }
    if cells
        .values()
        .any(|cell| cell.sees_gold && !cell.is_oracle())
    {
        notes.push(
            "Runs in italics were given gold heads or entities, so they do not compete with the others.".to_owned(),
        );
    }
    let is_unweighted = |record: &&Record| {
        let is_reparse = matches!(
            record.configuration.origin,
            Origin::Combined {
                kind: Combination::Reparse,
                ..
            }
        );
        is_reparse
            && !record
                .configuration
                .test_sets
                .iter()
                .any(|set| set.is_dev())
    };
    if table.query.source == Source::Runs && records().any(is_unweighted) {
        notes.push(
            "With no dev part, a reparse's votes are equal, and a tie goes to its first member."
                .to_owned(),
        );
    }
    if table
        .metrics
        .iter()
        .any(|metric| metric.kind == Kind::Timing)
    {
        let is_external = |record: &&Record| {
            record
                .configuration
                .training()
                .is_some_and(|own| own.recipe.built_in().is_none())
        };
        let threads = if records().any(is_external) {
            ", which for an external system includes its start-up"
        } else {
            " on one thread"
        };
        notes.push(format!(
            "Times are processor time{threads}. One that is within noise of the best is not told from it."
        ));
    }
    notes.extend(
        table
            .published_from
            .iter()
            .map(|from| format!("[Brackets] hold published figures from {from}.")),
    );
    notes
}
