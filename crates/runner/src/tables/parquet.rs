//! Rows of a Parquet file, a slice at a time.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polars::prelude::DataType;
use polars_io::SerReader;
use polars_io::parquet::metadata::FileMetadataRef;
use polars_io::parquet::read::{ParallelStrategy, ParquetReader};

use super::row::{Row, TextColumns};
use crate::engine::on_one_thread;

const SLICE_ROWS: usize = 20_000;

pub fn is_parquet(path: &Path) -> bool {
    let mut start = [0; 5];
    let is_read = path.is_file()
        && File::open(path)
            .and_then(|mut file| file.read_exact(&mut start))
            .is_ok();
    // A page's header follows, which is no text.
    is_read && start.starts_with(b"PAR1") && start[4].is_ascii_control()
}

fn describe(path: &Path) -> Result<(Vec<String>, FileMetadataRef)> {
    let read = || {
        let mut reader = ParquetReader::new(File::open(path)?);
        let names = reader
            .schema()?
            .iter_names()
            .map(ToString::to_string)
            .collect();
        Ok((names, reader.get_metadata()?.clone()))
    };
    on_one_thread(read).with_context(|| path.display().to_string())
}

pub fn column_names(path: &Path) -> Result<Vec<String>> {
    Ok(describe(path)?.0)
}

pub struct ParquetRows {
    path: PathBuf,
    metadata: FileMetadataRef,
    /// As the file spells them.
    columns: TextColumns,
    slice: std::vec::IntoIter<Row>,
    read: usize,
}

impl ParquetRows {
    pub fn new(path: &Path, columns: &TextColumns) -> Result<Self> {
        let (names, metadata) = describe(path)?;
        let (text, id) = columns.find(
            &Vec::from_iter(names.iter().map(String::as_str)),
            &path.display().to_string(),
        )?;
        let columns = TextColumns {
            text: names[text].clone(),
            id: id.map(|place| names[place].clone()),
        };
        Ok(Self {
            path: path.to_owned(),
            metadata,
            columns,
            slice: Vec::new().into_iter(),
            read: 0,
        })
    }

    pub fn next(&mut self) -> Result<Option<Row>> {
        if self.slice.len() == 0 && self.read < self.metadata.num_rows {
            self.slice = on_one_thread(|| self.read_slice())
                .with_context(|| self.path.display().to_string())?
                .into_iter();
            self.read += SLICE_ROWS;
        }
        Ok(self.slice.next())
    }

    fn read_slice(&self) -> Result<Vec<Row>> {
        let TextColumns { text, id } = &self.columns;
        let wanted = [text]
            .into_iter()
            .chain(id.iter().filter(|id| *id != text))
            .cloned()
            .collect();
        let mut reader = ParquetReader::new(File::open(&self.path)?);
        reader.set_metadata(self.metadata.clone());
        let frame = reader
            .read_parallel(ParallelStrategy::None)
            .with_columns(Some(wanted))
            .with_slice(Some((self.read, SLICE_ROWS)))
            .finish()?;
        let cells = |name: &String| -> Result<Vec<String>> {
            let column = frame.column(name)?;
            ensure!(
                !column.dtype().is_nested(),
                "the column `{name}` must hold text"
            );
            let as_text = column.cast(&DataType::String)?;
            Ok(as_text
                .str()?
                .iter()
                .map(|cell| cell.unwrap_or_default().to_owned())
                .collect())
        };
        let mut ids = id.as_ref().map(cells).transpose()?.into_iter().flatten();
        let row = |(line, text)| Row {
            id: ids.next(),
            text,
            line,
        };
        Ok((self.read + 1..).zip(cells(text)?).map(row).collect())
    }
}
