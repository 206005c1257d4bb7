//! Which tokens have several words, and by which rule.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::classifier::{Classifier, Decisions, Features};
use super::gold::Paragraph;
use super::lexicon::{Lexicon, NEVER, Token};
use super::page::{Class, Page};
use super::rules::{self, Rule, key_of_token, lower_case};
use crate::words::Field;

/// A token of this class of frequency that was never split is not split now.
const FREQUENT: u8 = 2;

#[derive(Debug, Serialize, Deserialize)]
pub struct Rules {
    /// In the order of their keys.
    keyed: Vec<(u32, Rule)>,
    /// The lengths of prefix and suffix that rules with a stem have.
    lengths: BTreeSet<(usize, usize)>,
}

impl Rules {
    pub fn of(paragraphs: &[Paragraph]) -> Self {
        let mut keyed: Vec<(u32, Rule)> = rules::induce(paragraphs)
            .into_iter()
            .map(|rule| (rule.key(), rule))
            .collect();
        keyed.sort();
        let lengths = keyed
            .iter()
            .filter(|(_, rule)| rule.ending.is_some())
            .map(|(_, rule)| rule.lengths())
            .collect();
        Self { keyed, lengths }
    }

    /// Calls `visit` with each rule that fits the token, and its number.
    #[inline]
    fn fitting<'a>(&'a self, page: &Page, token: &Token, mut visit: impl FnMut(u32, &'a Rule)) {
        let Token { run, entry, .. } = token;
        if self.keyed.is_empty() || (entry.multiword == NEVER && entry.as_token >= FREQUENT) {
            return;
        }
        if page.units[run.clone()]
            .iter()
            .any(|unit| unit.class == Class::Space || unit.fixed == Some(false))
        {
            return;
        }
        let with_stem = self
            .lengths
            .iter()
            .copied()
            .filter(|(prefix, suffix)| prefix.saturating_add(*suffix) < run.len());
        for lengths in with_stem.chain([(0, run.len())]) {
            let key = key_of_token(page, run.clone(), lengths);
            let first = self.keyed.partition_point(|(other, _)| *other < key);
            for (number, (_, rule)) in (first as u32..)
                .zip(&self.keyed[first..])
                .take_while(|(_, (other, _))| *other == key)
            {
                if rule.lengths() == lengths {
                    visit(number, rule);
                }
            }
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Expander {
    pub rules: Rules,
    pub classifier: Classifier,
}

impl Expander {
    /// The best rule for the token at `index`, if any is better than leaving it whole.
    #[inline]
    pub fn choose(
        &self,
        page: &Page,
        lexicon: &Lexicon,
        tokens: &[Token],
        index: usize,
        features: &mut Features,
    ) -> Option<&Rule> {
        let mut best = (0.0, None);
        self.rules.fitting(page, &tokens[index], |number, rule| {
            extract(page, lexicon, tokens, index, (number, rule), features);
            let score = self.classifier.score(features);
            if score > best.0 {
                best = (score, Some(rule));
            }
        });
        best.1
    }
}

/// `tokens` are the paragraph's gold ones.
pub fn add_decisions(
    paragraph: &Paragraph,
    tokens: &[Token],
    rules: &Rules,
    lexicon: &Lexicon,
    decisions: &mut Decisions,
) {
    let page = &paragraph.page;
    let mut features = Features::default();
    let mut words = String::new();
    for (index, gold) in paragraph.tokens.iter().enumerate() {
        rules.fitting(page, &tokens[index], |number, rule| {
            words.clear();
            rule.apply(&paragraph.text, page, gold.run.clone(), &mut words);
            let right = gold
                .words
                .clone()
                .map(|word| lower_case(gold.sentence.get(word, Field::Form)));
            extract(page, lexicon, tokens, index, (number, rule), &mut features);
            decisions.push(&features, words.split('\t').map(lower_case).eq(right));
        });
    }
}

fn extract(
    page: &Page,
    lexicon: &Lexicon,
    tokens: &[Token],
    index: usize,
    (number, rule): (u32, &Rule),
    features: &mut Features,
) {
    let Token { run, form, entry } = &tokens[index];
    let stem = lexicon.token(
        page,
        run.start + rule.prefix.length..run.end - rule.suffix.length,
    );
    let neighbour = |token: Option<&Token>| {
        token.map_or((0, 0), |token| (token.form, token.entry.fine_tag.into()))
    };
    let (previous, previous_tag) = neighbour(tokens[..index].last());
    let (next, next_tag) = neighbour(tokens.get(index + 1));
    let has_stem = u32::from(rule.ending.is_some());
    let multiword = entry.multiword.into();
    let stem_known = stem.entry.as_word.into();
    let capital = page.units[run.start].class as u32;
    let affixes = (run.len() - stem.run.len()).min(6) as u32;
    // The first letter of a suffix, such as an apostrophe, is shared by many rules.
    let joint = page.units[stem.run.end].letter;
    features.clear();
    features.add([has_stem, affixes]);
    features.add([has_stem, multiword, entry.as_token.into()]);
    features.add([has_stem, multiword, stem_known, affixes]);
    features.add([stem.entry.tag.into(), multiword, next_tag]);
    features.add([joint, stem_known.min(1), capital]);
    features.add([number]);
    features.add([number, *form]);
    features.add([number, multiword]);
    features.add([number, stem_known, u32::from(entry.as_token).min(1)]);
    features.add([number, stem.entry.fine_tag.into()]);
    features.add([number, stem.run.len().min(7) as u32]);
    features.add([number, capital, stem_known.min(1)]);
    features.add([number, previous]);
    features.add([number, previous_tag]);
    features.add([number, next]);
    features.add([number, next_tag]);
    features.add([*form, previous_tag]);
    features.add([*form, next_tag]);
    features.add([stem.form]);
    for length in 1..=4 {
        let length = length.min(stem.run.len());
        let edge = if rule.prefix.length > 0 {
            stem.run.start..stem.run.start + length
        } else {
            stem.run.end - length..stem.run.end
        };
        features.add([number, page.hash(edge.clone())]);
        features.add([joint, page.hash(edge)]);
    }
    // An unknown stem may be a known word with one more ending.
    let shorter = (stem.run.start + 2..stem.run.end)
        .rev()
        .take(6)
        .map(|end| lexicon.token(page, stem.run.start..end));
    let root = shorter.into_iter().find(|token| token.entry.as_word > 0);
    features.add([
        number,
        stem_known.min(1),
        root.as_ref().map_or(0, |token| token.entry.tag.into()),
    ]);
    features.add([
        joint,
        root.map_or(0, |token| page.hash(token.run.end..stem.run.end)),
    ]);
}
