use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Auto {
    Auto,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Switch {
    Set(bool),
    Auto(Auto),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RoleFeatures {
    Paper,
    Rich,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case")]
pub struct RoleSettings {
    /// Whether to learn and predict semantic roles. Auto does so if the training data has them.
    pub roles: Switch,
    /// The role labeller's features: those of Volokh and Neumann 2008, or also paths, voice and a learnt sense.
    pub role_features: RoleFeatures,
}

impl Default for RoleSettings {
    fn default() -> Self {
        Self {
            roles: Switch::Set(false),
            role_features: RoleFeatures::Rich,
        }
    }
}
