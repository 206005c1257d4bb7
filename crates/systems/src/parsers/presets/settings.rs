//! The presets have the same settings, and differ only in these defaults.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::hybrid;
use crate::classifier::WeightType;

pub const GREEDY_MARGIN: f64 = 50.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Templates {
    Lean,
    Wide,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Directions {
    Forward,
    Backward,
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Guides {
    None,
    Mst,
    Forward,
    Backward,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Training<const ACCURATE: bool> {
    /// The conjunctions that gain most for their cost, or many more.
    pub templates: Templates,
    /// Whether to add conjunctions of affixes, case and verb form.
    pub morphology: bool,
    /// Whether to read the tags of three-pass's neighbour and root passes.
    pub passes: bool,
    /// A parser whose tree the others read: first-order MST, or a greedy one that goes in this direction.
    pub guide: Guides,
    /// The way in which the parsers read a sentence. With both, there are twice as many.
    pub direction: Directions,
    /// Parsers in each direction. Several parsers vote on the tree.
    #[schemars(range(min = 1, max = 16))]
    pub members: usize,
    /// Further parsers in each direction, which are greedy whatever the beam.
    #[schemars(range(min = 0, max = 16))]
    pub greedy_members: usize,
    /// Whether a second-order MST parser votes too.
    pub mst_member: bool,
    /// Whether the shared labeller, which sees the whole tree, replaces the parsers' labels.
    pub relabel: bool,
    #[serde(flatten)]
    pub parser: hybrid::Training,
}

impl<const ACCURATE: bool> Default for Training<ACCURATE> {
    fn default() -> Self {
        let fast = Self {
            templates: Templates::Lean,
            morphology: false,
            passes: false,
            guide: Guides::None,
            direction: Directions::Forward,
            members: 1,
            greedy_members: 0,
            mst_member: false,
            relabel: false,
            parser: hybrid::Training {
                train_beam: 1,
                explore: 0.9,
                labelled_moves: false,
                gap: 1e6,
                margin: GREEDY_MARGIN,
                dropout: 0.1,
                epochs: 15,
                averaged: 1,
                table_bits: 21,
                weights: WeightType::Byte,
                prune: 0.0,
            },
        };
        let parser = hybrid::Training { train_beam: 8, table_bits: 22, ..fast.parser };
        if ACCURATE { Self { templates: Templates::Wide, morphology: true, parser, ..fast } } else { fast }
    }
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Decoding<const ACCURATE: bool> {
    /// States kept at each step. It works best at the beam of training.
    #[schemars(range(min = 1, max = 1024))]
    pub beam: usize,
}

impl<const ACCURATE: bool> Default for Decoding<ACCURATE> {
    fn default() -> Self {
        Self { beam: Training::<ACCURATE>::default().parser.train_beam }
    }
}
