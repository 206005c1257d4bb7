//! Claims as a forest plot: each effect with its interval, beside the published one.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::drawing::{Area, COLUMN, Drawing, Medium, on_page, wrapped, write};
use super::figure::tick;
use super::style::{COLOURS, RULE};
use crate::metrics;
use crate::results::verdict::{CONTRADICTED, HOLDS, Test, Verdict};

const TICK_ROOM: i32 = 30;
const LINE: i32 = 16;

#[derive(Clone, Copy)]
struct Layout {
    width: i32,
    margin: i32,
    top: i32,
    /// Where the axis starts and ends. Claims are to its left.
    axis: [i32; 2],
    letters_per_line: usize,
    /// Whether verdicts stand in words to its right. Otherwise only the marks tell them.
    has_verdicts: bool,
}

const SCREEN: Layout = Layout {
    width: 1000,
    margin: 16,
    top: 56,
    axis: [430, 810],
    letters_per_line: 58,
    has_verdicts: true,
};
const PRINT: Layout = Layout {
    width: COLUMN,
    margin: 2,
    top: 26,
    axis: [205, 386],
    letters_per_line: 31,
    has_verdicts: false,
};

/// If an effect is larger than this, the axis is compressed, so that the small ones still show.
const LINEAR_UP_TO: f64 = 4.0;
/// A compressed axis is nearly linear within so many points of zero.
const KNEE: f64 = 0.5;

/// In points, with the claimed direction positive.
struct Effect {
    ours: [f64; 3],
    published: Option<f64>,
}

fn is_time(verdict: &Verdict) -> bool {
    verdict.metric == metrics::MS_PER_SENTENCE
}

impl Effect {
    fn of(verdict: &Verdict) -> Option<Self> {
        let Test {
            low,
            difference,
            high,
            b,
            ..
        } = verdict.test?;
        let scale = if is_time(verdict) { -100.0 / b } else { 1.0 };
        let ours = [low, difference, high].map(|value| scale * value);
        let published = verdict.published.map(|value| scale * value);
        ours.iter()
            .chain(&published)
            .all(|value| value.is_finite())
            .then_some(Self { ours, published })
    }
}

struct Scale {
    ends: [f64; 2],
    is_compressed: bool,
    axis: [i32; 2],
}

impl Scale {
    fn covering(effects: impl Iterator<Item = Effect>, axis: [i32; 2]) -> Self {
        let values = effects.flat_map(|effect| effect.ours.into_iter().chain(effect.published));
        let ends = values.fold([-0.1, 0.1], |[low, high]: [f64; 2], value| {
            [low.min(value), high.max(value)]
        });
        Self {
            ends,
            is_compressed: ends[1].max(-ends[0]) > LINEAR_UP_TO,
            axis,
        }
    }

    fn pixel(&self, value: f64) -> i32 {
        let place = |value: f64| {
            if self.is_compressed {
                (value / KNEE).asinh()
            } else {
                value
            }
        };
        let [low, high] = self.ends.map(place);
        self.axis[0]
            + 10
            + ((place(value) - low) / (high - low) * f64::from(self.axis[1] - self.axis[0] - 20))
                as i32
    }

    fn ticks(&self) -> Vec<f64> {
        let [low, high] = self.ends;
        let step = [0.05, 0.1, 0.2, 0.5, 1.0]
            .into_iter()
            .find(|step| (high - low) / step <= 8.0)
            .unwrap_or(1.0);
        let sizes: Vec<f64> = match self.is_compressed {
            true => vec![1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0],
            false => (1..=8).map(|count| f64::from(count) * step).collect(),
        };
        let mut spaced = vec![0.0];
        for size in sizes {
            if self.pixel(size) - self.pixel(spaced[spaced.len() - 1]) >= TICK_ROOM {
                spaced.push(size);
            }
        }
        let negative = spaced[1..].iter().map(|size| -size);
        negative
            .chain(spaced.iter().copied())
            .filter(|tick| (low..=high).contains(tick))
            .collect()
    }
}

struct Row<'a> {
    verdict: &'a Verdict,
    /// The experiment's title, if it starts here and there are several.
    heading: Option<&'a str>,
    lines: Vec<String>,
    top: i32,
}

impl Row<'_> {
    fn height(&self) -> i32 {
        LINE * self.lines.len().max(2) as i32 + 6
    }
}

pub fn forest(title: &str, verdicts: &[Verdict]) -> Result<Drawing> {
    Drawing::of(|medium| svg(title, verdicts, medium))
}

