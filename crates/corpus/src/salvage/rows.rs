//! Finds the word rows among the lines of broken output.

use crate::conll::Columns;
use crate::score::TAG_COLUMNS;
use crate::sentence::Column;

pub struct Row<'a> {
    pub id: usize,
    pub form: &'a str,
    pub tags: [&'a str; TAG_COLUMNS.len()],
    /// None if the row cannot be read.
    pub head: Option<i64>,
    pub label: &'a str,
}

/// A line's cells, and whether tabs or bars set them apart. Mere spaces do so in chatter too.
fn cells(line: &str) -> (Vec<&str>, bool) {
    let line = line.trim();
    if line.contains('\t') {
        return (line.split('\t').map(str::trim).collect(), true);
    }
    match line
        .strip_prefix("| ")
        .and_then(|inner| inner.strip_suffix(" |"))
    {
        Some(inner) => (inner.split(" | ").map(str::trim).collect(), true),
        None => (line.split_whitespace().collect(), false),
    }
}

/// `next` is the number that would go on with the sentence so far.
fn row<'a>(line: &'a str, columns: Option<&Columns>, next: usize) -> Option<Row<'a>> {
    let (cells, is_table) = cells(line);
    let position = |column: usize| columns.map_or(Some(column), |columns| columns.position(column));
    let cell = |column: Column| cells.get(position(column as usize)?).copied();
    let id = match position(0) {
        Some(place) => cells.get(place)?.parse().ok()?,
        None => next,
    };
    let has_label = cell(Column::Deprel).is_some() || position(Column::Deprel as usize).is_none();
    let head = cell(Column::Head)
        .filter(|_| has_label)
        .and_then(|head| head.parse().ok());
    let is_row = head.is_some() || is_table || (id == next && id > 1 && position(0).is_some());
    is_row.then_some(Row {
        id,
        form: cell(Column::Form)?,
        tags: TAG_COLUMNS.map(|(_, column)| cell(column).unwrap_or_default()),
        head,
        label: cell(Column::Deprel).unwrap_or_default(),
    })
}

/// The rows of each sentence. A sentence ends where the numbers start again, or where they jump after a blank line.
pub fn blocks<'a>(output: &'a str, columns: Option<&Columns>) -> Vec<Vec<Row<'a>>> {
    let has_ids = columns.is_none_or(|columns| columns.position(0).is_some());
    let mut blocks: Vec<Vec<Row>> = Vec::new();
    let mut is_after_blank = true;
    for line in output.lines().filter(|line| !line.starts_with('#')) {
        let last = blocks
            .last()
            .and_then(|rows| rows.last())
            .map_or(0, |row| row.id);
        let next = if is_after_blank && !has_ids {
            1
        } else {
            last.saturating_add(1)
        };
        let Some(row) = row(line.trim_start_matches('\u{feff}'), columns, next) else {
            is_after_blank |= line.trim().is_empty();
            continue;
        };
        match blocks.last_mut() {
            Some(rows) if row.id > 1 && (row.id == next || !is_after_blank) => rows.push(row),
            _ => blocks.push(vec![row]),
        }
        is_after_blank = false;
    }
    blocks
}
