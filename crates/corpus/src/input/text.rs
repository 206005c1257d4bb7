//! Reads running text piece by piece.

use std::path::PathBuf;

use super::prose::is_prose;
use super::{ReadOptions, Reader};
use crate::error::Error;
use crate::format::Format;
use crate::lines::Lines;

/// Running text, from [`Reader::into_text`]. It takes the same encodings and packing as treebanks.
pub struct TextReader<'a> {
    lines: Lines<'a>,
    later_files: std::vec::IntoIter<PathBuf>,
    options: ReadOptions,
}

impl<'a> Reader<'a> {
    /// Whether the input is named as running text, or is plainly that. It must come before the first read.
    pub fn holds_text(&mut self) -> Result<bool, Error> {
        if self.options.format.is_some() || self.columns.is_some() {
            return Ok(self.options.format == Some(Format::Text));
        }
        let start = self.peek()?;
        Ok(!start.is_empty() && is_prose(&self.lines.file, &start))
    }

    /// What has arrived of the input's start, which is still there to be read. It must come before the first read.
    pub fn peek(&mut self) -> Result<String, Error> {
        let mut start = self.lines.peek()?;
        while start.is_empty() && self.open_next_file()? {
            start = self.lines.peek()?;
        }
        Ok(start)
    }

    /// Reads the same input as running text. It must come before the first read.
    pub fn into_text(mut self) -> Result<TextReader<'a>, Error> {
        if self.lines.file.is_empty() {
            self.open_next_file()?;
        }
        Ok(TextReader {
            lines: self.lines,
            later_files: self.later_files,
            options: self.options,
        })
    }
}

impl TextReader<'_> {
    /// The name of the file that is being read.
    pub fn file(&self) -> &str {
        &self.lines.file
    }

    /// Whether another file follows this one.
    pub fn has_later_files(&self) -> bool {
        self.later_files.len() > 0
    }

    /// The file's next piece, which may end anywhere between two characters. None at the file's end.
    pub fn read(&mut self) -> Result<Option<&str>, Error> {
        Ok(self.lines.advance_piece()?.then_some(&self.lines.text))
    }

    /// All that is left of all its files, whatever they hold.
    pub fn read_all(mut self) -> Result<String, Error> {
        let mut text = String::new();
        self.options.format = Some(Format::Text);
        loop {
            while let Some(piece) = self.read()? {
                text.push_str(piece);
            }
            if !self.next_file()? {
                return Ok(text);
            }
            text.push_str("\n\n");
        }
    }

    /// Goes on to the next file, if there is one. Unless the format was named, that must be plainly text too.
    pub fn next_file(&mut self) -> Result<bool, Error> {
        let Some(path) = self.later_files.next() else {
            return Ok(false);
        };
        self.lines = Lines::of_file(&path, self.options.encoding())?;
        let start = self.lines.peek()?;
        if self.options.format.is_none() && !is_prose(&self.lines.file, &start) {
            let cause = "this does not look like running text, as the files before it did; --from text reads it so";
            return Err(Error::fault(&self.lines.file, 1, cause));
        }
        Ok(true)
    }
}
