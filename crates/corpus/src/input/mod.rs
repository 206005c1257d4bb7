//! The one reader behind every command: from files as people save them to sentences.

mod blocks;
mod dialect;
mod further;
mod layout;
mod prose;
mod sample;
mod table;
mod text;

use std::io::{self, BufRead};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8};

use self::blocks::Block;
use self::table::Table;
pub use self::text::TextReader;
use crate::conll::{Builder, Columns};
use crate::entities::BbnEntities;
use crate::error::Error;
use crate::files::files;
use crate::format::Format;
use crate::lines::Lines;
use crate::penn::{self, Brackets, HeadRules};
use crate::sentence::{MentionLayout, Sentence};

/// So many lines of comments and markup may stand before a file's first bracket.
const MAX_PREAMBLE_LINES: usize = 1000;
const MAX_PREAMBLE_LINE_BYTES: usize = 10_000;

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

/// What the user says of the input. It is UTF-8 unless this or a byte-order mark says otherwise. The layout is guessed,
/// and each guess is logged once as a `tracing` warning.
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
    fn encoding(self) -> &'static Encoding {
        self.encoding.unwrap_or(UTF_8)
    }

    /// Opens BBN's entity markup in this encoding.
    pub fn open_entities(self, path: &Path) -> Result<BbnEntities, Error> {
        Ok(BbnEntities::open(path)?.with_encoding(self.encoding()))
    }

    /// Names the encoding by one of its usual labels, such as `latin1`, `cp1251` or `gbk`. None if it is unknown.
    pub fn with_encoding(self, label: &str) -> Option<Self> {
        let label = match label.to_lowercase().as_str() {
            "latin-1" => "latin1".to_owned(),
            "cp932" => "shift_jis".to_owned(),
            "cp936" => "gbk".to_owned(),
            "cp949" => "euc-kr".to_owned(),
            other => other.to_owned(),
        };
        Encoding::for_label_no_replacement(label.as_bytes()).map(|encoding| Self {
            encoding: Some(encoding),
            ..self
        })
    }
}

enum Syntax {
    Table(Box<Table>),
    Penn(Brackets),
    /// With whether a word has looked untokenised.
    Tokens(bool),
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
    columns: Option<Columns>,
    head_rules: Option<HeadRules>,
    /// Further faults of the last sentence, the next one last.
    faults: Vec<Error>,
    entity_layout: Option<MentionLayout>,
}

impl<'a> Reader<'a> {
    /// Reads `input`, which errors will call `name`.
    pub fn new(input: impl BufRead + Send + 'a, name: &str) -> Self {
        Self {
            lines: Lines::new(Box::new(input), name, UTF_8),
            syntax: None,
            later_files: Default::default(),
            options: ReadOptions::default(),
            columns: None,
            head_rules: Default::default(),
            faults: Default::default(),
            entity_layout: None,
        }
    }

    /// Reads a file, the files below a folder, or the matches of a glob.
    pub fn open(path: &Path) -> Result<Self, Error> {
        files(path).map(Self::of_files)
    }

    pub(crate) fn of_files(paths: Vec<PathBuf>) -> Self {
        Self {
            later_files: paths.into_iter(),
            ..Self::new(io::empty(), "")
        }
    }

    /// Overrides guesses. It must come before the first read.
    #[must_use]
    pub fn with_options(mut self, options: ReadOptions) -> Self {
        self.lines.encoding = options.encoding();
        Self { options, ..self }
    }

    /// Names the format, which is otherwise told from the content.
    #[must_use]
    pub fn with_format(self, format: Format) -> Self {
        let options = ReadOptions {
            format: Some(format),
            ..self.options
        };
        self.with_options(options)
    }

    /// Says what each column holds, which is otherwise told from the content.
    #[must_use]
    pub fn with_columns(self, columns: Columns) -> Self {
        Self {
            columns: Some(columns),
            ..self
        }
    }

    /// Gives the rules that find the heads in brackets, which are otherwise those for English.
    #[must_use]
    pub fn with_head_rules(self, rules: HeadRules) -> Self {
        Self {
            head_rules: Some(rules),
            ..self
        }
    }

