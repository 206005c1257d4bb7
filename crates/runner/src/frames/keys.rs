//! The columns that tell runs apart, in `words` and `sentences`.

use anyhow::Result;
use espalier_systems::Value;
use indexmap::{IndexMap, IndexSet};
use polars::prelude::*;

use super::cells::{column_of, numbers_of};
use super::columns::WORD_COLUMNS;
use super::sentences::SENTENCE_COLUMNS;
use crate::engine::collect;

/// A row for each run and test set.
#[derive(Clone, Default)]
pub struct Keys(DataFrame);

/// A setting gives way to a column of the same name, as `confidence` does.
fn column_name(key: &str) -> String {
    let of_words = WORD_COLUMNS.iter().map(|column| column.name);
    let mut taken = of_words.chain(SENTENCE_COLUMNS.map(|(name, ..)| name));
    if taken.any(|name| name == key) {
        format!("run_{key}")
    } else {
        key.to_owned()
    }
}

impl Keys {
    /// A key that a run lacks is null.
    pub fn new(rows: &[IndexMap<&str, Value>]) -> Result<Self> {
        let names: IndexSet<&str> = rows.iter().flat_map(|row| row.keys().copied()).collect();
        let column = |name: &str| {
            let values: Vec<Value> = rows
                .iter()
                .map(|row| row.get(name).cloned().into())
                .collect();
            column_of(&column_name(name), &values)
        };
        Ok(Self(DataFrame::new(
            rows.len(),
            names.into_iter().map(column).collect(),
        )?))
    }

    pub fn schema(&self) -> &Schema {
        self.0.schema()
    }

    /// Each as a column of one value.
    pub fn of_row(&self, row: usize) -> Vec<Column> {
        self.0
            .columns()
            .iter()
            .map(|column| column.new_from_index(row, 1))
            .collect()
    }

    /// The rows that pass those of the conditions which read keys alone.
    pub fn rows_for(&self, conditions: &[Expr]) -> Result<Vec<usize>> {
        const ROW: &str = "the row";
        let mut rows = self.0.clone().lazy().with_row_index(ROW, None);
        for part in conditions {
            if part
                .clone()
                .meta()
                .root_names()
                .iter()
                .all(|name| self.schema().contains(name))
            {
                rows = rows.filter(part.clone());
            }
        }
        let numbers = numbers_of(&collect(rows.select([col(ROW)]))?[ROW])?;
        Ok(numbers.into_iter().map(|row| row as usize).collect())
    }
}
