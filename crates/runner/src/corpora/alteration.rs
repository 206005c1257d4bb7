//! Alters sentences on purpose. The outcome depends on the sentences alone, so it is the same for every run and seed.

use std::fmt;

use anyhow::{Context, Result, bail, ensure};
use espalier_corpus::text::{change_forms, drop_last_word};
use espalier_corpus::{Column, Sentence};
use espalier_systems::{Value, unknown_name};
use fastrand::Rng;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

use crate::values::items;

const NONE: &str = "none";
const MILLION: u32 = 1_000_000;
const TAGS: [Column; 3] = [Column::Upos, Column::Xpos, Column::Feats];

/// In the order in which they are applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Alteration {
    NoFinalPunctuation,
    WrongArcs,
    WrongTags,
    Typos,
    NoAccents,
    LowerCase,
}

impl Alteration {
    const ALL: [Self; 6] = [
        Self::NoFinalPunctuation,
        Self::WrongArcs,
        Self::WrongTags,
        Self::Typos,
        Self::NoAccents,
        Self::LowerCase,
    ];

    pub fn name(self) -> &'static str {
        [
            "no-final-punctuation",
            "wrong-arcs",
            "wrong-tags",
            "typos",
            "no-accents",
            "lower-case",
        ][self as usize]
    }

    fn has_rate(self) -> bool {
        matches!(self, Self::WrongArcs | Self::WrongTags | Self::Typos)
    }
}

/// Each with the millionths of the words that it alters. It is written as in `typos:20%+lower-case`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Alterations(Vec<(Alteration, u32)>);

fn parse_one(text: &str) -> Result<(Alteration, u32)> {
    let (name, rate) = text
        .split_once(':')
        .map_or((text, None), |(name, rate)| (name, Some(rate)));
    let found = Alteration::ALL
        .into_iter()
        .find(|kind| kind.name().eq_ignore_ascii_case(name.trim()));
    let kind = found.with_context(|| {
        unknown_name(
            "alteration",
            name,
            Alteration::ALL
                .map(Alteration::name)
                .into_iter()
                .chain([NONE]),
        )
    })?;
    let millionths = |rate: &str| {
        Some((rate.trim().strip_suffix('%')?.trim().parse::<f64>().ok()? * 1e4).round())
    };
    match rate.map(millionths) {
        None if !kind.has_rate() => Ok((kind, MILLION)),
        Some(Some(rate @ 1.0..=1e6)) if kind.has_rate() => Ok((kind, rate as u32)),
        _ if kind.has_rate() => bail!(
            "`{0}` needs a share of the words, above 0 and up to 100%, as in \"{0}:10%\"",
            kind.name()
        ),
        _ => bail!("`{}` alters all sentences, and takes no share", kind.name()),
    }
}

impl Alterations {
    /// From one name, or a list of them.
    pub fn parse(value: &Value) -> Result<Self> {
        let mut all = Vec::new();
        for item in items(value) {
            let text = item
                .as_str()
                .context("an alteration is text, such as \"typos:20%\"")?;
            for name in text
                .split('+')
                .filter(|name| !name.trim().eq_ignore_ascii_case(NONE))
            {
                all.push(parse_one(name)?);
            }
        }
        all.sort();
        ensure!(
            all.windows(2).all(|pair| pair[0].0 != pair[1].0),
            "{value} names one alteration twice"
        );
        Ok(Self(all))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn kinds(&self) -> impl Iterator<Item = Alteration> {
        self.0.iter().map(|&(kind, _)| kind)
    }

    /// The sentences stay as many, and their trees stay trees.
    pub fn apply(&self, sentences: &mut [Sentence]) {
        for &(kind, rate) in &self.0 {
            let pool = Pool::of(kind, sentences);
            for (place, sentence) in sentences.iter_mut().enumerate() {
                let mut dice = Dice {
                    rng: Rng::with_seed((place as u64) << 8 | kind as u64),
                    rate,
                };
                match kind {
                    Alteration::NoFinalPunctuation => {
                        while is_punctuation(sentence, sentence.len()) && drop_last_word(sentence) {
                        }
                    }
                    Alteration::WrongArcs => move_arcs(sentence, &pool, &mut dice),
                    Alteration::WrongTags => swap_tags(sentence, &pool, &mut dice),
                    Alteration::Typos => add_typos(sentence, &mut dice),
                    Alteration::NoAccents => {
                        change_forms(sentence, |form, _| without_accents(form))
                    }
                    Alteration::LowerCase => {
                        change_forms(sentence, |form, _| form.replace('İ', "i").to_lowercase())
                    }
                }
            }
        }
    }
}

impl fmt::Display for Alterations {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let name = |&(kind, rate): &(Alteration, u32)| {
            if kind.has_rate() {
                format!("{}:{}%", kind.name(), f64::from(rate) / 1e4)
            } else {
                kind.name().to_owned()
            }
        };
        formatter.write_str(&if self.is_empty() {
            NONE.to_owned()
        } else {
            Vec::from_iter(self.0.iter().map(name)).join("+")
        })
    }
}

