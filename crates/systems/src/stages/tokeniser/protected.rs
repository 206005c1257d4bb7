//! What stays whole in every language: web and e-mail addresses, and numbers.

use std::ops::Range;

use super::page::{Class, Page, Unit};

/// RFC 5321 allows an address no more.
const MAX_ADDRESS: usize = 254;
const MAX_SCHEME: usize = 8;

pub fn mark(page: &mut Page) {
    let body = page.body();
    let units = &mut page.units[..];
    let mut place = body.start;
    let mut free_from = body.start;
    while place < body.end {
        if units[place].class.is_alphanumeric() || units[place].class == Class::Space {
            place += 1;
            continue;
        }
        let address = web_address(units, place)
            .or_else(|| mail_address(units, place))
            .filter(|run| run.start >= free_from);
        if let Some(run) = &address {
            units[run.start].fixed = Some(true);
            units[run.end].fixed = Some(true);
        }
        let Some(run) = address.or_else(|| number(units, place)) else {
            place += 1;
            continue;
        };
        for unit in &mut units[run.start + 1..run.end] {
            unit.fixed = Some(false);
        }
        place = run.end;
        free_from = run.end;
    }
}

fn spells(units: &[Unit], text: &str) -> bool {
    units.len() >= text.len()
        && units
            .iter()
            .zip(text.chars())
            .all(|(unit, letter)| unit.is(letter))
}

fn is_among(unit: &Unit, letters: &str) -> bool {
    char::from_u32(unit.letter).is_some_and(|letter| letters.contains(letter))
}

/// How many units before `place` pass, up to `limit`.
fn count_back(units: &[Unit], place: usize, limit: usize, passes: impl Fn(&Unit) -> bool) -> usize {
    units[..place]
        .iter()
        .rev()
        .take(limit)
        .take_while(|unit| passes(unit))
        .count()
}

/// The address whose `://`, or the dot of whose `www.`, is at `place`.
fn web_address(units: &[Unit], place: usize) -> Option<Range<usize>> {
    if !units[place].is(':') && !units[place].is('.') {
        return None;
    }
    let start = place
        - count_back(units, place, MAX_SCHEME, |unit| {
            unit.letter < 128 && unit.class <= Class::Upper
        });
    let has_scheme = start + 1 < place && spells(&units[place..], "://");
    if !has_scheme
        && !spells(&units[start..=place], "www.")
        && !spells(&units[start..=place], "mailto:")
    {
        return None;
    }
    // A closing bracket belongs to the address only if it opened there.
    let mut depth = 0;
    let mut is_inside = |unit: &&Unit| {
        depth += i32::from(is_among(unit, "([")) - i32::from(is_among(unit, ")]"));
        depth >= 0 && (unit.class.is_spaced() || is_among(unit, "-._~:/?#[]@!$&'()*+,;=%|"))
    };
    let end = place + units[place..].iter().take_while(&mut is_inside).count();
    let end = end - count_back(units, end, end - place, |unit| is_among(unit, ".,;:!?'*(["));
    (end > place + 1).then_some(start..end)
}

/// The address whose `@` is at `place`.
fn mail_address(units: &[Unit], place: usize) -> Option<Range<usize>> {
    if !units[place].is('@') {
        return None;
    }
    let reach = place
        - count_back(units, place, MAX_ADDRESS, |unit| {
            unit.class.is_spaced() || is_among(unit, "._%+-")
        });
    let start = (reach..place).find(|&unit| units[unit].class.is_spaced())?;
    let domain = units[place + 1..]
        .iter()
        .take(MAX_ADDRESS)
        .take_while(|unit| unit.class.is_spaced() || is_among(unit, ".-"));
    let end = place + 1 + domain.count();
    let end = end - count_back(units, end, end - place - 1, |unit| !unit.class.is_spaced());
    units[place..end]
        .iter()
        .any(|unit| unit.is('.'))
        .then_some(start..end)
}

/// The number whose first separator is at `place`: one with a fraction, or with its thousands in groups. Other runs
/// of digits and separators are dates, lists or section numbers, on which treebanks differ.
fn number(units: &[Unit], place: usize) -> Option<Range<usize>> {
    let is_digit = |unit: &Unit| unit.class == Class::Digit;
    let is_separator = |at: usize| {
        (units[at].is('.') || units[at].is(','))
            && is_digit(&units[at - 1])
            && is_digit(&units[at + 1])
    };
    if !is_separator(place) {
        return None;
    }
    let start = place - count_back(units, place, usize::MAX, is_digit);
    let mut end = place;
    let mut groups = Vec::new();
    while is_separator(end) && !is_separator(start - 1) {
        let digits = units[end + 1..]
            .iter()
            .take_while(|unit| is_digit(unit))
            .count();
        groups.push((units[end].letter, digits));
        end += 1 + digits;
    }
    let (&(last, last_digits), thousands) = groups.split_last()?;
    let is_grouped = thousands.iter().all(|&group| group == (groups[0].0, 3)) && place - start <= 3;
    (thousands.is_empty() || (is_grouped && (last != groups[0].0 || last_digits == 3)))
        .then_some(start..end)
}
