//! Values as users write them, and as tables show them.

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
