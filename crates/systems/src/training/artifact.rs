use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::training::measure::Measure;

/// It is no result column, since it is measured on transformed trees, and without labels for some systems.
pub const DEV_SCORE: Measure = Measure::new(
    "dev_score",
    "The attachment score by which the epoch was chosen",
);

/// The name of the measure that holds the dev score after an epoch.
pub fn score_at(epoch: usize) -> String {
    format!("{}.{epoch}", DEV_SCORE.name)
}

/// The epoch, if this measure is a point of a training curve.
pub fn epoch_of(measure: &str) -> Option<usize> {
    measure
        .strip_prefix(DEV_SCORE.name)?
        .strip_prefix('.')?
        .parse()
        .ok()
}

/// What a step makes.
// Stores hold these fields by their position, so one more would need a new version of the record.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Artifact {
    #[serde(with = "serde_bytes")]
    pub(crate) model: Vec<u8>,
    /// The training and dev words with this stage's predictions, for later stages to learn from. No stage follows
    /// the parser, which keeps the [`TagSets`](crate::TagSets) of its training data here instead, as JSON.
    #[serde(with = "serde_bytes")]
    pub(crate) annotated: Vec<u8>,
    pub(crate) measures: Vec<(String, f64)>,
}

impl Artifact {
    pub(crate) fn of(model: &impl Serialize) -> Result<Self, Error> {
        Ok(Self {
            model: postcard::to_stdvec(model)?,
            ..Self::default()
        })
    }

    /// What training reported.
    pub fn measures(&self) -> &[(String, f64)] {
        &self.measures
    }

    /// The attachment score on dev by which a parser's epoch was chosen. It is labelled if the system gives labels.
    pub fn dev_score(&self) -> Option<f64> {
        self.measures
            .iter()
            .find(|(name, _)| name == DEV_SCORE.name)
            .map(|&(_, score)| score)
    }
}

/// The artifacts of earlier steps, by the names of their stages.
#[derive(Clone, Copy, Debug, Default)]
pub struct Artifacts<'a>(pub &'a [(&'static str, &'a Artifact)]);

impl<'a> Artifacts<'a> {
    pub fn get(self, stage: &str) -> Result<&'a Artifact, Error> {
        let found = self.0.iter().find(|(name, _)| *name == stage);
        found
            .map(|&(_, artifact)| artifact)
            .ok_or_else(|| Error::Model(format!("the `{stage}` step is missing")))
    }

    pub fn model<M: DeserializeOwned>(self, stage: &str) -> Result<M, Error> {
        Ok(postcard::from_bytes(&self.get(stage)?.model)?)
    }
}
