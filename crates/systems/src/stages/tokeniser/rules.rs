//! Rules that turn a multiword token into its words, and how they are drawn from the training data.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::gold::{GoldToken, Paragraph};
use super::page::{Class, Page};
use crate::words::Field;
use crate::words::plain;

/// A stem that changes as it is split off keeps at least so many letters.
const MIN_CHANGED_STEM: usize = 3;
/// A rule for any stem must be right for one in so many of the forms that have its affixes.
const MIN_PRECISION: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Piece {
    /// So many graphemes of the token, as they were typed.
    Typed(usize),
    Written(String),
}

/// Letters at one end of a token, and the words that they stand for.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Affix {
    pub length: usize,
    hash: u32,
    words: Vec<Piece>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Rule {
    pub prefix: Affix,
    pub suffix: Affix,
    /// What the stem between them gains at its end. None if the suffix is the whole token.
    pub ending: Option<String>,
}

/// The same for a rule and the tokens that it fits.
pub fn key(prefix: u32, suffix: u32, has_stem: bool) -> u32 {
    prefix.rotate_left(7) ^ suffix ^ u32::from(has_stem)
}

pub fn key_of_token(page: &Page, run: Range<usize>, (prefix, suffix): (usize, usize)) -> u32 {
    key(
        page.hash(run.start..run.start + prefix),
        page.hash(run.end - suffix..run.end),
        prefix + suffix < run.len(),
    )
}

impl Rule {
    pub fn key(&self) -> u32 {
        key(self.prefix.hash, self.suffix.hash, self.ending.is_some())
    }

    pub fn lengths(&self) -> (usize, usize) {
        (self.prefix.length, self.suffix.length)
    }

    /// Appends the words of a token that it fits, with tabs between them. Those that it writes take the token's capitals.
    pub fn apply(&self, text: &str, page: &Page, run: Range<usize>, out: &mut String) {
        let classes = || page.units[run.clone()].iter().map(|unit| unit.class);
        let is_in_capitals = classes().filter(|&class| class == Class::Upper).count() > 1
            && classes().all(|class| class != Class::Lower);
        let stem = run.start + self.prefix.length..run.end - self.suffix.length;
        let first = out.len();
        let write = |word: &str, out: &mut String| {
            let has_capital = out.len() == first && page.units[run.start].class == Class::Upper;
            for (index, letter) in word.chars().enumerate() {
                if is_in_capitals || (has_capital && index == 0) {
                    out.extend(letter.to_uppercase())
                } else {
                    out.push(letter)
                }
            }
        };
        let add_affix = |affix: &Affix, mut start: usize, out: &mut String| {
            for piece in &affix.words {
                match *piece {
                    Piece::Written(ref word) => write(word, out),
                    Piece::Typed(length) => {
                        let end = start.saturating_add(length).min(run.end);
                        out.push_str(&text[page.bytes(start..end)]);
                        start = end;
                    }
                }
                out.push('\t');
            }
        };
        add_affix(&self.prefix, run.start, out);
        if let Some(ending) = &self.ending {
            out.push_str(&text[page.bytes(stem.clone())]);
            write(ending, out);
            out.push('\t');
        }
        add_affix(&self.suffix, stem.end, out);
        out.truncate(first.max(out.len().saturating_sub(1)));
    }
}

pub fn lower_case(text: &str) -> String {
    plain::letters(text).flat_map(char::to_lowercase).collect()
}

fn letters(page: &Page, run: Range<usize>) -> Vec<u32> {
    page.units[run].iter().map(|unit| unit.letter).collect()
}

/// One word of a multiword token.
struct Word {
    text: String,
    page: Page,
    letters: Vec<u32>,
}

fn words_of(token: &GoldToken) -> Vec<Word> {
    let word = |word| {
        let text = lower_case(token.sentence.get(word, Field::Form));
        let page = Page::of(&text);
        Word {
            letters: letters(&page, page.body()),
            page,
            text,
        }
    };
    token.words.clone().map(word).collect()
}

