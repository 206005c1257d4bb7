//! Where sentences end: from left to right, by the tokens around a gap and the sentence so far.

use serde::{Deserialize, Serialize};

use super::classifier::{Classifier, Decisions, Features};
use super::conventions::Verdicts;
use super::gaps::{KINDS, kind, sides};
use super::gold::Paragraph;
use super::lexicon::Token;
use super::page::{Class, Page};

/// A kind of gap is looked at if it ends a sentence once in so many times.
const RARE: u32 = 200;

/// For each kind of gap, whether a sentence may end there.
#[derive(Debug, Serialize, Deserialize)]
pub struct Candidates(Vec<bool>);

impl Candidates {
    pub fn of(paragraphs: &[Paragraph]) -> Self {
        let mut counts = vec![(0, 0); KINDS];
        for Paragraph { page, tokens, .. } in paragraphs {
            for pair in tokens.windows(2) {
                let (ends, all) = &mut counts[kind(sides(page, pair[0].run.end))];
                *ends += u32::from(pair[1].starts_sentence);
                *all += 1;
            }
        }
        Self(
            counts
                .into_iter()
                .map(|(ends, all)| ends > 0 && ends * RARE >= all)
                .collect(),
        )
    }

    #[inline]
    fn has(&self, page: &Page, place: usize) -> bool {
        let gap @ (left, has_space, right) = sides(page, place);
        if !has_space && matches!(right, Class::Period | Class::Terminal | Class::Comma) {
            return false;
        }
        let is_after_mark = matches!(
            left,
            Class::Period | Class::Terminal | Class::Quote | Class::Close
        );
        (is_after_mark || self.0.get(kind(gap)) == Some(&true)) && !is_closing(page, place)
    }
}

/// Whether a bracket or a quote at `place` closes what it is attached to. No sentence starts with that.
fn is_closing(page: &Page, place: usize) -> bool {
    match page.units[place].class {
        Class::Close | Class::Quote | Class::Apostrophe => {
            page.units[place + 1].class == Class::Space
        }
        // French puts a space before it.
        Class::Space => {
            page.units[place + 1].is('»') && !page.units[place + 2].class.is_alphanumeric()
        }
        _ => false,
    }
}

/// What is known of the sentence so far.
#[derive(Default)]
struct History {
    start: usize,
    has_verb: bool,
    has_lower_case: bool,
    has_comma: bool,
    /// Whether the last token, closing quotes and brackets aside, is a mark that ends sentences.
    is_after_stop: bool,
    open_brackets: u32,
    is_in_quotes: bool,
    /// Whether the sentence before it ended in punctuation.
    is_after_mark: Option<bool>,
}

impl History {
    fn add(&mut self, page: &Page, token: &Token) {
        self.has_verb |= token.entry.is_verb;
        let class = page.units[token.run.start].class;
        if class != Class::Close && !is_closing(page, token.run.start) {
            self.is_after_stop = matches!(class, Class::Period | Class::Terminal);
        }
        match class {
            Class::Lower => self.has_lower_case = true,
            Class::Comma => self.has_comma = true,
            Class::Open => self.open_brackets += 1,
            Class::Close => self.open_brackets = self.open_brackets.saturating_sub(1),
            Class::Quote => {
                self.is_in_quotes = page.units[token.run.end].class != Class::Space
                    && page.units[token.run.start - 1].class == Class::Space
            }
            _ => {}
        }
    }
}

/// Such as "2.", which opens a sentence and is none itself.
fn is_list_number(page: &Page, sentence: &[Token]) -> bool {
    let class = |token: &Token| page.units[token.run.start].class;
    matches!(sentence, [number, stop] if class(number) == Class::Digit && number.run.len() <= 2 && class(stop) == Class::Period)
}

