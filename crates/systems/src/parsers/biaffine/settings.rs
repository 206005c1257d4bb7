//! `biaffine`, `neural` and `compact` have the same settings, and differ only in their defaults.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::settings::encoder::{EncoderChoice, Precision};

pub const BIAFFINE: u8 = 0;
pub const NEURAL: u8 = 1;
pub const COMPACT: u8 = 2;

const NONE: &str = "none";
const MULTILINGUAL: &str = "FacebookAI/xlm-roberta-base";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum LabelScorer {
    Biaffine,
    Product,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Training<const PRESET: u8> {
    /// An encoder of BERT's family whose vectors the network reads: a Hugging Face name, a folder, or none.
    pub encoder: String,
    /// How many of the encoder's layers run. A word's vector is the mean of the last four of those.
    #[schemars(range(min = 1, max = 48))]
    pub layers: usize,
    /// The encoder's weights for its pass over the training data. Bytes are quicker than floats.
    pub train_precision: Precision,
    /// An encoder of which only the table of pieces is read, and kept in the model: a Hugging Face name, a folder, or none.
    #[schemars(extend("before" = "none"))]
    pub embeddings: String,
    /// The most forms, affixes, shapes and tags that get an embedding of their own. The most frequent do.
    #[schemars(range(min = 1, max = 10_000_000), extend("before" = 10_000_000))]
    pub vocabulary: usize,
    /// The width of a word's input to the BiLSTM.
    #[schemars(range(min = 4, max = 1024))]
    pub input_size: usize,
    /// The width of each direction of the BiLSTM.
    #[schemars(range(min = 4, max = 1024))]
    pub hidden_size: usize,
    /// The layers of the BiLSTM.
    #[schemars(range(min = 1, max = 8))]
    pub depth: usize,
    /// The width of a word as one end of an arc.
    #[schemars(range(min = 4, max = 1024))]
    pub arc_size: usize,
    /// The width of a word as one end of an arc to label.
    #[schemars(range(min = 4, max = 128))]
    pub label_size: usize,
    /// A label's score is biaffine in a word and its head, or linear in both and their product, which is far cheaper.
    #[schemars(extend("before" = "biaffine"))]
    pub label_scorer: LabelScorer,
    /// The share of each layer's units that is hidden from a training sentence.
    #[schemars(range(min = 0.0, max = 0.9))]
    pub dropout: f64,
    /// The learning rate at its peak. It rises over the first 3% of the updates, and then falls to 0.
    #[schemars(range(min = 0.0, max = 1e30))]
    pub rate: f64,
    /// The words in one update. A small treebank gets fewer, so that each pass has about 50 updates or more.
    #[schemars(range(min = 1, max = 10000))]
    pub batch: usize,
    /// The passes over the training data. With a dev part, the best pass is kept. A teacher's text makes them longer and fewer.
    #[schemars(range(min = 1, max = 1000))]
    pub epochs: usize,
    /// How often the gold trees stand in each pass beside a teacher's. With 0, they make up about a fifth of it.
    #[schemars(range(min = 0, max = 100), extend("before" = 1))]
    pub gold_weight: usize,
}

impl<const PRESET: u8> Default for Training<PRESET> {
    fn default() -> Self {
        let biaffine = Self {
            encoder: NONE.to_owned(),
            layers: 8,
            train_precision: Precision::Byte,
            embeddings: NONE.to_owned(),
            vocabulary: 10_000_000,
            input_size: 256,
            hidden_size: 192,
            depth: 2,
            arc_size: 192,
            label_size: 64,
            label_scorer: LabelScorer::Biaffine,
            dropout: 0.3,
            rate: 0.003,
            batch: 1000,
            epochs: 30,
            gold_weight: 0,
        };
        match PRESET {
            NEURAL => Self {
                encoder: MULTILINGUAL.to_owned(),
                ..biaffine
            },
            COMPACT => Self {
                embeddings: MULTILINGUAL.to_owned(),
                vocabulary: 40_000,
                input_size: 128,
                hidden_size: 96,
                arc_size: 64,
                label_scorer: LabelScorer::Product,
                rate: 0.004,
                epochs: 60,
                ..biaffine
            },
            _ => biaffine,
        }
    }
}

impl<const PRESET: u8> Training<PRESET> {
    pub fn embeddings(&self) -> Option<&String> {
        Some(&self.embeddings).filter(|name| *name != NONE)
    }

    pub fn encoder(&self) -> Option<EncoderChoice> {
        (self.encoder != NONE).then(|| EncoderChoice {
            name: self.encoder.clone(),
            layers: self.layers,
            precision: self.train_precision,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum TreeDecoder {
    ChuLiuEdmonds,
    Eisner,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Decoding {
    /// Chu-Liu-Edmonds builds any tree, and Eisner's decoder a projective one.
    pub decoder: TreeDecoder,

    /// The weights in parsing: those of the encoder, or all of them in a network with no encoder and label-scorer=product.
    pub precision: Precision,
    /// Where the model's encoder is, if it has moved since training.
    pub encoder_folder: String,
}

impl Default for Decoding {
    fn default() -> Self {
        Self {
            decoder: TreeDecoder::ChuLiuEdmonds,

            precision: Precision::Byte,
            encoder_folder: String::new(),
        }
    }
}
