//! Values as users write them, and as tables show them.

use bytesize::ByteSize;
use espalier_systems::Value;

use crate::paths::without_absolute_paths;

/// The argument of `--set`.
pub type Assignment = (String, Value);

pub fn assignment(text: &str) -> Result<Assignment, String> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write it as KEY=VALUE, such as order=2")?;
    Ok((key.trim().to_lowercase(), value_of(value.trim())))
}

/// As JSON reads it, or else as text.
pub fn value_of(typed: &str) -> Value {
    serde_json::from_str(typed).unwrap_or_else(|_| typed.into())
}

/// An assignment that also keeps its text, for a setting that may take `2.10` as a name and not as a number.
#[derive(Clone, Debug)]
pub struct TypedAssignment {
    pub key: String,
    pub value: Value,
    pub text: String,
}

pub fn typed_assignment(argument: &str) -> Result<TypedAssignment, String> {
    let (key, value) = assignment(argument)?;
    let typed = argument
        .split_once('=')
        .map_or("", |(_, typed)| typed.trim());
    let text = value.as_str().unwrap_or(typed).to_owned();
    Ok(TypedAssignment { key, value, text })
}

/// Reads a size. Slurm would take a bare number for megabytes, and others for bytes, so the unit must be there.
///
/// ```
/// assert_eq!(espalier::front_end::size("8GB").unwrap().as_u64(), 8_000_000_000);
/// ```
pub fn size(text: &str) -> Result<ByteSize, &'static str> {
    let size = text
        .parse::<ByteSize>()
        .ok()
        .filter(|size| size.as_u64() > 0 && text.contains(char::is_alphabetic));
    size.ok_or("write a size with its unit, such as 500MB or 8GB")
}

/// A value as tables show it.
pub fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}

/// A setting's value as the results hold it, where a list is one text and no path is absolute.
pub fn flattened(key: &str, value: &Value) -> Value {
    match joined(key, value) {
        Value::String(text) if text.contains(['/', '\\']) => without_absolute_paths(&text).into(),
        other => other,
    }
}

/// A list as one text, and any other value as it is.
pub fn joined(key: &str, value: &Value) -> Value {
    let Value::Array(items) = value else {
        return value.clone();
    };
    let separator = if key.ends_with("templates") {
        "; "
    } else {
        "+"
    };
    if items.is_empty() {
        "none".into()
    } else {
        items
            .iter()
            .map(text_of)
            .collect::<Vec<_>>()
            .join(separator)
            .into()
    }
}

/// With its sign, unless it rounds to zero.
pub fn signed(value: f64, decimals: usize) -> String {
    let text = format!("{value:+.decimals$}");
    if text.contains(|digit| ('1'..='9').contains(&digit)) {
        text
    } else {
        text[1..].to_owned()
    }
}

/// The items of a list, or else the value alone.
pub fn items(value: &Value) -> &[Value] {
    value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
}

#[test]
fn zero_has_no_sign() {
    assert_eq!(
        [-0.04, 0.04, -0.06, 10.0].map(|value| signed(value, 1)),
        ["0.0", "0.0", "-0.1", "+10.0"]
    );
}
