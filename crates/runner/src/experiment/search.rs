//! Checks a `[run.search]`, and draws the settings that it is to try.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};
use espalier_systems::{Value, unknown_name};
use fastrand::Rng;

use toml::Spanned;

use super::document::Document;
use super::file::{self, Method};
use super::search_space::{Dimension, MAX_TRIALS};
use super::systems::AnyRecipe;
use crate::metrics::{self, Kind};

const DEFAULT_TRIALS: usize = 27;
/// Draws that repeat an earlier one, or whose settings do not go together, are drawn again so often.
const DRAWS_PER_TRIAL: usize = 50;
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
                .find(|known| known.eq_ignore_ascii_case(name.get_ref()))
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
        _ => Box::new((0..trials * DRAWS_PER_TRIAL).map(|_| {
            space
                .iter()
                .map(|(_, dimension)| dimension.at(rng.f64()))
                .collect()
        })),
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
            && candidates
                .iter()
                .all(|candidate| candidate.shown[position].1 != *shown)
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
