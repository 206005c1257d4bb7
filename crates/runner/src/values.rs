//! Values as users write them, and as tables show them.

use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use espalier_systems::Value;

/// The argument of `--set`.
pub type Assignment = (String, Value);

pub fn assignment(text: &str) -> Result<Assignment, String> {
    let (key, value) = text.split_once('=').ok_or("write it as KEY=VALUE, such as order=2")?;
    let value = value.trim();
    Ok((key.trim().to_lowercase(), serde_json::from_str(value).unwrap_or_else(|_| value.into())))
}

/// Slurm would take a bare number for megabytes, and others for bytes, so the unit must be there.
pub fn size(text: &str) -> Result<ByteSize, &'static str> {
    let size = text.parse::<ByteSize>().ok().filter(|size| size.as_u64() > 0 && text.contains(char::is_alphabetic));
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

/// A setting's value as the results hold it, where a list is one text.
pub fn flattened(key: &str, value: &Value) -> Value {
    let Value::Array(items) = value else { return value.clone() };
    let separator = if key.ends_with("templates") { "; " } else { "+" };
    if items.is_empty() { "none".into() } else { items.iter().map(text_of).collect::<Vec<_>>().join(separator).into() }
}

/// With its sign, unless it rounds to zero.
pub fn signed(value: f64, decimals: usize) -> String {
    let text = format!("{value:+.decimals$}");
    if text.contains(|digit| ('1'..='9').contains(&digit)) { text } else { text[1..].to_owned() }
}

/// The items of a list, or else the value alone.
pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

/// A path as a user writes it in a file that is in the folder `base`.
pub fn path_from(base: &Path, path: &str) -> PathBuf {
    match (path.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => base.join(path),
    }
}

#[test]
fn zero_has_no_sign() {
    assert_eq!([-0.04, 0.04, -0.06, 10.0].map(|value| signed(value, 1)), ["0.0", "0.0", "-0.1", "+10.0"]);
}
