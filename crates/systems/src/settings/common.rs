use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::words::Field;
use crate::words::trees::Transform;

/// Where a layer of annotation comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Annotation {
    Gold,
    Predicted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum TrainingAnnotation {
    Same,
    Gold,
    Predicted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Learner {
    Perceptron,
    Svm,
    Maxent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Given {
    #[default]
    Words,
    Heads,
    Trees,
    Partial,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Hidden {
    Form,
    Lemma,
    Upos,
    Xpos,
    Feats,
}

/// The decoding settings that every system has.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct CommonDecoding {
    /// With partial, keep every filled cell of the input and predict the rest. To test later stages alone, keep its heads and only label them, or keep its whole trees.
    pub given: Given,
    /// List up to so many different trees for each sentence, the best first. Only the beam parsers and mst can.
    #[schemars(range(min = 1, max = 1000), extend("before" = 1))]
    pub k_best: usize,
    /// Allow only the arcs that the treebank has, or had too few chances to have: no second subject, and no root of punctuation.
    #[schemars(extend("before" = false))]
    pub constraints: bool,
    /// Whether to write into MISC the probability that a word's head and label are both right.
    #[schemars(extend("before" = false))]
    pub confidence: bool,
}

impl Default for CommonDecoding {
    fn default() -> Self {
        Self {
            given: Given::Words,
            k_best: 1,
            constraints: false,
            confidence: false,
        }
    }
}

/// What every system and stage is given to read and to learn from.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Common {
    /// Use the lemma, UPOS, XPOS and FEATS columns as given, or train a tagger and read only the forms.
    pub tags: Annotation,
    /// The tags that training sees, if they are to differ from `tags`.
    train_tags: TrainingAnnotation,
    /// Where entity features get their tags. Gold entities hold head information.
    pub entities: Annotation,
    /// Folds of the jack-knife that gives the training data what the stages predict.
    #[schemars(range(min = 2, max = 20))]
    pub folds: usize,
    /// Training arcs that the system cannot build are lifted. All but `lift` note that in the labels, and undo it after parsing.
    pub transform: Transform,
    /// Columns that neither training nor parsing sees.
    #[schemars(extend("before" = []))]
    pub hide: Vec<Hidden>,
    /// Take the sentences and words as given, or train a tokeniser and read running text, which implies tags=predicted and plain-forms.
    #[schemars(extend("before" = "gold"))]
    pub tokens: Annotation,
    /// Read curly quotes, unusual spaces, decomposed accents and ligatures as their plain forms, and pass over invisible marks and Arabic vowel marks.
    #[schemars(extend("before" = false))]
    pub plain_forms: bool,
    /// Learn from half-done trees, in which a blank head or label is unknown. Only fast and the networks can.
    #[schemars(extend("before" = false))]
    pub partial: bool,
}

impl Default for Common {
    fn default() -> Self {
        Self {
            tokens: Annotation::Gold,
            plain_forms: false,
            partial: false,
            tags: Annotation::Gold,
            train_tags: TrainingAnnotation::Same,
            entities: Annotation::Predicted,
            folds: 5,
            transform: Transform::Lift,
            hide: Vec::new(),
        }
    }
}

impl Common {
    pub fn hidden_fields(&self) -> Vec<Field> {
        let field = |column: &Hidden| match column {
            Hidden::Form => Field::Form,
            Hidden::Lemma => Field::Lemma,
            Hidden::Upos => Field::Upos,
            Hidden::Xpos => Field::Xpos,
            Hidden::Feats => Field::Feats,
        };
        self.hide.iter().map(field).collect()
    }

    pub fn train_tags(&self) -> Annotation {
        match self.train_tags {
            TrainingAnnotation::Same => self.tags,
            TrainingAnnotation::Gold => Annotation::Gold,
            TrainingAnnotation::Predicted => Annotation::Predicted,
        }
    }
}
