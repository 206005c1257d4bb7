use std::ops::{BitOr, RangeInclusive};

use espalier_features::{combine, hash};

use super::spelling::{LowerCase, feature_value, prefix, rest_of_segment, shape, suffix};
use crate::words::{Field, Words};

/// Something about a word that a template can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attribute {
    /// In lower case.
    Form,
    /// The form as written.
    Cased,
    /// The lemma, or else the form.
    Lemma,
    /// UPOS joined with XPOS.
    Pos,
    /// UPOS, or XPOS where that is all there is.
    Coarse,
    Feats,
    /// The values of `Case` and `VerbForm` in FEATS.
    Case,
    VerbForm,
    /// Letter case, digits and punctuation: `Xx-d` for `Covid-19`.
    Shape,
    Prefix1,
    Prefix2,
    Prefix3,
    Prefix5,
    Suffix1,
    Suffix2,
    Suffix3,
    Suffix4,
    /// Words to the end of the entity segment.
    Eos,
    /// The first letter of the entity tag.
    Bio,
    /// The whole entity tag.
    Entity,
    Neighbour,
    Root,
    /// The tags that the form had in training, which only the tagger knows and sets.
    Class,
    /// The offset of the head that another parser chose, or 0 for its root. The system that reads it sets it.
    Guide,
    /// The label that the other parser chose, and the set of its labels for the word's children.
    GuideLabel,
    GuideChildren,
    /// The tag of the next word that could head a phrase.
    NextHead,
    /// The tag of the next word that could start or end a clause.
    NextBreak,
}

pub const NAMES: &[(&str, Attribute)] = &[
    ("form", Attribute::Form),
    ("cased", Attribute::Cased),
    ("lemma", Attribute::Lemma),
    ("pos", Attribute::Pos),
    ("coarse", Attribute::Coarse),
    ("feats", Attribute::Feats),
    ("case", Attribute::Case),
    ("verbform", Attribute::VerbForm),
    ("shape", Attribute::Shape),
    ("prefix1", Attribute::Prefix1),
    ("prefix2", Attribute::Prefix2),
    ("prefix3", Attribute::Prefix3),
    ("prefix5", Attribute::Prefix5),
    ("suffix1", Attribute::Suffix1),
    ("suffix2", Attribute::Suffix2),
    ("suffix3", Attribute::Suffix3),
    ("suffix4", Attribute::Suffix4),
    ("eos", Attribute::Eos),
    ("bio", Attribute::Bio),
    ("tag", Attribute::Entity),
    ("neighbour", Attribute::Neighbour),
    ("root", Attribute::Root),
    ("class", Attribute::Class),
    ("guide", Attribute::Guide),
    ("guidedep", Attribute::GuideLabel),
    ("guidedeps", Attribute::GuideChildren),
    ("nexthead", Attribute::NextHead),
    ("nextbreak", Attribute::NextBreak),
];

/// A set of attributes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Attributes(u32);

impl Attributes {
    pub const ALL: Self = Self(u32::MAX);

    fn iter(self) -> impl Iterator<Item = Attribute> {
        NAMES.iter().map(|&(_, attribute)| attribute).filter(move |&attribute| self.0 >> attribute as u32 & 1 == 1)
    }
}

impl From<Attribute> for Attributes {
    fn from(attribute: Attribute) -> Self {
        let sources = match attribute {
            Attribute::NextHead | Attribute::NextBreak => 1 << Attribute::Pos as u32 | 1 << Attribute::Coarse as u32,
            _ => 0,
        };
        Self(1 << attribute as u32 | sources)
    }
}

impl BitOr for Attributes {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

const HEADS: [&str; 4] = ["NOUN", "PROPN", "PRON", "VERB"];
const BREAKS: [&str; 5] = ["VERB", "AUX", "PUNCT", "CCONJ", "SCONJ"];

type Row = [u32; NAMES.len()];

const ROOT: Row = [u32::MAX - 1; NAMES.len()];
const ABSENT: Row = [u32::MAX; NAMES.len()];

/// A sentence with each string hashed once. Rows are numbered as the nodes of a [`Forest`](super::Forest).
#[derive(Clone, Debug, Default)]
pub struct HashedWords {
    rows: Vec<Row>,
    filled: Attributes,
    lower: LowerCase,
}

impl HashedWords {
    /// With every attribute, for training.
    pub fn new(words: &Words) -> Self {
        let mut hashed = Self::default();
        hashed.fill(words, Attributes::ALL);
        Self { lower: LowerCase::default(), ..hashed }
    }

    /// Starts again from `words`, and computes only what is `wanted`.
    pub fn fill(&mut self, words: &Words, wanted: Attributes) {
        self.filled = wanted;
        self.rows.clear();
        self.rows.resize(words.len() + 2, ABSENT);
        self.rows[0] = ROOT;
        self.lower.read(words);
        for attribute in wanted.iter() {
            self.compute(words, attribute);
        }
    }

