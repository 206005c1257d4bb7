//! Chooses a table's best rows, and the figures that it prints in bold.

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};

use super::layout::decimals;
use super::{AVERAGE, Cell, Cells};
use crate::experiment::{Best, SPLIT, Table, Top};
use crate::metrics::Metric;
use crate::results::groups;
use crate::results::records::ScoredRuns;

/// Keeps the rows whose first metric is highest in any column, and puts them in that order. Rows that do not compete
/// come after those that do.
pub(super) fn keep_top(
    top: &Top,
    table: &Table,
    cells: &mut Cells,
    results: &ScoredRuns,
) -> Result<()> {
    let on_dev = top
        .on_dev
        .as_ref()
        .map(|query| groups::group(query, &table.metrics[..1], results))
        .transpose()?;
    let score = |keys: &[String], cell: &Cell| {
        let Some(on_dev) = &on_dev else {
            return cell.mean(0);
        };
        let dev_key = |(key, value): (&String, &String)| {
            if key == SPLIT {
                "dev".to_owned()
            } else {
                value.clone()
            }
        };
        let dev_keys: Vec<String> = table.query.groups.iter().zip(keys).map(dev_key).collect();
        Some(on_dev.get(&dev_keys)?.summaries[0]?.mean)
    };
    let mut merits: IndexMap<Vec<String>, (bool, f64)> = IndexMap::new();
    for (keys, cell) in cells.iter() {
        let merit = score(keys, cell).map_or((false, f64::MIN), |score| (cell.competes(), score));
        let best = merits
            .entry(keys[..table.row_keys].to_vec())
            .or_insert(merit);
        if merit > *best {
            *best = merit;
        }
    }
    merits.sort_by(|_, a, _, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
    merits.truncate(top.rows);
    let columns: IndexSet<Vec<String>> = cells
        .keys()
        .map(|keys| keys[table.row_keys..].to_vec())
        .collect();
    cells.retain(|keys, _| merits.contains_key(&keys[..table.row_keys]));
    cells.sort_by_cached_key(|keys, _| {
        (
            merits.get_index_of(&keys[..table.row_keys]),
            columns.get_index_of(&keys[table.row_keys..]),
        )
    });
    Ok(())
}

pub(super) fn mark(table: &Table, cells: &mut Cells) {
    let mut contests: IndexMap<Vec<String>, Vec<usize>> = IndexMap::new();
    for (place, (keys, _)) in cells
        .iter()
        .enumerate()
        .filter(|(_, (_, cell))| cell.competes())
    {
        let (row, column) = keys.split_at(table.row_keys);
        match table.best {
            Best::Column if !(table.average && row[0] == AVERAGE) => {
                contests.entry(column.to_vec()).or_default().push(place)
            }
            Best::Row => contests.entry(row.to_vec()).or_default().push(place),
            _ => {}
        }
    }
    for (index, metric) in table.metrics.iter().enumerate() {
        let decimals = decimals(metric, index, cells);
        for contest in contests.values() {
            let entrants: Vec<Entrant> = contest
                .iter()
                .filter_map(|&place| Entrant::of(place, &cells[place], index, metric))
                .collect();
            for place in winners(&entrants, decimals) {
                cells[place].figures[index].is_best = true;
            }
        }
    }
}

struct Entrant {
    place: usize,
    /// Its figure, with the sign that makes more better.
    merit: f64,
    noise: f64,
}

impl Entrant {
    fn of(place: usize, cell: &Cell, index: usize, metric: &Metric) -> Option<Self> {
        let noise: f64 = cell
            .groups
            .iter()
            .map(|group| group.noise(index, metric))
            .sum();
        Some(Self {
            place,
            merit: metric.direction()? * cell.mean(index)?,
            noise: noise / cell.groups.len() as f64,
        })
    }
}

/// The best, and those that print as it does or are within noise of it. Where none is behind, none is best.
fn winners(entrants: &[Entrant], decimals: usize) -> Vec<usize> {
    let Some(best) = entrants.iter().max_by(|a, b| a.merit.total_cmp(&b.merit)) else {
        return Vec::new();
    };
    let is_level = |entrant: &Entrant| best.merit - entrant.merit <= best.noise + entrant.noise;
    let printed = |entrant: &Entrant| format!("{:.decimals$}", entrant.merit);
    if entrants.iter().all(is_level) {
        return Vec::new();
    }
    let winners = entrants
        .iter()
        .filter(|entrant| is_level(entrant) || printed(entrant) == printed(best));
    winners.map(|entrant| entrant.place).collect()
}

#[test]
fn figures_that_print_alike_or_differ_by_noise_are_bold_together() {
    let bold = |merits: &[f64], noise| {
        let entrants: Vec<_> = merits
            .iter()
            .enumerate()
            .map(|(place, &merit)| Entrant {
                place,
                merit,
                noise,
            })
            .collect();
        winners(&entrants, 2)
    };
    assert_eq!(bold(&[85.001, 84.99, 85.004], 0.0), [0, 2]);
    assert_eq!(bold(&[100.0, 108.0, 50.0], 5.0), [0, 1]);
    assert_eq!(bold(&[100.0, 108.0], 5.0), [0; 0]);
}
