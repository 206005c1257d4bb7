//! How settings name a pretrained encoder.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How the weights of an encoder's layers are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Precision {
    Float,
    Byte,
}

/// A pretrained encoder, as the settings name it.
#[derive(Clone, Debug, Serialize)]
pub struct EncoderChoice {
    /// A folder, or a Hugging Face name.
    pub name: String,
    pub layers: usize,
    pub precision: Precision,
}
