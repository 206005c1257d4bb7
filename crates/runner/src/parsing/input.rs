//! Where a command's sentences come from: a treebank, or running text.

use anyhow::Result;
use espalier_corpus::{Reader, Sentence, TextReader};
use espalier_systems::{InputCheck, Tokeniser};

#[derive(PartialEq, Eq)]
pub enum Next {
    Sentence,
    /// There may be more, after a wait.
    Later,
    End,
}

pub trait Source: Send {
    /// Reads the next sentence into the buffers of an old one.
    fn next_into(&mut self, sentence: &mut Sentence, may_wait: bool) -> Result<Next>;
}

impl Source for Reader<'_> {
    fn next_into(&mut self, sentence: &mut Sentence, may_wait: bool) -> Result<Next> {
        if !may_wait && self.is_drained() {
            return Ok(Next::Later);
        }
        Ok(if self.read_into(sentence)? {
            Next::Sentence
        } else {
            Next::End
        })
    }
}

/// A treebank that must have the tags which a model reads.
pub struct Checked<'a> {
    pub reader: Reader<'a>,
    pub check: InputCheck<'a>,
}

impl Source for Checked<'_> {
    fn next_into(&mut self, sentence: &mut Sentence, may_wait: bool) -> Result<Next> {
        let next = self.reader.next_into(sentence, may_wait)?;
        if next == Next::Sentence {
            self.check.push(sentence)?;
        }
        Ok(next)
    }
}

pub struct Text<'a> {
    reader: TextReader<'a>,
    tokeniser: Tokeniser<'a>,
    has_file_ended: bool,
    has_warned: bool,
}

impl<'a> Text<'a> {
    /// Each of several files is a document under its name.
    pub fn new(reader: TextReader<'a>, mut tokeniser: Tokeniser<'a>) -> Self {
        tokeniser.begin(
            reader.file(),
            if reader.has_later_files() {
                reader.file()
            } else {
                ""
            },
        );
        Self {
            reader,
            tokeniser,
            has_file_ended: false,
            has_warned: false,
        }
    }

    fn read_more(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.has_file_ended) {
            let has_more = self.reader.next_file()?;
            self.tokeniser.begin(self.reader.file(), self.reader.file());
            return Ok(has_more);
        }
        match self.reader.read()? {
            Some(piece) => self.tokeniser.push(piece)?,
            None => {
                self.tokeniser.end();
                self.has_file_ended = true;
            }
        }
        Ok(true)
    }
}

impl Source for Text<'_> {
    fn next_into(&mut self, sentence: &mut Sentence, may_wait: bool) -> Result<Next> {
        while !self.tokeniser.next_into(sentence) {
            if !may_wait {
                return Ok(Next::Later);
            }
            if !self.read_more()? {
                return Ok(Next::End);
            }
        }
        if let Some(warning) = self.tokeniser.warning().filter(|_| !self.has_warned) {
            tracing::warn!("{warning}");
            self.has_warned = true;
        }
        Ok(Next::Sentence)
    }
}
