//! Series of marks, and the ranges and ticks of their axes.

use std::ops::Range;

use indexmap::IndexMap;

use super::drawing::Medium;
use crate::experiment::PlotKind;

pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub spread: Option<f64>,
    pub name: String,
}

pub struct XAxis {
    pub title: String,
    /// The names at 0, 1, 2 and so on. Empty for an axis of numbers.
    pub categories: Vec<String>,
    /// Whether the marks are at the logarithms of their values.
    pub is_log: bool,
}

pub struct Figure<'a> {
    pub title: &'a str,
    pub kind: PlotKind,
    pub x_axis: XAxis,
    pub y_title: String,
    pub from_zero: bool,
    pub lacks_failed_runs: bool,
    pub remark: Option<String>,
    pub series: IndexMap<String, Vec<Mark>>,
}

/// The room that the marks and their axes have.
#[derive(Clone, Copy)]
pub struct Frame {
    pub medium: Medium,
    pub width: i32,
    pub top: i32,
    pub bottom: i32,
}

impl Figure<'_> {
    pub(super) fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.series.values().flatten()
    }

    /// A crowd's marks are drawn small, and get no names or error bars.
    pub(super) fn is_crowded(&self, medium: Medium) -> bool {
        self.kind == PlotKind::Scatter
            && self.marks().count() > if medium == Medium::Screen { 60 } else { 16 }
    }

    /// A legend for single points would only send the eye back and forth.
    pub(super) fn names_series_directly(&self, medium: Medium) -> bool {
        self.kind == PlotKind::Scatter
            && !self.is_crowded(medium)
            && self.series.values().all(|marks| marks.len() == 1)
    }

    pub(super) fn y_range(&self, medium: Medium) -> Range<f64> {
        let reach = |mark: &Mark| {
            mark.spread
                .filter(|_| !self.is_crowded(medium))
                .unwrap_or(0.0)
        };
        padded(
            self.marks()
                .flat_map(|mark| [mark.y - reach(mark), mark.y + reach(mark)]),
            self.from_zero,
            0.08,
        )
    }
}

pub(super) fn tick(value: &f64) -> String {
    let (unit, suffix) = match value.abs() {
        1e6.. => (1e6, "M"),
        1e4.. => (1e3, "k"),
        _ => (1.0, ""),
    };
    // Adding zero turns -0 into 0.
    format!("{}{suffix}", (value / unit * 1e6).round() / 1e6 + 0.0)
}

/// A range with room around the values. It does not go below 0 unless they do.
pub(super) fn padded(values: impl Iterator<Item = f64>, from_zero: bool, share: f64) -> Range<f64> {
    let ends = values
        .chain(from_zero.then_some(0.0))
        .map(|value| (value, value));
    let (low, high) = ends
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or((0.0, 1.0));
    let room = if high > low {
        share * (high - low)
    } else {
        1.0
    };
    (if low >= 0.0 {
        (low - room).max(0.0)
    } else {
        low - room
    })..high + room
}

#[test]
fn ticks_are_short() {
    assert_eq!(
        [-1e-9, 0.1 + 0.2, 3000.0, 2e4, 1e6, 2.5e6]
            .each_ref()
            .map(tick),
        ["0", "0.3", "3000", "20k", "1M", "2.5M"]
    );
}
