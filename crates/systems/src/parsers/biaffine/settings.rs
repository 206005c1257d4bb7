//! `biaffine` and `neural` have the same settings, and differ only in the default encoder.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::settings::encoder::{EncoderChoice, Precision};

const NO_ENCODER: &str = "none";

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Training<const PRETRAINED: bool> {
    /// A BERT, RoBERTa or XLM-R whose vectors the network reads: a Hugging Face name, a folder, or none.
    pub encoder: String,
    /// How many of the encoder's layers run. A word's vector is the mean of the last four of those.
    #[schemars(range(min = 1, max = 48))]
    pub layers: usize,
    /// The encoder's weights for its pass over the training data. Bytes are quicker than floats.
    pub train_precision: Precision,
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
    /// The share of each layer's units that is hidden from a training sentence.
    #[schemars(range(min = 0.0, max = 0.9))]
    pub dropout: f64,
    /// The learning rate at its peak. It rises over the first 3% of the updates, and then falls to 0.
    #[schemars(range(min = 0.0, max = 1e30))]
    pub rate: f64,
    /// The words in one update. A small treebank gets fewer, so that each pass has about 50 updates or more.
    #[schemars(range(min = 1, max = 10000))]
    pub batch: usize,
    /// The passes over the training data. With a dev part, the best pass is kept.
    #[schemars(range(min = 1, max = 1000))]
    pub epochs: usize,
}

impl<const PRETRAINED: bool> Default for Training<PRETRAINED> {
    fn default() -> Self {
        Self {
            encoder: if PRETRAINED {
                "FacebookAI/xlm-roberta-base"
            } else {
                NO_ENCODER
            }
            .to_owned(),
            layers: 8,
            train_precision: Precision::Byte,
            input_size: 256,
            hidden_size: 192,
            depth: 2,
            arc_size: 192,
            label_size: 64,
            dropout: 0.3,
            rate: 0.003,
            batch: 1000,
            epochs: 30,
        }
    }
}

impl<const PRETRAINED: bool> Training<PRETRAINED> {
    pub fn encoder(&self) -> Option<EncoderChoice> {
        (self.encoder != NO_ENCODER).then(|| EncoderChoice {
            name: self.encoder.clone(),
            layers: self.layers,
            precision: self.train_precision,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Decoder {
    ChuLiuEdmonds,
    Eisner,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Decoding {
    /// Chu-Liu-Edmonds builds any tree, and Eisner's decoder a projective one.
    pub decoder: Decoder,
    /// Whether to write into MISC the probability that a word's head and label are both right.
    pub confidence: bool,
    /// The encoder's weights in parsing.
    pub precision: Precision,
    /// Where the model's encoder is, if it has moved since training.
    pub encoder_folder: String,
}

impl Default for Decoding {
    fn default() -> Self {
        Self {
            decoder: Decoder::ChuLiuEdmonds,
            confidence: false,
            precision: Precision::Byte,
            encoder_folder: String::new(),
        }
    }
}
