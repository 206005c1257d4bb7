//! Draws a figure with plotters. Series differ in shape and lightness as well as hue, for print.

use std::ops::Range;

use anyhow::Result;
use indexmap::IndexMap;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::labels::{Place, Places};
use crate::experiment::PlotKind;

const WIDTH: i32 = 760;
const PLOT_HEIGHT: i32 = 400;
const TITLE_HEIGHT: i32 = 40;
const LEGEND_LINE: i32 = 22;
const LEFT: i32 = 80;

/// With more marks than this, they are drawn small and get no names or error bars.
const CROWD: usize = 60;

/// Okabe and Ito's colours, ordered so that neighbours differ in lightness.
pub(super) const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(60, 60, 60),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
];

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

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
    pub series: IndexMap<String, Vec<Mark>>,
}

pub(super) fn write(
    area: &Area,
    text: &str,
    place: (i32, i32),
    size: i32,
    anchor: HPos,
) -> Result<()> {
    let style =
        TextStyle::from(("sans-serif", size).into_font()).pos(Pos::new(anchor, VPos::Center));
    Ok(area.draw_text(&text.replace(char::is_control, " "), &style, place)?)
}

/// A generous guess, since no font is at hand to measure.
pub(super) fn text_width(text: &str) -> i32 {
    8 * text.chars().count() as i32
}

fn draw_log_ticks(page: &Area, chart: &Chart) -> Result<()> {
    let range = chart.x_range();
    let factors: &[f64] = if range.end - range.start > 2.0 {
        &[1.0, 3.0]
    } else {
        &[1.0, 2.0, 5.0]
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

fn draw_categories(page: &Area, chart: &Chart, categories: &[String]) -> Result<()> {
    // Names that would collide go on two lines, and if that is not enough, some are left out.
    let room = (WIDTH - LEFT - 20) / categories.len().max(1) as i32;
    let widest = categories
        .iter()
        .map(|name| text_width(name))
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
                    30
                } else {
                    14
                },
            ),
            16,
            HPos::Center,
        )?;
    }
    Ok(())
}

