//! The one reader behind every command: from files as people save them to sentences.

mod dialect;
mod table;

use std::io::{self, BufRead};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::Encoding;

use self::table::Table;
use crate::conll::Builder;
use crate::error::Error;
use crate::files::files;
use crate::format::Format;
use crate::lines::Lines;
use crate::penn::Brackets;
use crate::sentence::{MentionLayout, Sentence};

/// How far a reader goes to undo an editor's or a spreadsheet's changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guessing {
    /// Separators, padding, quotes and title rows are told from the content.
    #[default]
    Auto,
    /// The same, but quotes around a field are always a spreadsheet's.
    Quoted,
    /// Only tabs separate columns, and nothing is removed.
    Verbatim,
}

/// What the user says of the input. The rest is guessed, and each guess is logged once as a `tracing` warning.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format.
    pub format: Option<Format>,
    /// What to undo.
    pub guessing: Guessing,
    encoding: Option<&'static Encoding>,
}

impl ReadOptions {
    /// Names the encoding by one of its usual labels, such as `latin1`, `cp1251` or `gbk`. None if it is unknown.
    pub fn with_encoding(self, label: &str) -> Option<Self> {
        let label = match label.to_lowercase().as_str() {
            "latin-1" => "latin1".to_owned(),
            "cp932" => "shift_jis".to_owned(),
            "cp936" => "gbk".to_owned(),
            "cp949" => "euc-kr".to_owned(),
            other => other.to_owned(),
        };
        Encoding::for_label_no_replacement(label.as_bytes()).map(|encoding| Self { encoding: Some(encoding), ..self })
    }
}

/// The lines between two blank ones, with their numbers.
#[derive(Debug, Default)]
struct Block {
    text: String,
    ends: Vec<(usize, usize)>,
}

impl Block {
    fn push(&mut self, number: usize, line: &str) {
        self.text.push_str(line);
        self.ends.push((number, self.text.len()));
    }

    fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        self.ends.iter().scan(0, |start, &(number, end)| Some((number, &self.text[std::mem::replace(start, end)..end])))
    }
}

enum Syntax {
    Table(Box<Table>),
    Penn(Brackets),
    Tokens,
}

/// Reads sentences one at a time. After a fault it goes on with the next sentence.
///
/// Heads are not looked at until [`Sentence::tree`] asks for them, so unparsed text reads too.
pub struct Reader<'a> {
    lines: Lines<'a>,
    /// None until a file's first line has been seen.
    syntax: Option<Syntax>,
    later_files: std::vec::IntoIter<PathBuf>,
    options: ReadOptions,
    /// Further faults of the last sentence, the next one last.
    faults: Vec<Error>,
    entity_layout: Option<MentionLayout>,
}

impl<'a> Reader<'a> {
    /// Reads `input`, which errors will call `name`.
    pub fn new(input: impl BufRead + Send + 'a, name: &str) -> Self {
        let (later_files, options, faults) = Default::default();
        Self {
            lines: Lines::new(Box::new(input), name, None),
            syntax: None,
            later_files,
            options,
            faults,
            entity_layout: None,
        }
    }

    /// Reads a file, the files below a folder, or the matches of a glob.
    pub fn open(path: &Path) -> Result<Self, Error> {
        files(path).map(Self::of_files)
    }

    pub(crate) fn of_files(paths: Vec<PathBuf>) -> Self {
        Self { later_files: paths.into_iter(), ..Self::new(io::empty(), "") }
    }

    /// Overrides guesses. It must come before the first read.
    #[must_use]
    pub fn with_options(mut self, options: ReadOptions) -> Self {
        self.lines.encoding = options.encoding;
        Self { options, ..self }
    }

    /// Names the format, which is otherwise told from the content.
    #[must_use]
    pub fn with_format(self, format: Format) -> Self {
        let options = ReadOptions { format: Some(format), ..self.options };
        self.with_options(options)
    }

    /// Whether all input so far is used up, so that the next read may have to wait for more.
    pub fn is_drained(&self) -> bool {
        self.lines.is_drained
    }

    /// Reads the next sentence into the buffers of an old one. False means the input has ended.
    pub fn read_into(&mut self, sentence: &mut Sentence) -> Result<bool, Error> {
        loop {
            if let Some(fault) = self.faults.pop() {
                return Err(fault);
            }
            sentence.clear();
            sentence.file = Arc::clone(&self.lines.file);
            sentence.format = self.options.format;
            self.read_from_file(sentence)?;
            self.faults.reverse();
            if self.faults.is_empty() && !sentence.is_empty() {
                sentence.inherit_entity_layout(&mut self.entity_layout);
                return Ok(true);
            }
            if self.faults.is_empty() {
                let Some(path) = self.later_files.next() else { return Ok(false) };
                let said = std::mem::take(&mut self.lines.said);
                (self.lines, self.syntax) = (Lines::of_file(&path, self.options.encoding)?, None);
                self.lines.said = said;
            }
        }
    }

    /// Leaves the sentence empty at the end of the file.
    fn read_from_file(&mut self, sentence: &mut Sentence) -> Result<(), Error> {
        if self.syntax.is_none() {
            self.syntax = self.recognise()?;
        }
        match &mut self.syntax {
            None => {}
            Some(Syntax::Table(table)) => table.read(&mut self.lines, sentence, &mut self.faults),
            Some(Syntax::Penn(brackets)) => brackets.read(&mut self.lines, sentence)?,
            Some(Syntax::Tokens) => {
                while sentence.is_empty() && self.lines.advance()? {
                    let mut builder = Builder::default();
                    for (id, form) in (1..).zip(self.lines.text.split_ascii_whitespace()) {
                        let line = format!("{id}\t{form}{}", "\t_".repeat(8));
                        builder.add(sentence, &line, self.lines.number).map_err(|cause| self.lines.fault(cause))?;
                    }
                }
            }
        }
        Ok(())
    }

    fn recognise(&mut self) -> Result<Option<Syntax>, Error> {
        if self.options.format == Some(Format::Tokens) {
            return Ok(Some(Syntax::Tokens));
        }
        let mut blank = dialect::Dialect::default();
        while self.lines.advance()? {
            let line = self.lines.text.trim_ascii();
            // Some Penn files open with a notice in a frame of `*x*`.
            if blank.is_blank(line) || line.starts_with("*x*") {
                continue;
            }
            let is_malt_tab = line.split('\t').nth(2).is_some_and(|head| head.parse::<usize>().is_ok());
            return Ok(Some(
                match self.options.format.map_or(line.starts_with('(') && !is_malt_tab, |format| format == Format::Penn)
                {
                    true => Syntax::Penn(Brackets::default()),
                    false => Syntax::Table(Box::new(Table::new(self.options, &self.lines))),
                },
            ));
        }
        Ok(None)
    }
}

/// A text file of at most `limit` bytes in any encoding that a reader takes, with LF for its line ends.
pub fn read_text(path: &Path, options: ReadOptions, limit: usize) -> Result<String, Error> {
    let (mut lines, mut text) = (Lines::of_file(path, options.encoding)?, String::new());
    while lines.advance()? {
        text.extend([&lines.text, "\n"]);
        if text.len() > limit {
            return Err(lines.fault(format!("the file is past the limit of {limit} bytes")));
        }
    }
    Ok(text)
}

impl Iterator for Reader<'_> {
    type Item = Result<Sentence, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut sentence = Sentence::default();
        self.read_into(&mut sentence).map(|found| found.then_some(sentence)).transpose()
    }
}
