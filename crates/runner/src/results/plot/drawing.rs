//! Each plot is drawn twice: as SVG for a screen, and narrower as PDF for a paper's column.

use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result, anyhow};
use krilla::configure::{ConfigurationBuilder, PdfVersion};
use krilla::geom::Size;
use krilla::page::PageSettings;
use krilla::{Document, SerializeSettings};
use krilla_svg::{SurfaceExt, SvgSettings};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use usvg::fontdb::Database;

/// The pixels of a plot in print. They make a column of 7.7 cm, in which labels have 7 points.
pub const COLUMN: i32 = 390;
const POINTS_PER_PIXEL: f32 = 0.56;

static FONTS: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_font_data(dejavu::sans_condensed::regular().to_vec());
    let family = fonts
        .faces()
        .find_map(|face| Some(face.families.first()?.0.clone()));
    fonts.set_sans_serif_family(family.unwrap_or_default());
    fonts.into()
});

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Medium {
    Screen,
    /// It has no title, since a paper gives it a caption.
    Print,
}

pub struct Drawing {
    pub svg: String,
    pub pdf: Vec<u8>,
}

impl Drawing {
    pub fn of(draw: impl Fn(Medium) -> Result<String>) -> Result<Self> {
        Ok(Self {
            svg: draw(Medium::Screen)?,
            pdf: pdf(&draw(Medium::Print)?)?,
        })
    }

    pub fn files(&self, stem: &str) -> [(String, Vec<u8>); 2] {
        [
            (format!("{stem}.svg"), self.svg.clone().into()),
            (format!("{stem}.pdf"), self.pdf.clone()),
        ]
    }
}

fn pdf(svg: &str) -> Result<Vec<u8>> {
    let tree = usvg::Tree::from_str(
        svg,
        &usvg::Options {
            fontdb: FONTS.clone(),
            ..Default::default()
        },
    )?;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|pixels| pixels * POINTS_PER_PIXEL);
    let size = Size::from_wh(width, height).context("the plot is empty")?;
    // pdflatex warns of anything newer than it writes itself.
    let configuration = ConfigurationBuilder::new()
        .with_version(PdfVersion::Pdf14)
        .finish()
        .map_err(|fault| anyhow!("{fault:?}"))?;
    let mut document = Document::new_with(SerializeSettings {
        configuration,
        xmp_metadata: false,
        enable_tagging: false,
        ..Default::default()
    });
    let mut page = document.start_page_with(PageSettings::new(size));
    let mut surface = page.surface();
    surface.draw_svg(&tree, size, SvgSettings::default());
    surface.finish();
    page.finish();
    document
        .finish()
        .map_err(|fault| anyhow!("the plot cannot be written as PDF: {fault:?}"))
}

/// The SVG of a white page on which `draw` has drawn.
pub fn on_page(width: i32, height: i32, draw: impl FnOnce(&Area) -> Result<()>) -> Result<String> {
    let mut svg = String::new();
    {
        let page =
            SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area();
        page.fill(&WHITE)?;
        draw(&page)?;
        page.present()?;
    }
    Ok(svg)
}

/// Without the characters that XML has no place for.
pub fn printable(text: &str) -> String {
    text.replace(
        |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

pub fn write(area: &Area, text: &str, place: (i32, i32), size: i32, anchor: HPos) -> Result<()> {
    let style =
        TextStyle::from(("sans-serif", size).into_font()).pos(Pos::new(anchor, VPos::Center));
    Ok(area.draw_text(&printable(text), &style, place)?)
}

impl Medium {
    /// A guess for text of size 16. It is generous for a screen, whose font is not known.
    pub fn text_width(self, text: &str) -> i32 {
        let tenths = if self == Self::Screen { 80 } else { 66 };
        tenths * text.chars().count() as i32 / 10
    }
}

/// The words in lines of up to so many letters. What is past the last line is cut.
pub fn wrapped(text: &str, letters: usize, most_lines: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text
        .split_whitespace()
        .map(|word| word.chars().take(letters).collect::<String>())
    {
        match lines
            .last_mut()
            .filter(|line| line.chars().count() + word.chars().count() <= letters)
        {
            Some(line) => *line += &(word + " "),
            None => lines.push(word + " "),
        }
    }
    if lines.len() > most_lines {
        lines.truncate(most_lines);
        lines[most_lines - 1] += "…";
    }
    lines
}
