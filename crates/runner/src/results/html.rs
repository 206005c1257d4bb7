//! A finished table in HTML.

use maud::{Markup, html};

use super::markup::{Entry, Row, Sheet, escape_plain};

pub fn table(sheet: &Sheet) -> Markup {
    let rooms: Vec<_> = (0..sheet.headings.len())
        .map(|column| sheet.longest_tail(column).map(Entry::tail_length))
        .collect();
    let is_text = |column: usize| column < sheet.text_columns;
    let direction = |column| is_text(column).then_some("auto");
    let class = |column| (!is_text(column)).then_some("number");
    // Where a row becomes a card, as on a phone, each cell shows its own heading.
    let heading = |column: usize| escape_plain(&sheet.headings[column].1);
    let sections = sheet
        .rows
        .chunk_by(|a: &Row, b: &Row| a.section == b.section);
    html! {
        @if !sheet.title.is_empty() {
            h3 dir="auto" { (escape_plain(&sheet.title)) }
        }
        div.scroll tabindex="0" {
            table {
                thead {
                    @if let Some(spans) = sheet.spans() {
                        tr {
                            @for (name, width) in spans {
                                th.span colspan=(width) { (escape_plain(name)) }
                            }
                        }
                    }
                    tr {
                        @for column in 0..sheet.headings.len() {
                            th dir=[direction(column)] class=[class(column)] data-heading=(heading(column)) {
                                (heading(column))
                            }
                        }
                    }
                }
                @for section in sections {
                    tbody {
                        @for row in section {
                            tr {
                                @for (column, entry) in row.entries.iter().enumerate() {
                                    td dir=[direction(column)] class=[class(column)] data-heading=(heading(column)) {
                                        (cell(entry, rooms[column]))
                                    }
                                }
                            }
                            "\n"
                        }
                    }
                }
            }
        }
        p.notes { (escape_plain(&sheet.notes.join(" "))) }
    }
}

/// `room` is the number of letters that may follow a number in its column, so that the decimals line up.
fn cell(entry: &Entry, room: Option<usize>) -> Markup {
    let text = escape_plain(&entry.text);
    let tail = html! {
        (entry.mark)
        @if !entry.detail.is_empty() {
            @if !text.is_empty() { " " }
            small { (escape_plain(&entry.detail)) }
        }
    };
    html! {
        @if entry.bold {
            b { (text) }
        } @else if entry.italic && !text.is_empty() {
            i { (text) }
        } @else {
            (text)
        }
        @if let Some(letters) = room {
            span.tail style={ "--letters:" (letters) } { (tail) }
        } @else {
            (tail)
        }
    }
}
