//! Where tokens end: from left to right, by the letters around each doubtful gap and the lexicon.

use serde::{Deserialize, Serialize};

use super::classifier::{Classifier, Decisions, Features};
use super::gaps::{Gaps, gold_gaps};
use super::gold::Paragraph;
use super::lexicon::{Lexicon, Token};
use super::page::{Class, MAX_TOKEN, Page};

/// How far the features look for the end of a word or for the next space.
const REACH: usize = 24;
/// The longest word that is looked for in a script without spaces.
const LONGEST_UNSPACED: usize = 6;

#[derive(Debug, Serialize, Deserialize)]
pub struct TokenFinder {
    pub gaps: Gaps,
    pub classifier: Classifier,
}

impl TokenFinder {
    pub fn find(
        &self,
        page: &Page,
        lexicon: &Lexicon,
        features: &mut Features,
        tokens: &mut Vec<Token>,
    ) {
        let body = page.body();
        let mut start = body.start;
        for place in body.start + 1..=body.end {
            if page.units[place - 1].class == Class::Space {
                continue;
            }
            // The next gap may be a space further on.
            let is_end = place == body.end
                || place - start >= MAX_TOKEN - 1
                || self.gaps.verdict(page, place).unwrap_or_else(|| {
                    extract(page, lexicon, tokens.last(), start, place, features);
                    self.classifier.score(features) > 0.0
                });
            if is_end {
                tokens.push(lexicon.token(page, start..place));
                start = place + usize::from(page.units[place].class == Class::Space);
            }
        }
    }
}

/// `tokens` are the paragraph's gold ones.
pub fn add_decisions(
    paragraph: &Paragraph,
    tokens: &[Token],
    gaps: &Gaps,
    lexicon: &Lexicon,
    decisions: &mut Decisions,
) {
    let page = &paragraph.page;
    let mut features = Features::default();
    for (index, place, is_end) in
        gold_gaps(paragraph).filter(|&(_, place, _)| gaps.verdict(page, place).is_none())
    {
        extract(
            page,
            lexicon,
            tokens[..index].last(),
            tokens[index].run.start,
            place,
            &mut features,
        );
        decisions.push(&features, is_end);
    }
}

/// For the gap before `place`, in a token that began at `start`.
fn extract(
    page: &Page,
    lexicon: &Lexicon,
    previous: Option<&Token>,
    start: usize,
    place: usize,
    features: &mut Features,
) {
    let units = &page.units;
    let run = |before: usize, after: usize| page.hash(place - before..place + after);
    let [c3, c2, left, right, r1, r2] =
        [0, 1, 2, 3, 4, 5].map(|offset| units[place + offset - 3].class as u32);
    let [before, after] = [units[place - 1].letter, units[place].letter];
    features.clear();
    features.add([left, right]);
    features.add([left]);
    features.add([right]);
    features.add([c2, left, right]);
    features.add([left, right, r1]);
    features.add([c2, left, right, r1]);
    features.add([c3, c2, left, right, r1, r2]);
    features.add([before, right, r1]);
    features.add([c2, left, after]);
    features.add([before, right]);
    features.add([left, after]);
    features.add([units[place - 2].letter, right]);
    features.add([left, units[place + 1].letter]);
    features.add([
        left,
        right,
        u32::from(before == after),
        u32::from(after == units[place + 1].letter),
    ]);
    for (before, after) in [
        (1, 1),
        (2, 0),
        (0, 2),
        (2, 1),
        (1, 2),
        (3, 0),
        (0, 3),
        (2, 2),
    ] {
        features.add([run(before, after)]);
    }

    let so_far = lexicon.token(page, start..place);
    let known = u32::from(so_far.entry.as_token);
    let length = (place - start).min(6) as u32;
    let longer = lexicon.token(page, start..(place + 1).min(start + MAX_TOKEN));
    let (previous_form, previous_tag) =
        previous.map_or((0, 0), |token| (token.form, token.entry.tag.into()));
    features.add([so_far.form, right]);
    features.add([longer.form]);
    features.add([known, length, left, right]);
    features.add([known, longer.entry.as_token.into(), length, right]);
    features.add([page.shape(start..place), length, after, r1]);
    features.add([so_far.entry.tag.into(), after]);
    features.add([previous_form, so_far.form]);
    features.add([previous_tag, so_far.entry.tag.into(), length, right]);
    if units[place].class.is_alphanumeric() && !units[place].class.is_spaced() {
        add_unspaced(page, lexicon, start, place, features);
    } else {
        add_spaced(page, lexicon, &so_far, place, features);
    }
}

