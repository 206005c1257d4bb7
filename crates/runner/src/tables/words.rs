//! Writes a row for each word.

use std::io::Write;

use anyhow::Result;
use espalier_corpus::Sentence;
use polars::prelude::{
    ChunkedBuilder, Column, DataFrame, DataType, Field, Int64Type, IntoColumn,
    PrimitiveChunkedBuilder, Schema, StringChunkedBuilder,
};
use polars_io::parquet::write::{BatchedWriter, ParquetCompression, ParquetWriter};

use super::formulas::as_text_in_csv;
use super::word_rows::{COLUMNS, Cell, WordRow, WordRows};
use crate::corpora::read_conllu;
use crate::engine::on_one_thread;

/// So many rows are held before they are written as Parquet.
const GROUP_ROWS: usize = 100_000;

/// The format of a table with a row for each word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// With commas and a header.
    Csv,
    /// An object on each line.
    JsonLines,
    /// Apache Parquet.
    Parquet,
}

enum Sink<W: Write> {
    Csv(Box<csv::Writer<W>>),
    JsonLines(std::io::BufWriter<W>),
    Parquet(Box<BatchedWriter<W>>, Group),
}

pub struct WordTable<W: Write> {
    rows: WordRows,
    sink: Sink<W>,
}

impl<W: Write + Send> WordTable<W> {
    pub fn new(format: TableFormat, out: W) -> Result<Self> {
        let sink = match format {
            TableFormat::Csv => {
                let mut writer = csv::Writer::from_writer(out);
                writer.write_record(COLUMNS.map(|(name, _)| name))?;
                Sink::Csv(writer.into())
            }
            TableFormat::JsonLines => Sink::JsonLines(std::io::BufWriter::new(out)),
            TableFormat::Parquet => {
                let field = |(name, is_number): (&str, bool)| {
                    Field::new(
                        name.into(),
                        if is_number {
                            DataType::Int64
                        } else {
                            DataType::String
                        },
                    )
                };
                let writer = ParquetWriter::new(out)
                    .with_compression(ParquetCompression::Snappy)
                    .set_parallel(false);
                Sink::Parquet(
                    writer
                        .batched(&Schema::from_iter(COLUMNS.map(field)))?
                        .into(),
                    Group::default(),
                )
            }
        };
        Ok(Self {
            rows: WordRows::default(),
            sink,
        })
    }

    /// With an `id`, the sentence starts a document of that id.
    pub fn push(&mut self, sentence: &Sentence, id: Option<&str>) -> Result<()> {
        for row in self.rows.of(sentence, id) {
            match &mut self.sink {
                Sink::Csv(writer) => writer.write_record(row.map(csv_cell)).map_err(io_error)?,
                Sink::JsonLines(writer) => write_object(row, writer)?,
                Sink::Parquet(writer, group) => {
                    group.push(row);
                    if group.rows == GROUP_ROWS {
                        group.write(writer)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Passes on what it can, for a program that waits for it.
    pub fn flush(&mut self) -> Result<()> {
        match &mut self.sink {
            Sink::Csv(writer) => writer.flush()?,
            Sink::JsonLines(writer) => writer.flush()?,
            Sink::Parquet(..) => {}
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if let Sink::Parquet(writer, group) = &mut self.sink {
            group.write(writer)?;
            writer.finish()?;
        }
        self.flush()
    }
}

/// A closed pipe must stay known as one.
fn io_error(error: csv::Error) -> std::io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => std::io::Error::other(format!("{other:?}")),
    }
}

fn csv_cell(cell: Cell) -> String {
    match cell {
        Cell::Text(text) => as_text_in_csv(text.unwrap_or_default().to_owned()),
        Cell::Number(number) => number.map(|number| number.to_string()).unwrap_or_default(),
    }
}

fn write_object(row: WordRow, out: &mut impl Write) -> std::io::Result<()> {
    for (place, ((name, _), cell)) in COLUMNS.into_iter().zip(row).enumerate() {
        write!(out, "{}\"{name}\":", if place == 0 { '{' } else { ',' })?;
        match cell {
            Cell::Text(text) => serde_json::to_writer(&mut *out, &text)?,
            Cell::Number(number) => serde_json::to_writer(&mut *out, &number)?,
        }
    }
    out.write_all(b"}\n")
}

/// Rows that wait to be written as Parquet.
struct Group {
    texts: Vec<StringChunkedBuilder>,
    numbers: Vec<PrimitiveChunkedBuilder<Int64Type>>,
    rows: usize,
}

impl Default for Group {
    fn default() -> Self {
        let names = |numbers| {
            COLUMNS
                .into_iter()
                .filter(move |column| column.1 == numbers)
                .map(|(name, _)| name.into())
        };
        Self {
            texts: names(false)
                .map(|name| StringChunkedBuilder::new(name, 0))
                .collect(),
            numbers: names(true)
                .map(|name| PrimitiveChunkedBuilder::new(name, 0))
                .collect(),
            rows: 0,
        }
    }
}

impl Group {
    fn push(&mut self, row: WordRow) {
        let (mut texts, mut numbers) = (self.texts.iter_mut(), self.numbers.iter_mut());
        for cell in row {
            match cell {
                Cell::Text(text) => texts
                    .next()
                    .expect("a row has the table's types")
                    .append_option(text),
                Cell::Number(number) => numbers
                    .next()
                    .expect("a row has the table's types")
                    .append_option(number),
            }
        }
        self.rows += 1;
    }

    fn write(&mut self, writer: &mut BatchedWriter<impl Write + Send>) -> Result<()> {
        let Self {
            texts,
            numbers,
            rows,
        } = std::mem::take(self);
        on_one_thread(move || {
            let texts = texts
                .into_iter()
                .map(|column| column.finish().into_column());
            let columns: Vec<Column> = texts
                .chain(
                    numbers
                        .into_iter()
                        .map(|column| column.finish().into_column()),
                )
                .collect();
            let frame = DataFrame::new(rows, columns)?.select(COLUMNS.map(|(name, _)| name))?;
            Ok(writer.write_batch(&frame)?)
        })
    }
}

/// The words of documents in CoNLL-U, whose ids count from `first`.
///
/// ```
/// let table = espalier::front_end::words_as_parquet(&["1\tHi\t_\t_\t_\t_\t0\troot\t_\t_\n\n"], 0)?;
/// assert!(table.starts_with(b"PAR1"));
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn words_as_parquet(documents: &[&str], first: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut table = WordTable::new(TableFormat::Parquet, &mut bytes)?;
    for (number, conllu) in (first..).zip(documents) {
        let mut id = Some(number.to_string());
        for sentence in read_conllu(conllu.as_bytes(), "<conllu>") {
            table.push(&sentence?, id.take().as_deref())?;
        }
    }
    table.finish()?;
    Ok(bytes)
}