    /// Whether all input so far is used up, so that the next read may have to wait for more.
    pub fn is_drained(&self) -> bool {
        self.lines.is_drained
            && !matches!(&self.syntax, Some(Syntax::Table(table)) if table.has_more())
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
            if self.faults.is_empty() && !self.open_next_file()? {
                return Ok(false);
            }
        }
    }

    fn open_next_file(&mut self) -> Result<bool, Error> {
        let Some(path) = self.later_files.next() else {
            return Ok(false);
        };
        let said = std::mem::take(&mut self.lines.said);
        self.lines = Lines::of_file(&path, self.options.encoding())?;
        self.syntax = None;
        self.lines.said = said;
        Ok(true)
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
            Some(Syntax::Tokens(has_warned)) => {
                while sentence.is_empty() && self.lines.advance()? {
                    if let Some(word) = (!*has_warned)
                        .then(|| prose::untokenised_word(&self.lines.text))
                        .flatten()
                    {
                        let cause = format!(
                            "`{word}` is taken as one word, but looks untokenised; --from text splits running text"
                        );
                        tracing::warn!("{}", self.lines.fault(cause));
                        *has_warned = true;
                    }
                    let mut builder = Builder::default();
                    for (id, form) in (1..).zip(self.lines.text.split_ascii_whitespace()) {
                        let line = format!("{id}\t{form}{}", "\t_".repeat(8));
                        builder
                            .add(sentence, &line, self.lines.number)
                            .map_err(|cause| self.lines.fault(cause))?;
                    }
                }
            }
        }
        Ok(())
    }

    fn recognise(&mut self) -> Result<Option<Syntax>, Error> {
        if self.options.format == Some(Format::Tokens) {
            return Ok(Some(Syntax::Tokens(false)));
        }
        if self.options.format == Some(Format::Text) && self.lines.advance()? {
            return Err(self.lines.give_up(
                "running text has no words yet; only `parse`, with a tokeniser, reads it",
            ));
        }
        let mut blank = dialect::Dialect::default();
        let mut start = Block::default();
        let mut count = 0;
        while self.lines.advance()? {
            let line = self.lines.text.trim_ascii();
            if line.starts_with("#FORMAT=WebAnno") {
                return Err(self.lines.give_up("this is WebAnno TSV, which Espalier does not read; export the project from INCEpTION or WebAnno as CoNLL-U"));
            }
            // Some Penn files open with a notice in a frame of `*x*`.
            if blank.is_blank(line) || line.starts_with("*x*") {
                continue;
            }
            let is_malt_tab = line
                .split_ascii_whitespace()
                .nth(2)
                .is_some_and(|head| head.parse::<usize>().is_ok());
            let may_be_penn = self.columns.is_none() && !is_malt_tab;
            if self
                .options
                .format
                .map_or(may_be_penn && penn::starts_tree(line), |format| {
                    format == Format::Penn
                })
            {
                if count > 0 {
                    self.lines.note(penn::MARKUP_NOTE);
                }
                return Ok(Some(Syntax::Penn(Brackets::new(
                    self.head_rules.clone().unwrap_or_default(),
                ))));
            }
            start.push(self.lines.number, &self.lines.text);
            count += 1;
            let may_precede_tree =
                self.options.format.is_none() && may_be_penn && penn::is_markup(line);
            if !may_precede_tree
                || count == MAX_PREAMBLE_LINES
                || line.len() > MAX_PREAMBLE_LINE_BYTES
            {
                break;
            }
        }
        Ok((count > 0).then(|| {
            Syntax::Table(Box::new(Table::new(
                self.options,
                self.columns.clone(),
                start,
            )))
        }))
    }
}

/// A text file of at most `limit` bytes in any encoding that a reader takes, with LF for its line ends.
pub fn read_text(path: &Path, options: ReadOptions, limit: usize) -> Result<String, Error> {
    let mut lines = Lines::of_file(path, options.encoding())?;
    let mut text = String::new();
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
        self.read_into(&mut sentence)
            .map(|found| found.then_some(sentence))
            .transpose()
    }
}