/// The words of the lexicon that start at the gap, or reach over it.
fn add_unspaced(
    page: &Page,
    lexicon: &Lexicon,
    start: usize,
    place: usize,
    features: &mut Features,
) {
    let end = page.body().end;
    let longest = |from: usize, least_end: usize| {
        let mut ends = (least_end..=end.min(from + LONGEST_UNSPACED)).rev();
        let found = ends.find_map(|end| {
            Some(lexicon.token(page, from..end)).filter(|token| token.entry.as_token > 0)
        });
        found.map_or([0; 4], |token| {
            [
                token.run.len() as u32,
                token.entry.as_token.into(),
                token.entry.tag.into(),
                token.form,
            ]
        })
    };
    let [here, next, over, later] = [
        longest(start, place + 1),
        longest(place, place + 1),
        longest(place - 1, place + 1),
        longest(place + 1, place + 2),
    ];
    let so_far = lexicon.token(page, start..place);
    let length = (place - start).min(6) as u32;
    let known = u32::from(so_far.entry.as_token);
    features.add([here[0], here[1], length]);
    features.add([next[0], next[1], length]);
    features.add([over[0], over[1], length]);
    features.add([here[0], next[0], length, known.min(1)]);
    features.add([here[0].min(1), next[0], later[0], length]);
    features.add([here[1], next[0].min(2), next[1], known]);
    features.add([
        next[2],
        so_far.entry.tag.into(),
        next[0].min(2),
        length.min(2),
    ]);
    features.add([next[3], length.min(2)]);
    features.add([next[3], so_far.entry.tag.into()]);
    features.add([next[2], next[0], page.units[place - 1].letter]);
    features.add([page.units[start].letter, length]);
    features.add([page.units[place].letter, length, later[0].min(2)]);
    features.add([page.units[place - 1].letter, length, next[0].min(2)]);
}

/// The word that comes next, and all up to the next space.
fn add_spaced(
    page: &Page,
    lexicon: &Lexicon,
    so_far: &Token,
    place: usize,
    features: &mut Features,
) {
    let units = &page.units;
    let last = page.body().end;
    let end_of = |from: usize, goes_on: fn(Class) -> bool| {
        from + units[from..last.max(from)]
            .iter()
            .take(REACH)
            .take_while(|unit| goes_on(unit.class))
            .count()
    };
    let from_start = |end: usize| {
        lexicon.token(
            page,
            so_far.run.start..end.min(so_far.run.start + MAX_TOKEN),
        )
    };
    let word_end = end_of(place + 1, Class::is_spaced);
    let word = lexicon.token(
        page,
        place + usize::from(!units[place].class.is_spaced())..word_end,
    );
    let space = end_of(place + 1, |class| class != Class::Space);
    let following = lexicon.token(page, space + 1..end_of(space + 1, Class::is_spaced));
    let after = units[place].letter;
    let known = u32::from(so_far.entry.as_token);
    let to_word = from_start(word_end);
    let to_space = from_start(space);
    let left = units[place - 1].class as u32;
    let right = units[place].class as u32;
    features.add([after, word.form]);
    features.add([units[place - 1].letter, word.form]);
    features.add([page.hash(place..space)]);
    features.add([to_word.form]);
    features.add([to_word.entry.as_token.into(), known, left, right]);
    features.add([
        to_space.entry.as_token.into(),
        known,
        left,
        right,
        (space - place).min(3) as u32,
    ]);
    features.add([
        word.entry.as_token.into(),
        known,
        word.run.len().min(4) as u32,
        left,
        right,
    ]);
    features.add([
        left,
        right,
        units[word_end].letter,
        word.run.len().min(5) as u32,
    ]);
    // A full stop that ends a sentence is split from an abbreviation in many treebanks.
    let next_class = if space >= last {
        Class::Space
    } else {
        units[space + 1].class
    } as u32;
    features.add([
        after,
        (space - place).min(3) as u32,
        next_class,
        following.entry.capitals.into(),
    ]);
    features.add([after, so_far.form, next_class]);
    features.add([
        after,
        known.min(1),
        so_far.run.len().min(5) as u32,
        units[so_far.run.start].class as u32,
        next_class,
    ]);
    features.add([after, following.form]);
}
