//! Training sentences as the text that they came from.

use std::ops::Range;

use espalier_corpus::Sentence;
use espalier_corpus::text::{PlainText, tokens};

use super::page::{Class, MAX_TOKEN, Page};
use super::protected;
use crate::words::Words;

pub struct GoldToken<'a> {
    /// Its units in the page.
    pub run: Range<usize>,
    pub sentence: &'a Words,
    pub words: std::ops::RangeInclusive<usize>,
    pub is_multiword: bool,
    pub starts_sentence: bool,
}

pub struct Paragraph<'a> {
    pub text: String,
    pub page: Page,
    pub tokens: Vec<GoldToken<'a>>,
}

/// A paragraph that the treebank does not end is cut after so many sentences, so that it can be dealt into folds.
const MAX_SENTENCES: usize = 25;

pub fn paragraphs<'a>(sentences: &[Sentence], words: &'a [Words]) -> Vec<Paragraph<'a>> {
    let plain = PlainText::of(sentences);
    // A treebank of unrelated sentences may start a document at each, and must still teach where sentences end.
    let has_paragraphs =
        10 * plain.text.matches("\n\n").count() < 9 * sentences.len().saturating_sub(1);
    let mut places = plain.tokens.iter().cloned();
    let mut all = Vec::new();
    let mut open = Vec::<GoldToken>::new();
    let mut count = 0;
    for (sentence, words) in sentences.iter().zip(words) {
        for (token, place) in tokens(sentence).zip(&mut places) {
            let starts_sentence = *token.words.start() == 1;
            let is_after_blank_line =
                |last: &GoldToken| plain.text[last.run.end..place.start].matches('\n').count() > 1;
            if starts_sentence
                && (count == MAX_SENTENCES
                    || (has_paragraphs && open.last().is_some_and(is_after_blank_line)))
            {
                all.push(Paragraph::new(&plain.text, std::mem::take(&mut open)));
                count = 0;
            }
            count += usize::from(starts_sentence);
            let is_multiword = token.words.start() < token.words.end();
            open.push(GoldToken {
                run: place,
                sentence: words,
                words: token.words,
                is_multiword,
                starts_sentence,
            });
        }
    }
    all.push(Paragraph::new(&plain.text, open));
    all
}

impl<'a> Paragraph<'a> {
    /// The tokens come with their bytes in `whole`. One that holds no grapheme of its own is left out.
    fn new(whole: &str, mut tokens: Vec<GoldToken<'a>>) -> Self {
        let bytes = tokens
            .first()
            .zip(tokens.last())
            .map_or(0..0, |(first, last)| first.run.start..last.run.end);
        let mut page = Page::of(&whole[bytes.clone()]);
        protected::mark(&mut page);
        let body = page.body();
        let unit_at = |byte: usize| {
            body.start
                + page.units[body.clone()]
                    .partition_point(|unit| (unit.start as usize) < byte - bytes.start)
        };
        for token in &mut tokens {
            let is_letter = |place: &usize| page.units[*place].class != Class::Space;
            let mut letters = (unit_at(token.run.start)..unit_at(token.run.end)).filter(is_letter);
            token.run = letters.next().map_or(0..0, |first| {
                first..letters.next_back().unwrap_or(first) + 1
            });
        }
        tokens.retain(|token| (1..=MAX_TOKEN).contains(&token.run.len()));
        Self {
            text: whole[bytes].to_owned(),
            page,
            tokens,
        }
    }
}
