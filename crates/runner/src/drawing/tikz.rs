//! For the LaTeX package tikz-dependency.

use std::fmt::Write;

use super::Drawing;
use crate::results::escape_latex;

/// In this package `\&` parts the words.
fn escape(text: &str) -> String {
    escape_latex(text).replace(r"\&", r"\symbol{38}")
}

/// A wrong arc is red, and dashed if its head is wrong. The gold arc goes below the words.
pub fn tikz(drawing: &Drawing) -> String {
    let words: Vec<String> = drawing
        .words
        .iter()
        .map(|word| {
            format!(
                "{}{{{}}}",
                if word.is_marked { r"\underline" } else { "" },
                escape(&word.form)
            )
        })
        .collect();
    let mut text = format!(
        "% {}\n\\begin{{dependency}}\n\\begin{{deptext}}[column sep=1em]\n{} \\\\\n\\end{{deptext}}\n",
        escape(&drawing.title),
        words.join(r" \& ")
    );
    let mut arc = |head: usize, id: usize, label: &str, level: usize, style: &str| {
        // The package would let an arc's height grow with its length.
        let label = escape(label);
        let _ = match head {
            0 => writeln!(
                text,
                r"\deproot[edge height={}ex{style}]{{{id}}}{{{label}}}",
                3 * level + 2
            ),
            _ => writeln!(
                text,
                r"\depedge[edge height={}ex{style}]{{{head}}}{{{id}}}{{{label}}}",
                3 * level
            ),
        };
    };
    let mut corrections = 0;
    for ((id, word), level) in drawing.numbered().zip(drawing.levels()) {
        let style = match word.correction {
            Some(_) if word.has_wrong_head() => {
                ", edge style={red, dashed}, label style={text=red}"
            }
            Some(_) => ", label style={text=red}",
            None => "",
        };
        arc(word.head, id, &word.label, level, style);
        if let Some((head, label)) = &word.correction {
            corrections += 1;
            arc(*head, id, label, corrections, ", edge below");
        }
    }
    text + "\\end{dependency}\n\n"
}
