//! Draws a figure with a row of dots for each name, where the names are too many to stand side by side.

use anyhow::Result;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::drawing::{Area, Medium, write};
use super::figure::{Figure, Frame, tick};
use super::style::{RULE, Style};

const ABOVE: i32 = 26;
const BELOW: i32 = 44;

/// In print, a hundred rows just fill a page.
fn row_height(figure: &Figure, medium: Medium) -> i32 {
    if medium == Medium::Print && figure.x_axis.categories.len() > 60 {
        11
    } else {
        17
    }
}

pub fn height(figure: &Figure, medium: Medium) -> i32 {
    ABOVE + row_height(figure, medium) * figure.x_axis.categories.len() as i32 + BELOW
}

pub fn draw(
    figure: &Figure,
    page: &Area,
    Frame {
        medium,
        width,
        top,
        bottom,
    }: Frame,
) -> Result<()> {
    let names = &figure.x_axis.categories;
    let row = row_height(figure, medium);
    let text_size = (row + 2).min(16);
    let widest = names
        .iter()
        .map(|name| medium.text_width(name))
        .max()
        .unwrap_or(0)
        * text_size
        / 16;
    let [left, right] = [(widest + 14).min(width * 3 / 5), width - 16];
    let [first, last] = [top + ABOVE, bottom - BELOW];
    let axis = RangedCoordf64::from(figure.y_range(medium));
    let across = |value: f64| axis.map(&value, (left, right));
    let down = |place: f64| first + row * place as i32 + row / 2;

    for (place, name) in (0..).zip(names) {
        let y = down(f64::from(place));
        page.draw(&PathElement::new([(left, y), (right, y)], RULE))?;
        write(page, name, (left - 8, y), text_size, HPos::Right)?;
    }
    for value in axis.key_points(((right - left) / 45) as usize) {
        page.draw(&PathElement::new(
            [(across(value), first), (across(value), last)],
            if value == 0.0 { BLACK } else { RULE },
        ))?;
        for y in [first - 10, last + 12] {
            write(page, &tick(&value), (across(value), y), 16, HPos::Center)?;
        }
    }
    write(
        page,
        &figure.y_title,
        ((left + right) / 2, last + 32),
        17,
        HPos::Center,
    )?;

    for (index, marks) in figure.series.values().enumerate() {
        for mark in marks {
            let (style, y) = (Style(index), down(mark.x));
            if let Some(spread) = mark.spread.filter(|&spread| spread > 0.0) {
                page.draw(&PathElement::new(
                    [-spread, spread].map(|reach| (across(mark.y + reach), y)),
                    style.colour(),
                ))?;
            }
            style.symbol(page, (across(mark.y), y), row / 4 + 1)?;
        }
    }
    Ok(())
}
