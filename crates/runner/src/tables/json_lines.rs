//! Rows of JSON, one object to a line.

use anyhow::{Result, anyhow, bail, ensure};
use espalier_corpus::TextReader;
use serde_json::{Map, Value};

use super::row::{MAX_ROW_BYTES, Row, TextColumns};

/// A larger number has lost digits by the time it is read.
const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

pub struct JsonRows {
    reader: TextReader<'static>,
    columns: TextColumns,
    text: String,
    /// How much of the text has been read.
    start: usize,
    line: usize,
}

/// The keys of the object on the first line, if there is one.
pub fn first_keys(start: &str) -> Option<Vec<String>> {
    let object: Map<String, Value> =
        serde_json::from_str(start.trim_start().lines().next()?).ok()?;
    Some(object.into_iter().map(|(key, _)| key).collect())
}

impl JsonRows {
    /// `start` is what has been taken from the reader.
    pub fn new(reader: TextReader<'static>, start: &str, columns: &TextColumns) -> Self {
        Self {
            reader,
            columns: columns.clone(),
            text: start.to_owned(),
            start: 0,
            line: 0,
        }
    }

    pub fn next(&mut self) -> Result<Option<Row>> {
        while let Some(end) = self.line_end()? {
            let line = self.text[std::mem::replace(&mut self.start, end)..end].trim();
            if line.is_empty() {
                continue;
            }
            let place = || format!("{}:{}", self.reader.file(), self.line);
            let object: Map<String, Value> = serde_json::from_str(line).map_err(|error| {
                anyhow!(
                    "{}: the line is not one JSON object, as in JSON lines; see its column {}",
                    place(),
                    error.column()
                )
            })?;
            let (names, values): (Vec<&str>, Vec<&Value>) = object
                .iter()
                .map(|(name, value)| (name.as_str(), value))
                .unzip();
            let (text, id) = self.columns.find(&names, &place())?;
            let cell = |column: usize| match values[column] {
                Value::Null => Ok(String::new()),
                Value::String(text) => Ok(text.clone()),
                Value::Number(number)
                    if !number.is_f64()
                        || number
                            .as_f64()
                            .is_some_and(|number| number.abs() < LARGEST_EXACT) =>
                {
                    Ok(number.to_string())
                }
                _ => bail!("{}: `{}` must be a string", place(), names[column]),
            };
            return Ok(Some(Row {
                id: id.map(cell).transpose()?,
                text: cell(text)?,
                line: self.line,
            }));
        }
        Ok(None)
    }

    fn line_end(&mut self) -> Result<Option<usize>> {
        self.line += 1;
        let mut searched = self.start;
        loop {
            if let Some(offset) = self.text[searched..].find(['\n', '\r']) {
                let end = searched + offset;
                if &self.text[end..] != "\r" {
                    return Ok(Some(
                        end + if self.text[end..].starts_with("\r\n") {
                            2
                        } else {
                            1
                        },
                    ));
                }
            }
            self.text.drain(..std::mem::take(&mut self.start));
            searched = self.text.trim_end_matches('\r').len();
            ensure!(
                searched <= MAX_ROW_BYTES,
                "{}:{}: this line is past the limit of {} MB",
                self.reader.file(),
                self.line,
                MAX_ROW_BYTES >> 20
            );
            match self.reader.read()? {
                Some(piece) => self.text.push_str(piece),
                None => return Ok(Some(self.text.len()).filter(|&end| end > 0)),
            }
        }
    }
}
