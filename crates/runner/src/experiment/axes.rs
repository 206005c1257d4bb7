//! The keys that choose a run's data.

use std::collections::HashMap;

use anyhow::{Context, Result};
use espalier_systems::Value;
use serde::{Deserialize, Serialize};

use crate::corpora::{Alterations, PartId, PartName};

pub const TRAIN_ON: &str = "train-on";
pub const TRAIN_SIZE: &str = "train-size";
pub const CROSS_VALIDATE: &str = "cross-validate";
pub const ALSO_TRAIN: &str = "also-train";
pub const ALTER_TRAIN: &str = "alter-train";
pub const ALTER_TEST: &str = "alter-test";
/// `hide` is one too, but belongs to the recipe: a model must go on ignoring what it never learnt from.
pub const DATA_AXES: [&str; 6] = [
    TRAIN_ON,
    TRAIN_SIZE,
    CROSS_VALIDATE,
    ALSO_TRAIN,
    ALTER_TRAIN,
    ALTER_TEST,
];

const MAX_FOLDS: u64 = 100;
const MILLION: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TrainSize {
    #[default]
    All,
    Sentences(usize),
    Millionths(u64),
}

impl TrainSize {
    pub fn parse(value: &Value) -> Result<Self> {
        let share = |text: &str| {
            let millionths = (text.strip_suffix('%')?.trim().parse::<f64>().ok()? * 1e4).round();
            (1.0..=1e6)
                .contains(&millionths)
                .then_some(Self::Millionths(millionths as u64))
        };
        let size = match value {
            Value::String(text) if text.eq_ignore_ascii_case("all") => Some(Self::All),
            Value::String(text) => share(text),
            _ => value
                .as_u64()
                .filter(|&count| count > 0)
                .map(|count| Self::Sentences(count as usize)),
        };
        size.with_context(|| {
            format!(
                "`{TRAIN_SIZE}` cannot be {value}; it takes a number of sentences, a share such as \"25%\", or \"all\""
            )
        })
    }

    pub fn value(self) -> Value {
        match self {
            Self::All => "all".into(),
            Self::Sentences(count) => count.into(),
            Self::Millionths(share) => format!("{}%", share as f64 / 1e4).into(),
        }
    }

    /// The sentences that it asks for, which may be more than there are.
    pub fn of(self, available: usize) -> usize {
        match self {
            Self::All => available,
            Self::Sentences(count) => count,
            Self::Millionths(share) => {
                ((available as u64 * share + MILLION / 2) / MILLION).max(1) as usize
            }
        }
    }
}

pub fn parse_folds(value: &Value) -> Result<Option<usize>> {
    match value.as_u64() {
        _ if value == false || value == "none" => Ok(None),
        Some(count @ 2..=MAX_FOLDS) => Ok(Some(count as usize)),
        _ => anyhow::bail!(
            "`{CROSS_VALIDATE}` cannot be {value}; it takes 2 to {MAX_FOLDS} folds, or \"none\""
        ),
    }
}

pub fn folds_value(folds: Option<usize>) -> Value {
    folds.map_or_else(|| "none".into(), Value::from)
}

/// What a run learns from.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DataAxes {
    /// The corpora that give train and dev.
    pub train_on: Vec<String>,
    pub size: TrainSize,
    pub folds: Option<usize>,
    /// The corpora whose train parts are added whole.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also_train: Vec<String>,
    #[serde(default, skip_serializing_if = "Alterations::is_empty")]
    pub altered: Alterations,
}

impl DataAxes {
    /// The whole train part of one corpus.
    pub fn whole(corpus: &str) -> Self {
        Self {
            train_on: vec![corpus.to_owned()],
            size: TrainSize::All,
            folds: None,
            also_train: Vec::new(),
            altered: Alterations::default(),
        }
    }

    /// From the columns of `runs.csv`, where a list of corpora is one text.
    pub fn of_keys(keys: &HashMap<&str, Value>, corpus: &str) -> Option<Self> {
        let train_on = keys.get(TRAIN_ON).and_then(Value::as_str).unwrap_or(corpus);
        Some(Self {
            train_on: train_on.split('+').map(str::to_owned).collect(),
            size: keys
                .get(TRAIN_SIZE)
                .map_or(Ok(TrainSize::All), TrainSize::parse)
                .ok()?,
            folds: keys
                .get(CROSS_VALIDATE)
                .map_or(Ok(None), parse_folds)
                .ok()?,
            ..Self::whole(corpus)
        })
    }

    pub fn corpora(&self) -> impl Iterator<Item = &String> {
        self.train_on.iter().chain(&self.also_train)
    }

    /// The parts from which a run that is tested on `corpus` draws its training sentences, before any alteration.
    pub fn train_parts(
        &self,
        corpus: &str,
        train_part_of: impl Fn(&str) -> PartName,
    ) -> Vec<PartId> {
        let part = |name: &str| {
            if self.folds.is_some() && name == corpus {
                PartName::All
            } else {
                train_part_of(name)
            }
        };
        self.corpora()
            .map(|name| PartId::new(name, part(name)))
            .collect()
    }

    pub fn values(&self) -> [(&'static str, Value); 5] {
        [
            (TRAIN_ON, self.train_on.clone().into()),
            (TRAIN_SIZE, self.size.value()),
            (CROSS_VALIDATE, folds_value(self.folds)),
            (ALSO_TRAIN, self.also_train.clone().into()),
            (ALTER_TRAIN, self.altered.to_string().into()),
        ]
    }

    /// For the names of jobs.
    pub fn describe(&self) -> String {
        let size = if self.size == TrainSize::All {
            String::new()
        } else {
            format!(" ({})", crate::values::text_of(&self.size.value()))
        };
        let mut text = self.train_on.join("+") + &size;
        if !self.also_train.is_empty() {
            text += &format!(" and {}", self.also_train.join("+"));
        }
        if !self.altered.is_empty() {
            text += &format!(" with {}", self.altered);
        }
        text
    }
}