impl From<Alterations> for String {
    fn from(alterations: Alterations) -> Self {
        alterations.to_string()
    }
}

impl TryFrom<String> for Alterations {
    type Error = anyhow::Error;

    fn try_from(text: String) -> Result<Self> {
        Self::parse(&text.into())
    }
}

struct Dice {
    rng: Rng,
    rate: u32,
}

impl Dice {
    /// For a word that is to be altered, what decides how. The words of a lower rate are among those of a higher one.
    fn hits(&mut self) -> Option<Rng> {
        let own = self.rng.fork();
        (self.rng.u32(..MILLION) < self.rate).then_some(own)
    }
}

/// The tags or the labels of all words, so that a wrong one is as common as it is in the data.
struct Pool(Vec<[String; 3]>);

impl Pool {
    fn of(kind: Alteration, sentences: &[Sentence]) -> Self {
        let columns = match kind {
            Alteration::WrongTags => TAGS,
            Alteration::WrongArcs => [Column::Deprel; 3],
            _ => return Self(Vec::new()),
        };
        let words = sentences
            .iter()
            .flat_map(|sentence| sentence.ids().map(move |word| (sentence, word)));
        let is_root = |sentence: &Sentence, word| {
            kind == Alteration::WrongArcs && sentence.get(word, Column::Head) == "0"
        };
        let usable = words.filter(|&(sentence, word)| {
            !is_punctuation(sentence, word) && !is_root(sentence, word)
        });
        Self(
            usable
                .map(|(sentence, word)| columns.map(|column| sentence.get(word, column).to_owned()))
                .collect(),
        )
    }

    /// None if all are `unwanted`.
    fn draw(
        &self,
        rng: &mut Rng,
        is_unwanted: impl Fn(&[String; 3]) -> bool,
    ) -> Option<&[String; 3]> {
        const TRIES: usize = 100;
        (0..TRIES)
            .filter_map(|_| rng.choice(&self.0))
            .find(|values| !is_unwanted(values))
    }
}

fn is_punctuation(sentence: &Sentence, word: usize) -> bool {
    let mut letters = sentence.get(word, Column::Form).chars();
    match sentence.value(word, Column::Upos) {
        Some("PUNCT") => true,
        _ => {
            sentence.value(word, Column::Form).is_some()
                && letters.all(|letter| {
                    letter.general_category_group() == GeneralCategoryGroup::Punctuation
                })
        }
    }
}

/// Punctuation keeps its tags, by which a convention may leave it unscored.
fn swap_tags(sentence: &mut Sentence, pool: &Pool, dice: &mut Dice) {
    let main = usize::from(!sentence.has(Column::Upos));
    for word in sentence.ids() {
        let Some(mut rng) = dice.hits().filter(|_| !is_punctuation(sentence, word)) else {
            continue;
        };
        if let Some(tags) = pool.draw(&mut rng, |tags| {
            tags[main] == sentence.get(word, TAGS[main])
        }) {
            for (column, tag) in TAGS.into_iter().zip(tags) {
                sentence.set(word, column, tag);
            }
        }
    }
}

/// As an annotator might err: a word goes to its grandparent or to a sibling, or if it has neither, gets another label.
fn move_arcs(sentence: &mut Sentence, pool: &Pool, dice: &mut Dice) {
    let mut tree = sentence.arcs();
    let original = tree.heads.clone();
    for word in sentence.ids() {
        let head = tree.heads[word];
        let Some(mut rng) = dice.hits().filter(|_| head != 0) else {
            continue;
        };
        let is_near = |&other: &usize| other == tree.heads[head] || tree.heads[other] == head;
        let others = sentence.ids().filter(|&other| {
            other != word && other != original[word] && !is_punctuation(sentence, other)
        });
        match rng.choice(Vec::from_iter(others.filter(is_near))) {
            Some(other) => tree.heads[word] = other,
            None => {
                if let Some([label, ..]) =
                    pool.draw(&mut rng, |[label, ..]| *label == tree.labels[word])
                {
                    tree.labels[word].clone_from(label);
                }
            }
        }
    }
    sentence.set_tree(&tree);
}

