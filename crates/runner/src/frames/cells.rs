//! Between plain values and Polars' columns.

use anyhow::Result;
use espalier_systems::Value;
use polars::prelude::*;

use crate::values::text_of;

/// The narrowest type that holds all the values.
pub fn type_of(values: &[Value]) -> DataType {
    let all = |is: fn(&Value) -> bool| values.iter().all(|value| value.is_null() || is(value));
    if all(Value::is_i64) && !all(Value::is_null) {
        DataType::Int64
    } else if all(Value::is_number) {
        DataType::Float64
    } else if all(Value::is_boolean) {
        DataType::Boolean
    } else {
        DataType::String
    }
}

pub fn column_of(name: &str, values: &[Value]) -> Column {
    let name = PlSmallStr::from_str(name);
    let text = |value: &Value| (!value.is_null()).then(|| text_of(value));
    match type_of(values) {
        DataType::Int64 => Column::new(name, Vec::from_iter(values.iter().map(Value::as_i64))),
        DataType::Float64 => Column::new(name, Vec::from_iter(values.iter().map(Value::as_f64))),
        DataType::Boolean => Column::new(name, Vec::from_iter(values.iter().map(Value::as_bool))),
        _ => Column::new(name, Vec::from_iter(values.iter().map(text))),
    }
}

pub fn values_of(column: &Column) -> Vec<Value> {
    let series = column.as_materialized_series().rechunk();
    series.iter().map(value_of).collect()
}

fn value_of(cell: AnyValue) -> Value {
    match cell {
        AnyValue::Null => Value::Null,
        AnyValue::Boolean(flag) => flag.into(),
        AnyValue::String(text) => text.into(),
        AnyValue::Int64(number) => number.into(),
        AnyValue::Float64(number) => number.into(),
        AnyValue::List(items) => items.rechunk().iter().map(value_of).collect(),
        other if other.dtype().is_integer() => other.extract::<i64>().into(),
        other if other.dtype().is_numeric() => other.extract::<f64>().into(),
        other => other.str_value().as_ref().into(),
    }
}

/// A null counts as 0.
pub fn numbers_of(column: &Column) -> Result<Vec<f64>> {
    let numbers = column.cast(&DataType::Float64)?;
    Ok(numbers
        .f64()?
        .iter()
        .map(Option::unwrap_or_default)
        .collect())
}
