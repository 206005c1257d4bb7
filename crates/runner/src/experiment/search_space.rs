//! The values that a search may give to one key.

use anyhow::{Context, Result, bail, ensure};
use espalier_systems::Value;
use serde::Deserialize;

use super::systems::AnySystem;
use crate::values::flattened;

pub const MAX_TRIALS: usize = 10_000;
/// A drawn number is rounded to so many digits, which can be typed into a file again, unless its range needs more.
const DIGITS: usize = 3;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Range {
    from: Value,
    to: Value,
    #[serde(default)]
    log: bool,
    steps: Option<usize>,
}

/// The values that one key may take.
pub enum Dimension {
    /// Each as it is shown, and as it is.
    Listed(Vec<(Value, Value)>),
    Between {
        ends: [f64; 2],
        is_log: bool,
        is_whole: bool,
        digits: usize,
    },
}

impl Dimension {
    /// `trials` says how many values a range must have room for.
    pub fn read(system: &AnySystem, key: &str, value: &Value, trials: usize) -> Result<Self> {
        let listed = |name: Option<&String>, value: &Value| {
            let value = system.check(key, value)?;
            Ok((
                name.map_or_else(|| flattened(key, &value), |name| name.as_str().into()),
                value,
            ))
        };
        let values: Result<Vec<_>> = match value {
            Value::Array(values) => values.iter().map(|value| listed(None, value)).collect(),
            Value::Object(table) if table.contains_key("from") || table.contains_key("to") => {
                return Self::range(system, key, Range::deserialize(value)?, trials);
            }
            Value::Object(table) => table
                .iter()
                .map(|(name, value)| listed(Some(name), value))
                .collect(),
            _ => {
                bail!("`{key}` needs a list of values, or a range such as {{ from = 1, to = 10 }}")
            }
        };
        values.and_then(|values| {
            if values.is_empty() {
                bail!("`{key}` has no values")
            } else {
                Ok(Self::Listed(values))
            }
        })
    }

    fn range(
        system: &AnySystem,
        key: &str,
        Range {
            from,
            to,
            log,
            steps,
        }: Range,
        trials: usize,
    ) -> Result<Self> {
        let from = system.check(key, &from)?;
        let to = system.check(key, &to)?;
        let (low, high) = from
            .as_f64()
            .zip(to.as_f64())
            .with_context(|| format!("a range of `{key}` needs numbers"))?;
        ensure!(
            low < high,
            "the range of `{key}` must go from a lower number to a higher"
        );
        ensure!(
            !log || low > 0.0,
            "a range with log = true must start above 0"
        );
        let is_whole = !from.is_f64() && !to.is_f64();
        let width = if log {
            (high / low).ln()
        } else {
            (high - low) / high.abs().max(low.abs())
        };
        let has_room = |digits: &usize| {
            width * 10f64.powi(*digits as i32 - 1) >= 2.0 * steps.unwrap_or(trials) as f64
        };
        let digits = (DIGITS..f64::DIGITS as usize)
            .find(has_room)
            .unwrap_or(f64::DIGITS as usize);
        let range = Self::Between {
            ends: [low, high],
            is_log: log,
            is_whole,
            digits,
        };
        let Some(steps) = steps else { return Ok(range) };
        ensure!(
            (2..=MAX_TRIALS).contains(&steps),
            "`steps` takes 2 to {MAX_TRIALS}"
        );
        let mut values: Vec<Value> = (0..steps)
            .map(|step| range.at(step as f64 / (steps - 1) as f64).1)
            .collect();
        if is_whole {
            values = spread_out(values.iter().filter_map(Value::as_i64), high as i64)
                .into_iter()
                .map(Value::from)
                .collect();
        }
        values.dedup();
        Ok(Self::Listed(
            values
                .into_iter()
                .map(|value| (value.clone(), value))
                .collect(),
        ))
    }

    /// A value as the results show it, which may be by its name.
    pub fn shown(&self, key: &str, value: &Value) -> Value {
        let listed = if let Self::Listed(values) = self {
            &values[..]
        } else {
            &[]
        };
        listed
            .iter()
            .find(|(_, listed)| listed == value)
            .map_or_else(|| flattened(key, value), |(shown, _)| shown.clone())
    }

    /// The value at a share of the way, from 0 to 1.
    pub fn at(&self, share: f64) -> (Value, Value) {
        let ([low, high], is_log, is_whole, digits) = match *self {
            Self::Listed(ref values) => {
                return values[((share * values.len() as f64) as usize).min(values.len() - 1)]
                    .clone();
            }
            Self::Between {
                ends,
                is_log,
                is_whole,
                digits,
            } => (ends, is_log, is_whole, digits),
        };
        // Each whole number owns the stretch up to the next.
        let end = if is_whole { high + 1.0 } else { high };
        let number = if is_log {
            low * (end / low).powf(share)
        } else {
            low + share * (end - low)
        };
        let rounded: f64 = if is_whole {
            number.floor()
        } else {
            format!("{number:.*e}", digits - 1)
                .parse()
                .unwrap_or(number)
        };
        let number = rounded.clamp(low, high);
        let value = if is_whole {
            Value::from(number as i64)
        } else {
            number.into()
        };
        (value.clone(), value)
    }
}

/// Moves ascending whole numbers apart where they repeat, as far as there is room up to `highest`.
fn spread_out(numbers: impl Iterator<Item = i64>, highest: i64) -> Vec<i64> {
    let mut spread: Vec<i64> = Vec::new();
    for number in numbers {
        spread.push(
            spread
                .last()
                .map_or(number, |&last| number.max(last.saturating_add(1))),
        );
    }
    let lowest = spread[0];
    for (later, number) in (0..).zip(spread.iter_mut().rev()) {
        *number = (*number).min(highest.saturating_sub(later)).max(lowest);
    }
    spread
}

#[test]
fn ranges_are_drawn_evenly_on_their_scale_and_reach_both_ends() {
    let draws = |dimension: Dimension| -> Vec<f64> {
        (0..1000)
            .map(|step| {
                dimension
                    .at((f64::from(step) + 0.5) / 1000.0)
                    .1
                    .as_f64()
                    .unwrap()
            })
            .collect()
    };
    let whole = draws(Dimension::Between {
        ends: [1.0, 4.0],
        is_log: false,
        is_whole: true,
        digits: DIGITS,
    });
    assert_eq!(
        [1.0, 2.0, 3.0, 4.0].map(|value| whole.iter().filter(|&&draw| draw == value).count()),
        [250; 4]
    );
    let log = draws(Dimension::Between {
        ends: [0.01, 100.0],
        is_log: true,
        is_whole: false,
        digits: DIGITS,
    });
    assert_eq!(
        (
            log[0],
            log.iter().filter(|&&draw| draw < 0.1).count(),
            log[999]
        ),
        (0.01, 250, 99.5)
    );
}

#[test]
fn whole_steps_are_distinct_while_the_range_has_room() {
    assert_eq!(spread_out([1, 1, 2, 4, 9].into_iter(), 9), [1, 2, 3, 4, 9]);
    assert_eq!(spread_out([1, 1, 2, 3, 3].into_iter(), 3), [1, 1, 1, 2, 3]);
}
