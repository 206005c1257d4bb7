//! Every figure that a table, a plot or a claim can name.

use std::sync::LazyLock;

use espalier_corpus::roles::MACRO_F1;
use espalier_corpus::salvage::Defect;
use espalier_corpus::{alignment, roles, score};

/// What sort of figure it is, which decides how it is shown and compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A percentage of successes, counted in each sentence.
    Accuracy,
    /// Any other percentage that is counted in each sentence. Neither end is called best.
    Rate,
    /// A size or a count.
    Fact,
    /// A measured time, speed or peak of memory. It differs between runs, so it stays out of `runs.csv`.
    Timing,
}

#[derive(Clone, Debug)]
pub struct Metric {
    pub name: &'static str,
    pub heading: String,
    pub kind: Kind,
}

impl Metric {
    pub fn new(name: &'static str, kind: Kind) -> Self {
        let heading = match name {
            "uas" | "las" | "lac" | "upos" | "xpos" | "feats" | "f1" | "clas" | "mlas" | "blex" => {
                name.to_uppercase()
            }
            "oracle_uas" | "oracle_las" => {
                format!("Oracle {}", name["oracle_".len()..].to_uppercase())
            }
            "ufeats" => "UFeats".to_owned(),
            "alltags" => "AllTags".to_owned(),
            "nonroot" => "Non-root".to_owned(),
            "ms" | "ms_per_sentence" => name.replace('_', " "),
            _ => {
                name[..1].to_uppercase()
                    + &name[1..]
                        .replace('_', " ")
                        .replace(" mb", " (MB)")
                        .replace(" f1", " F1")
            }
        };
        Self {
            name,
            heading,
            kind,
        }
    }

    /// 1 if more is better, -1 if less is, and none if neither.
    pub fn direction(&self) -> Option<f64> {
        match self.kind {
            Kind::Accuracy => Some(1.0),
            Kind::Timing => Some(if self.name == WORDS_PER_SECOND {
                1.0
            } else {
                -1.0
            }),
            Kind::Rate | Kind::Fact => None,
        }
    }

    pub fn is_percentage(&self) -> bool {
        matches!(self.kind, Kind::Accuracy | Kind::Rate)
    }

    pub fn is_parsing_time(&self) -> bool {
        [PARSE_SECONDS, MS_PER_SENTENCE, WORDS_PER_SECOND, "ms"].contains(&self.name)
    }

    /// Whether it has a value for each sentence, which a significance test needs.
    pub fn is_testable(&self) -> bool {
        (self.is_percentage() && self.name != MACRO_F1) || self.name == MS_PER_SENTENCE
    }
}

pub const TRAIN_SECONDS: &str = "train_seconds";
pub const STAGE_SECONDS: &str = "stage_seconds";
pub const PARSE_SECONDS: &str = "parse_seconds";
pub const MS_PER_SENTENCE: &str = "ms_per_sentence";
pub const WORDS_PER_SECOND: &str = "words_per_second";
pub const TRAIN_PEAK_MB: &str = "train_peak_mb";
pub const PARSE_PEAK_MB: &str = "parse_peak_mb";
pub const UNLABELLED_PRECISION: &str = "unlabelled_precision";
/// `confidence` is the name of a setting.
pub const MEAN_CONFIDENCE: &str = "mean_confidence";
pub const CALIBRATION_ERROR: &str = "calibration_error";
pub const CONFIDENCE_AUC: &str = "confidence_auc";
pub const DEV_SCORE: &str = "dev_score";
pub const TRAIN_SENTENCES: &str = "train_sentences";

pub const WELL_FORMED: &str = "well_formed";

/// The counts of what is wrong with malformed output.
pub fn defects() -> impl Iterator<Item = &'static str> {
    Defect::ALL
        .map(Defect::name)
        .into_iter()
        .chain(["extra_sentences"])
}

/// The scores of the best tree in each k-best list, each with the score that it bounds.
pub const LIST_ORACLES: [(&str, &str); 2] = [("oracle_uas", "uas"), ("oracle_las", "las")];

/// The figures of a run, in the order of the result columns.
pub static OF_RUNS: LazyLock<Vec<Metric>> = LazyLock::new(|| {
    let scores = score::Metric::ALL.iter().map(|metric| metric.name());
    let accuracies = scores
        .chain(score::TAG_COLUMNS.map(|(name, _)| name))
        .chain(espalier_systems::stage_scores())
        .chain(roles::SCORES)
        .chain([MACRO_F1])
        .chain(alignment::OFFICIAL.iter().copied())
        .chain(LIST_ORACLES.map(|(name, _)| name))
        .chain([WELL_FORMED]);
    let mut named: Vec<_> = accuracies.map(|name| (name, Kind::Accuracy)).collect();
    for system in espalier_systems::systems() {
        named.extend(system.rates.iter().map(|rate| (rate.name, Kind::Rate)));
        named.extend(
            system
                .measures
                .iter()
                .map(|measure| (measure.name, Kind::Fact)),
        );
    }
    named.extend(defects().map(|name| (name, Kind::Fact)));
    named.extend(
        [
            MEAN_CONFIDENCE,
            CALIBRATION_ERROR,
            CONFIDENCE_AUC,
            TRAIN_SENTENCES,
        ]
        .map(|name| (name, Kind::Fact)),
    );
    named.extend(
        [
            TRAIN_SECONDS,
            STAGE_SECONDS,
            PARSE_SECONDS,
            MS_PER_SENTENCE,
            WORDS_PER_SECOND,
            TRAIN_PEAK_MB,
            PARSE_PEAK_MB,
        ]
        .map(|name| (name, Kind::Timing)),
    );
    let distinct: indexmap::IndexMap<_, _> = named.into_iter().collect();
    distinct
        .into_iter()
        .map(|(name, kind)| Metric::new(name, kind))
        .collect()
});

#[cfg(test)]
mod tests {
    #[test]
    fn no_setting_shares_a_result_column() {
        for setting in espalier_systems::systems()
            .iter()
            .flat_map(|system| &system.settings)
        {
            let metrics = super::OF_RUNS.iter().map(|metric| metric.name);
            assert!(
                !metrics
                    .chain(["run", "system", "corpus", "seed", "split"])
                    .any(|name| name == setting.name),
                "{}",
                setting.name
            );
        }
    }
}
