//! What jobs leave in the store.
//!
//! Postcard knows fields only by their position, and earlier releases' entries must stay readable. So no field may
//! be added or moved: new figures go into the named lists, and anything else needs a new version of the record.

use espalier_corpus::score::Ratio;
use espalier_corpus::{Format, Sentence, Tree, write_sentence};
use espalier_systems::Artifact;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Trained {
    pub artifact: Artifact,
    pub is_shared: bool,
    pub seconds: f64,
}

/// What an external system's training left in its folder.
#[derive(Serialize, Deserialize)]
pub struct TrainedFolder {
    /// A tar file.
    #[serde(with = "serde_bytes")]
    pub archive: Vec<u8>,
    pub seconds: f64,
    pub peak_bytes: u64,
}

/// One test set's parses. It holds no words.
#[derive(Default, Serialize, Deserialize)]
pub struct Parsed {
    pub trees: Vec<Tree>,
    /// Hits and totals in each sentence, for the metrics that trees alone do not give.
    pub counts: Vec<(String, Vec<(f64, f64)>)>,
    /// For each sentence, taggers included. An external system has one figure for all.
    pub seconds: Vec<f64>,
}

impl Parsed {
    /// Adds the next sentence, which has the same metrics as all before it.
    pub fn push(&mut self, tree: Tree, counts: &[(&str, Ratio)]) {
        if self.trees.is_empty() {
            self.counts.extend(
                counts
                    .iter()
                    .map(|&(name, _)| (name.to_owned(), Vec::new())),
            );
        }
        self.trees.push(tree);
        for ((_, series), (_, ratio)) in self.counts.iter_mut().zip(counts) {
            series.push((ratio.hits, ratio.total));
        }
    }
}

/// All that the results need of one run, so that they never open a model.
#[derive(Default, Serialize, Deserialize)]
pub struct Prediction {
    pub sets: Vec<Parsed>,
    pub measures: Vec<(String, f64)>,
    pub train_seconds: f64,
    pub stage_seconds: f64,
}

/// What a run makes of running text. Its words are its own, so it is scored only once it is read again.
#[derive(Default, Serialize, Deserialize)]
pub struct TextPrediction {
    /// Each set has its time, and nothing else.
    pub prediction: Prediction,
    /// For each set.
    pub conllu: Vec<String>,
}

/// What a parsing job stores. It is written with no tag: the recipe says which it is.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Output {
    OfWords(Prediction),
    OfText(TextPrediction),
}

impl Output {
    pub fn new(prediction: Prediction, conllu: Vec<String>) -> Self {
        if conllu.is_empty() {
            Self::OfWords(prediction)
        } else {
            Self::OfText(TextPrediction { prediction, conllu })
        }
    }
}

pub fn to_conllu(sentences: &[Sentence]) -> String {
    let mut conllu = Vec::new();
    for sentence in sentences {
        write_sentence(sentence, Format::Conllu, &mut conllu);
    }
    String::from_utf8(conllu).expect("a sentence is text")
}
