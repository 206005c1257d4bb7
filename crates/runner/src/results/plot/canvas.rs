//! Draws a figure's marks between a horizontal and a vertical axis, with plotters.

use std::collections::HashSet;

use anyhow::Result;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::drawing::{Area, Medium, printable, write};
use super::figure::{Figure, Frame, Mark, padded, tick};
use super::labels::{Place, Places};
use super::style::{RULE, Style};
use crate::experiment::PlotKind;

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub struct Canvas<'a> {
    pub figure: &'a Figure<'a>,
    pub frame: Frame,
}

impl Canvas<'_> {
    pub fn draw(&self, page: &Area) -> Result<()> {
        let chart = self.axes(page)?;
        for (index, marks) in self.figure.series.values().enumerate() {
            self.draw_series(page, &chart, index, marks)?;
        }
        self.name_marks(page, &chart)
    }

    fn axes<'a, 'b>(&self, page: &'a Area<'b>) -> Result<Chart<'a, 'b>> {
        let Self { figure, frame } = self;
        let categories = &figure.x_axis.categories;
        let x_range = match categories.len() {
            0 => padded(
                figure.marks().map(|mark| mark.x),
                figure.from_zero && !figure.x_axis.is_log,
                0.15,
            ),
            count => -0.5..count as f64 - 0.5,
        };
        let (ticks, margin, below) = if frame.medium == Medium::Screen {
            (8, 12, 58)
        } else {
            (5, 4, 52)
        };
        let mut chart = ChartBuilder::on(page)
            .margin_top(frame.top + 8)
            .margin_right(margin + 8)
            .margin_bottom(page.dim_in_pixel().1 as i32 - frame.bottom)
            .x_label_area_size(below)
            .margin_left(margin)
            .y_label_area_size(below + margin - 2)
            .build_cartesian_2d(x_range, figure.y_range(frame.medium))?;
        chart
            .configure_mesh()
            .disable_x_mesh()
            .max_light_lines(0)
            .bold_line_style(RULE)
            .x_labels(if categories.is_empty() && !figure.x_axis.is_log {
                ticks
            } else {
                0
            })
            .y_labels(8)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .x_desc(printable(&figure.x_axis.title))
            .y_desc(printable(&figure.y_title))
            .label_style(("sans-serif", 16))
            .axis_desc_style(("sans-serif", 17))
            .draw()?;
        if figure.x_axis.is_log {
            draw_log_ticks(page, &chart, frame.medium)?;
        }
        if chart.y_range().start < 0.0 && chart.y_range().end > 0.0 {
            let ends = [chart.x_range().start, chart.x_range().end]
                .map(|x| chart.backend_coord(&(x, 0.0)));
            page.draw(&PathElement::new(ends, BLACK))?;
        }
        self.draw_categories(page, &chart)?;
        Ok(chart)
    }

    /// Names that would collide go on two lines, and if that is not enough, some are left out.
    fn draw_categories(&self, page: &Area, chart: &Chart) -> Result<()> {
        let categories = &self.figure.x_axis.categories;
        let room = chart.plotting_area().dim_in_pixel().0 as i32 / categories.len().max(1) as i32;
        let widest = categories
            .iter()
            .map(|name| self.frame.medium.text_width(name))
            .max()
            .unwrap_or(0);
        let stride = (widest as usize).div_ceil(2 * room.max(1) as usize).max(1);
        for (shown, (index, name)) in categories.iter().enumerate().step_by(stride).enumerate() {
            let (x, y) = chart.backend_coord(&(index as f64, chart.y_range().start));
            write(
                page,
                name,
                (
                    x,
                    y + if widest > room && shown % 2 == 1 {
                        28
                    } else {
                        13
                    },
                ),
                16,
                HPos::Center,
            )?;
        }
        Ok(())
    }

    fn draw_series(&self, page: &Area, chart: &Chart, index: usize, marks: &[Mark]) -> Result<()> {
        let Self { figure, frame } = self;
        let style = Style(index);
        let is_bar = figure.kind == PlotKind::Bar;
        let bar_width = 0.8 / figure.series.len() as f64;
        let shift = if is_bar {
            (index as f64 + 0.5) * bar_width - 0.4
        } else {
            0.0
        };
        let pixel = |x: f64, y: f64| chart.backend_coord(&(x + shift, y));
        if figure.kind == PlotKind::Line {
            style.line(
                page,
                marks.iter().map(|mark| pixel(mark.x, mark.y)).collect(),
            )?;
        }
        if figure.is_crowded(frame.medium) {
            // A series of a few marks must not drown in the others, and thousands of sentences land on few pixels.
            let size = match marks.len() {
                ..=20 => 5,
                21..=300 => 3,
                _ => 2,
            };
            let mut drawn = HashSet::new();
            let mut pixels = marks
                .iter()
                .map(|mark| pixel(mark.x, mark.y))
                .filter(|(x, y)| drawn.insert((x / 2, y / 2)));
            return pixels.try_for_each(|place| style.symbol(page, place, size));
        }

        for mark in marks {
            let (x, y) = pixel(mark.x, mark.y);
            if is_bar {
                let foot = 0.0_f64.clamp(chart.y_range().start, chart.y_range().end);
                style.bar(
                    page,
                    [
                        pixel(mark.x - bar_width / 2.0, mark.y),
                        pixel(mark.x + bar_width / 2.0, foot),
                    ],
                )?;
            }
            if let Some(spread) = mark.spread.filter(|&spread| spread > 0.0) {
                let [low, high] = [-spread, spread].map(|reach| pixel(mark.x, mark.y + reach).1);
                let whisker = vec![
                    (x - 4, low),
                    (x + 4, low),
                    (x, low),
                    (x, high),
                    (x - 4, high),
                    (x + 4, high),
                ];
                page.draw(&PathElement::new(
                    whisker,
                    if is_bar { BLACK } else { style.colour() },
                ))?;
            }
            if !is_bar {
                style.symbol(page, (x, y), 5)?;
            }
        }
        Ok(())
    }

    fn name_marks(&self, page: &Area, chart: &Chart) -> Result<()> {
        let Self { figure, frame } = self;
        if figure.is_crowded(frame.medium) {
            return Ok(());
        }
        let pixel = |x, y| chart.backend_coord(&(x, y));
        let (across, down) = chart.plotting_area().get_pixel_range();
        let mut places =
            Places::within([across.start + 2, down.start, frame.width - 2, down.end - 2]);
        for &Mark { x, y, spread, .. } in figure.marks() {
            places.keep_clear(
                pixel(x, y),
                [-1.0, 1.0].map(|side| pixel(x, y + side * spread.unwrap_or(0.0)).1),
            );
        }
        for (series, mark) in figure
            .series
            .iter()
            .flat_map(|(series, marks)| marks.iter().map(move |mark| (series, mark)))
        {
            let parts = [
                if figure.names_series_directly(frame.medium) {
                    series
                } else {
                    ""
                },
                &mark.name,
            ];
            let name = parts
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join(", ");
            if name.is_empty() {
                continue;
            }
            let Place {
                corners: [left, top, right, bottom],
                is_left,
                leader,
            } = places.find(
                pixel(mark.x, mark.y),
                frame.medium.text_width(&name) * 15 / 16,
            );
            if let Some(ends) = leader {
                page.draw(&PathElement::new(ends, RGBColor(130, 130, 130)))?;
            }
            // It hides the grid behind the name.
            page.draw(&Rectangle::new(
                [(left, top), (right, bottom)],
                WHITE.filled(),
            ))?;
            let (start, anchor) = if is_left {
                (right, HPos::Right)
            } else {
                (left, HPos::Left)
            };
            write(page, &name, (start, (top + bottom) / 2), 15, anchor)?;
        }
        Ok(())
    }
}

fn draw_log_ticks(page: &Area, chart: &Chart, medium: Medium) -> Result<()> {
    let range = chart.x_range();
    let decades = (range.end - range.start) * if medium == Medium::Screen { 1.0 } else { 1.5 };
    let factors: &[f64] = match decades {
        6.0.. => &[1.0],
        2.0.. => &[1.0, 3.0],
        _ => &[1.0, 2.0, 5.0],
    };
    let powers = (range.start.floor() as i32..=range.end as i32).map(|power| 10f64.powi(power));
    for value in powers
        .flat_map(|power| factors.iter().map(move |factor| factor * power))
        .filter(|value| range.contains(&value.log10()))
    {
        let (x, y) = chart.backend_coord(&(value.log10(), chart.y_range().start));
        page.draw(&PathElement::new([(x, y), (x, y + 5)], BLACK))?;
        write(page, &tick(&value), (x, y + 16), 16, HPos::Center)?;
    }
    Ok(())
}
