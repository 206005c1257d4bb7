//! Where the sentences to parse come from: a treebank, or running text.

use anyhow::Result;
use espalier_corpus::{Reader, Sentence, TextReader};
use espalier_systems::{InputCheck, Tokeniser};

/// Enough to make the locks rare, and little enough to stay in the cache.
const BATCH_WORDS: usize = 2000;

#[derive(PartialEq, Eq)]
pub enum Next {
    Sentence,
    /// There may be more, after a wait.
    Later,
    End,
}

pub trait Input {
    /// Reads the next sentence into the buffers of an old one.
    fn next_into(&mut self, sentence: &mut Sentence, may_wait: bool) -> Result<Next>;
}

/// Sentences whose buffers serve one batch after another.
#[derive(Default)]
pub struct Batch {
    sentences: Vec<Sentence>,
    count: usize,
}

impl Batch {
    /// Reads the next batch, and says whether the input goes on. After a fault, the batch has the sentences before it.
    /// A batch also ends with the input so far, so that a program can send one sentence and wait.
    pub fn refill(&mut self, input: &mut dyn Input) -> Result<bool> {
        self.count = 0;
        let mut words = 0;
        while words < BATCH_WORDS {
            if self.sentences.len() == self.count {
                self.sentences.push(Sentence::default());
            }
            let sentence = &mut self.sentences[self.count];
            match input.next_into(sentence, self.count == 0)? {
                Next::Sentence => {}
                Next::Later => break,
                Next::End => return Ok(false),
            }
            words += sentence.len();
            self.count += 1;
        }
        Ok(true)
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    pub fn sentences(&mut self) -> &mut [Sentence] {
        &mut self.sentences[..self.count]
    }
}

impl Input for Reader<'_> {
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

impl Input for std::vec::IntoIter<Sentence> {
    fn next_into(&mut self, sentence: &mut Sentence, _: bool) -> Result<Next> {
        let Some(next) = self.next() else {
            return Ok(Next::End);
        };
        *sentence = next;
        Ok(Next::Sentence)
    }
}

/// A treebank that must have the tags which a model reads.
pub struct Checked<'a> {
    pub reader: Reader<'a>,
    pub check: InputCheck<'a>,
}

impl Input for Checked<'_> {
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

impl Input for Text<'_> {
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
