//! Plain text in columns, aligned by the width that it takes on a screen.

use comfy_table::{CellAlignment, ContentLineStyle, Table, TableStyle};

fn aligned(
    rows: &[Vec<String>],
    is_flush_right: impl Fn(usize) -> bool,
    style: TableStyle,
) -> Table {
    let mut table = Table::new();
    table.load_style(style).add_rows(rows);
    for column in table
        .column_iter_mut()
        .filter(|column| is_flush_right(column.index))
    {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table
}

/// Lays out rows under their header, with the first `left` columns flush left.
pub fn columns(rows: &[Vec<String>], left: usize) -> String {
    columns_with(rows, |column| column >= left)
}

pub fn columns_with(rows: &[Vec<String>], is_flush_right: impl Fn(usize) -> bool) -> String {
    let mut table = aligned(rows, is_flush_right, TableStyle::new());
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    table
        .lines()
        .map(|line| line.trim_end().to_owned() + "\n")
        .collect()
}

/// The same as a table in Markdown. Its cells must be escaped already.
pub fn markdown(mut rows: Vec<Vec<String>>, left: usize) -> String {
    let style = TableStyle::new().content_lines(ContentLineStyle::new('|', '|', '|'));
    let widths = aligned(&rows, |column| column >= left, style).column_max_content_widths();
    let rule = |(column, width): (usize, u16)| {
        "-".repeat(usize::from(width.max(3)) - 1) + if column < left { "-" } else { ":" }
    };
    rows.insert(1, widths.into_iter().enumerate().map(rule).collect());
    aligned(&rows, |column| column >= left, style)
        .lines()
        .map(|line| line + "\n")
        .collect()
}

#[test]
fn wide_letters_and_combining_marks_take_their_width() {
    let rows = [["漢字", "1"], ["e\u{301}", "22"]].map(|row| row.map(str::to_owned).to_vec());
    assert_eq!(columns(&rows, 1), "漢字   1\ne\u{301}     22\n");
    assert_eq!(
        markdown(rows.into(), 1),
        "| 漢字 |   1 |\n| ---- | --: |\n| e\u{301}    |  22 |\n"
    );
    assert_eq!(columns(&[], 1), "");
}
