use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::settings::Learner;
use crate::words::trees::{Preparation, Reach, Transform};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Neighbours {
    #[default]
    Off,
    ThreeTags,
    Labels,
}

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

/// The stages that a system wants around it.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    /// Its features read entity tags.
    pub entities: bool,
    /// It leaves the labels to the shared labeller, trained by this learner.
    pub labeller: Option<Learner>,
    /// Its training uses that labeller.
    pub labeller_in_training: bool,
    /// Its features read the tags of these passes.
    pub neighbours: Neighbours,
    pub root_pass: bool,
    pub reach: Reach,
    /// Its tagger must not look at later words.
    pub prefix_tagger: bool,
    /// With `tags = "predicted"` it predicts them itself, and no tagger stands before it.
    pub own_tagger: bool,
    /// It can leave several roots, so its training trees keep theirs.
    pub forests: bool,
    /// Its training reads this encoder's vectors for the words.
    pub encoder: Option<EncoderChoice>,
}

impl Needs {
    pub fn preparation(&self, transform: Transform) -> Preparation {
        Preparation {
            reach: self.reach,
            forests: self.forests,
            transform,
        }
    }
}
