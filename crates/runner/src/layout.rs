//! Plain text in columns.

/// Lays out rows under their header. The first `left` columns are flush left, the rest flush right.
pub fn columns(rows: &[Vec<String>], left: usize) -> String {
    let widths = column_widths(rows);
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .enumerate()
            .map(|(index, (cell, &width))| pad(cell, width, index < left));
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn column_widths(rows: &[Vec<String>]) -> Vec<usize> {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
    };
    (0..).map_while(width).collect()
}

pub fn pad(cell: &str, width: usize, flush_left: bool) -> String {
    if flush_left {
        format!("{cell:<width$}")
    } else {
        format!("{cell:>width$}")
    }
}
