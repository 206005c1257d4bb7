//! How series are told apart. They differ in shape, dashes and hatching as well as in colour, so that grey will do.

use anyhow::Result;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::drawing::Area;

type Pixel = (i32, i32);

/// Okabe and Ito's colours, ordered so that neighbours differ in lightness.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(60, 60, 60),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
];
pub const RULE: RGBColor = RGBColor(225, 225, 225);

/// That of the series at a place in the legend.
#[derive(Clone, Copy)]
pub struct Style(pub usize);

impl Style {
    pub fn colour(self) -> RGBColor {
        COLOURS[self.0 % COLOURS.len()]
    }

    pub fn symbol(self, page: &Area, (x, y): Pixel, size: i32) -> Result<()> {
        let is_hollow = self.0 / 4 % 2 == 1;
        let layers = [
            Some((size, self.colour())),
            (is_hollow && size > 2).then_some((size - 2, WHITE)),
        ];
        for (size, colour) in layers.into_iter().flatten() {
            let (style, reach) = (colour.filled(), size + 1);
            match self.0 % 4 {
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
        }
        Ok(())
    }

    pub fn line(self, page: &Area, points: Vec<Pixel>) -> Result<()> {
        let stroke = self.colour().stroke_width(2);
        match self.0 % 3 {
            0 => page.draw(&PathElement::new(points, stroke))?,
            1 => page.draw(&DashedPathElement::new(points, 8, 4, stroke))?,
            _ => page.draw(&DashedPathElement::new(points, 3, 3, stroke))?,
        }
        Ok(())
    }

    pub fn bar(self, page: &Area, [one, other]: [Pixel; 2]) -> Result<()> {
        const GAP: usize = 6;
        let [left, right, top, bottom] = [
            one.0.min(other.0),
            one.0.max(other.0),
            one.1.min(other.1),
            one.1.max(other.1),
        ];
        let corners = [(left, top), (right, bottom)];
        page.draw(&Rectangle::new(corners, self.colour().filled()))?;
        // The first two differ enough in lightness.
        let slope = match self.0 {
            0 | 1 => None,
            later => Some([1, 0, -1][(later - 2) % 3]),
        };
        let width = right - left;
        for (slope, start) in slope.into_iter().flat_map(|slope| {
            (top - width..bottom + width)
                .step_by(GAP)
                .map(move |start| (slope, start))
        }) {
            let mut inside = (left..=right)
                .map(|x| (x, start + slope * (x - left)))
                .filter(|(_, y)| (top..=bottom).contains(y));
            if let Some(ends) = inside.next().zip(inside.next_back()) {
                page.draw(&PathElement::new(
                    <[Pixel; 2]>::from(ends),
                    if self.0 < 5 { WHITE } else { BLACK },
                ))?;
            }
        }
        Ok(page.draw(&Rectangle::new(corners, BLACK))?)
    }
}
