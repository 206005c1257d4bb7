//! Plots as SVG. Text stays text, so no font is needed to draw them.

mod canvas;
mod forest;
mod heat_map;
mod labels;

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};

pub use self::canvas::{Figure, Mark, XAxis};
pub use self::forest::forest;
use super::groups::{self, Groups};
use super::records::ScoredRuns;
use crate::experiment::{DisplayNames, Plot, PlotKind, TRAIN_SIZE};
use crate::metrics::{self, Kind, Metric};

/// Training sizes go on a logarithmic axis if the largest is so many times the smallest.
const WIDE_RANGE: f64 = 10.0;

fn axis_title(metric: &Metric) -> String {
    if metric.is_percentage() {
        format!("{} (%)", metric.heading)
    } else {
        metric.heading.clone()
    }
}

pub fn draw(plot: &Plot, results: &ScoredRuns) -> Result<String> {
    let point_keys = &plot.query.groups[plot.series_keys..];
    // A size may be a number, a share or "all", so its place is the number of sentences that it came to.
    let is_by_size = plot.kind == PlotKind::Line && point_keys == [TRAIN_SIZE];
    let sentences = || Metric {
        heading: "Training sentences".to_owned(),
        ..Metric::new(metrics::TRAIN_SENTENCES, Kind::Fact)
    };
    let x_metric = plot.x.clone().or(is_by_size.then(sentences));
    let metrics: Vec<Metric> = [&plot.y].into_iter().chain(&x_metric).cloned().collect();
    let mut groups = groups::group(&plot.query, &metrics, results)?;
    let names = &results.experiment.names;
    let lacks_failed_runs = results.failed_in(&plot.query).next().is_some();
    if plot.kind == PlotKind::HeatMap {
        return heat_map::draw(
            plot,
            &groups,
            names,
            &axis_title(&plot.y),
            lacks_failed_runs,
        );
    }

    let mut x_axis = match &x_metric {
        Some(metric) => numeric_axis(plot, metric, is_by_size, &groups),
        None => XAxis {
            is_log: false,
            title: point_keys[0].replace('_', " "),
            categories: categories(plot, &groups),
        },
    };
    let is_in_numeric_order = order_by_series(plot, &mut groups);
    let mut series = series(plot, &groups, &x_axis, names);
    if plot.kind == PlotKind::Line && !is_in_numeric_order {
        // The legend then has the order in which the lines end.
        let end = |marks: &Vec<Mark>| marks.last().map_or(0.0, |mark| mark.y);
        series.sort_by(|_, a, _, b| end(b).total_cmp(&end(a)));
    }
    for category in &mut x_axis.categories {
        *category = if category.is_empty() {
            format!("no {}", point_keys[0])
        } else {
            names.value(&point_keys[0], category)
        };
    }
    let y_title = axis_title(&plot.y);
    Figure {
        title: &plot.title,
        kind: plot.kind,
        x_axis,
        y_title,
        from_zero: plot.from_zero,
        lacks_failed_runs,
        series,
    }
    .svg()
}

fn x_of(group: &groups::Group) -> Option<f64> {
    Some(group.summaries.get(1).copied()??.mean)
}

fn numeric_axis(plot: &Plot, metric: &Metric, is_by_size: bool, groups: &Groups) -> XAxis {
    let values = || groups.values().filter_map(x_of);
    let is_wide = values().fold(0.0, f64::max) >= WIDE_RANGE * values().fold(f64::MAX, f64::min);
    let is_log = plot.log_x.unwrap_or(is_by_size && is_wide);
    XAxis {
        is_log,
        title: axis_title(metric) + if is_log { " (log scale)" } else { "" },
        categories: Vec::new(),
    }
}

/// The marks of each series from left to right, by its name in the legend.
fn series(
    plot: &Plot,
    groups: &Groups,
    x_axis: &XAxis,
    names: &DisplayNames,
) -> IndexMap<String, Vec<Mark>> {
    let (series_keys, point_keys) = plot.query.groups.split_at(plot.series_keys);
    let mut series: IndexMap<String, Vec<Mark>> = IndexMap::new();
    for (keys, group) in groups {
        let (series_values, point_values) = keys.split_at(plot.series_keys);
        let x = match &x_axis.categories[..] {
            [] if x_axis.is_log => x_of(group).map(f64::log10).filter(|x| x.is_finite()),
            [] => x_of(group),
            categories => categories
                .iter()
                .position(|name| *name == point_values[0])
                .map(|index| index as f64),
        };
        let Some((x, y)) = x.zip(group.summaries[0]) else {
            continue;
        };
        let name = if plot.x.is_some() {
            names.label(point_keys, point_values)
        } else {
            String::new()
        };
        let in_series = groups
            .values()
            .filter(|other| other.keys.starts_with(series_values));
        let runs = in_series.map(|other| other.records[0].configuration.key.run.as_str());
        let mark = Mark {
            x,
            y: y.mean,
            spread: y.spread,
            name,
        };
        series
            .entry(names.heading(series_keys, series_values, runs))
            .or_default()
            .push(mark);
    }
    for marks in series.values_mut() {
        marks.sort_by(|a, b| a.x.total_cmp(&b.x));
    }
    series
}

/// Sorts the groups by their first series key, if its values are numbers. Says whether they are.
fn order_by_series(plot: &Plot, groups: &mut Groups) -> bool {
    let number = |keys: &Vec<String>| keys[..plot.series_keys].first()?.parse::<f64>().ok();
    let is_numeric = groups.keys().all(|keys| number(keys).is_some());
    if is_numeric {
        groups.sort_by(|a, _, b, _| {
            number(a)
                .unwrap_or_default()
                .total_cmp(&number(b).unwrap_or_default())
        });
    }
    is_numeric
}

/// A line runs through numbers in their order, and through names in the file's.
fn categories(plot: &Plot, groups: &Groups) -> Vec<String> {
    let mut names: IndexSet<&String> = groups.keys().filter_map(|keys| keys.last()).collect();
    if plot.kind == PlotKind::Line && names.iter().all(|name| name.parse::<f64>().is_ok()) {
        names.sort_by(|a, b| {
            a.parse::<f64>()
                .unwrap_or_default()
                .total_cmp(&b.parse().unwrap_or_default())
        });
    }
    names.into_iter().cloned().collect()
}
