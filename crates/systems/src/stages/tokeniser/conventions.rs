//! What writers do in any language, and many treebanks never show: lists, footnote marks, closing quotes and
//! abbreviations. Where one of these decides whether a sentence ends, no classifier is asked.

use std::ops::Range;

use super::lexicon::{Lexicon, NEVER, Token};
use super::page::{Class, Page, Unit};
use super::typesetting::is_line_break;

const BULLETS: &str = "•◦‣⁃▪▫■□●○◆◇►▶➢➤→✓✔·";
/// These start a line of ordinary text too, so a list needs two of them.
const DASHES: &str = "-–—*+";
const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const LONGEST_FOOTNOTE_MARK: usize = 20;

/// A name or a further word always follows these.
const NEVER_LAST: [&str; 24] = [
    "prof", "dr", "mr", "mrs", "mme", "mlle", "sra", "srta", "dott", "messrs", "capt", "lt", "sgt",
    "dra", "cf", "vs", "viz", "bzw", "vgl", "approx", "incl", "resp", "esp", "doç",
];
/// A number, a bracket or a word in lower case after these shows that the sentence goes on.
const SELDOM_LAST: [&str; 32] = [
    "al", "etc", "fig", "figs", "tab", "eq", "sec", "ch", "vol", "pp", "p", "no", "nr", "ca", "ed",
    "eds", "dept", "univ", "inc", "ltd", "corp", "jr", "abb", "usw", "ecc", "pag", "pág", "art",
    "ref", "min", "max", "ibid",
];
const LONGEST_ABBREVIATION: usize = 6;
/// The class of frequency from which a word is taken for an ordinary one.
const COMMON: u8 = 3;

/// Whether a sentence ends before a unit, for the units at which that is certain. They are in order.
#[derive(Debug, Default)]
pub struct Verdicts(Vec<(usize, bool)>);

impl Verdicts {
    /// Also fixes the ends of the tokens that these need.
    pub fn find(&mut self, text: &str, page: &mut Page, lexicon: &Lexicon) {
        self.0.clear();
        if text.contains(is_line_break) {
            self.find_items(text, page);
        }
        for place in page.body() {
            let is_stop = matches!(page.units[place].class, Class::Period | Class::Terminal);
            if is_stop && !self.find_abbreviation(place, page, lexicon) {
                self.find_end_after_marks(place, page, lexicon);
            }
        }
        self.0.sort_by_key(|&(place, _)| place);
    }

    /// For the gap before a token. Of two verdicts, the first found counts.
    #[inline]
    pub fn before(&self, token: &Token) -> Option<bool> {
        let first = self
            .0
            .partition_point(|&(place, _)| place < token.run.start);
        self.0
            .get(first)
            .filter(|(place, _)| *place == token.run.start)
            .map(|&(_, ends)| ends)
    }

    fn find_items(&mut self, text: &str, page: &mut Page) {
        let starts_line = |&place: &usize| {
            place == page.body().start
                || (page.units[place - 1].class == Class::Space
                    && text[page.bytes(place - 1..place)].contains(is_line_break))
        };
        let markers: Vec<(Range<usize>, Marker)> = page
            .body()
            .filter(starts_line)
            .filter_map(|place| marker(&page.units, place))
            .collect();
        for (index, (run, own)) in markers.iter().enumerate() {
            let (before, after) = (markers[..index].iter().rev(), markers[index + 1..].iter());
            let is_listed = *own == Marker::Bullet
                || before
                    .take(NEIGHBOURS)
                    .any(|(_, other)| other.next() == *own)
                || after
                    .take(NEIGHBOURS)
                    .any(|(_, other)| own.next() == *other);
            if is_listed {
                self.0.push((run.start, true));
                self.0
                    .extend((run.start + 1..=run.end + 1).map(|place| (place, false)));
                page.units[run.start].fixed = Some(true);
            }
        }
    }

    /// Says whether the stop at `place` belongs to an abbreviation inside a sentence.
    fn find_abbreviation(&mut self, place: usize, page: &mut Page, lexicon: &Lexicon) -> bool {
        let units = &page.units;
        let length = units[..place]
            .iter()
            .rev()
            .take(LONGEST_ABBREVIATION + 1)
            .take_while(|unit| unit.class <= Class::Upper)
            .count();
        let (start, next) = (place - length, place + 2);
        let is_own_word =
            units[start - 1].class == Class::Space || units[start - 1].class == Class::Open;
        if !units[place].is('.')
            || units[place + 1].class != Class::Space
            || !is_own_word
            || next >= page.body().end
        {
            return false;
        }
        let is_among = |names: &[&str]| {
            names.iter().any(|name| {
                name.chars()
                    .map(u32::from)
                    .eq(units[start..place].iter().map(|unit| unit.letter))
            })
        };
        let [bare, dotted] = [place, place + 1].map(|end| lexicon.token(page, start..end).entry);
        let is_ordinary = bare.as_token >= COMMON && bare.as_token > dotted.as_token;
        let goes_on = match units[next].class {
            _ if is_among(&NEVER_LAST) => !is_ordinary || units[start].class == Class::Upper,
            Class::Digit | Class::Open => {
                is_among(&SELDOM_LAST)
                    && (!is_ordinary || length <= 2 || units[start].class == Class::Upper)
            }
            Class::Lower => is_among(&SELDOM_LAST) && (!is_ordinary || units[start - 2].is('t')),
            _ => false,
        };
        if goes_on {
            self.0.extend([(place, false), (next, false)]);
            // Some treebanks make a word of the stop.
            if bare.as_token == 0 || dotted.as_token > 0 {
                page.units[place].fixed.get_or_insert(false);
            }
        }
        goes_on
    }

