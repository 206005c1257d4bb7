//! The presets have the same settings, and differ only in these defaults.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::parsers::arc_hybrid;
use crate::training::classifier::WeightType;

pub const GREEDY_MARGIN: f64 = 50.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Templates {
    Lean,
    Wide,
    Mixed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Guides {
    None,
    Mst,
    Forward,
    Backward,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Voters {
    None,
    Desr,
    Mst,
    #[serde(rename = "desr+pipeline")]
    DesrAndPipeline,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Training<const ACCURATE: bool> {
    /// The conjunctions that gain most for their cost, or many more. Mixed gives members each list in turn.
    pub templates: Templates,
    /// Whether to add conjunctions of affixes, case and verb form. With mixed templates, only to the wide list.
    pub morphology: bool,
    /// Whether to add conjunctions of the top word's marker and right children with the words ahead.
    #[schemars(extend("before" = false))]
    pub phrases: bool,
    /// Whether to read the tags of three-pass's neighbour and root passes.
    pub passes: bool,
    /// A parser whose tree the others read: first-order MST, or a greedy one that goes in this direction.
    pub guide: Guides,
    /// Parsers that read from left to right. Several parsers vote on the tree.
    #[schemars(range(min = 1, max = 16))]
    pub members: usize,
    /// Further parsers that read from right to left, with half the beam.
    #[schemars(range(min = 0, max = 16))]
    pub backward_members: usize,
    /// Further parsers that are greedy whatever the beam.
    #[schemars(range(min = 0, max = 16))]
    pub greedy_members: usize,
    /// Other systems that vote too; desr and mst do so at second order.
    pub voter: Voters,
    /// Whether the shared labeller, which sees the whole tree, replaces the parsers' labels.
    pub relabel: bool,
    /// For one greedy parser: whether an arc of a kind that nearly always had one label gets that label unscored, which is quicker.
    #[schemars(extend("before" = false))]
    pub usual_labels: bool,
    #[serde(flatten)]
    pub parser: arc_hybrid::Training,
}

impl<const ACCURATE: bool> Default for Training<ACCURATE> {
    fn default() -> Self {
        let fast = Self {
            templates: Templates::Lean,
            morphology: false,
            phrases: false,
            passes: false,
            guide: Guides::None,
            members: 1,
            backward_members: 0,
            greedy_members: 0,
            voter: Voters::None,
            relabel: false,
            usual_labels: true,
            parser: arc_hybrid::Training {
                train_beam: 1,
                explore: 0.9,
                labelled_moves: false,
                gap: 250.0,
                margin: GREEDY_MARGIN,
                dropout: 0.1,
                epochs: 15,
                averaged: 1,
                table_bits: 21,
                weights: WeightType::Byte,
                prune: 0.0,
            },
        };
        let accurate = Self {
            templates: Templates::Mixed,
            morphology: true,
            phrases: true,
            backward_members: 1,
            greedy_members: 1,
            voter: Voters::DesrAndPipeline,
            relabel: true,
            usual_labels: false,
            parser: arc_hybrid::Training {
                train_beam: 8,
                labelled_moves: true,
                margin: 100.0,
                epochs: 10,
                averaged: 3,
                ..fast.parser
            },
            ..fast
        };
        if ACCURATE { accurate } else { fast }
    }
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Decoding<const ACCURATE: bool> {
    /// States kept at each step. It works best near the beam of training.
    #[schemars(range(min = 1, max = 1024))]
    pub beam: usize,
}

impl<const ACCURATE: bool> Default for Decoding<ACCURATE> {
    fn default() -> Self {
        Self {
            beam: if ACCURATE { 6 } else { 1 },
        }
    }
}
