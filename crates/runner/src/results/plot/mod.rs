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
use crate::experiment::{Plot, PlotKind, TRAIN_SIZE};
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
    let (series_keys, point_keys) = plot.query.groups.split_at(plot.series_keys);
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

    let x_of = |group: &groups::Group| Some(group.summaries.get(1).copied()??.mean);
    let mut x_axis = match &x_metric {
        Some(metric) => {
            let (low, high) = groups
                .values()
                .filter_map(x_of)
                .fold((f64::MAX, 0.0), |(low, high), x| (x.min(low), x.max(high)));
            let is_log = plot.log_x.unwrap_or(is_by_size && high >= WIDE_RANGE * low);
            XAxis {
                is_log,
                title: axis_title(metric) + if is_log { " (log scale)" } else { "" },
                categories: Vec::new(),
            }
        }
        None => XAxis {
            is_log: false,
            title: point_keys[0].replace('_', " "),
            categories: categories(plot, &groups),
        },
    };
    let is_in_numeric_order = order_by_series(plot, &mut groups);
    let mut series: IndexMap<String, Vec<Mark>> = IndexMap::new();
    for (keys, group) in &groups {
        let (series_values, point_values) = keys.split_at(plot.series_keys);
        let x = match x_metric {
            Some(_) if x_axis.is_log => x_of(group).map(f64::log10).filter(|x| x.is_finite()),
            Some(_) => x_of(group),
            None => x_axis
                .categories
                .iter()
                .position(|name| *name == point_values[0])
                .map(|index| index as f64),
        };
        if let Some((x, y)) = x.zip(group.summaries[0]) {
            let name = if plot.x.is_some() {
                names.label(point_keys, point_values)
            } else {
                String::new()
            };
            let runs = groups
                .values()
                .filter(|other| other.keys.starts_with(series_values));
            let runs = runs.map(|other| other.records[0].configuration.key.run.as_str());
            let label = if series_values.iter().all(String::is_empty) && !series_keys.is_empty() {
                names.heading(series_keys, series_values, runs)
            } else {
                names.label(series_keys, series_values)
            };
            series.entry(label).or_default().push(Mark {
                x,
                y: y.mean,
                spread: y.spread,
                name,
            });
        }
    }
    for marks in series.values_mut() {
        marks.sort_by(|a, b| a.x.total_cmp(&b.x));
    }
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
