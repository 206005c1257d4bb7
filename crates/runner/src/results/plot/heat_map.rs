//! One figure for each pair of values of two keys. Every cell prints its figure, so the colour is only a guide.

use anyhow::Result;
use indexmap::IndexSet;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{Area, text_width, write};
use crate::experiment::{DisplayNames, Plot};
use crate::results::groups::Groups;

const ROW_HEIGHT: i32 = 40;
const TOP: i32 = 100;
const BOTTOM: i32 = 56;
const MARGIN: i32 = 20;
/// From the lowest figure to the highest, in one hue, so that it also reads in grey.
const SHADES: [[f64; 3]; 2] = [[240.0, 246.0, 252.0], [8.0, 69.0, 148.0]];

/// Not quite black, so that the report can tell it from the text that turns light on a dark page.
const CELL_INK: RGBColor = RGBColor(1, 1, 1);

fn shade(share: f64) -> RGBColor {
    let [red, green, blue] =
        [0, 1, 2].map(|part| (SHADES[0][part] + share * (SHADES[1][part] - SHADES[0][part])) as u8);
    RGBColor(red, green, blue)
}

/// The lowest figure and the highest.
struct Scale {
    low: f64,
    high: f64,
}

impl Scale {
    fn number(&self, value: f64) -> String {
        let decimals = usize::from(self.high < 1000.0) + usize::from(self.high < 10.0);
        format!("{value:.decimals$}")
    }

    fn draw_cell(&self, page: &Area, value: f64, (x, y): (i32, i32), width: i32) -> Result<()> {
        let share = if self.high > self.low {
            (value - self.low) / (self.high - self.low)
        } else {
            0.0
        };
        let corners = [(x + 1, y + 1), (x + width - 1, y + ROW_HEIGHT - 1)];
        page.draw(&Rectangle::new(corners, shade(share).filled()))?;
        let ink = if share > 0.6 { WHITE } else { CELL_INK };
        let style = ("sans-serif", 16)
            .into_font()
            .color(&ink)
            .pos(Pos::new(HPos::Center, VPos::Center));
        Ok(page.draw_text(
            &self.number(value),
            &style,
            (x + width / 2, y + ROW_HEIGHT / 2),
        )?)
    }

    fn draw_legend(&self, page: &Area, metric: &str, y: i32) -> Result<()> {
        let start = MARGIN + text_width(metric) + 60;
        write(page, metric, (MARGIN, y), 15, HPos::Left)?;
        write(
            page,
            &self.number(self.low),
            (start - 6, y),
            14,
            HPos::Right,
        )?;
        for step in 0..20 {
            let corners = [(start + 6 * step, y - 7), (start + 6 * step + 6, y + 7)];
            page.draw(&Rectangle::new(
                corners,
                shade(f64::from(step) / 19.0).filled(),
            ))?;
        }
        write(
            page,
            &self.number(self.high),
            (start + 126, y),
            14,
            HPos::Left,
        )
    }
}

/// Each group's keys are its row's value and its column's.
pub fn draw(
    plot: &Plot,
    groups: &Groups,
    names: &DisplayNames,
    metric: &str,
    lacks_failed_runs: bool,
) -> Result<String> {
    let [rows, columns] = [0, 1].map(|axis| {
        groups
            .keys()
            .map(|keys| &keys[axis])
            .collect::<IndexSet<_>>()
    });
    let [row_names, column_names] = [(0, &rows), (1, &columns)].map(|(axis, values)| {
        values
            .iter()
            .map(|value| names.value(&plot.query.groups[axis], value))
            .collect::<Vec<_>>()
    });
    let widest = |names: &[String]| names.iter().map(|name| text_width(name)).max().unwrap_or(0);
    let left = 2 * MARGIN + widest(&row_names).max(text_width(&plot.query.groups[0]));
    let cell_width = (widest(&column_names) + 8).max(64);
    let right = left + cell_width * columns.len() as i32;
    let bottom = TOP + ROW_HEIGHT * rows.len() as i32;
    let width = (right + MARGIN)
        .max(text_width(&plot.title) * 5 / 4 + 2 * MARGIN)
        .max(560);
    let means = || {
        groups
            .values()
            .filter_map(|group| Some(group.summaries[0]?.mean))
    };
    let low = means().fold(f64::MAX, f64::min);
    let high = means().fold(f64::MIN, f64::max);
    let scale = Scale { low, high };

    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (width as u32, (bottom + BOTTOM) as u32))
            .into_drawing_area();
        page.fill(&WHITE)?;
        write(&page, &plot.title, (width / 2, MARGIN), 21, HPos::Center)?;
        write(
            &page,
            &plot.query.groups[1],
            ((left + right) / 2, TOP - 42),
            17,
            HPos::Center,
        )?;
        write(
            &page,
            &plot.query.groups[0],
            (left - 10, TOP - 14),
            17,
            HPos::Right,
        )?;
        for (index, name) in (0..).zip(&column_names) {
            write(
                &page,
                name,
                (left + index * cell_width + cell_width / 2, TOP - 14),
                15,
                HPos::Center,
            )?;
        }
        for (index, name) in (0..).zip(&row_names) {
            write(
                &page,
                name,
                (left - 10, TOP + index * ROW_HEIGHT + ROW_HEIGHT / 2),
                15,
                HPos::Right,
            )?;
        }
        for (keys, group) in groups {
            let place = rows
                .get_index_of(&keys[0])
                .zip(columns.get_index_of(&keys[1]));
            let (Some((row, column)), Some(summary)) = (place, group.summaries[0]) else {
                continue;
            };
            let x = left + column as i32 * cell_width;
            let y = TOP + row as i32 * ROW_HEIGHT;
            scale.draw_cell(&page, summary.mean, (x, y), cell_width)?;
        }
        if low <= high {
            scale.draw_legend(&page, metric, bottom + BOTTOM / 2)?;
        }
        if lacks_failed_runs {
            write(
                &page,
                "Failed runs are missing.",
                (width - MARGIN, bottom + BOTTOM / 2),
                13,
                HPos::Right,
            )?;
        }
        page.present()?;
    }
    Ok(svg)
}
