//! Ideas from one paper that every linear system can borrow.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The models in Table 3 of Ciaramita and Attardi 2007.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Semantic {
    #[default]
    Base,
    Eos,
    Bio,
    Tag,
    #[serde(rename = "as-0")]
    As0,
    #[serde(rename = "as-1")]
    As1,
    #[serde(rename = "as-2")]
    As2,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Neighbours {
    #[default]
    Off,
    ThreeTags,
    Labels,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case")]
pub struct Ideas {
    /// The entity features, by their name in Table 3 of Ciaramita and Attardi 2007.
    #[schemars(extend("before" = "base"))]
    pub semantic: Semantic,
    /// Read the neighbour pass of Wu, Yang and Lee 2007: whether a word's head is next to it, and with `labels`, by which arc.
    #[schemars(extend("before" = "off"))]
    pub neighbours: Neighbours,
    /// Read their root pass, which says which words are roots.
    #[schemars(extend("before" = false))]
    pub root_pass: bool,
}
