//! Settings: typed structs for the systems, and a flat checked map for everyone else.

mod common;
pub mod encoder;
pub mod ideas;
pub mod needs;
mod spec;

use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use common::{Annotation, Common, CommonDecoding, Given, Learner};
pub use serde_json::Value;
pub use spec::{Phase, Setting};

/// A settings struct. Its doc comments, defaults and ranges are what `espalier systems` prints.
pub trait Settings: Serialize + DeserializeOwned + JsonSchema + Default + Send + 'static {}

impl<T: Serialize + DeserializeOwned + JsonSchema + Default + Send + 'static> Settings for T {}

#[derive(Debug, Default, Serialize, serde::Deserialize, JsonSchema)]
pub struct NoSettings {}

/// Every setting of a system, checked, in the order of declaration.
pub type Values = serde_json::Map<String, Value>;

/// Picks one struct's fields out of checked values.
pub fn typed<S: Settings>(values: &Values) -> S {
    let Ok(Value::Object(mut fields)) = serde_json::to_value(S::default()) else {
        unreachable!("settings are structs with named fields");
    };
    for (name, value) in fields.iter_mut() {
        value.clone_from(&values[name]);
    }
    serde_json::from_value(Value::Object(fields))
        .expect("the values were checked against this struct's schema")
}

/// Says that `name` is no known `kind`, and offers the nearest name that is.
pub fn unknown_name<'a>(
    kind: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let distance = |candidate: &str| {
        strsim::damerau_levenshtein(&name.to_lowercase(), &candidate.to_lowercase())
    };
    match known.iter().min_by_key(|candidate| distance(candidate)) {
        None => format!("unknown {kind} `{name}`; there are none here"),
        Some(nearest) if distance(nearest) <= 1 + name.len() / 3 => {
            format!("unknown {kind} `{name}`; did you mean `{nearest}`?")
        }
        Some(nearest) => format!(
            "unknown {kind} `{name}`; the nearest is `{nearest}`, out of {}",
            known.join(", ")
        ),
    }
}