    /// Each arm is a loop of its own, with nothing left to decide for each word.
    fn compute(&mut self, words: &Words, attribute: Attribute) {
        let (rows, lower) = (&mut self.rows[words.ids()], |word| self.lower.get(word));
        let hashed = |field| move |word| hash(words.get(word, field));
        let either =
            |word, first, second| hash(Some(words.get(word, first)).filter(|text| !text.is_empty()).unwrap_or(second));
        let feats = |word| words.get(word, Field::Feats);
        let starts = |letters| move |word| hash(prefix(lower(word), letters));
        let ends = |letters| move |word| hash(suffix(lower(word), letters));
        let column = Column { rows, attribute };
        match attribute {
            Attribute::Form => column.fill(|word| hash(lower(word))),
            Attribute::Cased => column.fill(hashed(Field::Form)),
            Attribute::Lemma => column.fill(|word| either(word, Field::Lemma, lower(word))),
            Attribute::Pos => column.fill(|word| combine(hashed(Field::Upos)(word), hashed(Field::Xpos)(word))),
            Attribute::Coarse => column.fill(|word| either(word, Field::Upos, words.get(word, Field::Xpos))),
            Attribute::Feats => column.fill(hashed(Field::Feats)),
            Attribute::Case => column.fill(|word| feature_value(feats(word), b"Case=").map_or(0, hash)),
            Attribute::VerbForm => column.fill(|word| feature_value(feats(word), b"VerbForm=").map_or(0, hash)),
            Attribute::Neighbour => column.fill(hashed(Field::Neighbour)),
            Attribute::Root => column.fill(hashed(Field::Root)),
            Attribute::Shape => column.fill(|word| shape(words.get(word, Field::Form))),
            Attribute::Prefix1 => column.fill(starts(1)),
            Attribute::Prefix2 => column.fill(starts(2)),
            Attribute::Prefix3 => column.fill(starts(3)),
            Attribute::Prefix5 => column.fill(starts(5)),
            Attribute::Suffix1 => column.fill(ends(1)),
            Attribute::Suffix2 => column.fill(ends(2)),
            Attribute::Suffix3 => column.fill(ends(3)),
            Attribute::Suffix4 => column.fill(ends(4)),
            Attribute::Eos => column.fill(|word| rest_of_segment(words, word)),
            Attribute::NextHead => column.fill_from_next(HEADS),
            Attribute::NextBreak => column.fill_from_next(BREAKS),
            Attribute::Class | Attribute::Guide | Attribute::GuideLabel | Attribute::GuideChildren => {
                column.fill(|_| 0)
            }
            Attribute::Bio => column.fill(|word| hash(prefix(words.get(word, Field::Entity), 1))),
            Attribute::Entity => column.fill(hashed(Field::Entity)),
        }
    }

    /// Starts again, with the words of `other` in reverse order.
    pub fn mirror(&mut self, other: &Self) {
        self.filled = other.filled;
        self.rows.clone_from(&other.rows);
        self.rows[other.ids()].reverse();
        for word in other.ids() {
            self.set(word, Attribute::Guide, self.get(word, Attribute::Guide).wrapping_neg());
        }
        Column { rows: &mut self.rows[other.ids()], attribute: Attribute::NextHead }.fill_from_next(HEADS);
        Column { rows: &mut self.rows[other.ids()], attribute: Attribute::NextBreak }.fill_from_next(BREAKS);
    }

    pub fn len(&self) -> usize {
        self.rows.len() - 2
    }

    pub fn ids(&self) -> RangeInclusive<usize> {
        1..=self.len()
    }

    pub fn has(&self, attributes: Attributes) -> bool {
        attributes.0 & !self.filled.0 == 0
    }

    #[inline]
    pub fn get(&self, node: usize, attribute: Attribute) -> u32 {
        self.rows[node][attribute as usize]
    }

    #[inline]
    pub(super) fn row(&self, word: usize) -> &Row {
        &self.rows[word]
    }

    pub fn set(&mut self, word: usize, attribute: Attribute, value: u32) {
        self.rows[word][attribute as usize] = value;
    }
}

/// One attribute of every word.
struct Column<'a> {
    rows: &'a mut [Row],
    attribute: Attribute,
}

impl Column<'_> {
    /// The tag of the nearest later word that has one of these UPOS. Other tag sets get a constant.
    #[inline]
    fn fill_from_next<const N: usize>(self, wanted: [&str; N]) {
        let (wanted, mut next) = (wanted.map(hash), 0);
        for row in self.rows.iter_mut().rev() {
            row[self.attribute as usize] = next;
            let is_wanted = wanted.iter().fold(false, |found, &tag| found | (tag == row[Attribute::Coarse as usize]));
            next = if is_wanted { row[Attribute::Pos as usize] } else { next };
        }
    }

    #[inline]
    fn fill(self, value: impl Fn(usize) -> u32) {
        for (word, row) in (1..).zip(self.rows) {
            row[self.attribute as usize] = value(word);
        }
    }
}