/// Calls `ends` with each token but the last, and with the features of the gap after it if a sentence may end there.
fn walk(
    page: &Page,
    tokens: &[Token],
    candidates: &Candidates,
    features: &mut Features,
    mut ends: impl FnMut(usize, Option<&Features>) -> bool,
) {
    let mut history = History::default();
    for (index, token) in tokens
        .iter()
        .enumerate()
        .take(tokens.len().saturating_sub(1))
    {
        history.add(page, token);
        let is_candidate = candidates.has(page, token.run.end)
            && !is_list_number(page, &tokens[history.start..=index]);
        if is_candidate {
            extract(page, tokens, index, &history, features);
        }
        if ends(index, is_candidate.then_some(features)) {
            let is_after_mark = Some(!page.units[token.run.end - 1].class.is_alphanumeric());
            history = History {
                start: index + 1,
                is_after_mark,
                is_in_quotes: history.is_in_quotes,
                ..History::default()
            };
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct SentenceFinder {
    pub candidates: Candidates,
    pub classifier: Classifier,
}

impl SentenceFinder {
    /// Calls `found` with each token that ends a sentence, but for the last of all.
    pub fn find(
        &self,
        page: &Page,
        tokens: &[Token],
        verdicts: &Verdicts,
        features: &mut Features,
        mut found: impl FnMut(usize),
    ) {
        walk(
            page,
            tokens,
            &self.candidates,
            features,
            |index, features| {
                let by_classifier =
                    || features.is_some_and(|features| self.classifier.score(features) > 0.0);
                let is_end = verdicts
                    .before(&tokens[index + 1])
                    .unwrap_or_else(by_classifier);
                if is_end {
                    found(index);
                }
                is_end
            },
        );
    }
}

/// `tokens` are the paragraph's gold ones.
pub fn add_decisions(
    paragraph: &Paragraph,
    tokens: &[Token],
    candidates: &Candidates,
    decisions: &mut Decisions,
) {
    walk(
        &paragraph.page,
        tokens,
        candidates,
        &mut Features::default(),
        |index, features| {
            let is_end = paragraph.tokens[index + 1].starts_sentence;
            if let Some(features) = features {
                decisions.push(features, is_end);
            }
            is_end
        },
    );
}

/// A token as the features see it. All is 0 outside the paragraph.
#[derive(Clone, Copy, Default)]
struct View {
    form: u32,
    shape: u32,
    /// Its first and last class, and whether a space follows.
    first: u32,
    last: u32,
    space: u32,
    /// With its capital, and from its ending if it is unknown.
    tag: u32,
    fine_tag: u32,
    capitals: u32,
    opens: u32,
    closes: u32,
}

impl View {
    fn of(page: &Page, token: &Token) -> Self {
        let Token { run, form, entry } = token;
        let first = page.units[run.start].class;
        let last = page.units[run.end - 1].class;
        let with_capital = |tag: u16| u32::from(tag) << 8 | first as u32;
        let by_ending = || page.hash(run.end - run.len().min(2)..run.end) ^ first as u32;
        Self {
            form: *form,
            shape: page.shape(run.clone()),
            first: first as u32 + 1,
            last: last as u32 + 1,
            space: u32::from(page.units[run.end].class == Class::Space),
            tag: with_capital(entry.tag),
            fine_tag: if entry.as_token == 0 && first == Class::Lower {
                by_ending()
            } else {
                with_capital(entry.fine_tag)
            },
            capitals: entry.capitals.into(),
            opens: entry.opens.into(),
            closes: entry.closes.into(),
        }
    }
}

/// For the gap after the token at `index`. It is `a`, and `b` follows.
fn extract(
    page: &Page,
    tokens: &[Token],
    index: usize,
    history: &History,
    features: &mut Features,
) {
    let view = |place: Option<usize>| {
        place
            .and_then(|place| tokens.get(place))
            .map(|token| View::of(page, token))
            .unwrap_or_default()
    };
    let [a3, a2, a] = [2, 1, 0].map(|back| {
        view(
            index
                .checked_sub(back)
                .filter(|&earlier| earlier >= history.start),
        )
    });
    let [b, b2, b3] = [1, 2, 3].map(|ahead| view(Some(index + ahead)));
    let opening = view(Some(history.start));
    let count = (index + 1 - history.start) as u32;
    let length = if count < 5 { count } else { 3 + count.ilog2() };
    let has_verb = u32::from(history.has_verb);
    let has_lower_case = u32::from(history.has_lower_case);
    let verb_ahead = u32::from(
        tokens[index + 1..]
            .iter()
            .take(4)
            .any(|token| token.entry.is_verb),
    );
    let left = (tokens.len() - index - 1).min(4) as u32;
    // Words and marks behave so differently that most features say which of them is before the gap.
    let gap = a.last << 16 | a.space << 8 | b.first;
    let mark = if page.units[tokens[index].run.end - 1]
        .class
        .is_alphanumeric()
    {
        0
    } else {
        a.last
    };

    features.clear();
    features.add([gap]);
    features.add([history.is_after_stop.into(), a.space]);
    features.add([history.is_after_stop.into(), a.space, b.first]);
    features.add([history.is_after_stop.into(), b.first, b.capitals]);
    features.add([mark.min(1), u32::from(b.first == Class::Lower as u32 + 1)]);
    features.add([a.last, a.space]);
    features.add([mark.min(1), a.space, b.first]);
    features.add([a.form]);
    features.add([a.form, a.space, b.first]);
    features.add([b.form, b.first]);
    features.add([b.form, b.first, mark, a.space]);
    features.add([a.form, b.form]);
    features.add([a2.form, a.form]);
    features.add([a2.form, gap]);
    features.add([b.form, b2.form, b.first]);
    features.add([a.shape, a.space, b.shape]);
    features.add([a2.shape, a2.space, a.shape, b.first]);
    features.add([a.shape, b.shape, b.space, b2.shape]);
    features.add([a3.first, a2.first, a2.space, gap, b.space, b2.first]);
    features.add([gap, b.capitals]);
    features.add([gap, b.opens]);
    features.add([mark.min(1), b.first, b.capitals, b.opens, b2.first]);
    features.add([gap, a.closes, a.capitals]);
    features.add([gap, a2.closes, a2.first]);
    features.add([gap, a.closes, b.opens]);
    features.add([gap, b.capitals, a.first, b2.first, has_lower_case]);
    features.add([a.fine_tag, mark]);
    features.add([b.fine_tag, mark]);
    features.add([a.tag, b.tag]);
    features.add([a2.tag, a.tag, b.first]);
    features.add([a3.tag, a2.tag, a.tag]);
    features.add([mark.min(1), b.fine_tag, b2.fine_tag]);
    features.add([b.tag, b2.tag, b3.tag]);
    features.add([a.tag, b.tag, b2.tag]);
    features.add([a2.tag, a.tag, b.tag]);
    features.add([mark.min(1), b2.form, b.first]);
    features.add([gap, length]);
    features.add([a.form, length.min(4)]);
    features.add([gap, has_verb, verb_ahead, b.opens]);
    features.add([
        mark,
        has_verb,
        has_lower_case,
        history.has_comma.into(),
        length.min(5),
    ]);
    features.add([mark, opening.form, length.min(4), b.first]);
    features.add([mark, opening.shape, a.shape, length.min(5)]);
    features.add([
        mark,
        b.first,
        history.open_brackets.min(2),
        history.is_in_quotes.into(),
        a.space,
    ]);
    features.add([gap, left]);
    features.add([
        gap,
        history.is_after_mark.map_or(2, u32::from),
        opening.first,
    ]);
    features.add([mark, b.form, b.space, a.space, b2.first]);
}
