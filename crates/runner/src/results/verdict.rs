//! What was found about one claim: a row of `claims.csv`.

use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::columns::{Columns, Row, read_csv};
use crate::values::signed;

pub const FILE: &str = "claims.csv";
pub const HOLDS: &str = "holds";
pub const CONTRADICTED: &str = "contradicted";
pub const NOT_SIGNIFICANT: &str = "not significant";

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Verdict {
    /// The experiment's title.
    pub experiment: String,
    pub claim: String,
    pub verdict: String,
    /// What A and B are.
    pub sides: String,
    pub metric: String,
    /// What a paper found for A - B.
    pub published: Option<f64>,
    /// None if it could not be tested.
    #[serde(flatten)]
    pub test: Option<Test>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Test {
    pub a: f64,
    pub b: f64,
    pub difference: f64,
    /// The ends of its 95% interval.
    pub low: f64,
    pub high: f64,
    pub p: f64,
    pub corrected_p: f64,
    pub seeds_a: usize,
    /// None against a fixed number.
    pub seeds_b: Option<usize>,
    pub paired_seeds: bool,
    /// How many it is the mean over. `sides` has it in words.
    #[serde(skip)]
    pub corpora: usize,
}

/// How our interval stands to a published effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Replication {
    /// It holds the effect, and not zero.
    Contains,
    /// It holds both.
    TooWide,
    Smaller,
    Larger,
}

impl Replication {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Contains => "contains it",
            Self::TooWide => "too wide to tell",
            Self::Smaller => "excludes it: ours is smaller",
            Self::Larger => "excludes it: ours is larger",
        }
    }
}

impl Test {
    pub fn decimals(&self) -> usize {
        if self.a.abs() < 1.0 { 3 } else { 2 }
    }

    pub fn effect(&self) -> String {
        signed(self.difference, self.decimals())
    }

    pub fn interval(&self) -> String {
        format!(
            "{} to {}",
            signed(self.low, self.decimals()),
            signed(self.high, self.decimals())
        )
    }

    pub fn lacks_seeds(&self) -> bool {
        self.seeds_a == 1 || self.seeds_b == Some(1)
    }

    pub fn seeds(&self) -> String {
        match self.seeds_b.filter(|&other| other != self.seeds_a) {
            Some(other) => format!("{} and {other}", self.seeds_a),
            None if self.paired_seeds && self.seeds_a > 1 => format!("{}, paired", self.seeds_a),
            None => self.seeds_a.to_string(),
        }
    }
}

impl Verdict {
    pub fn replication(&self) -> Option<Replication> {
        let (published, Test { low, high, .. }) = self.published.zip(self.test)?;
        Some(
            match [published, 0.0].map(|value| (low..=high).contains(&value)) {
                [true, true] if published != 0.0 => Replication::TooWide,
                [true, _] => Replication::Contains,
                _ if (high < published) == (published > 0.0) && published != 0.0 => {
                    Replication::Smaller
                }
                _ => Replication::Larger,
            },
        )
    }

    pub fn published_effect(&self) -> String {
        self.published
            .map(|effect| signed(effect, self.test.map_or(2, |test| test.decimals())))
            .unwrap_or_default()
    }
}

pub fn p_value(p: f64) -> String {
    if p < 0.0001 {
        "<0.0001".to_owned()
    } else {
        format!("{p:.4}")
    }
}

pub fn csv(verdicts: &[Verdict]) -> Result<Vec<u8>> {
    let row = |verdict: &Verdict| {
        anyhow::Ok(serde_json::from_value::<Row>(serde_json::to_value(
            verdict,
        )?)?)
    };
    let rows: Vec<Row> = verdicts.iter().map(row).collect::<Result<_>>()?;
    let mut columns = Columns::default();
    for name in row(&Verdict {
        test: Some(Test::default()),
        ..Verdict::default()
    })?
    .keys()
    {
        columns.push(name, rows.iter().map(|row| row.get(name).cloned()));
    }
    columns.push(
        "our_interval",
        verdicts
            .iter()
            .map(|verdict| verdict.replication().map(Replication::describe)),
    );
    columns.csv()
}

pub fn read(folder: &Path) -> Result<Vec<Verdict>> {
    let path = folder.join(FILE);
    let text = ["experiment", "claim", "verdict", "sides", "metric"];
    let verdict = |mut row: Row| {
        for (_, empty) in row
            .iter_mut()
            .filter(|(name, value)| text.contains(&name.as_str()) && value.is_null())
        {
            *empty = "".into();
        }
        anyhow::Ok(serde_json::from_value(serde_json::to_value(row)?)?)
    };
    let read = || {
        read_csv(&std::fs::read(&path)?, &text)?
            .into_iter()
            .map(verdict)
            .collect::<Result<_>>()
    };
    read().with_context(|| format!("{} holds no verdicts; a sweep writes them", path.display()))
}

#[test]
fn an_interval_is_set_against_the_published_effect_and_against_zero() {
    let judge = |(published, low, high)| {
        let test = Some(Test {
            low,
            high,
            ..Test::default()
        });
        Verdict {
            published: Some(published),
            test,
            ..Verdict::default()
        }
        .replication()
        .unwrap()
    };
    let cases = [
        (0.3, 0.1, 0.5),
        (0.3, -0.1, 0.5),
        (0.6, -0.8, 0.2),
        (0.2, 1.9, 3.0),
        (-0.6, -0.2, 0.8),
        (-0.2, -3.0, -1.9),
    ];
    use Replication::*;
    assert_eq!(
        cases.map(judge),
        [Contains, TooWide, Smaller, Larger, Smaller, Larger]
    );
}
