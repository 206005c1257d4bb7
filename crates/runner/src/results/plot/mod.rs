//! Turns a declared plot into a figure.

mod canvas;
mod correlation;
mod drawing;
mod figure;
mod forest;
mod heat_map;
mod labels;
mod page;
mod rows;
mod style;

use anyhow::Result;
use indexmap::{IndexMap, IndexSet};

use self::correlation::spearman;
pub use self::drawing::Drawing;
pub use self::figure::{Figure, Mark, XAxis};
pub use self::forest::forest;
use super::groups::{self, Groups, Summary};
use super::records::ScoredRuns;
use super::verdict::p_value;
use crate::corpora::facts;
use crate::experiment::{DisplayNames, Plot, PlotKind, PlotX, Query, TRAIN_SIZE};
use crate::metrics::{self, Kind, Metric};
use crate::values::signed;

/// Sizes of training data go on a logarithmic axis if the largest is so many times the smallest.
const WIDE_RANGE: f64 = 10.0;

/// One figure of a plot.
struct Datum<'a> {
    /// Only on an axis of numbers.
    x: Option<f64>,
    y: Summary,
    run: &'a str,
    /// How many corpora it is the mean over.
    corpora: usize,
}

/// By the keys that are shown.
type Data<'a> = IndexMap<Vec<String>, Datum<'a>>;

fn axis_title(metric: &Metric) -> String {
    if metric.is_percentage() {
        format!("{} (%)", metric.heading)
    } else {
        metric.heading.clone()
    }
}

pub fn draw(plot: &Plot, results: &ScoredRuns) -> Result<Drawing> {
    let point_keys = &plot.query.shown_keys()[plot.series_keys..];
    // A size may be a number, a share or "all", so its place is the number of sentences that it came to.
    let is_by_size = plot.kind == PlotKind::Line && point_keys == [TRAIN_SIZE];
    let x_metric = match &plot.x {
        PlotX::Metric(metric) => Some(metric.clone()),
        _ => is_by_size.then(|| Metric {
            heading: "Training sentences".to_owned(),
            ..Metric::new(metrics::TRAIN_SENTENCES, Kind::Fact)
        }),
    };
    let mut data = data(plot, x_metric.as_ref(), results)?;
    let names = &results.experiment.names;
    let lacks_failed_runs = [&plot.query]
        .into_iter()
        .chain(&plot.minus)
        .any(|query| results.failed_in(query).next().is_some());
    let y_title = match &plot.minus {
        Some(minus) => format!(
            "{} minus {}",
            plot.y.heading,
            names.selection(&minus.required)
        ),
        None => axis_title(&plot.y),
    };
    if plot.kind == PlotKind::HeatMap {
        return Drawing::of(|medium| {
            heat_map::draw(plot, &data, names, &y_title, lacks_failed_runs, medium)
        });
    }

    let x_key = point_keys.last().map_or("", String::as_str);
    let mut x_axis = match (&x_metric, &plot.x) {
        (Some(metric), _) => numeric_axis(plot, axis_title(metric), is_by_size, &data),
        (_, PlotX::Key) => numeric_axis(
            plot,
            facts::heading(x_key).to_owned(),
            [TRAIN_SIZE, facts::SIZE].contains(&x_key),
            &data,
        ),
        _ => XAxis {
            is_log: false,
            title: x_key.replace('_', " "),
            categories: categories(plot, &data),
        },
    };
    let is_in_numeric_order = order_by_series(plot, &mut data);
    let mut series = series(plot, &data, &x_axis, names);
    if plot.kind == PlotKind::Line && !is_in_numeric_order {
        // The legend then has the order in which the lines end.
        let end = |marks: &Vec<Mark>| marks.last().map_or(0.0, |mark| mark.y);
        series.sort_by(|_, a, _, b| end(b).total_cmp(&end(a)));
    }
    for category in &mut x_axis.categories {
        let count = data
            .iter()
            .find(|(keys, _)| keys.last() == Some(category))
            .map(|(_, datum)| datum.corpora);
        *category = if category.is_empty() {
            format!("no {x_key}")
        } else {
            names.value(x_key, category)
        };
        if let Some(count) =
            count.filter(|_| plot.query.averages_corpora && facts::KEYS.contains(&x_key))
        {
            *category += &format!(" ({count})");
        }
    }
    let remark = match plot.x {
        PlotX::Key => correlations(&series),
        _ => plot
            .query
            .averages_corpora
            .then(|| "Means over the corpora that all series have.".to_owned()),
    };
    Figure {
        title: &plot.title,
        kind: plot.kind,
        x_axis,
        y_title,
        from_zero: plot.from_zero,
        lacks_failed_runs,
        remark,
        series,
    }
    .draw()
}

