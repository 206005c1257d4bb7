//! Columns of settings and figures, as CSV and as Parquet.

use std::sync::Arc;

use anyhow::{Context, Result};
use espalier_systems::Value;
use indexmap::IndexMap;
use parquet::basic::{LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use crate::values::text_of;

/// One row of a table, by the names of the columns. A missing value is null.
pub type Row = IndexMap<String, Value>;

/// A spreadsheet would run a cell that starts so as a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// The narrowest type that holds all of a column's values.
fn type_of(values: &[Value]) -> Physical {
    let all = |is: fn(&Value) -> bool| values.iter().all(|value| value.is_null() || is(value));
    if all(Value::is_i64) && !all(Value::is_null) {
        Physical::INT64
    } else if all(Value::is_number) {
        Physical::DOUBLE
    } else if all(Value::is_boolean) {
        Physical::BOOLEAN
    } else {
        Physical::BYTE_ARRAY
    }
}

#[derive(Default)]
pub struct Columns(Vec<(String, Vec<Value>)>);

impl Columns {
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

    pub fn csv(&self) -> Result<Vec<u8>> {
        let types: Vec<Physical> = self.0.iter().map(|(_, values)| type_of(values)).collect();
        let cell = |value: &Value, kind: Physical| match (kind, value.as_f64(), text_of(value)) {
            _ if value.is_null() => String::new(),
            (Physical::DOUBLE, Some(number), _) => format!("{number:?}"),
            (Physical::BYTE_ARRAY, _, text) if text.starts_with(FORMULA_STARTS) => {
                format!("'{text}")
            }
            (.., text) => text,
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(self.0.iter().map(|(name, _)| name))?;
        for row in 0..self.height() {
            writer.write_record(
                self.0
                    .iter()
                    .zip(&types)
                    .map(|((_, values), &kind)| cell(&values[row], kind)),
            )?;
        }
        Ok(writer.into_inner()?)
    }

    pub fn parquet(&self) -> Result<Vec<u8>> {
        let mut fields = Vec::new();
        for (name, values) in &self.0 {
            let kind = type_of(values);
            let field =
                Type::primitive_type_builder(name, kind).with_repetition(Repetition::OPTIONAL);
            let text = (kind == Physical::BYTE_ARRAY).then_some(LogicalType::String);
            fields.push(Arc::new(field.with_logical_type(text).build()?));
        }
        let schema = Type::group_type_builder("root")
            .with_fields(fields)
            .build()?;
        let mut writer = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::default())?;
        let mut group = writer.next_row_group()?;
        for (_, values) in &self.0 {
            let column = group
                .next_column()?
                .context("the schema has every column")?;
            match type_of(values) {
                Physical::INT64 => write::<Int64Type>(column, values, Value::as_i64)?,
                Physical::DOUBLE => write::<DoubleType>(column, values, Value::as_f64)?,
                Physical::BOOLEAN => write::<BoolType>(column, values, Value::as_bool)?,
                _ => write::<ByteArrayType>(column, values, |value| {
                    Some(text_of(value).into_bytes().into())
                })?,
            }
        }
        group.close()?;
        Ok(writer.into_inner()?)
    }
}

fn write<T: DataType>(
    mut column: SerializedColumnWriter,
    values: &[Value],
    typed: fn(&Value) -> Option<T::T>,
) -> Result<()> {
    let present: Vec<T::T> = values
        .iter()
        .filter(|value| !value.is_null())
        .filter_map(typed)
        .collect();
    let levels: Vec<i16> = values
        .iter()
        .map(|value| i16::from(!value.is_null()))
        .collect();
    column
        .typed::<T>()
        .write_batch(&present, Some(&levels), None)?;
    Ok(column.close()?)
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
