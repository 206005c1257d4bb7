use std::ops::RangeInclusive;

use espalier_features::hash;

use super::attributes::{Attribute, Attributes, NAMES};
use super::spelling::{Spelling, Tagging, prefix, rest_of_segment, spelling, tagging};
use crate::words::{Field, Words};

const HEADS: [&str; 4] = ["NOUN", "PROPN", "PRON", "VERB"];
const BREAKS: [&str; 5] = ["VERB", "AUX", "PUNCT", "CCONJ", "SCONJ"];

pub(super) type Row = [u32; NAMES.len()];

/// Every attribute of no word.
pub(super) const ABSENT_VALUE: u32 = u32::MAX;

const ROOT: Row = [u32::MAX - 1; NAMES.len()];
const ABSENT: Row = [ABSENT_VALUE; NAMES.len()];

/// A sentence with each string hashed once. Rows are numbered as the nodes of a [`Forest`](super::Forest).
#[derive(Clone, Debug, Default)]
pub struct HashedWords {
    rows: Vec<Row>,
    filled: Attributes,
    /// Whether a guide's tree is noted in the rows.
    pub(super) is_advised: bool,
}

impl HashedWords {
    /// With every attribute, for training.
    pub fn new(words: &Words) -> Self {
        let mut hashed = Self::default();
        hashed.fill(words, Attributes::ALL);
        hashed
    }

    /// Starts again from `words`, and computes what is `wanted`.
    pub fn fill(&mut self, words: &Words, wanted: Attributes) {
        self.fill_forms(words, wanted);
        self.read_tags(words, |word| tagging(words, word));
    }

    /// The same for a tagger, which reads only what follows from the forms.
    pub fn fill_forms(&mut self, words: &Words, wanted: Attributes) {
        let mut lower = String::new();
        self.read_forms(words, wanted, |word| {
            spelling(words.get(word, Field::Form), wanted, &mut lower)
        });
    }

    /// Starts again, with the attributes that follow from the forms. The others are 0.
    #[inline]
    pub(super) fn read_forms(
        &mut self,
        words: &Words,
        wanted: Attributes,
        mut spell: impl FnMut(usize) -> Spelling,
    ) {
        self.filled = wanted;
        self.is_advised = false;
        self.rows.clear();
        self.rows.push(ROOT);
        self.rows.extend((1..words.len() + 1).map(|word| {
            let mut row = [0; NAMES.len()];
            let spelling = spell(word);
            row[..spelling.len()].copy_from_slice(&spelling);
            row
        }));
        self.rows.push(ABSENT);
    }

    /// Sets all the other attributes.
    #[inline]
    pub(super) fn read_tags(&mut self, words: &Words, mut tag: impl FnMut(usize) -> Tagging) {
        let rows = &mut self.rows[words.ids()];
        let wanted = self.filled;
        for (word, row) in (1..).zip(&mut *rows) {
            let lemma = words.get(word, Field::Lemma);
            let Tagging {
                pos,
                coarse,
                feats,
                case,
                verb_form,
            } = tag(word);
            row[Attribute::Lemma as usize] = if lemma.is_empty() {
                row[Attribute::Form as usize]
            } else {
                hash(lemma)
            };
            row[Attribute::Pos as usize] = pos;
            row[Attribute::Coarse as usize] = coarse;
            row[Attribute::Feats as usize] = feats;
            row[Attribute::Case as usize] = case;
            row[Attribute::VerbForm as usize] = verb_form;
            row[Attribute::Class as usize] = 0;
        }
        let field = |word, field| words.get(word, field);
        let mut fill = |attribute: Attribute, value: &dyn Fn(usize) -> u32| {
            if wanted.has(attribute) {
                for (word, row) in (1..).zip(&mut *rows) {
                    row[attribute as usize] = value(word);
                }
            }
        };
        fill(Attribute::Eos, &|word| rest_of_segment(words, word));
        fill(Attribute::Bio, &|word| {
            hash(prefix(field(word, Field::Entity), 1))
        });
        fill(Attribute::Entity, &|word| hash(field(word, Field::Entity)));
        fill(Attribute::Neighbour, &|word| {
            hash(field(word, Field::Neighbour))
        });
        fill(Attribute::Root, &|word| hash(field(word, Field::Root)));
        self.look_ahead();
    }

    fn look_ahead(&mut self) {
        if self.filled.has(Attribute::NextHead) {
            self.fill_from_next(Attribute::NextHead, HEADS);
        }
        if self.filled.has(Attribute::NextBreak) {
            self.fill_from_next(Attribute::NextBreak, BREAKS);
        }
    }

    /// The tag of the nearest later word that has one of these UPOS. Other tag sets get a constant.
    #[inline]
    fn fill_from_next<const N: usize>(&mut self, attribute: Attribute, wanted: [&str; N]) {
        let wanted = wanted.map(hash);
        let ids = self.ids();
        let mut next = 0;
        for row in self.rows[ids].iter_mut().rev() {
            row[attribute as usize] = next;
            let is_wanted = wanted.iter().fold(false, |found, &tag| {
                found | (tag == row[Attribute::Coarse as usize])
            });
            next = std::hint::select_unpredictable(is_wanted, row[Attribute::Pos as usize], next);
        }
    }

    /// Starts again, with the words of `other` in reverse order.
    pub fn mirror(&mut self, other: &Self) {
        self.filled = other.filled;
        self.is_advised = other.is_advised;
        self.rows.clone_from(&other.rows);
        self.rows[other.ids()].reverse();
        for word in other.ids() {
            self.set(
                word,
                Attribute::Guide,
                self.get(word, Attribute::Guide).wrapping_neg(),
            );
        }
        self.look_ahead();
    }

    pub fn len(&self) -> usize {
        self.rows.len() - 2
    }

    pub fn ids(&self) -> RangeInclusive<usize> {
        1..=self.len()
    }

    pub fn has(&self, attributes: Attributes) -> bool {
        self.filled.has_all(attributes)
    }

    #[inline]
    pub fn get(&self, node: usize, attribute: Attribute) -> u32 {
        self.rows[node][attribute as usize]
    }

    #[inline]
    pub(super) fn rows(&self) -> &[Row] {
        &self.rows
    }

    #[inline]
    pub fn set(&mut self, word: usize, attribute: Attribute, value: u32) {
        self.rows[word][attribute as usize] = value;
    }
}
