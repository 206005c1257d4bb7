//! One word to a line, with the arcs at the left. So no line is too wide, and any script lines up.

use super::Drawing;

const UP: usize = 1;
const DOWN: usize = 2;
const LEFT: usize = 4;
const RIGHT: usize = 8;
/// By the sides at which lines leave a cell.
const BOXES: [char; 16] = [
    ' ', '│', '│', '│', '─', '┘', '┐', '┤', '─', '└', '┌', '├', '─', '┴', '┬', '┼',
];

/// With `is_coloured`, wrong lines are red as well as marked.
pub fn terminal(drawing: &Drawing, is_coloured: bool) -> String {
    let levels = drawing.levels();
    let width = 2 * levels.iter().max().unwrap_or(&0);
    let mut cells = vec![vec![0; width]; drawing.words.len() + 1];
    for ((id, word), level) in drawing.numbered().zip(levels) {
        let column = width - 2 * level;
        for end in [id, word.head].into_iter().filter(|&end| end > 0) {
            cells[end][column] |= RIGHT;
            for cell in &mut cells[end][column + 1..] {
                *cell |= LEFT | RIGHT;
            }
        }
        for row in (id.min(word.head)..id.max(word.head)).filter(|_| word.head > 0) {
            cells[row][column] |= DOWN;
            cells[row + 1][column] |= UP;
        }
    }
    let label_width = drawing
        .words
        .iter()
        .map(|word| word.label.chars().count())
        .max()
        .unwrap_or(0);
    let digits = drawing.words.len().to_string().len();
    let mut text = format!("{}\n", drawing.title);
    for (id, word) in drawing.numbered() {
        let arcs: String = cells[id].iter().map(|&sides| BOXES[sides]).collect();
        let line = format!(
            "{:label_width$} {:>digits$} → {id:>digits$} {}{}",
            word.label,
            word.head,
            word.form,
            if word.is_marked { " ◀" } else { "" }
        );
        let [red, plain] = if is_coloured {
            ["\x1b[31m", "\x1b[0m"]
        } else {
            [""; 2]
        };
        text += &match &word.correction {
            Some((head, label)) => format!("{arcs}▶ {red}{line}   ✗ gold: {label} {head}{plain}\n"),
            None => format!("{arcs}▶ {line}\n"),
        };
    }
    text + "\n"
}