    /// Closing quotes and brackets, and footnote marks, stay with the sentence that the stop at `place` ends.
    fn find_end_after_marks(&mut self, place: usize, page: &mut Page, lexicon: &Lexicon) {
        let mut end = place + 1;
        let mut has_footnote = false;
        loop {
            if let Some(mark) = footnote_mark(&page.units, end) {
                page.units[end].fixed = Some(true);
                page.units[mark].fixed = Some(true);
                (end, has_footnote) = (mark, true);
            } else if closes(&page.units, end) {
                end += 1;
            } else {
                break;
            }
        }
        if end == place + 1
            || page.units[place].fixed == Some(false)
            || page.units[end].fixed == Some(false)
        {
            return;
        }
        self.0
            .extend((place + 1..end).map(|inside| (inside, false)));

        let units = &page.units;
        let word = units[..place]
            .iter()
            .rev()
            .take(64)
            .take_while(|unit| unit.class.is_alphanumeric())
            .count();
        let [bare, dotted] =
            [place, place + 1].map(|end| lexicon.token(page, place - word..end).entry);
        let may_be_abbreviation =
            units[place].is('.') && (dotted.as_token > 0 || (word < 3 && bare.as_token < COMMON));
        let next = end + usize::from(units[end].class == Class::Space);
        if may_be_abbreviation || next >= page.body().end {
            return;
        }
        // After a question in quotes, a name may be that of the speaker.
        let next_length = units[next..]
            .iter()
            .take(64)
            .take_while(|unit| unit.class.is_spaced())
            .count();
        let is_no_name = lexicon.token(page, next..next + next_length).entry.capitals == NEVER;
        let is_sure = has_footnote || units[place].is('.');
        let starts = match units[next].class {
            Class::Upper => next > end && (is_sure || is_no_name),
            Class::Caseless | Class::Open | Class::Quote => next > end && is_sure,
            Class::Han => has_footnote,
            _ => false,
        };
        if starts {
            self.0.push((next, true));
            page.units[place].fixed = page.units[place].fixed.or((word > 0).then_some(true));
        }
    }
}

/// How many markers away an item's neighbour may be, since lists can be nested.
const NEIGHBOURS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Marker {
    Bullet,
    Dash(u32),
    /// A number, or a letter's code.
    Counted(u32),
}

impl Marker {
    fn next(self) -> Self {
        if let Self::Counted(number) = self {
            Self::Counted(number + 1)
        } else {
            self
        }
    }
}

/// Such as `-`, `•`, `2.`, `b)` or `(3)`, with a space after it.
fn marker(units: &[Unit], start: usize) -> Option<(Range<usize>, Marker)> {
    let first = &units[start];
    let (end, marker) = if first.is_among(BULLETS) {
        (start + 1, Marker::Bullet)
    } else if first.is_among(DASHES) {
        (start + 1, Marker::Dash(first.letter))
    } else {
        let from = start + usize::from(first.is('('));
        let digits: Vec<u32> = units[from..]
            .iter()
            .take(3)
            .map_while(|unit| unit.as_char()?.to_digit(10))
            .collect();
        let (length, number) = match digits.len() {
            0 if units[from].class == Class::Lower => (1, 1000 + units[from].letter),
            0 => return None,
            length => (
                length,
                digits.iter().fold(0, |number, digit| 10 * number + digit),
            ),
        };
        units[from + length]
            .is_among(".)")
            .then_some((from + length + 1, Marker::Counted(number)))?
    };
    (units.get(end)?.class == Class::Space).then_some((start..end, marker))
}

/// Whether the unit, which follows a stop with no space, closes a quotation or a bracket.
fn closes(units: &[Unit], place: usize) -> bool {
    match units[place].class {
        Class::Close => true,
        // German closes with the marks that open elsewhere.
        Class::Quote | Class::Apostrophe => !units[place + 1].class.is_alphanumeric(),
        _ => units[place].is_among("«‹") && !units[place + 1].class.is_alphanumeric(),
    }
}

/// The end of the mark that starts here, such as `[3]`, `[note 1]` or `²`.
fn footnote_mark(units: &[Unit], start: usize) -> Option<usize> {
    if !units[start].is('[') {
        return Some(
            start
                + units[start..]
                    .iter()
                    .take_while(|unit| unit.is_among(RAISED))
                    .count(),
        )
        .filter(|&end| end > start);
    }
    let is_inside = |unit: &&Unit| unit.class.is_alphanumeric() || unit.is_among(" ,-–");
    let inside = units[start + 1..]
        .iter()
        .take(LONGEST_FOOTNOTE_MARK)
        .take_while(is_inside)
        .count();
    (inside > 0 && units.get(start + 1 + inside)?.is(']')).then_some(start + inside + 2)
}
