//! Plots as SVG. Text stays text, so no font is needed to draw them.

mod canvas;
mod heat_map;

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};

pub use self::canvas::{Figure, Mark, XAxis};
use super::groups::{self, Groups};
use super::records::ScoredRuns;
use super::table::label;
use crate::experiment::{Plot, PlotKind, TRAIN_SIZE};
use crate::metrics::{self, Kind, Metric};

/// Training sizes go on a logarithmic axis if the largest is so many times the smallest.
const WIDE_RANGE: f64 = 10.0;

fn axis_title(metric: &Metric) -> String {
    if metric.is_percentage() { format!("{} (%)", metric.heading) } else { metric.heading.clone() }
}

pub fn draw(plot: &Plot, results: &ScoredRuns) -> Result<String> {
    let (series_keys, point_keys) = plot.query.groups.split_at(plot.series_keys);
    // A size may be a number, a share or "all", so its place is the number of sentences that it came to.
    let is_by_size = plot.kind == PlotKind::Line && point_keys == [TRAIN_SIZE];
    let sentences =
        || Metric { heading: "Training sentences".to_owned(), ..Metric::new(metrics::TRAIN_SENTENCES, Kind::Fact) };
    let x_metric = plot.x.clone().or(is_by_size.then(sentences));
    let metrics: Vec<Metric> = [&plot.y].into_iter().chain(&x_metric).cloned().collect();
    let groups = groups::group(&plot.query, &metrics, results)?;
    let lacks_failed_runs = results.failed_in(&plot.query).next().is_some();
    if plot.kind == PlotKind::HeatMap {
        return heat_map::draw(plot, &groups, &axis_title(&plot.y), lacks_failed_runs);
    }

    let x_of = |group: &groups::Group| Some(group.summaries.get(1).copied()??.mean);
    let x_axis = match &x_metric {
        Some(metric) => {
            let (low, high) =
                groups.values().filter_map(x_of).fold((f64::MAX, 0.0), |(low, high), x| (x.min(low), x.max(high)));
            let is_log = plot.log_x.unwrap_or(is_by_size && high >= WIDE_RANGE * low);
            XAxis {
                is_log,
                title: axis_title(metric) + if is_log { " (log scale)" } else { "" },
                categories: Vec::new(),
            }
        }
        None => XAxis { is_log: false, title: point_keys[0].replace('_', " "), categories: categories(plot, &groups) },
    };
    let mut series: IndexMap<String, Vec<Mark>> = IndexMap::new();
    for (keys, group) in &groups {
        let (series_values, point_values) = keys.split_at(plot.series_keys);
        let x = match x_metric {
            Some(_) if x_axis.is_log => x_of(group).map(f64::log10).filter(|x| x.is_finite()),
            Some(_) => x_of(group),
            None => x_axis.categories.iter().position(|name| *name == point_values[0]).map(|index| index as f64),
        };
        if let Some((x, y)) = x.zip(group.summaries[0]) {
            let name = if plot.x.is_some() { label(point_keys, point_values) } else { String::new() };
            series.entry(label(series_keys, series_values)).or_default().push(Mark {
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

/// A line runs through numbers in their order, and through names in the file's.
fn categories(plot: &Plot, groups: &Groups) -> Vec<String> {
    let mut names: IndexSet<&String> = groups.keys().filter_map(|keys| keys.last()).collect();
    if plot.kind == PlotKind::Line && names.iter().all(|name| name.parse::<f64>().is_ok()) {
        names.sort_by(|a, b| a.parse::<f64>().unwrap_or_default().total_cmp(&b.parse().unwrap_or_default()));
    }
    names.into_iter().cloned().collect()
}
