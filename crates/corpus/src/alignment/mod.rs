//! The scorer of CoNLL 2018, which compares parses of the same characters even if they have other words.

mod counts;
mod spelling;
mod words;

use std::borrow::Borrow;

pub use counts::{Counts, NAMES, OFFICIAL};
pub use spelling::Spellings;

use self::words::{Side, align, characters};
use crate::error::Error;

use crate::sentence::Sentence;
use crate::text::tokens;

/// Whether the two sides have the same sentences with the same words, so that nothing need be aligned.
pub fn have_same_words<'a>(
    gold: impl ExactSizeIterator<Item = &'a Sentence>,
    parses: &[Sentence],
) -> bool {
    gold.len() == parses.len()
        && gold
            .zip(parses)
            .all(|(gold, parse)| gold.check_same_words(parse).is_ok())
}

/// The fewest sentences of both sides that start and end at the same characters.
#[derive(Debug)]
pub struct Stretch<G, P> {
    /// One or more.
    pub gold: Vec<G>,
    /// One or more.
    pub parses: Vec<P>,
}

impl<G: Borrow<Sentence>, P: Borrow<Sentence>> Stretch<G, P> {
    /// Its two sentences, if they are one on each side with the same words.
    pub fn pair(&self) -> Option<(&Sentence, &Sentence)> {
        let ([gold], [parse]) = (&self.gold[..], &self.parses[..]) else {
            return None;
        };
        gold.borrow()
            .check_same_words(parse.borrow())
            .ok()
            .map(|()| (gold.borrow(), parse.borrow()))
    }

    /// For each word of the parses, the place of its gold word among those of the stretch, if it has one.
    pub fn partners(&self) -> Result<Vec<Option<usize>>, Error> {
        if let Some((gold, _)) = self.pair() {
            return Ok((0..gold.len()).map(Some).collect());
        }
        let gold = Side::of(self.gold.iter().map(Borrow::borrow));
        let parse = Side::of(self.parses.iter().map(Borrow::borrow));
        Ok(align(&gold.words, &parse.words))
    }

    /// The next stretch, or none at the end of both sides. `name` is that of the parses' file.
    pub fn next(
        gold: &mut impl Iterator<Item = Result<G, Error>>,
        parses: &mut impl Iterator<Item = Result<P, Error>>,
        name: &str,
    ) -> Result<Option<Self>, Error> {
        let mut stretch = Self {
            gold: Vec::new(),
            parses: Vec::new(),
        };
        let mut ours = String::new();
        let mut theirs = String::new();
        let mut checked = 0;
        loop {
            let needs_gold = ours.len() <= theirs.len();
            let needs_parse = theirs.len() <= ours.len();
            let next_gold = needs_gold.then(|| gold.next()).flatten().transpose()?;
            let next_parse = needs_parse.then(|| parses.next()).flatten().transpose()?;
            let gold_has_ended = needs_gold && next_gold.is_none();
            let parses_have_ended = needs_parse && next_parse.is_none();
            ours.extend(
                next_gold
                    .iter()
                    .flat_map(|sentence| tokens(sentence.borrow()))
                    .flat_map(|token| characters(token.form)),
            );
            theirs.extend(
                next_parse
                    .iter()
                    .flat_map(|sentence| tokens(sentence.borrow()))
                    .flat_map(|token| characters(token.form)),
            );
            stretch.gold.extend(next_gold);
            stretch.parses.extend(next_parse);
            match (stretch.gold.last(), stretch.parses.last()) {
                (None, None) => return Ok(None),
                (Some(last), _) if parses_have_ended => {
                    let place = if stretch.parses.is_empty() {
                        "before"
                    } else {
                        "inside"
                    };
                    return Err(last
                        .borrow()
                        .fault(1, format!("{name} ends {place} this sentence")));
                }
                (_, Some(last)) if gold_has_ended => {
                    let place = if stretch.gold.is_empty() {
                        "before"
                    } else {
                        "inside"
                    };
                    return Err(last
                        .borrow()
                        .fault(1, format!("the gold data ends {place} this sentence")));
                }
                // A format with no ranges has other characters where a token's words do not spell it.
                _ if stretch.pair().is_some() => return Ok(Some(stretch)),
                _ => {}
            }
            let shared = ours.len().min(theirs.len());
            if let Some(place) =
                (checked..shared).find(|&at| ours.as_bytes()[at] != theirs.as_bytes()[at])
            {
                return Err(stretch.mismatch(place));
            }
            if ours.len() == theirs.len() {
                return Ok(Some(stretch));
            }
            checked = shared;
        }
    }

    /// The error for a difference at so many bytes into the stretch.
    fn mismatch(&self, place: usize) -> Error {
        let (gold, gold_word, ours) = token_at(&self.gold, place);
        let (parse, word, theirs) = token_at(&self.parses, place);
        let line = gold.words[gold_word - 1].line;
        parse.fault(
            word,
            format!(
                "the word is `{theirs}`, but {}:{line} has `{ours}`",
                gold.file()
            ),
        )
    }
}

/// The sentence, the first word and the form of the token that holds a byte.
fn token_at(sentences: &[impl Borrow<Sentence>], place: usize) -> (&Sentence, usize, &str) {
    let mut end = 0;
    let mut all = sentences.iter().flat_map(|sentence| {
        tokens(sentence.borrow()).map(move |token| (sentence.borrow(), token))
    });
    let found = all.find(|(_, token)| {
        end += characters(token.form).map(char::len_utf8).sum::<usize>();
        end > place
    });
    let (sentence, token) = found.expect("the byte was read from these sentences");
    (sentence, *token.words.start(), token.form)
}
