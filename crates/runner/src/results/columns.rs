//! Columns of settings and figures, as CSV and as Parquet.

use std::io::Write;

use anyhow::Result;
use espalier_systems::Value;
use indexmap::IndexMap;
use polars::prelude::{DataFrame, DataType};
use polars_io::parquet::write::{ParquetCompression, ParquetWriter};

use crate::engine::on_one_thread;
use crate::frames::{column_of, type_of, values_of};
use crate::tables::{FORMULA_STARTS, as_text_in_csv};
use crate::values::text_of;

/// One row of a table, by the names of the columns. A missing value is null.
pub type Row = IndexMap<String, Value>;

#[derive(Default)]
pub struct Columns(Vec<(String, Vec<Value>)>);

impl Columns {
    pub fn of_frame(frame: &DataFrame) -> Self {
        let columns = frame.columns().iter();
        Self(
            columns
                .map(|column| (column.name().to_string(), values_of(column)))
                .collect(),
        )
    }

    pub fn of_rows(rows: &[Row]) -> Self {
        let mut columns = Self::default();
        for name in rows.iter().take(1).flat_map(Row::keys) {
            columns.push(name, rows.iter().map(|row| row.get(name).cloned()));
        }
        columns
    }

    pub fn push<V: Into<Value>>(&mut self, name: &str, values: impl Iterator<Item = V>) {
        self.0
            .push((name.to_owned(), values.map(Into::into).collect()));
    }

    /// Rounded to four places, which is beyond any treebank's resolution.
    pub fn push_figures(&mut self, name: &str, values: impl Iterator<Item = Option<f64>>) {
        self.push(
            name,
            values.map(|value| value.map(|value| (value * 1e4).round() / 1e4)),
        );
    }

    fn height(&self) -> usize {
        self.0.first().map_or(0, |(_, values)| values.len())
    }

    pub fn rows(&self) -> Vec<Row> {
        (0..self.height())
            .map(|row| {
                self.0
                    .iter()
                    .map(|(name, values)| (name.clone(), values[row].clone()))
                    .collect()
            })
            .collect()
    }

    pub fn frame(&self) -> Result<DataFrame> {
        let columns = self.0.iter().map(|(name, values)| column_of(name, values));
        Ok(DataFrame::new(self.height(), columns.collect())?)
    }

    pub fn csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(self.0.iter().map(|(name, _)| name))?;
        self.write_csv_rows(&mut writer)?;
        Ok(writer.into_inner()?)
    }

    pub fn write_csv_rows(&self, writer: &mut csv::Writer<impl Write>) -> Result<()> {
        let types: Vec<DataType> = self.0.iter().map(|(_, values)| type_of(values)).collect();
        let cell = |value: &Value, kind: &DataType| match (kind, value.as_f64(), text_of(value)) {
            _ if value.is_null() => String::new(),
            (DataType::Float64, Some(number), _) => format!("{number:?}"),
            (DataType::String, _, text) => as_text_in_csv(text),
            (.., text) => text,
        };
        for row in 0..self.height() {
            writer.write_record(
                self.0
                    .iter()
                    .zip(&types)
                    .map(|((_, values), kind)| cell(&values[row], kind)),
            )?;
        }
        Ok(())
    }
}

pub fn parquet(mut frame: DataFrame) -> Result<Vec<u8>> {
    on_one_thread(|| {
        let mut bytes = Vec::new();
        ParquetWriter::new(&mut bytes)
            .with_compression(ParquetCompression::Snappy)
            .finish(&mut frame)?;
        Ok(bytes)
    })
}

/// Reads what [`Columns::csv`] wrote. The columns called `text` hold no numbers, whatever they look like.
pub fn read_csv(bytes: &[u8], text: &[&str]) -> Result<Vec<Row>> {
    let value = |name: &str, cell: &str| match cell
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(FORMULA_STARTS))
    {
        Some(defused) => defused.into(),
        None if cell.is_empty() => Value::Null,
        None => {
            // No figure is written so, but a version such as 2.10 is.
            let has_last_zero = cell.contains('.')
                && cell.ends_with('0')
                && !cell.ends_with(".0")
                && !cell.contains('e');
            let is_plain = |value: &Value| {
                !text.contains(&name) && !has_last_zero && (value.is_number() || value.is_boolean())
            };
            cell.parse()
                .ok()
                .filter(is_plain)
                .unwrap_or_else(|| cell.into())
        }
    };
    let mut reader = csv::Reader::from_reader(bytes);
    let names = reader.headers()?.clone();
    let row = |cells: csv::StringRecord| {
        names
            .iter()
            .zip(&cells)
            .map(|(name, cell)| (name.to_owned(), value(name, cell)))
            .collect()
    };
    reader.records().map(|cells| Ok(row(cells?))).collect()
}
