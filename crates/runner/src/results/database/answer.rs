//! The rows that a statement gives, and the ways to write them.

use std::io::Write;

use anyhow::Result;
use espalier_systems::Value;
use polars::prelude::*;

use crate::engine::on_one_thread;
use crate::layout;
use crate::results::columns::{Columns, Row, parquet};
use crate::tables::as_text_in_csv;
use crate::values::text_of;

/// An aligned table must be held whole, and nobody reads more.
const MAX_ALIGNED_ROWS: usize = 10_000;

/// So many rows at a time are turned into text.
const BATCH_ROWS: usize = 20_000;

/// How an [`Answer`] is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum AnswerFormat {
    /// Aligned, for people
    Table,
    /// With a header
    Csv,
    /// One JSON object on each line
    Jsonl,
    /// With the columns' types
    Parquet,
}

/// The table that a [`query`](crate::query) gives.
pub struct Answer(DataFrame);

impl Answer {
    pub(super) fn new(frame: DataFrame) -> Result<Self> {
        // In Python, too, a difference of two counts must not wrap.
        let signed = |column: &Column| match column.dtype().is_unsigned_integer() {
            true => column.cast(&DataType::Int64),
            false => Ok(column.clone()),
        };
        let columns = on_one_thread(|| {
            Ok(frame
                .columns()
                .iter()
                .map(signed)
                .collect::<PolarsResult<_>>()?)
        })?;
        Ok(Self(DataFrame::new(frame.height(), columns)?))
    }

    /// Its rows as plain values.
    pub fn rows(&self) -> Vec<Row> {
        Columns::of_frame(&self.0).rows()
    }

    fn names(&self) -> impl Iterator<Item = String> {
        self.0
            .columns()
            .iter()
            .map(|column| column.name().to_string())
    }

    fn batches(&self, size: usize) -> impl Iterator<Item = Columns> {
        let starts = (0..self.0.height()).step_by(size);
        starts.map(move |start| Columns::of_frame(&self.0.slice(start as i64, size)))
    }

    /// Writes it whole. Only the aligned table stops, after 10,000 rows, and it says so.
    pub fn write(&self, format: AnswerFormat, out: &mut dyn Write) -> Result<()> {
        match format {
            AnswerFormat::Table => out.write_all(self.aligned().as_bytes())?,
            AnswerFormat::Parquet => out.write_all(&parquet(self.0.clone())?)?,
            AnswerFormat::Csv => {
                let mut header = csv::Writer::from_writer(Vec::new());
                header.write_record(self.names().map(as_text_in_csv))?;
                out.write_all(&header.into_inner()?)?;
                for batch in self.batches(BATCH_ROWS) {
                    let mut writer = csv::Writer::from_writer(Vec::new());
                    batch.write_csv_rows(&mut writer)?;
                    out.write_all(&writer.into_inner()?)?;
                }
            }
            AnswerFormat::Jsonl => {
                for row in self.batches(BATCH_ROWS).flat_map(|batch| batch.rows()) {
                    writeln!(out, "{}", serde_json::to_string(&row)?)?;
                }
            }
        }
        Ok(out.flush()?)
    }

    fn aligned(&self) -> String {
        let cell = |value: &Value| match value.as_f64().filter(|_| value.is_f64()) {
            _ if value.is_null() => "null".to_owned(),
            Some(number) if number != 0.0 && number.abs() < 1e-3 => format!("{number:.3e}"),
            Some(number) => format!("{number:.4}"),
            None => text_of(value).replace(char::is_control, "\u{fffd}"),
        };
        let shown = self
            .batches(MAX_ALIGNED_ROWS)
            .take(1)
            .flat_map(|batch| batch.rows());
        let mut rows = vec![self.names().collect()];
        rows.extend(shown.map(|row| row.values().map(cell).collect::<Vec<_>>()));
        let mut text =
            layout::columns_with(&rows, |place| self.0.columns()[place].dtype().is_numeric());
        if self.0.height() > MAX_ALIGNED_ROWS {
            let height = self.0.height();
            text += &format!(
                "These are the first {MAX_ALIGNED_ROWS} of {height} rows. --to csv writes them all.\n"
            );
        }
        text
    }
}
