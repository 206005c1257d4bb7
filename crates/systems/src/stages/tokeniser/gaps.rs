//! The gaps between graphemes at which training leaves no doubt. Most text needs no classifier.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::gold::Paragraph;
use super::page::{Class, Page};

/// An answer counts as usual if the other is given less than once in so many times.
const RARE: u32 = 50;
const EXCEPTION_BITS: u32 = 17;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Habit {
    Always(bool),
    /// But for the exceptions.
    Usually(bool),
    Doubtful,
}

/// Whether a token ends, by the classes on both sides of a gap and whether it has a space.
#[derive(Debug, Serialize, Deserialize)]
pub struct Gaps {
    habits: Vec<Habit>,
    /// A bit for each hash of the letters around a gap.
    exceptions: Vec<u64>,
}

pub const KINDS: usize = 2 * Class::COUNT * Class::COUNT;

/// The classes on both sides of the gap before `place`, and whether a space stands between them.
#[inline]
pub fn sides(page: &Page, place: usize) -> (Class, bool, Class) {
    let has_space = page.units[place].class == Class::Space;
    (
        page.units[place - 1].class,
        has_space,
        page.units[place + usize::from(has_space)].class,
    )
}

#[inline]
pub fn kind((left, has_space, right): (Class, bool, Class)) -> usize {
    (left as usize * Class::COUNT + right as usize) * 2 + usize::from(has_space)
}

#[inline]
fn context(page: &Page, place: usize) -> usize {
    let letters = &page.units[place - 1..place + 2];
    let joined = (letters[0].letter << 14) ^ (letters[1].letter << 7) ^ letters[2].letter;
    (joined.wrapping_mul(0x9e37_79b1) >> (32 - EXCEPTION_BITS)) as usize
}

/// Each gap that is open to learning, and whether a token ends there.
pub fn gold_gaps<'a>(paragraph: &'a Paragraph) -> impl Iterator<Item = (usize, usize, bool)> + 'a {
    let gaps = paragraph
        .tokens
        .iter()
        .enumerate()
        .flat_map(|(index, token)| {
            (token.run.start + 1..=token.run.end)
                .map(move |place| (index, place, place == token.run.end))
        });
    let units = &paragraph.page.units;
    gaps.filter(move |&(_, place, _)| {
        units[place - 1].class != Class::Space
            && units[place].fixed.is_none()
            && place < paragraph.page.body().end
    })
}

fn habit(counts: [u32; 2]) -> Habit {
    let [joins, ends] = counts;
    match joins.min(ends) {
        0 => Habit::Always(ends > 0),
        rarer if rarer * RARE < joins + ends => Habit::Usually(ends > joins),
        _ => Habit::Doubtful,
    }
}

/// For a kind of gap that training has seldom or never shown.
fn default_habit((left, has_space, right): (Class, bool, Class)) -> Habit {
    let stands_alone = [
        Class::Open,
        Class::Close,
        Class::Quote,
        Class::Comma,
        Class::Terminal,
    ];
    match (left, right) {
        _ if has_space => Habit::Always(true),
        _ if left.is_spaced() && right.is_spaced() => Habit::Always(false),
        (Class::Emoji, _) | (_, Class::Emoji) => Habit::Always(true),
        _ if left != right
            && [left, right]
                .iter()
                .any(|class| stands_alone.contains(class)) =>
        {
            Habit::Always(true)
        }
        _ => Habit::Doubtful,
    }
}

impl Gaps {
    pub fn of(paragraphs: &[Paragraph]) -> Self {
        let mut by_kind = vec![[0_u32; 2]; KINDS];
        let mut by_context = HashMap::<(usize, usize), [u32; 2]>::new();
        for paragraph in paragraphs {
            for (_, place, is_end) in gold_gaps(paragraph) {
                let gap_kind = kind(sides(&paragraph.page, place));
                by_kind[gap_kind][usize::from(is_end)] += 1;
                by_context
                    .entry((gap_kind, context(&paragraph.page, place)))
                    .or_default()[usize::from(is_end)] += 1;
            }
        }
        let mut habits = vec![Habit::Doubtful; KINDS];
        for gap_kind in Class::ALL.into_iter().flat_map(|left| {
            Class::ALL
                .into_iter()
                .flat_map(move |right| [(left, false, right), (left, true, right)])
        }) {
            let counts = by_kind[kind(gap_kind)];
            habits[kind(gap_kind)] = match (habit(counts), default_habit(gap_kind)) {
                _ if gap_kind == (Class::Digit, false, Class::Digit) => Habit::Always(false),
                (_, usual) if counts == [0, 0] => usual,
                (seen, usual) if counts[0] + counts[1] < RARE && seen != usual => Habit::Doubtful,
                (seen, _) => seen,
            };
        }
        let mut exceptions = vec![0; 1 << (EXCEPTION_BITS - 6)];
        for ((gap_kind, context), counts) in by_context {
            if let Habit::Usually(usual) = habits[gap_kind]
                && counts[usize::from(!usual)] * RARE > counts[usize::from(usual)]
            {
                exceptions[context / 64] |= 1 << (context % 64);
            }
        }
        Self { habits, exceptions }
    }

    /// Whether a token ends before `place`, unless the classifier must say. The unit before it is no space.
    #[inline(always)]
    pub fn verdict(&self, page: &Page, place: usize) -> Option<bool> {
        if let Some(is_end) = page.units[place].fixed {
            return Some(is_end);
        }
        match *self.habits.get(kind(sides(page, place)))? {
            Habit::Always(is_end) => Some(is_end),
            Habit::Usually(is_end) => {
                let context = context(page, place);
                (self.exceptions.get(context / 64)? >> (context % 64) & 1 == 0).then_some(is_end)
            }
            Habit::Doubtful => None,
        }
    }
}
