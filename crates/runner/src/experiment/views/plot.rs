//! A plot, as the file declares it.

use anyhow::Result;

use crate::experiment::axes::TRAIN_SIZE;
use crate::experiment::file::{self, PlotKind, names};
use crate::experiment::query::{Checker, Query};
use crate::metrics::Metric;

pub struct Plot {
    pub name: String,
    pub title: String,
    pub kind: PlotKind,
    /// Grouped by the series keys, then by what tells the points of a series apart.
    pub query: Query,
    pub series_keys: usize,
    /// Only a scatter plot has a metric on this axis. The others have their last key.
    pub x: Option<Metric>,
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
        Some(checker.metric(source, &declared.x)?)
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
        None
    };
    let query = Query::new(source, checker.selector(source, &declared.filter)?, groups);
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
        y: checker.metric(source, y)?,
        log_x: declared.log_x,
        from_zero: declared.from_zero.unwrap_or(declared.kind == PlotKind::Bar),
    })
}
