//! Finds the runs with which each cell of a table is compared, even if the table does not show them.

use anyhow::{Result, bail};
use indexmap::IndexSet;

use super::checker::Checker;
use super::configuration::Configuration;
use super::keys::{CORPUS, SPLIT};
use super::query::{Query, Selector, points};

/// What a table's `baseline` selects.
pub struct Baseline {
    /// The value of each of its keys, by their position among the table's keys.
    pub values: Vec<(usize, String)>,
    /// Grouped as the table is.
    pub query: Query,
}

/// The baseline's runs for one cell.
#[derive(Debug, PartialEq, Eq)]
pub enum Counterpart {
    /// By the table's keys.
    Group(Vec<String>),
    /// It has no run on the cell's data.
    Absent,
    /// It has several that fit equally, and they differ in the key at this position.
    Ambiguous(usize),
}

impl Baseline {
    /// `shown` selects the table's cells.
    pub(super) fn resolve(
        checker: &Checker,
        values: Vec<(usize, String)>,
        shown: &Query,
        place: std::ops::Range<usize>,
    ) -> Result<Self> {
        let items = shown.item_keys();
        let named = || {
            values
                .iter()
                .map(|(position, value)| (&shown.groups[*position], value))
        };
        let required = named()
            .filter(|(key, _)| !items.contains(&key.as_str()))
            .map(|(key, value)| (key.clone(), vec![value.clone()]));
        let mut query = Query {
            filter: Selector::default(),
            required: Selector(required.collect()),
            ..shown.clone()
        };
        // `where` chooses among the baseline's runs, but does not remove them all.
        for (key, allowed) in shown
            .filter
            .0
            .iter()
            .filter(|(key, _)| named().all(|(name, _)| name != *key))
        {
            query.filter.0.insert(key.clone(), allowed.clone());
            if ![CORPUS, SPLIT].contains(&key.as_str())
                && !points(checker.declared).any(|point| query.selects(point))
            {
                query.filter.0.shift_remove(key);
            }
        }
        if !points(checker.declared).any(|point| query.selects(point)) {
            return Err(checker
                .document
                .error(place, "the baseline has no run on this table's data"));
        }
        let baseline = Self {
            values,
            query: checker.query(query, place.clone())?,
        };
        baseline
            .check_cells(shown, checker.declared)
            .map_err(|cause| checker.document.error(place, cause))?;
        Ok(baseline)
    }

    fn check_cells(&self, shown: &Query, configurations: &[Configuration]) -> Result<()> {
        let candidates = self.candidates(configurations);
        let cells = points(configurations)
            .filter(|&point| shown.selects(point) && !point.configuration.is_oracle());
        for keys in cells
            .map(|point| point.keys(&shown.groups))
            .collect::<IndexSet<_>>()
        {
            if let Counterpart::Ambiguous(position) = self.counterpart(&keys, &candidates) {
                let key = &shown.groups[position];
                let cell = if keys[position].is_empty() {
                    format!("no `{key}`")
                } else {
                    format!("{key}={}", keys[position])
                };
                bail!(
                    "the baseline has runs with several values of `{key}`, and none to compare with a cell that has {cell}; \
                     give `{key}` a value in `baseline`, or leave those cells out with `where`"
                );
            }
        }
        Ok(())
    }

    /// The keys of each of its groups. Those of the table's source are empty.
    pub fn candidates(&self, configurations: &[Configuration]) -> IndexSet<Vec<String>> {
        points(configurations)
            .filter(|&point| self.query.selects(point))
            .map(|point| point.keys(&self.query.groups))
            .collect()
    }

    /// It has the cell's data. It also has the cell's value of every other key, unless it lacks that key or has only
    /// one value for it.
    pub fn counterpart(&self, cell: &[String], candidates: &IndexSet<Vec<String>>) -> Counterpart {
        let keys = &self.query.groups;
        let items = self.query.item_keys();
        let fixed = |position: usize| {
            self.values
                .iter()
                .find(|(fixed, _)| *fixed == position)
                .map(|(_, value)| value)
        };
        let is_item = |position: usize| items.contains(&keys[position].as_str());
        let is_data = |position: &usize| [CORPUS, SPLIT].contains(&keys[*position].as_str());
        let free =
            (0..keys.len()).filter(|&position| fixed(position).is_none() && !is_item(position));
        let (data, settings): (Vec<usize>, Vec<usize>) = free.partition(is_data);

        let mut left: Vec<&Vec<String>> = candidates.iter().collect();
        left.retain(|candidate| {
            data.iter()
                .all(|&position| candidate[position] == cell[position])
        });
        for &position in &settings {
            if let Some(value) = [cell[position].as_str(), ""]
                .into_iter()
                .find(|value| left.iter().any(|candidate| candidate[position] == *value))
            {
                left.retain(|candidate| candidate[position] == value);
            }
        }
        match left[..] {
            [] => Counterpart::Absent,
            [only] => {
                let value = |position| {
                    if is_item(position) {
                        fixed(position).unwrap_or(&cell[position])
                    } else {
                        &only[position]
                    }
                };
                Counterpart::Group((0..keys.len()).map(value).cloned().collect())
            }
            [first, second, ..] => Counterpart::Ambiguous(
                (0..keys.len())
                    .find(|&at| first[at] != second[at])
                    .unwrap_or_default(),
            ),
        }
    }
}