fn svg(title: &str, verdicts: &[Verdict], medium: Medium) -> Result<String> {
    let layout = if medium == Medium::Screen {
        SCREEN
    } else {
        PRINT
    };
    let Layout {
        width,
        margin,
        top,
        axis,
        ..
    } = layout;
    let mut rows = Vec::<Row>::new();
    let mut bottom = top;
    let has_several = verdicts
        .iter()
        .any(|verdict| verdict.experiment != verdicts[0].experiment);
    for verdict in verdicts {
        let is_first = has_several
            && rows
                .last()
                .is_none_or(|row| row.verdict.experiment != verdict.experiment);
        let unit = if is_time(verdict) {
            " (percent of time saved)"
        } else {
            ""
        };
        let heading = is_first.then_some(verdict.experiment.as_str());
        let lines = wrapped(
            &format!("{}{unit}", verdict.claim),
            layout.letters_per_line,
            5,
        );
        let row = Row {
            verdict,
            heading,
            lines,
            top: bottom + if is_first { 34 } else { 0 },
        };
        bottom = row.top + row.height();
        rows.push(row);
    }
    let scale = Scale::covering(verdicts.iter().filter_map(Effect::of), axis);
    on_page(width, bottom + 92, |page| {
        if medium == Medium::Screen {
            write(page, title, (margin, 22), 21, HPos::Left)?;
        }
        for value in scale.ticks() {
            let x = scale.pixel(value);
            page.draw(&PathElement::new(
                [(x, top - 4), (x, bottom + 4)],
                if value == 0.0 { BLACK } else { RULE },
            ))?;
            for y in [top - 14, bottom + 16] {
                write(page, &tick(&value), (x, y), 15, HPos::Center)?;
            }
        }
        rows.iter()
            .try_for_each(|row| draw_row(page, row, &scale, layout))?;
        let compressed = if scale.is_compressed {
            ", on a compressed axis"
        } else {
            ""
        };
        write(
            page,
            &format!("Points in the claimed direction{compressed}"),
            (axis[1], bottom + 38),
            16,
            HPos::Right,
        )?;
        draw_ours(
            page,
            [margin, margin + 14, margin + 28],
            bottom + 60,
            COLOURS[4],
            true,
        )?;
        write(
            page,
            "Our effect and its 95% interval; hollow if not significant",
            (margin + 38, bottom + 60),
            15,
            HPos::Left,
        )?;
        if verdicts.iter().any(|verdict| verdict.published.is_some()) {
            draw_published(page, (margin + 14, bottom + 79))?;
            write(
                page,
                "The published effect, on other data",
                (margin + 38, bottom + 79),
                15,
                HPos::Left,
            )?;
        }
        Ok(())
    })
}

fn draw_row(
    page: &Area,
    row: &Row,
    scale: &Scale,
    Layout {
        width,
        margin,
        axis,
        has_verdicts,
        ..
    }: Layout,
) -> Result<()> {
    let verdict = row.verdict;
    let middle = row.top + row.height() / 2;
    if let Some(heading) = row.heading {
        page.draw(&Rectangle::new(
            [(margin, row.top - 28), (width - margin, row.top - 2)],
            WHITE.filled(),
        ))?;
        page.draw(&PathElement::new(
            [(margin, row.top - 2), (width - margin, row.top - 2)],
            BLACK,
        ))?;
        write(page, heading, (margin, row.top - 14), 19, HPos::Left)?;
    }
    let stack = |lines: &[String], left: i32| {
        let first = middle - LINE * (lines.len() as i32 - 1) / 2;
        (0..).zip(lines).try_for_each(|(index, line)| {
            write(page, line, (left, first + LINE * index), 16, HPos::Left)
        })
    };
    stack(&row.lines, margin)?;
    let seeds = if verdict.test.is_some_and(|test| test.lacks_seeds()) {
        " (one seed)"
    } else {
        ""
    };
    let replication = verdict
        .replication()
        .map(|replication| replication.describe().to_owned());
    if has_verdicts {
        stack(
            &Vec::from_iter(
                [format!("{}{seeds}", verdict.verdict)]
                    .into_iter()
                    .chain(replication),
            ),
            axis[1] + 8,
        )?;
    } else if verdict.test.is_none() {
        stack(std::slice::from_ref(&verdict.verdict), axis[0] + 10)?;
    }
    let Some(Effect { ours, published }) = Effect::of(verdict) else {
        return Ok(());
    };
    let colour = match verdict.verdict.as_str() {
        HOLDS => Some(COLOURS[0]),
        CONTRADICTED => Some(COLOURS[6]),
        _ => None,
    };
    // The two stand apart, so that neither hides the other.
    let shift = if published.is_some() { 5 } else { 0 };
    draw_ours(
        page,
        ours.map(|value| scale.pixel(value)),
        middle - shift,
        colour.unwrap_or(COLOURS[4]),
        colour.is_some(),
    )?;
    published.map_or(Ok(()), |effect| {
        draw_published(page, (scale.pixel(effect), middle + shift + 1))
    })
}

fn draw_ours(
    page: &Area,
    [low, middle, high]: [i32; 3],
    y: i32,
    colour: RGBColor,
    is_filled: bool,
) -> Result<()> {
    page.draw(&PathElement::new(
        [(low, y), (high, y)],
        colour.stroke_width(2),
    ))?;
    page.draw(&Circle::new(
        (middle, y),
        4,
        if is_filled { colour } else { WHITE }.filled(),
    ))?;
    Ok(page.draw(&Circle::new((middle, y), 4, colour.stroke_width(2)))?)
}

fn draw_published(page: &Area, (x, y): (i32, i32)) -> Result<()> {
    Ok(page.draw(&Polygon::new(
        [(x - 6, y), (x, y - 6), (x + 6, y), (x, y + 6)],
        COLOURS[1].filled(),
    ))?)
}
