use super::{Combination, Origin};
use crate::frames::{Facet, SLICE_SCORES};
use crate::metrics::{self, Kind, Metric};

/// The keys whose values are labels.
pub const LABEL_KEYS: [&str; 3] = ["label", "gold_label", "predicted_label"];

/// The observations that a table or a plot draws on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// One for each run and test set.
    Runs,
    /// The same for the words of some slices, and one for each of their values.
    Words,
    /// One for each run and bucket.
    Breakdown(Facet),
    /// One for each run and sentence.
    Sentences,
    /// One for each entity type in the training part of a run's corpus.
    Entities,
    /// One for each pair of members of a comparison.
    Agreement,
    /// One for each member of a comparison.
    SoleWins,
    /// One for each run and pair of labels that it confuses.
    Confusion,
    /// One for each run and epoch of its parser's training.
    Epochs,
}

impl Source {
    pub fn all() -> impl Iterator<Item = Self> {
        [
            Self::Runs,
            Self::Words,
            Self::Sentences,
            Self::Entities,
            Self::Agreement,
            Self::SoleWins,
            Self::Confusion,
            Self::Epochs,
        ]
        .into_iter()
        .chain(Facet::ALL.map(Self::Breakdown))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Runs => "runs",
            Self::Words => "words",
            Self::Breakdown(facet) => facet.name(),
            Self::Sentences => "sentences",
            Self::Entities => "entities",
            Self::Agreement => "agreement",
            Self::SoleWins => "only_right",
            Self::Confusion => "confusion",
            Self::Epochs => "epochs",
        }
    }

    /// A comparison's own figures go with its first reparsed run.
    pub fn covers(self, origin: &Origin) -> bool {
        !matches!(self, Self::Agreement | Self::SoleWins)
            || matches!(
                origin,
                Origin::Combined {
                    kind: Combination::Reparse { is_first: true, .. },
                    ..
                }
            )
    }

    /// Whether it counts words, so that slices can divide it further.
    pub fn takes_slices(self) -> bool {
        matches!(self, Self::Words | Self::Breakdown(_) | Self::Confusion)
    }

    /// The keys that tell one run's observations apart.
    pub fn item_keys(self) -> Vec<&'static str> {
        match self {
            Self::Runs | Self::Words => Vec::new(),
            Self::Breakdown(facet) => vec![facet.name()],
            Self::Sentences => vec!["sentence"],
            Self::Entities => vec!["type"],
            Self::Agreement => vec!["pair"],
            Self::SoleWins => vec!["member"],
            Self::Confusion => LABEL_KEYS[1..].to_vec(),
            Self::Epochs => vec!["epoch"],
        }
    }

    pub fn metrics(self) -> Vec<Metric> {
        let count = Metric::new("count", Kind::Fact);
        let accuracy = |name| Metric::new(name, Kind::Accuracy);
        match self {
            Self::Runs => metrics::OF_RUNS.clone(),
            Self::Words => SLICE_SCORES
                .map(accuracy)
                .into_iter()
                .chain([count])
                .collect(),
            Self::Breakdown(facet) => facet
                .scores()
                .into_iter()
                .chain((facet != Facet::SentenceLength).then_some(metrics::UNLABELLED_PRECISION))
                .map(accuracy)
                .chain([count])
                .collect(),
            Self::Sentences => vec![
                Metric::new("length", Kind::Fact),
                Metric::new("ms", Kind::Timing),
                accuracy("uas"),
                accuracy("las"),
            ],
            Self::Agreement => vec![
                Metric::new("same_head", Kind::Rate),
                Metric::new("same_arc", Kind::Rate),
            ],
            Self::SoleWins => vec![count],
            Self::Confusion => vec![
                count,
                Metric::new("share", Kind::Rate),
                Metric::new("same_head", Kind::Rate),
            ],
            Self::Epochs => vec![accuracy(metrics::DEV_SCORE)],
            Self::Entities => vec![count, Metric::new("share", Kind::Rate)],
        }
    }
}
