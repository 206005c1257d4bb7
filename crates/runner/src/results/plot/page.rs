//! Lays a figure out on a page, with its title, its legend and its remarks.

use anyhow::Result;
use plotters::style::text_anchor::HPos;

use super::canvas::Canvas;
use super::drawing::{Area, COLUMN, Drawing, Medium, on_page, wrapped, write};
use super::figure::{Figure, Frame};
use super::rows;
use super::style::Style;
use crate::experiment::PlotKind;

const SCREEN_WIDTH: i32 = 760;
const TITLE_HEIGHT: i32 = 40;
const LEGEND_LINE: i32 = 22;
const REMARK_LINE: i32 = 14;

impl Figure<'_> {
    pub fn draw(&self) -> Result<Drawing> {
        Drawing::of(|medium| self.svg(medium))
    }

    fn svg(&self, medium: Medium) -> Result<String> {
        let (width, title_height, plot_height) = match medium {
            Medium::Screen => (SCREEN_WIDTH, TITLE_HEIGHT, 380),
            Medium::Print => (COLUMN, 0, 260),
        };
        let has_rows = self.needs_rows(medium, width);
        let legend = self.legend_places(medium, width, title_height);
        let top = legend
            .last()
            .map_or(title_height, |&(_, y)| y + LEGEND_LINE / 2);
        let bottom = top
            + if has_rows {
                rows::height(self, medium)
            } else {
                plot_height
            };
        let frame = Frame {
            medium,
            width,
            top,
            bottom,
        };
        let remarks = wrapped(
            &self.remarks(medium, has_rows),
            (width as usize - 20) / 6,
            4,
        );

        on_page(
            width,
            bottom + REMARK_LINE * remarks.len() as i32 + 4,
            |page| {
                if medium == Medium::Screen {
                    write(
                        page,
                        self.title,
                        (width / 2, TITLE_HEIGHT / 2),
                        21,
                        HPos::Center,
                    )?;
                }
                for (index, (name, (x, y))) in self.series.keys().zip(legend).enumerate() {
                    self.draw_key(page, Style(index), (x, y), has_rows)?;
                    write(page, name, (x + 32, y), 16, HPos::Left)?;
                }
                for (line, remark) in (0..).zip(&remarks) {
                    write(
                        page,
                        remark.trim_end(),
                        (width - 10, bottom + REMARK_LINE * line + 8),
                        13,
                        HPos::Right,
                    )?;
                }
                if has_rows {
                    rows::draw(self, page, frame)
                } else {
                    Canvas {
                        figure: self,
                        frame,
                    }
                    .draw(page)
                }
            },
        )
    }

    fn draw_key(
        &self,
        page: &Area,
        style: Style,
        (x, y): (i32, i32),
        has_rows: bool,
    ) -> Result<()> {
        match self.kind {
            PlotKind::Bar if !has_rows => {
                return style.bar(page, [(x + 8, y - 7), (x + 26, y + 7)]);
            }
            PlotKind::Line if !has_rows => style.line(page, vec![(x, y), (x + 28, y)])?,
            _ => {}
        }
        style.symbol(page, (x + 14, y), 5)
    }

    /// Names that do not fit side by side, even on two lines, get a row each. Numbers along a line can be thinned out.
    fn needs_rows(&self, medium: Medium, width: i32) -> bool {
        let names = &self.x_axis.categories;
        let widest = names
            .iter()
            .map(|name| medium.text_width(name))
            .max()
            .unwrap_or(0);
        let is_sequence =
            self.kind == PlotKind::Line && names.iter().all(|name| name.parse::<f64>().is_ok());
        !is_sequence && widest * names.len() as i32 > 2 * (width - 90)
    }

    fn remarks(&self, medium: Medium, has_rows: bool) -> String {
        let has_bars = !self.is_crowded(medium) && self.marks().any(|mark| mark.spread > Some(0.0));
        let is_cut = self.kind == PlotKind::Bar && !has_rows && self.y_range(medium).start > 0.0;
        let remarks = [
            self.remark.as_deref(),
            self.lacks_failed_runs.then_some("Failed runs are missing."),
            has_bars.then_some("Error bars: ± one standard deviation over seeds."),
            is_cut.then_some("The axis does not start at 0."),
        ];
        Vec::from_iter(remarks.into_iter().flatten()).join(" ")
    }

    fn legend_places(&self, medium: Medium, width: i32, top: i32) -> Vec<(i32, i32)> {
        if self.names_series_directly(medium) || self.series.keys().all(String::is_empty) {
            return Vec::new();
        }
        let left = if medium == Medium::Screen { 80 } else { 6 };
        let (mut x, mut y) = (left, top + LEGEND_LINE / 2);
        let place = |name: &String| {
            let own = 46 + medium.text_width(name);
            (x, y) = if x > left && x + own > width {
                (left + own, y + LEGEND_LINE)
            } else {
                (x + own, y)
            };
            (x - own, y)
        };
        self.series.keys().map(place).collect()
    }
}
