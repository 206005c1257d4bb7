//! Arcs over the words, with each sentence below the last.

use std::fmt::Write;

use super::{Drawing, Word};

const MARGIN: usize = 12;
const RISE: usize = 22;
/// Under the arcs: the word, its number, and two lines for a correction.
const FOOT: usize = 76;
const STYLE: &str = "text { font: 16px sans-serif; text-anchor: middle; unicode-bidi: plaintext } \
    .title { text-anchor: start; font-weight: bold; font-size: 13px } .small { font-size: 12px; fill: #595959 } \
    .label { font-size: 12px; paint-order: stroke; stroke: #fff; stroke-width: 3px } \
    path { fill: none; stroke: #595959 } path.tip { fill: #595959 } path.wrong { stroke: #c0300c; stroke-dasharray: 5 3; stroke-width: 2 } \
    text.wrong { fill: #c0300c; font-weight: bold } \
    .marked { fill: #0062a3; font-weight: bold; text-decoration: underline }";

/// A generous guess, since no font is at hand. Scripts from the CJK ranges on are about square.
fn text_width(text: &str, size: usize) -> usize {
    text.chars()
        .map(|letter| {
            if letter >= '\u{2e80}' {
                size
            } else {
                size * 5 / 8
            }
        })
        .sum()
}

fn is_right_to_left(words: &[Word]) -> bool {
    let letters = || {
        words
            .iter()
            .flat_map(|word| word.form.chars())
            .filter(|letter| letter.is_alphabetic())
    };
    2 * letters()
        .filter(|letter| ('\u{590}'..='\u{8ff}').contains(letter))
        .count()
        > letters().count()
}

/// The width, and the middle of each word.
fn lay_out(words: &[Word]) -> (usize, Vec<usize>) {
    let mut width = MARGIN;
    let mut middles = Vec::new();
    for word in words {
        let labels = [&word.label]
            .into_iter()
            .chain(word.correction.as_ref().map(|(_, label)| label));
        let label = labels.map(|label| text_width(label, 12)).max().unwrap_or(0);
        let room = 16 + text_width(&word.form, 16).max(label).max(44);
        middles.push(width + room / 2);
        width += room;
    }
    width += MARGIN;
    (
        width,
        if is_right_to_left(words) {
            middles.into_iter().map(|x| width - x).collect()
        } else {
            middles
        },
    )
}

pub fn svg(drawings: &[Drawing]) -> String {
    let mut body = String::new();
    let mut width = 0;
    let mut height = 0;
    for drawing in drawings {
        let (own_width, middles) = lay_out(&drawing.words);
        let levels = drawing.levels();
        let base = height + 44 + RISE * levels.iter().max().unwrap_or(&0);
        let mut texts = format!(
            "<text class=\"title\" x=\"{MARGIN}\" y=\"{}\">{}</text>\n",
            height + 20,
            escape(&drawing.title)
        );
        let mut text = |class: &str, x: usize, y: usize, content: &str| {
            let _ = writeln!(
                texts,
                "<text class=\"{class}\" x=\"{x}\" y=\"{y}\">{}</text>",
                escape(content)
            );
        };
        for ((id, word), level) in drawing.numbered().zip(levels) {
            let x = middles[id - 1];
            let y = base - RISE * level;
            // Lower arcs leave their head further from its middle, so that none crosses another.
            let offset = 12usize.saturating_sub(2 * level).max(4);
            let from = word
                .head
                .checked_sub(1)
                .map(|head| middles[head])
                .map(|at| if at > x { at - offset } else { at + offset });
            let start = from.map_or_else(
                || format!("M{x} {y}"),
                |from| format!("M{from} {base}V{y}H{x}"),
            );
            let class = if word.has_wrong_head() {
                " class=\"wrong\""
            } else {
                ""
            };
            let _ = writeln!(
                body,
                "<path{class} d=\"{start}V{base}\"/><path class=\"tip\" d=\"M{x} {base}l-3 -6h6z\"/>"
            );
            text(
                if word.correction.is_some() {
                    "label wrong"
                } else {
                    "label"
                },
                x.midpoint(from.unwrap_or(x)),
                y - 4,
                &word.label,
            );
            text(
                if word.is_marked {
                    "word marked"
                } else {
                    "word"
                },
                x,
                base + 19,
                &word.form,
            );
            text("small", x, base + 35, &id.to_string());
            if let Some((head, label)) = &word.correction {
                text("small wrong", x, base + 51, label);
                text("small wrong", x, base + 65, &format!("from {head}"));
            }
        }
        body += &texts;
        width = width
            .max(own_width)
            .max(2 * MARGIN + text_width(&drawing.title, 13));
        height = base + FOOT;
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <style>{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}

/// XML has no place for control characters.
fn escape(text: &str) -> String {
    maud::html! { (text.replace(char::is_control, " ")) }.into_string()
}
