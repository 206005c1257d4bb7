use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::settings::Learner;
use crate::trees::{Preparation, Reach, Transform};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Neighbours {
    #[default]
    Off,
    ThreeTags,
    Labels,
}

/// The stages that a system wants around it.
#[derive(Clone, Copy, Debug, Default)]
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
}

impl Needs {
    pub fn preparation(&self, transform: Transform) -> Preparation {
        Preparation { reach: self.reach, forests: self.forests, transform }
    }
}
