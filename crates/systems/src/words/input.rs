use espalier_corpus::{Column, Sentence, entities};
use serde::{Deserialize, Serialize};

use super::plain;
use crate::error::Error;

/// What may be known of a word before parsing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Form,
    Lemma,
    Upos,
    Xpos,
    Feats,
    Entity,
    /// The tags of the neighbour pass and the root pass.
    Neighbour,
    Root,
}

const FIELD_COUNT: usize = Field::Root as usize + 1;

impl Field {
    /// Those that a tagger fills.
    pub const TAGS: &[Self] = &[Self::Lemma, Self::Upos, Self::Xpos, Self::Feats];
}

/// One word's values for [`Field::TAGS`].
pub type Tags = [String; TAG_FIELDS.len()];

/// The fields that a tagger fills, with their columns.
const TAG_FIELDS: [(Field, Column); 4] = [
    (Field::Lemma, Column::Lemma),
    (Field::Upos, Column::Upos),
    (Field::Xpos, Column::Xpos),
    (Field::Feats, Column::Feats),
];

/// Which of the tag columns a training set has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct TagColumns([bool; TAG_FIELDS.len()]);

impl TagColumns {
    const ALL: Self = Self([true; TAG_FIELDS.len()]);

    pub fn of<'a>(sentences: impl IntoIterator<Item = &'a Words> + Clone) -> Self {
        let has = |field| {
            sentences
                .clone()
                .into_iter()
                .any(|words| words.column(field).any(|value| !value.is_empty()))
        };
        Self(TAG_FIELDS.map(|(field, _)| has(field)))
    }

    pub fn iter(self) -> impl Iterator<Item = (Field, Column)> {
        TAG_FIELDS
            .into_iter()
            .zip(self.0)
            .filter_map(|(pair, is_there)| is_there.then_some(pair))
    }
}

/// The most words in a sentence to train on or to parse. The slowest decoder is cubic.
pub const MAX_WORDS: usize = 2000;

pub fn check_length(sentence: &Sentence) -> Result<(), Error> {
    match sentence.len() {
        ..=MAX_WORDS => Ok(()),
        length => Err(sentence
            .fault(
                1,
                format!("the sentence has {length} words; the limit is {MAX_WORDS}"),
            )
            .into()),
    }
}

/// The input to every stage and system. It has no place for a head or a label, so none can leak.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Words {
    text: String,
    fields: Vec<[(u32, u32); FIELD_COUNT]>,
}

impl Words {
    /// The forms and the tag columns, as given.
    pub fn with_gold_tags(sentence: &Sentence) -> Self {
        let mut words = Self::default();
        words.read_forms_and_tags(sentence, TagColumns::ALL);
        words
    }

    #[inline]
    pub fn clear(&mut self) {
        self.text.clear();
        self.fields.clear();
    }

    /// Starts again, with the forms of other words.
    pub fn copy_forms(&mut self, other: &Self) {
        self.clear();
        for form in other.column(Field::Form) {
            self.push(form);
        }
    }

    /// Starts again, with the forms alone.
    pub fn read_forms(&mut self, sentence: &Sentence) {
        self.clear();
        for word in sentence.ids() {
            self.push(sentence.get(word, Column::Form));
        }
    }

    /// Replaces each form by its [plain](plain::letters) one.
    pub fn make_plain(&mut self) {
        if self.text.is_ascii() && !self.text.contains('`') {
            return;
        }
        for word in self.ids() {
            let form = self.get(word, Field::Form);
            if !form.is_ascii() || form.contains('`') {
                self.set(word, Field::Form, &plain::letters(form).collect::<String>());
            }
        }
    }

    /// Starts again, with the forms and some of the tag columns.
    pub fn read_forms_and_tags(&mut self, sentence: &Sentence, columns: TagColumns) {
        self.clear();
        for word in sentence.ids() {
            // The five columns nearly always stand side by side, and one copy is quicker than five.
            let Some((run, [form, tags @ ..])) = sentence.form_and_tags(word) else {
                self.push(sentence.get(word, Column::Form));
                for (field, column) in columns.iter() {
                    self.set(
                        word,
                        field,
                        sentence.value(word, column).unwrap_or_default(),
                    )
                }
                continue;
            };
            let origin = self.text.len() as u32;
            self.text.push_str(run);
            let tag = |index: usize| {
                let (start, end) = tags[index];
                let is_blank =
                    (end == start + 1) & (run.as_bytes().get(start as usize) == Some(&b'_'));
                (
                    origin + start,
                    origin
                        + std::hint::select_unpredictable(columns.0[index] & !is_blank, end, start),
                )
            };
            self.fields.push([
                (origin, origin + form.1),
                tag(0),
                tag(1),
                tag(2),
                tag(3),
                (0, 0),
                (0, 0),
                (0, 0),
            ]);
        }
    }

