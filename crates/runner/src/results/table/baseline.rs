//! Compares each cell with the baseline: significance marks, and the error reduction.

use anyhow::Result;
use indexmap::IndexSet;
use rayon::prelude::*;

use super::{Cell, Cells, Figure, Pairing};
use crate::experiment::{Baseline, Counterpart, Source, Table};
use crate::frames::Cut;
use crate::results::groups::{self, Group, Groups};
use crate::results::records::ScoredRuns;

pub(super) fn compare(
    baseline: &Baseline,
    table: &Table,
    cells: &mut Cells,
    results: &ScoredRuns,
) -> Result<()> {
    let rivals = groups::group(&baseline.query, &table.metrics, results)?;
    let candidates = baseline.candidates(&results.experiment.configurations);
    let compare = |cell: &&Cell| {
        if cell.is_oracle() || cell.groups.is_empty() {
            return (cell.figures.clone(), Pairing::AsDeclared);
        }
        match counterparts(baseline, cell, &rivals, &candidates) {
            Some((rivals, pairing)) => (figures(table, cell, &rivals, results), pairing),
            None => (cell.figures.clone(), Pairing::Absent),
        }
    };
    let compared: Vec<_> = cells
        .values()
        .collect::<Vec<_>>()
        .par_iter()
        .map(compare)
        .collect();
    for (cell, (figures, pairing)) in cells.values_mut().zip(compared) {
        cell.figures = figures;
        cell.pairing = pairing;
    }
    Ok(())
}

/// One for each of the cell's groups, of which an average has several.
fn counterparts<'a>(
    baseline: &Baseline,
    cell: &Cell,
    rivals: &'a Groups<'a>,
    candidates: &IndexSet<Vec<String>>,
) -> Option<(Vec<&'a Group<'a>>, Pairing)> {
    let mut found = Vec::new();
    let mut pairing = Pairing::AsDeclared;
    for group in &cell.groups {
        let Counterpart::Group(keys) = baseline.counterpart(&group.keys, candidates) else {
            return None;
        };
        let is_other = |&position: &usize| {
            keys[position] != group.keys[position]
                && baseline.values.iter().all(|(fixed, _)| *fixed != position)
        };
        pairing = (0..keys.len())
            .find(is_other)
            .map_or(pairing, Pairing::StandIn);
        found.push(rivals.get(&keys)?);
    }
    Some((found, pairing))
}

fn figures(table: &Table, cell: &Cell, rivals: &[&Group], results: &ScoredRuns) -> Vec<Figure> {
    let mut figures = cell.figures.clone();
    let is_baseline = cell
        .groups
        .iter()
        .zip(rivals)
        .any(|(group, rival)| group.keys == rival.keys);
    // An average over one set of sentences would count them several times.
    let is_one_each = rivals
        .iter()
        .map(|rival| &rival.keys)
        .collect::<IndexSet<_>>()
        .len()
        == rivals.len();
    let is_shared = |cut: &Cut| cut.slice.first_column_of_runs().is_none();
    let can_test = matches!(table.query.source, Source::Runs | Source::Words)
        && table.query.cuts.iter().all(is_shared);
    for (index, metric) in table.metrics.iter().enumerate().filter(|_| !is_baseline) {
        let is_given = rivals
            .iter()
            .any(|rival| rival.records[0].configuration.was_given(metric.name));
        let total: Option<f64> = rivals
            .iter()
            .map(|rival| Some(rival.summaries[index]?.mean))
            .sum();
        let (Some(mean), Some(total), false) = (cell.mean(index), total, is_given) else {
            continue;
        };
        if can_test && metric.is_percentage() && is_one_each {
            let found = groups::compare(&cell.groups, rivals, metric, 1, results);
            figures[index].p_value = found.map(|found| found.difference.p_value);
        }
        let base = total / rivals.len() as f64;
        if table.reduction == Some(index) && base < 100.0 {
            figures[index].error_reduction = Some(100.0 * (mean - base) / (100.0 - base));
        }
    }
    figures
}
