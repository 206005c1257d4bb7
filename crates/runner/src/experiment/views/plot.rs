//! A plot, as the file declares it.

use std::collections::HashSet;

use anyhow::Result;

use crate::corpora::facts;
use crate::experiment::axes::TRAIN_SIZE;
use crate::experiment::checker::Checker;
use crate::experiment::file::{self, PlotKind, names};
use crate::experiment::keys::CORPUS;
use crate::experiment::observations::Source;
use crate::experiment::query::{Query, points};
use crate::metrics::Metric;

pub enum PlotX {
    /// The values of the last key that is shown, side by side.
    Categories,
    /// In a scatter plot, the last key as a number.
    Key,
    Metric(Metric),
}

pub struct Plot {
    pub name: String,
    pub title: String,
    pub kind: PlotKind,
    /// Grouped by the series keys, then by what tells the points of a series apart.
    pub query: Query,
    pub series_keys: usize,
    pub x: PlotX,
    /// The runs whose figure is taken from each of the others. It is grouped by some of the same keys.
    pub minus: Option<Query>,
    /// In a heat map, the figure in each cell. Its rows are the series.
    pub y: Metric,
    pub from_zero: bool,
    /// By default, only a wide range of training sizes is on a logarithmic axis.
    pub log_x: Option<bool>,
}

pub fn resolve(checker: &Checker, declared: &file::Plot) -> Result<Plot> {
    let mut axes = [names(&declared.series), names(&declared.points)].concat();
    axes.extend([declared.x.clone(), declared.y.clone()]);
    let source = checker.source(declared.source.as_ref(), &axes, &declared.filter)?;
    let mut groups = checker.keys(source, &names(&declared.series))?;
    let y = match (declared.kind, &declared.metric) {
        (PlotKind::HeatMap, Some(metric)) if groups.is_empty() => {
            groups.push(checker.key(source, &declared.y)?);
            metric
        }
        (PlotKind::HeatMap, _) => {
            let cause =
                "a heat map takes a key for `x`, a key for `y` and a `metric`, and no `series`";
            return Err(checker.document.error(declared.name.span(), cause));
        }
        (_, Some(metric)) => {
            return Err(checker.document.error(
                metric.span(),
                "`metric` is for heat maps; here `y` names it",
            ));
        }
        (_, None) => &declared.y,
    };
    let series_keys = groups.len();
    let is_by_size =
        declared.kind == PlotKind::Line && declared.x.get_ref().eq_ignore_ascii_case(TRAIN_SIZE);
    let x = if declared.kind == PlotKind::Scatter {
        groups.extend(checker.keys(source, &names(&declared.points))?);
        let missing: Vec<String> = source
            .item_keys()
            .into_iter()
            .map(str::to_owned)
            .filter(|key| !groups.contains(key))
            .collect();
        groups.extend(missing);
        scatter_axis(checker, declared, source, &mut groups)?
    } else if declared.log_x == Some(true) && !is_by_size {
        return Err(checker.document.error(
            declared.name.span(),
            "`log-x` is for scatter plots, and for lines over `train-size`",
        ));
    } else if let Some(points) = &declared.points {
        return Err(checker.document.error(
            points.span(),
            "`points` is for scatter plots; here `x` tells the points apart",
        ));
    } else {
        groups.push(checker.key(source, &declared.x)?);
        PlotX::Categories
    };
    let mut query =
        Query::new(source, checker.selector(source, &declared.filter)?, groups).averaging_corpora();
    let minus = (!declared.minus.is_empty())
        .then(|| subtrahend(checker, declared, &mut query))
        .transpose()?;
    Ok(Plot {
        name: declared.name.get_ref().clone(),
        title: declared
            .title
            .clone()
            .unwrap_or_else(|| declared.name.get_ref().clone()),
        kind: declared.kind,
        query: checker.query(query, declared.name.span())?,
        series_keys,
        x,
        minus,
        y: checker.metric(source, y)?,
        log_x: declared.log_x,
        from_zero: declared.from_zero.unwrap_or(declared.kind == PlotKind::Bar),
    })
}

/// A key on this axis joins the groups. If it describes the corpora, each of them is a point.
fn scatter_axis(
    checker: &Checker,
    declared: &file::Plot,
    source: Source,
    groups: &mut Vec<String>,
) -> Result<PlotX> {
    let key = match (
        checker.metric(source, &declared.x),
        checker.key(source, &declared.x),
    ) {
        (Ok(metric), _) => return Ok(PlotX::Metric(metric)),
        (Err(unknown), Err(_)) => return Err(unknown),
        (_, Ok(key)) => key,
    };
    if !checker.is_numeric_key(&key) {
        let cause = format!(
            "a scatter plot needs numbers for `x`, and `{key}` has other values; use kind = \"bar\""
        );
        return Err(checker.document.error(declared.x.span(), cause));
    }
    if facts::KEYS.contains(&key.as_str()) && !groups.iter().any(|group| group == CORPUS) {
        groups.push(CORPUS.to_owned());
    }
    groups.push(key);
    Ok(PlotX::Key)
}

/// The query for `minus`, whose runs `shown` then leaves out. Each figure has its counterpart on the same data, and
/// with the same value of every key in which those runs differ.
fn subtrahend(checker: &Checker, declared: &file::Plot, shown: &mut Query) -> Result<Query> {
    let required = checker.selector(Source::Runs, &declared.minus)?;
    let mut query = Query {
        required: required.clone(),
        ..shown.clone()
    };
    query
        .filter
        .0
        .retain(|key, _| !required.0.contains_key(key));
    let varies = |key: &str| {
        let selected = points(checker.declared).filter(|&point| query.selects(point));
        selected
            .map(|point| point.key(key))
            .collect::<HashSet<_>>()
            .len()
            > 1
    };
    query.groups = shown
        .groups
        .iter()
        .filter(|key| shown.is_data(key) || varies(key))
        .cloned()
        .collect();
    shown.excluded = Some(required);
    checker.query(query, declared.name.span())
}