    pub fn read_entities(&mut self, sentence: &Sentence) -> Result<(), Error> {
        for (word, tag) in sentence.ids().zip(entities::bio_tags(sentence)?) {
            self.set(word, Field::Entity, &tag);
        }
        Ok(())
    }

    #[inline]
    pub fn push(&mut self, form: &str) {
        self.fields.push(Default::default());
        self.set(self.len(), Field::Form, form);
    }

    /// The same words with nothing but their forms.
    pub fn forms(&self) -> Self {
        let mut bare = Self::default();
        bare.copy_forms(self);
        bare
    }

    /// The same words with one field empty.
    pub fn without(&self, field: Field) -> Self {
        let mut rest = self.clone();
        rest.hide(&[field]);
        rest
    }

    /// Empties some fields of every word.
    #[inline]
    pub fn hide(&mut self, fields: &[Field]) {
        for &field in fields {
            for word in &mut self.fields {
                word[field as usize] = (0, 0);
            }
        }
    }

    /// The same words in reverse order.
    pub fn mirrored(&self) -> Self {
        Self {
            text: self.text.clone(),
            fields: self.fields.iter().rev().copied().collect(),
        }
    }

    /// Takes some fields from another version of the same words.
    pub fn copy_fields(&mut self, other: &Self, fields: &[Field]) {
        for word in self.ids() {
            for &field in fields {
                self.set(word, field, other.get(word, field));
            }
        }
    }

    /// Takes every tag that the `given` words have. They may be none at all.
    #[inline]
    pub fn keep_tags_of(&mut self, given: &Self) {
        for word in given.ids() {
            for &field in Field::TAGS
                .iter()
                .filter(|&&field| !given.get(word, field).is_empty())
            {
                self.set(word, field, given.get(word, field));
            }
        }
    }

    pub fn tags(&self) -> Vec<Tags> {
        self.ids()
            .map(|word| TAG_FIELDS.map(|(field, _)| self.get(word, field).to_owned()))
            .collect()
    }

    #[cfg(any(test, feature = "neural"))]
    pub fn set_tags(&mut self, tags: &[Tags]) {
        for (word, tags) in self.ids().zip(tags) {
            for (&field, tag) in Field::TAGS.iter().zip(tags) {
                self.set(word, field, tag);
            }
        }
    }

    pub fn len(&self) -> usize {
        self.fields.len()
    }

    pub fn ids(&self) -> std::ops::RangeInclusive<usize> {
        1..=self.len()
    }

    /// A missing value is empty.
    #[inline]
    pub fn get(&self, word: usize, field: Field) -> &str {
        let (start, end) = self.fields[word - 1][field as usize];
        &self.text[start as usize..end as usize]
    }

    /// A short text that holds UPOS, XPOS and FEATS, and a number that says where. Together they stand for all three.
    #[inline]
    pub fn tags_as_one(&self, word: usize) -> Option<(&str, u32)> {
        let [_, _, upos, xpos, feats, ..] = self.fields[word - 1];
        let text = self.text.get(upos.0 as usize..feats.1 as usize)?;
        let places = [upos.1, xpos.0, xpos.1, feats.0].map(|place| place.wrapping_sub(upos.0));
        let are_inside = places
            .iter()
            .all(|&place| place as usize <= text.len().min(u8::MAX.into()));
        are_inside.then(|| (text, u32::from_le_bytes(places.map(|place| place as u8))))
    }

    #[inline]
    pub fn set(&mut self, word: usize, field: Field, value: &str) {
        let start = self.text.len() as u32;
        self.text.push_str(value);
        self.fields[word - 1][field as usize] = (start, self.text.len() as u32);
    }

    /// One field of every word.
    pub fn column(&self, field: Field) -> impl Iterator<Item = &str> {
        self.fields.iter().map(move |fields| {
            let (start, end) = fields[field as usize];
            &self.text[start as usize..end as usize]
        })
    }
}
