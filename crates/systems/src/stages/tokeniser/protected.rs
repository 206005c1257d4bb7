//! What stays whole in every language: addresses, handles and hashtags, long dashes, and numbers.

use std::ops::Range;

use super::page::{Class, Page, Unit};

/// RFC 5321 allows an address no more.
const MAX_ADDRESS: usize = 254;
const MAX_SCHEME: usize = 8;
/// With one of these at its end a name is an address, even with no path after it.
const DOMAINS: [&str; 6] = ["com", "org", "net", "edu", "gov", "info"];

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
            .or_else(|| handle(units, place))
            .or_else(|| dash(units, place))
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
    let is_named = has_scheme
        || spells(&units[start..=place], "www.")
        || spells(&units[start..=place], "mailto:");
    let start = if is_named {
        start
    } else {
        bare_host(units, place)?
    };

    // A closing bracket belongs to the address only if it opened there.
    let mut depth = 0;
    let mut is_inside = |unit: &&Unit| {
        depth += i32::from(unit.is_among("([")) - i32::from(unit.is_among(")]"));
        depth >= 0 && (unit.class.is_spaced() || unit.is_among("-._~:/?#[]@!$&'()*+,;=%|"))
    };
    let end = place + units[place..].iter().take_while(&mut is_inside).count();
    let end = end - count_back(units, end, end - place, |unit| unit.is_among(".,;:!?'*(["));
    (end > place + 1).then_some(start..end)
}

/// The start of an address such as `example.org/forms`, whose first dot is at `place`.
fn bare_host(units: &[Unit], place: usize) -> Option<usize> {
    let is_of_label = |unit: &Unit| unit.letter < 128 && (unit.class.is_spaced() || unit.is('-'));
    if !units[place].is('.') || !is_of_label(&units[place + 1]) {
        return None;
    }
    let reach = place - count_back(units, place, MAX_ADDRESS, is_of_label);
    let start = (reach..place).find(|&unit| units[unit].class.is_spaced())?;
    let is_of_host = |at: &usize| {
        is_of_label(&units[*at]) || (units[*at].is('.') && is_of_label(&units[at + 1]))
    };
    let end = (place..units.len())
        .take(MAX_ADDRESS)
        .find(|at| !is_of_host(at))?;
    let last = &units[end - count_back(units, end, MAX_ADDRESS, is_of_label)..end];
    let is_domain = DOMAINS
        .iter()
        .any(|domain| domain.len() == last.len() && spells(last, domain));
    let has_path = units[end].is('/') && (2..=3).contains(&last.len());
    let is_inside_more = units[end].is('@') || units[start - 1].is_among("._");
    ((is_domain || has_path)
        && !is_inside_more
        && place - start > 1
        && last.iter().all(|unit| unit.class == Class::Lower))
    .then_some(start)
}

/// The handle or the hashtag whose sign is at `place`.
fn handle(units: &[Unit], place: usize) -> Option<Range<usize>> {
    if !units[place].is_among("@#") || units[place - 1].class.is_alphanumeric() {
        return None;
    }
    let name = units[place + 1..]
        .iter()
        .take(MAX_ADDRESS)
        .take_while(|unit| unit.class.is_spaced() || unit.is('_'));
    let end = place + 1 + name.clone().count();
    (name.filter(|unit| unit.class < Class::Digit).count() > 1).then_some(place..end)
}

/// The long dash, or the row of dashes or hyphens, that starts at `place`.
fn dash(units: &[Unit], place: usize) -> Option<Range<usize>> {
    let first = Some(&units[place]).filter(|unit| unit.class == Class::Hyphen)?;
    let end = place
        + units[place..]
            .iter()
            .take(MAX_ADDRESS)
            .take_while(|unit| unit.letter == first.letter)
            .count();
    let is_between_words = || {
        [place - 1, end]
            .iter()
            .all(|&side| units[side].class.is_alphanumeric())
    };
    (first.is_among("‒–—―⸺⸻") || (end > place + 1 && is_between_words())).then_some(place..end)
}

/// The address whose `@` is at `place`.
fn mail_address(units: &[Unit], place: usize) -> Option<Range<usize>> {
    if !units[place].is('@') {
        return None;
    }
    let reach = place
        - count_back(units, place, MAX_ADDRESS, |unit| {
            unit.class.is_spaced() || unit.is_among("._%+-")
        });
    let start = (reach..place).find(|&unit| units[unit].class.is_spaced())?;
    let domain = units[place + 1..]
        .iter()
        .take(MAX_ADDRESS)
        .take_while(|unit| unit.class.is_spaced() || unit.is_among(".-"));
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
