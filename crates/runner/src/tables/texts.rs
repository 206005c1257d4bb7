//! The rows of tables of texts, in any of their formats.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use espalier_corpus::{Guessing, Reader};

use super::delimited::{DelimitedRows, first_rows};
use super::json_lines::{JsonRows, first_keys};
use super::parquet::{ParquetRows, column_names, is_parquet};
use super::row::{MAX_ROW_BYTES, Row, TextColumns, listed};
use crate::corpora::Treebank;
use crate::reading::Reading;

const ENDINGS: [&str; 4] = [".csv", ".tsv", ".jsonl", ".ndjson"];
const LONGEST_NAME: usize = 40;

enum Rows {
    Delimited(Box<DelimitedRows>),
    Json(Box<JsonRows>),
    Parquet(ParquetRows),
}

/// One row's text.
pub struct Text {
    /// By default, the row's number among those of all files.
    pub id: String,
    pub text: String,
    /// What messages call it.
    pub name: String,
}

pub struct TextRows {
    rows: Rows,
    file: String,
    later_files: std::vec::IntoIter<PathBuf>,
    columns: TextColumns,
    reading: Reading,
    count: usize,
}

fn files_of(input: &Treebank) -> Result<Vec<PathBuf>> {
    Ok(match input.path() {
        Some(path) if input.is_stream() => vec![path.to_owned()],
        Some(path) => espalier_corpus::files(path)?,
        None => Vec::new(),
    })
}

fn open(path: &Path, columns: &TextColumns, reading: &Reading) -> Result<(Rows, String)> {
    if is_parquet(path) {
        return Ok((
            Rows::Parquet(ParquetRows::new(path, columns)?),
            path.display().to_string(),
        ));
    }
    let mut reader = Treebank::from(path).open(reading)?.into_text()?;
    let file = reader.file().to_owned();
    let mut start = String::new();
    // The header may stand below a line that names the separator.
    while start.trim_start().splitn(3, ['\n', '\r']).count() < 3 || start.len() < 256 {
        let Some(piece) = reader.read()?.filter(|_| start.len() < MAX_ROW_BYTES) else {
            break;
        };
        start.push_str(piece);
    }
    let start = start.trim_start_matches('\u{feff}');
    let rows = if start.trim_start().starts_with(['{', '[']) {
        Rows::Json(JsonRows::new(reader, start, columns).into())
    } else {
        Rows::Delimited(
            DelimitedRows::new(
                reader,
                start,
                columns,
                reading.guessing != Guessing::Verbatim,
            )?
            .into(),
        )
    };
    Ok((rows, file))
}

impl TextRows {
    /// It has checked the first file's columns, unless that is JSON.
    pub fn open(input: &Treebank, columns: TextColumns, reading: &Reading) -> Result<Self> {
        let mut later_files = files_of(input)?.into_iter();
        let Some(first) = later_files.next() else {
            bail!("a table of texts must be a file");
        };
        let (rows, file) = open(&first, &columns, reading)?;
        Ok(Self {
            rows,
            file,
            later_files,
            columns,
            reading: reading.clone(),
            count: 0,
        })
    }

    pub fn next(&mut self) -> Result<Option<Text>> {
        loop {
            let row = match &mut self.rows {
                Rows::Delimited(rows) => rows.next()?,
                Rows::Json(rows) => rows.next()?,
                Rows::Parquet(rows) => rows.next()?,
            };
            if let Some(row) = row {
                return self.text_of(row).map(Some);
            }
            let Some(path) = self.later_files.next() else {
                return Ok(None);
            };
            (self.rows, self.file) = open(&path, &self.columns, &self.reading)?;
        }
    }

    fn text_of(&mut self, Row { id, text, line }: Row) -> Result<Text> {
        self.count += 1;
        let id = id.unwrap_or_else(|| self.count.to_string());
        ensure!(
            !id.trim().is_empty() || text.trim().is_empty(),
            "{}:{line}: this row has a text and no id. Give it one, or leave out --id-column to number the rows",
            self.file
        );
        Ok(Text {
            id,
            text,
            name: format!("the text at {}:{line}", self.file),
        })
    }
}

/// Refuses a table of texts, which would otherwise be parsed as prose, with its header and its other columns.
pub fn refuse_table(input: &Treebank, reader: &mut Reader) -> Result<()> {
    let names = match files_of(input)?.first().filter(|first| is_parquet(first)) {
        Some(first) => Some(column_names(first)?),
        None => {
            let start = reader.peek()?;
            let start = start.trim_start_matches('\u{feff}');
            let is_prose = reader.holds_text()?;
            first_keys(start).or_else(|| header(&input.name().to_lowercase(), start, is_prose))
        }
    };
    if let Some(names) = names {
        bail!(
            "{}: this is a table, with the columns {}. Name the one that holds the texts with --text-column, or give --from text if it is prose",
            input.name(),
            listed(&Vec::from_iter(names.iter().map(String::as_str)))
        );
    }
    Ok(())
}

/// A spreadsheet's treebank has no cell with several words.
fn header(name: &str, start: &str, is_prose: bool) -> Option<Vec<String>> {
    let (_, rows) = first_rows(start, "");
    let (header, rows) = rows.split_first()?;
    let is_named_so = ENDINGS
        .iter()
        .any(|ending| name.trim_end_matches(".gz").ends_with(ending));
    let is_name = |cell: &str| {
        cell.len() <= LONGEST_NAME
            && !cell.starts_with([' ', '#'])
            && !cell.ends_with(['.', '!', '?'])
            && cell.parse::<f64>().is_err()
    };
    // The last may be cut short.
    let whole_rows = &rows[..rows.len().saturating_sub(1).max(1).min(rows.len())];
    let is_regular = header.len() > 1
        && !header[header.len() - 1].is_empty()
        && header.iter().all(is_name)
        && whole_rows.iter().all(|row| row.len() == header.len());
    let has_texts = rows
        .iter()
        .flatten()
        .any(|cell| !cell.starts_with('#') && cell.trim().matches(' ').count() > 1);
    ((is_named_so && is_prose) || (is_regular && !rows.is_empty() && (is_prose || has_texts)))
        .then(|| header.iter().map(str::to_owned).collect())
}
