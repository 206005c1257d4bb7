//! Rows of CSV, as spreadsheets save it.

use std::io::{self, Read};

use anyhow::{Result, bail, ensure};
use csv::{ReaderBuilder, StringRecord};
use espalier_corpus::TextReader;

use super::row::{MAX_ROW_BYTES, Row, TextColumns};

const DELIMITERS: [u8; 3] = *b",;\t";
/// For a table of one column, in which any of the others is part of the text.
const NO_DELIMITER: u8 = 0;

/// The header, and the delimiter that a line such as `sep=;` before it names.
fn split_off_hint(start: &str) -> (&str, Option<u8>) {
    let hinted = start
        .strip_prefix("sep=")
        .map(str::as_bytes)
        .and_then(|rest| match rest {
            [delimiter, b'\r', b'\n', ..] => Some((*delimiter, 7)),
            [delimiter, b'\r' | b'\n', ..] => Some((*delimiter, 6)),
            _ => None,
        });
    hinted.map_or((start, None), |(delimiter, length)| {
        (&start[length..], Some(delimiter))
    })
}

fn builder(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true);
    builder
}

/// The first rows of a file that starts so, under the delimiter that gives the wanted column, or else the most columns.
pub fn first_rows(start: &str, wanted: &str) -> (u8, Vec<StringRecord>) {
    let (table, hint) = split_off_hint(start);
    let rows = |delimiter| {
        Vec::from_iter(
            builder(delimiter)
                .from_reader(table.as_bytes())
                .records()
                .flatten()
                .take(6),
        )
    };
    let merit = |delimiter: &u8| {
        let header = rows(*delimiter).into_iter().next().unwrap_or_default();
        (
            header.iter().any(|name| name.trim() == wanted.trim()),
            header.len(),
        )
    };
    let best = DELIMITERS
        .into_iter()
        .max_by_key(merit)
        .filter(|best| merit(best).1 > 1);
    let delimiter = hint.or(best).unwrap_or(NO_DELIMITER);
    (delimiter, rows(delimiter))
}

/// Hands the text to the CSV reader, and keeps it until its row has been checked against it.
struct Feed {
    reader: TextReader<'static>,
    text: String,
    checked: usize,
    given: usize,
    fault: Option<espalier_corpus::Error>,
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.given == self.text.len() {
            self.text.drain(..std::mem::take(&mut self.checked));
            self.given = self.text.len();
            if self.given > MAX_ROW_BYTES {
                return Err(io::Error::other(format!(
                    "this row is past the limit of {} MB; is a quote left open?",
                    MAX_ROW_BYTES >> 20
                )));
            }
            match self.reader.read() {
                Ok(piece) => self.text.push_str(piece.unwrap_or_default()),
                Err(fault) => return Err(io::Error::other(self.fault.insert(fault).to_string())),
            }
        }
        let count = (&self.text.as_bytes()[self.given..]).read(buffer)?;
        self.given += count;
        Ok(count)
    }
}

pub struct DelimitedRows {
    csv: csv::Reader<Feed>,
    file: String,
    has_quotes: bool,
    cells: StringRecord,
    width: usize,
    places: (usize, Option<usize>),
    /// The line on which the row in `cells` starts, and the one that the reader has reached.
    lines: (usize, usize),
    is_after_return: bool,
    /// In a table of one column, so many blank lines stand for empty rows before the one in `cells`.
    blank_rows: Option<usize>,
}

impl DelimitedRows {
    /// `start` is what has been taken from the reader.
    pub fn new(
        reader: TextReader<'static>,
        start: &str,
        columns: &TextColumns,
        has_quotes: bool,
    ) -> Result<Self> {
        let file = reader.file().to_owned();
        let (table, hint) = split_off_hint(start);
        let feed = Feed {
            reader,
            text: table.to_owned(),
            checked: 0,
            given: 0,
            fault: None,
        };
        let csv = builder(first_rows(start, &columns.text).0)
            .quoting(has_quotes)
            .from_reader(feed);
        let line = 1 + usize::from(hint.is_some());
        let mut rows = Self {
            csv,
            file,
            has_quotes,
            cells: StringRecord::new(),
            width: 0,
            places: (0, None),
            lines: (line, line),
            is_after_return: false,
            blank_rows: None,
        };
        ensure!(
            rows.advance()?.is_some(),
            "{}: the table is empty, and has no header",
            rows.file
        );
        rows.places = columns.find(&Vec::from_iter(&rows.cells), &rows.file)?;
        rows.width = rows.cells.len();
        Ok(rows)
    }

    pub fn next(&mut self) -> Result<Option<Row>> {
        let blank_rows = match self.blank_rows.take() {
            Some(left) => left,
            None => match self.advance()? {
                Some(blank_lines) if self.width == 1 => blank_lines,
                Some(_) => 0,
                None => return Ok(None),
            },
        };
        let line = self.lines.0 - blank_rows;
        if blank_rows > 0 {
            self.blank_rows = Some(blank_rows - 1);
            return Ok(Some(Row {
                id: None,
                text: String::new(),
                line,
            }));
        }
        ensure!(
            self.cells.len() >= self.width && self.cells.iter().skip(self.width).all(str::is_empty),
            "{}:{line}: the row has {} cells, and the header {}; a text with the separator or a line break in it needs quotes around it",
            self.file,
            self.cells.len(),
            self.width
        );
        let (text, id) = self.places;
        Ok(Some(Row {
            id: id.map(|place| self.cells[place].to_owned()),
            text: self.cells[text].to_owned(),
            line,
        }))
    }

    /// Reads a row into `cells`, and returns the number of blank lines before it.
    fn advance(&mut self) -> Result<Option<usize>> {
        let before = self.csv.position().byte();
        match self.csv.read_record(&mut self.cells) {
            Ok(true) => {}
            Ok(false) => return Ok(None),
            Err(error) => match self.csv.get_mut().fault.take() {
                Some(fault) => return Err(fault.into()),
                None => bail!("{}:{}: {error}", self.file, self.lines.1),
            },
        }
        let length = (self.csv.position().byte() - before) as usize;
        let feed = self.csv.get_mut();
        let mut typed = &feed.text[feed.checked..feed.checked + length];
        feed.checked += length;
        if std::mem::replace(&mut self.is_after_return, typed.ends_with('\r')) {
            typed = typed.strip_prefix('\n').unwrap_or(typed);
        }
        let row = typed.trim_start_matches(['\r', '\n']);
        let blank_lines = line_breaks(&typed[..typed.len() - row.len()]);
        self.lines = (
            self.lines.1 + blank_lines,
            self.lines.1 + line_breaks(typed),
        );
        ensure!(
            !self.has_quotes || is_well_quoted(row, &self.cells),
            "{}:{}: a cell starts with a quote and does not end with one. Close it, or give --verbatim if the table's quotes are part of its texts",
            self.file,
            self.lines.0
        );
        Ok(Some(blank_lines))
    }
}

fn line_breaks(text: &str) -> usize {
    text.matches(['\r', '\n']).count() - text.matches("\r\n").count()
}

/// The CSV reader makes the best of a stray quote, which can join many rows in silence.
fn is_well_quoted(typed: &str, cells: &StringRecord) -> bool {
    let mut rest = typed;
    cells.iter().all(|cell| {
        let after = match rest.strip_prefix('"') {
            Some(quoted) => quoted
                .strip_prefix(&cell.replace('"', "\"\""))
                .and_then(|end| end.strip_prefix('"')),
            None => rest.strip_prefix(cell),
        };
        rest = after.and_then(|after| after.get(1..)).unwrap_or_default();
        after.is_some()
    })
}
