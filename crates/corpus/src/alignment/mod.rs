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

/// A stretch is held in memory.
const MAX_STRETCH_WORDS: usize = 200_000;
/// A piece ends at the first chance after so many gold words.
const PIECE_WORDS: usize = 2000;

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
    /// In a piece of a long stretch, the characters of the first parse that belong to the piece before.
    overhang: usize,
    /// The same for the piece after, if the last parse goes on there.
    next_overhang: Option<usize>,
}

/// Takes a long stretch in pieces, which can be scored one by one.
#[derive(Default)]
pub struct Pieces {
    /// The sentence of the parse in which the last piece ended, and its characters up to there.
    unfinished: Option<(Sentence, usize)>,
}

impl Pieces {
    /// As [`Stretch::next`]. A sentence of the parse that a piece ends in stands in the next piece too.
    pub fn next<G: Borrow<Sentence>>(
        &mut self,
        gold: &mut impl Iterator<Item = Result<G, Error>>,
        parses: &mut impl Iterator<Item = Result<Sentence, Error>>,
        name: &str,
    ) -> Result<Option<Stretch<G, Sentence>>, Error> {
        let piece = Stretch::read(gold, parses, name, self.unfinished.take(), true)?;
        self.unfinished = piece
            .as_ref()
            .and_then(|piece| piece.parses.last().zip(piece.next_overhang))
            .map(|(parse, overhang)| (parse.clone(), overhang));
        Ok(piece)
    }
}

fn text_of(sentence: &Sentence) -> impl Iterator<Item = char> {
    tokens(sentence).flat_map(|token| characters(token.form))
}

/// Whether one of the sentence's tokens ends after so many characters.
fn has_boundary(sentence: &Sentence, place: usize) -> bool {
    let mut end = 0;
    tokens(sentence).any(|token| {
        end += characters(token.form).count();
        end == place
    })
}

impl<G: Borrow<Sentence>, P: Borrow<Sentence>> Stretch<G, P> {
    /// One sentence on each side.
    pub fn of_pair(gold: G, parse: P) -> Self {
        Self {
            gold: vec![gold],
            parses: vec![parse],
            overhang: 0,
            next_overhang: None,
        }
    }

    /// Its two sentences, if they are one on each side with the same words.
    pub fn pair(&self) -> Option<(&Sentence, &Sentence)> {
        let ([gold], [parse], 0) = (&self.gold[..], &self.parses[..], self.overhang) else {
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
        let gold = Side::of(self.gold.iter().map(Borrow::borrow), 0);
        let parse = Side::of(self.parses.iter().map(Borrow::borrow), 0);
        align(&gold.words, &parse.words)
    }

    /// The next stretch, or none at the end of both sides. `name` is that of the parses' file.
    pub fn next(
        gold: &mut impl Iterator<Item = Result<G, Error>>,
        parses: &mut impl Iterator<Item = Result<P, Error>>,
        name: &str,
    ) -> Result<Option<Self>, Error> {
        Self::read(gold, parses, name, None, false)
    }

    fn read(
        gold: &mut impl Iterator<Item = Result<G, Error>>,
        parses: &mut impl Iterator<Item = Result<P, Error>>,
        name: &str,
        unfinished: Option<(P, usize)>,
        may_cut: bool,
    ) -> Result<Option<Self>, Error> {
        let (parse, overhang) = unfinished.unzip();
        let mut stretch = Self {
            gold: Vec::new(),
            parses: Vec::from_iter(parse),
            overhang: overhang.unwrap_or_default(),
            next_overhang: None,
        };
        let mut theirs = String::from_iter(
            stretch
                .parses
                .iter()
                .flat_map(|parse| text_of(parse.borrow())),
        );
        let mut ours = String::from_iter(theirs.chars().take(stretch.overhang));
        let overhang_bytes = ours.len();
        let mut checked = 0;
        let mut gold_words = 0;
        loop {
            let needs_gold = ours.len() <= theirs.len();
            let needs_parse = theirs.len() <= ours.len();
            let next_gold = needs_gold.then(|| gold.next()).flatten().transpose()?;
            let next_parse = needs_parse.then(|| parses.next()).flatten().transpose()?;
            let gold_has_ended = needs_gold && next_gold.is_none();
            let parses_have_ended = needs_parse && next_parse.is_none();
            if let Some(sentence) = &next_gold {
                ours.extend(text_of(sentence.borrow()));
                gold_words += sentence.borrow().len();
            }
            if let Some(sentence) = &next_parse {
                theirs.extend(text_of(sentence.borrow()));
            }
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
                return Err(stretch.mismatch(place - overhang_bytes, place));
            }
            if ours.len() == theirs.len() {
                return Ok(Some(stretch));
            }
            checked = shared;
            if may_cut && gold_words >= PIECE_WORDS && ours.len() < theirs.len() {
                stretch.next_overhang = stretch.cut_before(theirs[ours.len()..].chars().count());
                if stretch.next_overhang.is_some() {
                    return Ok(Some(stretch));
                }
            }
            if gold_words > MAX_STRETCH_WORDS {
                let cause = format!(
                    "from here, {name} ends no sentence where the gold data does for over {MAX_STRETCH_WORDS} words, which is the limit. `espalier eval` without slices can score it"
                );
                return Err(stretch.gold[0].borrow().fault(1, cause));
            }
        }
    }

    /// The characters of the last parse but for so many at its end, if a token ends there.
    fn cut_before(&self, rest: usize) -> Option<usize> {
        let last = self.parses.last()?.borrow();
        let place = text_of(last).count().checked_sub(rest)?;
        has_boundary(last, place).then_some(place)
    }

    /// The error for a difference at so many bytes into each side.
    fn mismatch(&self, in_gold: usize, in_parses: usize) -> Error {
        let (gold, gold_word, ours) = token_at(&self.gold, in_gold);
        let (parse, word, theirs) = token_at(&self.parses, in_parses);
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
