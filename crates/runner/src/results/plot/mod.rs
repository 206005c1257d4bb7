//! Plots as SVG. Text stays text, so no font is needed to draw them.

mod canvas;

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};

use self::canvas::{Figure, Mark, XAxis};
use super::groups;
use super::records::ScoredRuns;
use super::table::label;
use crate::experiment::{Plot, PlotKind};
use crate::metrics::Metric;

pub fn draw(plot: &Plot, results: &ScoredRuns) -> Result<String> {
    let metrics: Vec<Metric> = [&plot.y].into_iter().chain(&plot.x).cloned().collect();
    let groups = groups::group(&plot.query, &metrics, results)?;
    let (series_keys, point_keys) = plot.query.groups.split_at(plot.series_keys);
    let mut categories: IndexSet<&str> = groups.keys().filter_map(|keys| keys.last()).map(String::as_str).collect();
    // A line runs through numbers in their order, and through names in the file's.
    if plot.kind == PlotKind::Line && categories.iter().all(|name| name.parse::<f64>().is_ok()) {
        categories.sort_by(|a, b| a.parse::<f64>().unwrap_or_default().total_cmp(&b.parse().unwrap_or_default()));
    }

    let mut series: IndexMap<String, Vec<Mark>> = IndexMap::new();
    for (keys, group) in &groups {
        let (series_values, point_values) = keys.split_at(plot.series_keys);
        let x = match plot.x {
            Some(_) if plot.log_x => group.summaries[1].map(|summary| summary.mean.log10()).filter(|x| x.is_finite()),
            Some(_) => group.summaries[1].map(|summary| summary.mean),
            None => categories.get_index_of(point_values[0].as_str()).map(|index| index as f64),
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

    let axis_title = |metric: &Metric| {
        if metric.is_percentage() { format!("{} (%)", metric.heading) } else { metric.heading.clone() }
    };
    let x_axis = match &plot.x {
        Some(metric) => XAxis {
            is_log: plot.log_x,
            title: axis_title(metric) + if plot.log_x { " (log scale)" } else { "" },
            categories: Vec::new(),
        },
        None => XAxis {
            is_log: false,
            title: point_keys[0].replace('_', " "),
            categories: categories.into_iter().map(str::to_owned).collect(),
        },
    };
    Figure {
        title: &plot.title,
        kind: plot.kind,
        x_axis,
        y_title: axis_title(&plot.y),
        from_zero: plot.from_zero,
        lacks_failed_runs: results.failed_in(&plot.query).next().is_some(),
        series,
    }
    .svg()
}
