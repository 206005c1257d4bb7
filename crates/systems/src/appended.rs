//! A field that was added at the end of a stored struct.

use serde::{Deserialize, Deserializer};

/// None in a file from before the field. The file's checksum has shown that it is whole, so the only way to fail is to
/// have ended.
pub fn none_at_the_end<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    Ok(Option::deserialize(deserializer).unwrap_or(None))
}
