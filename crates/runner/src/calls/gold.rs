//! The gold trees of a call that goes through them more than once.

use anyhow::{Result, ensure};
use espalier_corpus::alignment::{Pieces, Stretch};
use espalier_corpus::salvage::Defects;
use espalier_corpus::{Error, Sentence};

use crate::corpora::{self, Malformed, Treebank};
use crate::reading::Reading;
use crate::scoring::Survey;

/// What ends the message for a fault in a parse.
pub const WAY_ON: &str = "To score such output as it stands, give --malformed score";

pub type Stream<'a> = Box<dyn Iterator<Item = Result<Sentence, Error>> + 'a>;

pub struct GoldFile<'a> {
    treebank: &'a Treebank,
    reading: &'a Reading,
    malformed: Malformed,
    /// A pipe can be read only once, and malformed output is matched to all sentences at once.
    held: Option<Vec<Sentence>>,
    pub survey: Survey,
}

impl<'a> GoldFile<'a> {
    /// Reads it a first time, and so finds its faults.
    pub fn open(
        treebank: &'a Treebank,
        reading: &'a Reading,
        malformed: Malformed,
    ) -> Result<Self> {
        let mut held = (treebank.is_stream() || malformed == Malformed::Score).then(Vec::new);
        let mut survey = Survey::default();
        let mut is_empty = true;
        for sentence in treebank.open(reading)? {
            let sentence = sentence?;
            survey.add(&sentence);
            is_empty = false;
            if let Some(held) = &mut held {
                held.push(sentence);
            }
        }
        ensure!(!is_empty, "{}: the file has no sentences", treebank.name());
        Ok(Self {
            treebank,
            reading,
            malformed,
            held,
            survey,
        })
    }

    pub fn sentences(&self) -> Result<Stream<'_>> {
        Ok(match &self.held {
            Some(held) => Box::new(held.iter().cloned().map(Ok)),
            None => again(|| self.treebank.open(self.reading))?,
        })
    }

    /// Gives `visit` each stretch of a parse, or each of its `pieces`. The defects are known if they are scored.
    pub fn align(
        &self,
        parse: &Treebank,
        pieces: Option<Pieces>,
        mut visit: impl FnMut(Stretch<Sentence, Sentence>) -> Result<()>,
    ) -> Result<Option<Defects>> {
        let (Some(gold), Malformed::Score) = (&self.held, self.malformed) else {
            corpora::align(
                self.sentences()?,
                parse,
                self.reading,
                WAY_ON,
                pieces,
                visit,
            )?;
            return Ok(None);
        };
        let parsed = corpora::read_parses(gold, parse, self.reading, self.malformed, WAY_ON)?;
        for (gold, parse) in gold.iter().zip(parsed.sentences) {
            visit(Stretch::of_pair(gold.clone(), parse))?;
        }
        Ok(parsed.defects)
    }
}

/// Another reading of a file, which does not repeat what the reader said of it.
pub fn again<'a, I>(open: impl FnOnce() -> Result<I>) -> Result<Stream<'a>>
where
    I: Iterator<Item = Result<Sentence, Error>> + 'a,
{
    let mut sentences = corpora::without_guesses_said(open)?;
    Ok(Box::new(std::iter::from_fn(move || {
        corpora::without_guesses_said(|| sentences.next())
    })))
}