impl Figure<'_> {
    pub fn svg(&self) -> Result<String> {
        let legend = self.legend_places();
        let top = legend
            .last()
            .map_or(TITLE_HEIGHT, |&(_, y)| y + LEGEND_LINE / 2);
        let mut svg = String::new();
        {
            let page =
                SVGBackend::with_string(&mut svg, (WIDTH as u32, (top + PLOT_HEIGHT) as u32))
                    .into_drawing_area();
            page.fill(&WHITE)?;
            write(
                &page,
                self.title,
                (WIDTH / 2, TITLE_HEIGHT / 2),
                21,
                HPos::Center,
            )?;
            for (index, (name, (x, y))) in self.series.keys().zip(legend).enumerate() {
                self.symbol(&page, index, (x + 6, y), 5)?;
                write(&page, name, (x + 18, y), 16, HPos::Left)?;
            }
            let chart = self.axes(&page, top)?;
            self.series
                .values()
                .enumerate()
                .try_for_each(|(index, marks)| self.draw_series(&page, &chart, index, marks))?;
            self.name_marks(&page, &chart)?;
            page.present()?;
        }
        Ok(svg)
    }

    fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.series.values().flatten()
    }

    fn is_crowded(&self) -> bool {
        self.kind == PlotKind::Scatter && self.marks().count() > CROWD
    }

    /// A legend for single points would only send the eye back and forth.
    fn names_series_directly(&self) -> bool {
        self.kind == PlotKind::Scatter
            && !self.is_crowded()
            && self.series.values().all(|marks| marks.len() == 1)
    }

    fn legend_places(&self) -> Vec<(i32, i32)> {
        let mut x = LEFT;
        let mut y = TITLE_HEIGHT + LEGEND_LINE / 2;
        let place = |name: &String| {
            let width = 36 + text_width(name);
            (x, y) = if x > LEFT && x + width > WIDTH {
                (LEFT + width, y + LEGEND_LINE)
            } else {
                (x + width, y)
            };
            (x - width, y)
        };
        if self.names_series_directly() || self.series.keys().all(String::is_empty) {
            Vec::new()
        } else {
            self.series.keys().map(place).collect()
        }
    }

    fn axes<'a, 'b>(&self, page: &'a Area<'b>, top: i32) -> Result<Chart<'a, 'b>> {
        let categories = &self.x_axis.categories;
        let x_range = match categories.len() {
            0 => padded(
                self.marks().map(|mark| mark.x),
                self.from_zero && !self.x_axis.is_log,
                0.15,
            ),
            count => -0.5..count as f64 - 0.5,
        };
        let reach = |mark: &Mark| mark.spread.filter(|_| !self.is_crowded()).unwrap_or(0.0);
        let y_range = padded(
            self.marks()
                .flat_map(|mark| [mark.y - reach(mark), mark.y + reach(mark)]),
            self.from_zero,
            0.08,
        );
        let is_cut = self.kind == PlotKind::Bar && y_range.start > 0.0;
        let has_bars = self.marks().any(|mark| reach(mark) > 0.0);
        let remarks = [
            self.lacks_failed_runs.then_some("Failed runs are missing."),
            has_bars.then_some("Error bars: ± one standard deviation over seeds."),
            is_cut.then_some("The axis does not start at 0."),
        ];
        let bottom = top + PLOT_HEIGHT;
        write(
            page,
            &remarks.into_iter().flatten().collect::<Vec<_>>().join(" "),
            (WIDTH - 20, bottom - 10),
            13,
            HPos::Right,
        )?;

        let mut chart = ChartBuilder::on(page)
            .margin_top(top + 8)
            .margin_right(20)
            .margin_bottom(20)
            .x_label_area_size(58)
            .margin_left(12)
            .y_label_area_size(LEFT - 12)
            .build_cartesian_2d(x_range, y_range)?;
        chart
            .configure_mesh()
            .disable_x_mesh()
            .max_light_lines(0)
            .bold_line_style(RGBColor(225, 225, 225))
            .x_labels(if categories.is_empty() && !self.x_axis.is_log {
                8
            } else {
                0
            })
            .y_labels(8)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .x_desc(&self.x_axis.title)
            .y_desc(&self.y_title)
            .label_style(("sans-serif", 16))
            .axis_desc_style(("sans-serif", 17))
            .draw()?;
        if self.x_axis.is_log {
            draw_log_ticks(page, &chart)?;
        }
        draw_categories(page, &chart, categories)?;
        Ok(chart)
    }

    fn draw_series(&self, page: &Area, chart: &Chart, index: usize, marks: &[Mark]) -> Result<()> {
        let colour = COLOURS[index % COLOURS.len()];
        let bar_width = 0.8 / self.series.len() as f64;
        let shift = if self.kind == PlotKind::Bar {
            (index as f64 + 0.5) * bar_width - 0.4
        } else {
            0.0
        };
        let pixel = |x: f64, y: f64| chart.backend_coord(&(x + shift, y));
        if self.kind == PlotKind::Line {
            page.draw(&PathElement::new(
                marks
                    .iter()
                    .map(|mark| pixel(mark.x, mark.y))
                    .collect::<Vec<_>>(),
                colour.stroke_width(2),
            ))?;
        }
        let mut drawn = std::collections::HashSet::new();
        for mark in marks {
            let (x, y) = pixel(mark.x, mark.y);
            if self.is_crowded() {
                // Thousands of sentences land on few pixels.
                if drawn.insert((x / 2, y / 2)) {
                    // A series of a few marks must not drown in the others.
                    self.symbol(
                        page,
                        index,
                        (x, y),
                        if marks.len() <= CROWD / 3 { 5 } else { 2 },
                    )?;
                }
                continue;
            }
            if self.kind == PlotKind::Bar {
                let corners = [
                    pixel(mark.x - bar_width / 2.0, mark.y),
                    pixel(mark.x + bar_width / 2.0, chart.y_range().start),
                ];
                page.draw(&Rectangle::new(corners, colour.filled()))?;
                page.draw(&Rectangle::new(corners, BLACK))?;
            }
            if let Some(spread) = mark.spread.filter(|&spread| spread > 0.0) {
                let low = pixel(mark.x, mark.y - spread).1;
                let high = pixel(mark.x, mark.y + spread).1;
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
                    if self.kind == PlotKind::Bar {
                        BLACK
                    } else {
                        colour
                    },
                ))?;
            }
            if self.kind != PlotKind::Bar {
                self.symbol(page, index, (x, y), 5)?;
            }
        }
        Ok(())
    }

    fn name_marks(&self, page: &Area, chart: &Chart) -> Result<()> {
        if self.is_crowded() {
            return Ok(());
        }
        let pixel = |x, y| chart.backend_coord(&(x, y));
        let (across, down) = chart.plotting_area().get_pixel_range();
        let mut places = Places::within([across.start + 2, down.start, WIDTH - 2, down.end - 2]);
        for &Mark { x, y, spread, .. } in self.marks() {
            places.keep_clear(
                pixel(x, y),
                [-1.0, 1.0].map(|side| pixel(x, y + side * spread.unwrap_or(0.0)).1),
            );
        }
        for (series, mark) in self
            .series
            .iter()
            .flat_map(|(series, marks)| marks.iter().map(move |mark| (series, mark)))
        {
            let parts = [
                if self.names_series_directly() {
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
            } = places.find(pixel(mark.x, mark.y), text_width(&name) * 15 / 16);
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

    fn symbol(&self, page: &Area, series: usize, (x, y): (i32, i32), size: i32) -> Result<()> {
        let style = COLOURS[series % COLOURS.len()].filled();
        let reach = size + 1;
        match if self.kind == PlotKind::Bar {
            1
        } else {
            series % 4
        } {
            0 => page.draw(&Circle::new((x, y), size, style))?,
            1 => page.draw(&Rectangle::new(
                [(x - size, y - size), (x + size, y + size)],
                style,
            ))?,
            2 => page.draw(&TriangleMarker::new((x, y), reach, style))?,
            _ => page.draw(&Polygon::new(
                [
                    (x - reach, y),
                    (x, y - reach),
                    (x + reach, y),
                    (x, y + reach),
                ],
                style,
            ))?,
        }
        Ok(())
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
fn padded(values: impl Iterator<Item = f64>, from_zero: bool, share: f64) -> Range<f64> {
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