fn affix(page: &Page, run: Range<usize>, words: &[Word]) -> Affix {
    let is_spelt = words
        .iter()
        .flat_map(|word| &word.letters)
        .eq(&letters(page, run.clone()));
    let piece = |word: &Word| {
        if is_spelt {
            Piece::Typed(word.letters.len())
        } else {
            Piece::Written(word.text.clone())
        }
    };
    Affix {
        length: run.len(),
        hash: page.hash(run),
        words: words.iter().map(piece).collect(),
    }
}

/// Each rule that gives these words for this token, with one of them as the stem.
fn rules_with_stem(page: &Page, run: Range<usize>, words: &[Word]) -> Vec<Rule> {
    let token = letters(page, run.clone());
    let with_stem = |(index, stem): (usize, &Word)| {
        let shared = stem
            .letters
            .iter()
            .zip(&token)
            .take_while(|(letter, other)| letter == other)
            .count();
        let kept = match index {
            0 if shared == stem.letters.len() || shared >= MIN_CHANGED_STEM => 0..shared,
            0 => return None,
            _ => {
                let expected: usize = words[..index].iter().map(|word| word.letters.len()).sum();
                let starts =
                    (1..token.len()).filter(|&start| token[start..].starts_with(&stem.letters));
                let start = starts.min_by_key(|start| start.abs_diff(expected))?;
                start..start + stem.letters.len()
            }
        };
        let body = stem.page.body();
        let ending = stem.text[stem.page.bytes(body.start + kept.len()..body.end)].to_owned();
        let prefix = affix(page, run.start..run.start + kept.start, &words[..index]);
        let suffix = affix(page, run.start + kept.end..run.end, &words[index + 1..]);
        (kept.len() < token.len()).then_some(Rule {
            prefix,
            suffix,
            ending: Some(ending),
        })
    };
    words.iter().enumerate().filter_map(with_stem).collect()
}

/// For each multiword token, the rule that serves the most different forms, or else one for that form alone.
pub fn induce(paragraphs: &[Paragraph]) -> Vec<Rule> {
    let mut forms = BTreeMap::new();
    let mut analyses = BTreeMap::new();
    for Paragraph { page, tokens, .. } in paragraphs {
        for token in tokens {
            let form = page.hash(token.run.clone());
            forms.entry(form).or_insert((page, token.run.clone()));
            let words = if token.is_multiword {
                words_of(token)
            } else {
                Vec::new()
            };
            if !words.is_empty() && words.iter().all(|word| !word.letters.is_empty()) {
                let whole = Rule {
                    prefix: Affix::default(),
                    suffix: affix(page, token.run.clone(), &words),
                    ending: None,
                };
                analyses
                    .entry(whole)
                    .or_insert_with(|| rules_with_stem(page, token.run.clone(), &words));
            }
        }
    }
    let mut served: BTreeMap<&Rule, usize> = BTreeMap::new();
    for rule in analyses.values().flatten() {
        *served.entry(rule).or_default() += 1;
    }
    served.retain(|_, count| *count > 1);
    let mut fitting: BTreeMap<u32, usize> = served.keys().map(|rule| (rule.key(), 0)).collect();
    for lengths in served
        .keys()
        .map(|rule| rule.lengths())
        .collect::<BTreeSet<_>>()
    {
        for (page, run) in forms
            .values()
            .filter(|(_, run)| lengths.0 + lengths.1 < run.len())
        {
            fitting
                .entry(key_of_token(page, run.clone(), lengths))
                .and_modify(|count| *count += 1);
        }
    }
    served.retain(|rule, count| *count * MIN_PRECISION >= fitting[&rule.key()]);
    let best = |(whole, others): (&Rule, &Vec<Rule>)| {
        let known = others.iter().filter(|rule| served.contains_key(rule));
        // A suffix that was seen with one stem only may serve others too.
        let first = others.first().filter(|rule| {
            rule.prefix.length == 0 && rule.suffix.length > 2 && rule.ending.as_deref() == Some("")
        });
        known
            .max_by_key(|rule| served[rule])
            .or(first)
            .unwrap_or(whole)
            .clone()
    };
    analyses
        .iter()
        .map(best)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect()
}