fn data<'a>(
    plot: &Plot,
    x_metric: Option<&Metric>,
    results: &'a ScoredRuns<'a>,
) -> Result<Data<'a>> {
    let metrics: Vec<Metric> = [&plot.y].into_iter().chain(x_metric).cloned().collect();
    let mut groups = groups::group(&plot.query, &metrics, results)?;
    if let Some(minus) = &plot.minus {
        subtract(&mut groups, plot, minus, results)?;
    }
    let mut data = Data::new();
    for (keys, members) in groups::by_shown_keys(&plot.query, &groups) {
        let summaries = groups::mean_summaries(&members);
        let x = match plot.x {
            PlotX::Key => keys.last().and_then(|value| value.parse().ok()),
            _ => summaries
                .get(1)
                .copied()
                .flatten()
                .map(|summary| summary.mean),
        };
        let run = &members[0].records[0].configuration.key.run;
        data.extend(summaries[0].map(|y| {
            (
                keys,
                Datum {
                    x,
                    y,
                    run,
                    corpora: members.len(),
                },
            )
        }));
    }
    Ok(data)
}

/// A group that has no counterpart on the same sentences is dropped.
fn subtract(groups: &mut Groups, plot: &Plot, minus: &Query, results: &ScoredRuns) -> Result<()> {
    let rivals = groups::group(minus, std::slice::from_ref(&plot.y), results)?;
    groups.retain(|keys, group| {
        let shared = plot
            .query
            .groups
            .iter()
            .zip(keys)
            .filter(|(key, _)| minus.groups.contains(key));
        let sentences = results.sentences_of(group.records[0].set);
        let rival = rivals.get(&Vec::from_iter(shared.map(|(_, value)| value.clone())));
        let rival = rival.filter(|rival| results.sentences_of(rival.records[0].set) == sentences);
        let pair = group.summaries[0].zip(rival.and_then(|rival| rival.summaries[0]));
        group.summaries[0] = pair.map(|(ours, other)| Summary {
            mean: ours.mean - other.mean,
            spread: None,
        });
        pair.is_some()
    });
    Ok(())
}

fn correlations(series: &IndexMap<String, Vec<Mark>>) -> Option<String> {
    let describe = |(name, marks): (&String, &Vec<Mark>)| {
        let (x, y): (Vec<f64>, Vec<f64>) = marks.iter().map(|mark| (mark.x, mark.y)).unzip();
        let (rho, p) = spearman(&x, &y)?;
        let name = if series.len() > 1 {
            format!("{name} ")
        } else {
            String::new()
        };
        Some(format!(
            "{name}{} (n {}, p {})",
            signed(rho, 2),
            marks.len(),
            p_value(p)
        ))
    };
    let found: Vec<String> = series.iter().filter_map(describe).collect();
    (!found.is_empty()).then(|| format!("Spearman's rank correlation: {}.", found.join(", ")))
}

fn numeric_axis(plot: &Plot, title: String, is_size: bool, data: &Data) -> XAxis {
    let values = || data.values().filter_map(|datum| datum.x);
    let least = values().fold(f64::MAX, f64::min);
    let is_log = plot
        .log_x
        .unwrap_or(is_size && least > 0.0 && values().fold(0.0, f64::max) >= WIDE_RANGE * least);
    XAxis {
        is_log,
        title: title + if is_log { " (log scale)" } else { "" },
        categories: Vec::new(),
    }
}

/// The marks of each series from left to right, by its name in the legend.
fn series(
    plot: &Plot,
    data: &Data,
    x_axis: &XAxis,
    names: &DisplayNames,
) -> IndexMap<String, Vec<Mark>> {
    let (series_keys, point_keys) = plot.query.shown_keys().split_at(plot.series_keys);
    let naming_keys = match plot.x {
        PlotX::Categories => &[],
        PlotX::Key => &point_keys[..point_keys.len() - 1],
        PlotX::Metric(_) => point_keys,
    };
    let mut series: IndexMap<String, Vec<Mark>> = IndexMap::new();
    for (keys, datum) in data {
        let (series_values, point_values) = keys.split_at(plot.series_keys);
        let x = match &x_axis.categories[..] {
            [] if x_axis.is_log => datum.x.map(f64::log10).filter(|x| x.is_finite()),
            [] => datum.x,
            categories => categories
                .iter()
                .position(|name| *name == point_values[0])
                .map(|index| index as f64),
        };
        let Some(x) = x else { continue };
        let runs = data
            .iter()
            .filter(|(other, _)| other.starts_with(series_values))
            .map(|(_, other)| other.run);
        let mark = Mark {
            x,
            y: datum.y.mean,
            spread: datum.y.spread,
            name: names.label(naming_keys, point_values),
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

/// Sorts the data by their first series key, if its values are numbers. Says whether they are.
fn order_by_series(plot: &Plot, data: &mut Data) -> bool {
    let number = |keys: &Vec<String>| keys[..plot.series_keys].first()?.parse::<f64>().ok();
    let is_numeric = data.keys().all(|keys| number(keys).is_some());
    if is_numeric {
        data.sort_by(|a, _, b, _| {
            number(a)
                .unwrap_or_default()
                .total_cmp(&number(b).unwrap_or_default())
        });
    }
    is_numeric
}

/// A line runs through numbers in their order, and through names in the file's.
fn categories(plot: &Plot, data: &Data) -> Vec<String> {
    let mut names: IndexSet<&String> = data.keys().filter_map(|keys| keys.last()).collect();
    if plot.kind == PlotKind::Line && names.iter().all(|name| name.parse::<f64>().is_ok()) {
        names.sort_by(|a, b| {
            a.parse::<f64>()
                .unwrap_or_default()
                .total_cmp(&b.parse().unwrap_or_default())
        });
    }
    names.into_iter().cloned().collect()
}
