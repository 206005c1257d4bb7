//! One figure for each pair of values of two keys. Every cell prints its figure, so the colour is only a guide.

use anyhow::Result;
use indexmap::IndexSet;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Data;
use super::drawing::{Area, COLUMN, Medium, on_page, write};
use crate::experiment::{DisplayNames, Plot};

const BOTTOM: i32 = 56;
const MARGIN: i32 = 10;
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

    fn draw_cell(
        &self,
        page: &Area,
        value: f64,
        (x, y): (i32, i32),
        [width, height]: [i32; 2],
    ) -> Result<()> {
        let share = if self.high > self.low {
            (value - self.low) / (self.high - self.low)
        } else {
            0.0
        };
        let corners = [(x + 1, y + 1), (x + width - 1, y + height - 1)];
        page.draw(&Rectangle::new(corners, shade(share).filled()))?;
        let ink = if share > 0.6 { WHITE } else { CELL_INK };
        let style = ("sans-serif", 16)
            .into_font()
            .color(&ink)
            .pos(Pos::new(HPos::Center, VPos::Center));
        Ok(page.draw_text(&self.number(value), &style, (x + width / 2, y + height / 2))?)
    }

    fn draw_legend(&self, page: &Area, metric: &str, y: i32, medium: Medium) -> Result<()> {
        let start = MARGIN + medium.text_width(metric) + 44;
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

/// Each figure's keys are its row's value and its column's.
pub(super) fn draw(
    plot: &Plot,
    data: &Data,
    names: &DisplayNames,
    metric: &str,
    lacks_failed_runs: bool,
    medium: Medium,
) -> Result<String> {
    let keys = &plot.query.groups;
    let [rows, columns] =
        [0, 1].map(|axis| data.keys().map(|keys| &keys[axis]).collect::<IndexSet<_>>());
    let [row_names, column_names] = [(0, &rows), (1, &columns)].map(|(axis, values)| {
        Vec::from_iter(values.iter().map(|value| names.value(&keys[axis], value)))
    });
    let widest = |names: &[String]| {
        names
            .iter()
            .map(|name| medium.text_width(name))
            .max()
            .unwrap_or(0)
    };
    let (top, least_cell, least_width) = match medium {
        Medium::Screen => (
            100,
            [64, 40],
            (medium.text_width(&plot.title) * 5 / 4 + 4 * MARGIN).max(560),
        ),
        Medium::Print => (54, [40, 24], COLUMN),
    };
    let cell @ [cell_width, cell_height] = [
        (widest(&column_names) + 8).max(least_cell[0]),
        least_cell[1],
    ];
    let left = 3 * MARGIN + widest(&row_names).max(medium.text_width(&keys[0]));
    let right = left + cell_width * columns.len() as i32;
    let bottom = top + cell_height * rows.len() as i32;
    let width = (right + MARGIN).max(least_width);
    let means = || data.values().map(|datum| datum.y.mean);
    let scale = Scale {
        low: means().fold(f64::MAX, f64::min),
        high: means().fold(f64::MIN, f64::max),
    };

    on_page(width, bottom + BOTTOM, |page| {
        if medium == Medium::Screen {
            write(page, &plot.title, (width / 2, 2 * MARGIN), 21, HPos::Center)?;
        }
        write(
            page,
            &keys[1],
            ((left + right) / 2, top - 40),
            17,
            HPos::Center,
        )?;
        write(page, &keys[0], (left - 10, top - 14), 17, HPos::Right)?;
        for (index, name) in (0..).zip(&column_names) {
            write(
                page,
                name,
                (left + index * cell_width + cell_width / 2, top - 14),
                15,
                HPos::Center,
            )?;
        }
        for (index, name) in (0..).zip(&row_names) {
            write(
                page,
                name,
                (left - 10, top + index * cell_height + cell_height / 2),
                15,
                HPos::Right,
            )?;
        }
        for (keys, datum) in data {
            if let Some((row, column)) = rows
                .get_index_of(&keys[0])
                .zip(columns.get_index_of(&keys[1]))
            {
                scale.draw_cell(
                    page,
                    datum.y.mean,
                    (
                        left + column as i32 * cell_width,
                        top + row as i32 * cell_height,
                    ),
                    cell,
                )?;
            }
        }
        if !data.is_empty() {
            scale.draw_legend(page, metric, bottom + 22, medium)?;
        }
        if lacks_failed_runs {
            write(
                page,
                "Failed runs are missing.",
                (width - MARGIN, bottom + 44),
                13,
                HPos::Right,
            )?;
        }
        Ok(())
    })
}
