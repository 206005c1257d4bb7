//! The sentences of a table of texts, in which each row is a document.

use anyhow::Result;
use espalier_corpus::Sentence;
use espalier_systems::Tokeniser;

use super::documents::read_text;
use super::input::{Input, Next};
use crate::tables::TextRows;

pub struct Rows<'a> {
    rows: TextRows,
    tokeniser: Tokeniser<'a>,
    text: String,
    /// The bytes of the text that have yet to reach the tokeniser. None once it knows that the text has ended.
    left: Option<usize>,
    has_words: bool,
    count: usize,
    empty: usize,
}

impl<'a> Rows<'a> {
    pub fn new(rows: TextRows, tokeniser: Tokeniser<'a>) -> Self {
        Self {
            rows,
            tokeniser,
            text: String::new(),
            left: None,
            has_words: true,
            count: 0,
            empty: 0,
        }
    }
}

impl Input for Rows<'_> {
    fn next_into(&mut self, sentence: &mut Sentence, _: bool) -> Result<Next> {
        loop {
            let mut rest = self.left.map(|left| &self.text[self.text.len() - left..]);
            let has_sentence = read_text(&mut rest, &mut self.tokeniser, sentence)?;
            self.left = rest.map(str::len);
            if has_sentence {
                self.has_words = true;
                return Ok(Next::Sentence);
            }
            self.empty += usize::from(!std::mem::take(&mut self.has_words));
            let Some(row) = self.rows.next()? else { break };
            self.count += 1;
            self.tokeniser.begin(&row.name, &row.id);
            self.left = Some(row.text.len());
            self.text = row.text;
        }
        if let Some(warning) = self.tokeniser.warning() {
            tracing::warn!("{warning}");
        }
        if self.empty > 0 {
            tracing::warn!(
                "Empty texts, which gave no words: {} of {}.",
                self.empty,
                self.count
            );
        }
        Ok(Next::End)
    }
}
