//! Checks a `[run.search]`, and draws the settings that it is to try.

use std::collections::HashSet;

use anyhow::{Context, Result, bail, ensure};
use espalier_systems::{Value, unknown_name};
use fastrand::Rng;
use serde::Deserialize;
use toml::Spanned;

use super::document::Document;
use super::file::{self, Method};
use super::systems::{AnyRecipe, AnySystem};
use crate::metrics::{self, Kind};
use crate::values::flattened;

const DEFAULT_TRIALS: usize = 27;
const MAX_TRIALS: usize = 10_000;
/// Draws that repeat an earlier one, or whose settings do not go together, are drawn again so often.
const DRAWS_PER_TRIAL: usize = 50;
/// A drawn number is rounded to so many digits, which can be typed into a file again, unless its range needs more.
const DIGITS: usize = 3;
const DEFAULT_TOLERANCE: f64 = 0.1;

pub const DROP_TEMPLATES: &str = "drop-templates";

/// One setting of the searched keys.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Candidate {
    /// Each key, and its value as the results show it.
    pub shown: Vec<(String, Value)>,
    pub recipe: AnyRecipe,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Strategy {
    /// Each trains on all the data.
    TryAll(Vec<Candidate>),
    Halving(Vec<Candidate>),
    Eliminate(Elimination),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Elimination {
    /// It ends with so many templates left, after so many trials, or when the score falls so far below the best.
    pub keep: usize,
    pub trials: usize,
    pub tolerance_in_thousandths: u64,
    /// Templates dropped in each round. By default, a tenth of those that are left.
    pub step: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Search {
    pub strategy: Strategy,
    /// The accuracy to raise.
    pub by: &'static str,
    /// It draws the candidates, and trains every trial.
    pub seed: u64,
    pub keys: Vec<String>,
}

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
enum Dimension {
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
    fn read(system: &AnySystem, key: &str, value: &Value, trials: usize) -> Result<Self> {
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
    fn shown(&self, key: &str, value: &Value) -> Value {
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
    fn at(&self, share: f64) -> (Value, Value) {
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

impl Search {
    /// Searches around `base`. The `fixed` keys are left out of the space; with none left, there is no search.
    pub fn resolve(
        document: &Document,
        declared: &Spanned<file::SearchTable>,
        base: &AnyRecipe,
        fixed: &[&str],
        first_seed: u64,
    ) -> Result<Option<Self>> {
        let place = declared.span();
        let declared = declared.get_ref();
        let system = base.system();
        let mut accuracies = metrics::OF_RUNS
            .iter()
            .filter(|metric| metric.kind == Kind::Accuracy)
            .map(|metric| metric.name);
        let by = match &declared.by {
            None => "las",
            Some(name) => accuracies
                .clone()
                .find(|own| own.eq_ignore_ascii_case(name.get_ref()))
                .ok_or_else(|| {
                    document.error(
                        name.span(),
                        unknown_name("accuracy", name.get_ref(), &mut accuracies),
                    )
                })?,
        };
        let seed = declared.seed.unwrap_or(first_seed);
        let mut space = Vec::new();
        for (key, value) in &declared.space {
            let name = key.get_ref().to_lowercase();
            if system.has(&name) && !fixed.contains(&name.as_str()) {
                let dimension = Dimension::read(
                    &system,
                    &name,
                    value.get_ref(),
                    declared.trials.map_or(DEFAULT_TRIALS, usize::from),
                );
                space.push((
                    name,
                    dimension.map_err(|cause| document.error(value.span(), cause))?,
                ));
            }
        }
        let strategy = match declared.method {
            Method::Eliminate => elimination(declared, base).map(Strategy::Eliminate),
            _ if space.is_empty() && !declared.space.is_empty() => return Ok(None),
            Method::Halving => candidates(declared, &space, base, seed).map(Strategy::Halving),
            Method::Random | Method::Grid => {
                candidates(declared, &space, base, seed).map(Strategy::TryAll)
            }
        };
        let places: Vec<_> = [place]
            .into_iter()
            .chain(declared.space.values().map(Spanned::span))
            .collect();
        let strategy = strategy.map_err(|cause| document.error_in(&places, cause))?;
        let mut keys: Vec<String> = space.into_iter().map(|(key, _)| key).collect();
        keys.extend(matches!(strategy, Strategy::Eliminate(_)).then(|| DROP_TEMPLATES.to_owned()));
        Ok(Some(Self {
            strategy,
            by,
            seed,
            keys,
        }))
    }

    pub fn candidates(&self) -> &[Candidate] {
        match &self.strategy {
            Strategy::TryAll(candidates) | Strategy::Halving(candidates) => candidates,
            Strategy::Eliminate(_) => &[],
        }
    }
}

fn elimination(declared: &file::SearchTable, base: &AnyRecipe) -> Result<Elimination> {
    ensure!(
        declared.space.is_empty(),
        "method = \"eliminate\" searches the templates, so it takes no `space`"
    );
    let has_templates = base
        .built_in()
        .is_some_and(|recipe| !recipe.templates().is_empty());
    ensure!(
        has_templates,
        "`{}` has no templates to eliminate",
        base.system().name()
    );
    ensure!(
        declared.trials.is_none_or(|trials| trials.get() >= 3),
        "an elimination needs at least 3 trials"
    );
    let tolerance = declared
        .tolerance
        .or(declared.keep.is_none().then_some(DEFAULT_TOLERANCE))
        .unwrap_or(100.0);
    ensure!(
        (0.0..=100.0).contains(&tolerance),
        "`tolerance` takes 0 to 100 points"
    );
    Ok(Elimination {
        keep: declared.keep.map_or(1, usize::from),
        trials: declared
            .trials
            .map_or(MAX_TRIALS, usize::from)
            .min(MAX_TRIALS),
        tolerance_in_thousandths: (1000.0 * tolerance).round() as u64,
        step: declared.step.map(usize::from),
    })
}

fn candidates(
    declared: &file::SearchTable,
    space: &[(String, Dimension)],
    base: &AnyRecipe,
    seed: u64,
) -> Result<Vec<Candidate>> {
    ensure!(
        !space.is_empty(),
        "a search needs a `space`, such as space = {{ margin = [10, 50] }}"
    );
    let is_plain = declared.keep.or(declared.step).is_none() && declared.tolerance.is_none();
    ensure!(
        is_plain,
        "`keep`, `step` and `tolerance` are for method = \"eliminate\""
    );
    let usual = if declared.method == Method::Grid {
        MAX_TRIALS
    } else {
        DEFAULT_TRIALS
    };
    let trials = declared.trials.map_or(usual, usize::from);
    ensure!(
        trials <= MAX_TRIALS,
        "a search is limited to {MAX_TRIALS} trials"
    );

    let mut rng = Rng::with_seed(seed);
    let draws: Box<dyn Iterator<Item = Vec<(Value, Value)>>> = match declared.method {
        Method::Grid => Box::new(product(space, trials)?.into_iter()),
        _ => Box::new(
            (0..trials * DRAWS_PER_TRIAL)
                .map(|_| space.iter().map(|(_, own)| own.at(rng.f64())).collect()),
        ),
    };
    // The defaults come first, so that a search never returns something that is worse on dev, and so that they win a tie.
    let default = |(key, dimension): &(String, Dimension)| {
        (
            key.clone(),
            dimension.shown(key, base.get(key).unwrap_or(&Value::Null)),
        )
    };
    let mut candidates = vec![Candidate {
        shown: space.iter().map(default).collect(),
        recipe: base.clone(),
    }];
    let mut seen = HashSet::new();
    let mut refusal = None;
    let mut works = false;
    for values in draws.filter(|values| seen.insert(values.clone())) {
        if candidates.len() == trials && declared.method != Method::Grid {
            break;
        }
        let keyed = || space.iter().map(|(key, _)| key).zip(&values);
        match base.with(keyed().map(|(key, (_, value))| (key.as_str(), value.clone()))) {
            Ok(recipe) => {
                works = true;
                let shown = keyed()
                    .map(|(key, (shown, _))| (key.clone(), shown.clone()))
                    .collect();
                if recipe != *base {
                    candidates.push(Candidate { shown, recipe });
                }
            }
            Err(error) => refusal = Some((values, error)),
        }
    }
    // Values that fail together are passed over. One that never works is a mistake.
    let never_works = |(position, (shown, _)): (usize, &(Value, Value))| {
        matches!(space[position].1, Dimension::Listed(_))
            && candidates.iter().all(|own| own.shown[position].1 != *shown)
    };
    match refusal {
        Some((values, error)) if !works || values.iter().enumerate().any(never_works) => Err(error),
        _ => Ok(candidates),
    }
}

fn product(space: &[(String, Dimension)], most: usize) -> Result<Vec<Vec<(Value, Value)>>> {
    let mut points = vec![Vec::new()];
    for (key, dimension) in space {
        let Dimension::Listed(values) = dimension else {
            bail!("a grid search needs a list for `{key}`, or a range with `steps`");
        };
        ensure!(
            points.len() * values.len() <= most,
            "this grid has more than {most} points; raise `trials`, or draw at random"
        );
        points = points
            .iter()
            .flat_map(|point| {
                values
                    .iter()
                    .map(|value| [&point[..], std::slice::from_ref(value)].concat())
            })
            .collect();
    }
    Ok(points)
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