/// A word of two letters or more loses one, doubles one, or has two neighbours swapped.
fn add_typos(sentence: &mut Sentence, dice: &mut Dice) {
    change_forms(sentence, |form, is_multiword| {
        let mut letters: Vec<char> = form.chars().collect();
        let places: Vec<usize> = (1..letters.len())
            .filter(|&at| letters[at - 1].is_alphabetic() && letters[at].is_alphabetic())
            .collect();
        let slip = dice
            .hits()
            .filter(|_| !is_multiword)
            .and_then(|mut rng| Some((rng.choice(places)?, rng.u8(..3))));
        match slip {
            None => {}
            Some((at, 0)) if letters[at - 1] != letters[at] => letters.swap(at - 1, at),
            Some((at, 1)) => letters.insert(at, letters[at]),
            Some((at, _)) => _ = letters.remove(at),
        }
        letters.into_iter().collect()
    });
}

/// The accents of Latin, Greek and Cyrillic letters. In other scripts a mark is often a vowel.
fn without_accents(form: &str) -> String {
    let is_accent = |letter: &char| ('\u{300}'..='\u{36f}').contains(letter);
    let plain: String = form
        .nfd()
        .filter(|letter| !is_accent(letter))
        .nfc()
        .collect();
    if plain.is_empty() {
        form.to_owned()
    } else {
        plain
    }
}

#[cfg(test)]
mod tests {
    use espalier_corpus::catalogue::{Split, sample};
    use espalier_corpus::text::PlainText;
    use espalier_corpus::tree::is_tree;

    use super::*;
    use crate::corpora::{read_conllu, to_conllu};

    fn altered(text: &str) -> Vec<Sentence> {
        let mut sentences: Vec<Sentence> = sample(Split::Train).map(Result::unwrap).collect();
        Alterations::parse(&text.into())
            .unwrap()
            .apply(&mut sentences);
        read_conllu(to_conllu(&sentences).as_bytes(), "altered")
            .map(Result::unwrap)
            .collect()
    }

    fn changed(text: &str, columns: &[Column]) -> Vec<bool> {
        let differences = |(old, new): (Sentence, Sentence)| {
            Vec::from_iter(old.ids().map(|word| {
                columns
                    .iter()
                    .any(|&column| old.get(word, column) != new.get(word, column))
            }))
        };
        altered("none")
            .into_iter()
            .zip(altered(text))
            .flat_map(differences)
            .collect()
    }

    #[test]
    fn a_rate_is_the_share_of_the_words_that_can_be_altered_and_lower_rates_are_part_of_higher_ones()
     {
        let cases: [(_, &[Column]); 3] = [
            ("typos", &[Column::Form]),
            ("wrong-tags", &[Column::Upos]),
            ("wrong-arcs", &[Column::Head, Column::Deprel]),
        ];
        for (name, columns) in cases {
            let [few, more, all] =
                [10, 30, 100].map(|rate| changed(&format!("{name}:{rate}%"), columns));
            let count = |flags: &[bool]| flags.iter().filter(|&&flag| flag).count() as f64;
            assert!(
                (count(&more) / count(&all) - 0.3).abs() < 0.04
                    && count(&all) > 0.6 * all.len() as f64,
                "{name}"
            );
            assert!(
                few.iter().zip(&more).all(|(few, more)| few <= more),
                "{name}"
            );
        }
    }

    #[test]
    fn trees_stay_trees_and_the_text_follows_the_words() {
        for sentence in altered("wrong-arcs:100%+typos:50%+lower-case+no-final-punctuation") {
            assert!(
                is_tree(&sentence.tree().unwrap().heads)
                    && !is_punctuation(&sentence, sentence.len())
            );
            let text = PlainText::of(std::slice::from_ref(&sentence)).text;
            assert!(text.ends_with('\n') && text == text.to_lowercase());
            assert_eq!(sentence.comment("text"), Some(text.trim()));
        }
    }

    #[test]
    fn only_accents_go() {
        assert_eq!(
            ["Győző", "ἀρχή", "हिंदी", "한국"].map(without_accents),
            ["Gyozo", "αρχη", "हिंदी", "한국"]
        );
    }
}
