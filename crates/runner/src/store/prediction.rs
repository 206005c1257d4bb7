//! A run's whole parses, as the store keeps them. This file's code is part of the parsing jobs' keys.
//!
//! The record is MessagePack with named fields, and a field that an entry lacks has its default. So a new field is one
//! line here. It holds no score that the parses themselves can give.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use espalier_corpus::roles::{self, Frame};
use espalier_corpus::salvage::Defects;
use espalier_corpus::score::{Ratio, TAG_COLUMNS};
use espalier_corpus::{Column, Sentence, Tree, confidence};
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::corpora::{read_conllu, to_conllu};

/// All that the results need of one run, so that they never open a model.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Prediction {
    pub sets: Vec<ParsedSet>,
    pub measures: Vec<(String, f64)>,
    /// None for an imported parse.
    pub train_seconds: Option<f64>,
    pub stage_seconds: Option<f64>,
}

/// The parses of one test set. Of the gold words, it holds only what the parser added or changed.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ParsedSet {
    /// For a parser that found its own words: all that it wrote. The columns below are then empty.
    conllu: Option<String>,
    /// Each column runs through all words of the set.
    heads: Vec<usize>,
    labels: Values,
    /// By their names. Those that equal the gold ones throughout are left out.
    tags: BTreeMap<String, Values>,
    confidence: Option<Values>,
    roles: Roles,
    /// For an imported file, whose MISC is not the gold one.
    misc: Option<Values>,
    /// With `k-best`, the trees of each sentence after its first. Each has only the arcs in which it differs from that.
    lists: Vec<Vec<Vec<StoredArc>>>,
    /// If malformed output is scored. A word that got no head is then its own head.
    pub defects: Option<Defects>,
    /// For a fold, where its sentences stand in their part.
    pub positions: Vec<usize>,
    /// Hits and totals in each sentence, for what the parses do not show.
    pub counts: BTreeMap<String, Vec<(f64, f64)>>,
    /// For each sentence, taggers included, or else one figure for all.
    pub seconds: Vec<f64>,
}

/// A column in which each distinct value is written once.
#[derive(Default, Serialize, Deserialize)]
struct Values {
    distinct: IndexSet<String>,
    indices: Vec<usize>,
}

/// A word, its head and its label.
type StoredArc = (usize, usize, String);

/// A predicate's word, its sense, and the words and roles of its arguments.
type StoredFrame = (usize, String, Vec<(usize, String)>);

#[derive(Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Roles {
    /// The parses have those of the gold sentences, or neither side has any.
    #[default]
    AsGiven,
    /// The parses lack the role columns that the gold sentences have.
    Dropped,
    Predicted(Vec<Vec<StoredFrame>>),
}

fn words<'a>(
    sentences: impl IntoIterator<Item = &'a Sentence>,
) -> impl Iterator<Item = (&'a Sentence, usize)> {
    sentences
        .into_iter()
        .flat_map(|sentence| sentence.ids().map(move |word| (sentence, word)))
}

fn column<'a>(
    sentences: impl IntoIterator<Item = &'a Sentence>,
    column: Column,
) -> impl Iterator<Item = &'a str> {
    words(sentences).map(move |(sentence, word)| sentence.get(word, column))
}

impl Values {
    fn of<'a>(values: impl Iterator<Item = &'a str>) -> Self {
        let mut distinct = IndexSet::new();
        let indices = values.map(|value| distinct.insert_full(value).0).collect();
        Self {
            distinct: distinct.into_iter().map(str::to_owned).collect(),
            indices,
        }
    }

    fn get(&self, place: usize) -> &str {
        &self.distinct[self.indices[place]]
    }
}

impl Roles {
    fn of(gold: &[Sentence], parses: &[Sentence]) -> Result<Self> {
        let frames = |sentence| roles::frames(sentence).ok();
        if gold.iter().map(frames).eq(parses.iter().map(frames)) {
            return Ok(Self::AsGiven);
        }
        let found: Result<Vec<_>, _> = parses.iter().map(roles::frames).collect();
        let found = match found {
            // Columns after the tenth need not be roles.
            Err(_) if !gold.iter().any(roles::are_marked) => return Ok(Self::AsGiven),
            found => found?,
        };
        if found.iter().all(Option::is_none) {
            return Ok(Self::Dropped);
        }
        // These roles will be scored. A fault found now fails one job, and not the results of all.
        if gold.iter().any(roles::are_marked) {
            for sentence in gold {
                roles::frames(sentence)?;
            }
        }
        let stored = |frame: Frame| (frame.predicate, frame.sense, frame.arguments);
        let of_sentence =
            |frames: Option<Vec<Frame>>| frames.into_iter().flatten().map(stored).collect();
        Ok(Self::Predicted(
            found.into_iter().map(of_sentence).collect(),
        ))
    }

    fn write(&self, index: usize, sentence: &mut Sentence) {
        match self {
            Self::Dropped if roles::are_marked(sentence) => roles::set_frames(sentence, &[]),
            Self::AsGiven | Self::Dropped => {}
            Self::Predicted(all) => {
                let frame = |(predicate, sense, arguments)| Frame {
                    predicate,
                    sense,
                    arguments,
                };
                let frames: Vec<Frame> = all[index].iter().cloned().map(frame).collect();
                roles::set_frames(sentence, &frames);
            }
        }
    }
}

impl ParsedSet {
    /// For parses that have as many words as each gold sentence.
    pub fn of_gold_words(gold: &[Sentence], parses: &[Sentence]) -> Result<Self> {
        let mut set = Self {
            labels: Values::of(column(parses, Column::Deprel)),
            roles: Roles::of(gold, parses)?,
            ..Self::default()
        };
        for parse in parses {
            set.heads.extend(&parse.arcs().heads[1..]);
        }
        for (name, tag) in TAG_COLUMNS {
            if !column(gold, tag).eq(column(parses, tag)) {
                set.tags
                    .insert(name.to_owned(), Values::of(column(parses, tag)));
            }
        }
        let confidences = || words(parses).map(|(parse, word)| confidence::text(parse, word));
        if confidences().any(|text| text.is_some()) {
            set.confidence = Some(Values::of(confidences().map(Option::unwrap_or_default)));
        }
        Ok(set)
    }

    /// For an imported parse of the gold words. An export must have its own columns, and not the gold ones.
    pub fn of_file(gold: &[Sentence], mut parses: Vec<Sentence>) -> Result<Self> {
        parses.iter_mut().for_each(Sentence::drop_secondary_arcs);
        let mut set = Self::of_gold_words(gold, &parses)?;
        set.misc = Some(Values::of(column(&parses, Column::Misc)));
        set.confidence = None;

        // Columns after the tenth, for one, have no place in the compact form.
        let [given, kept] =
            [&parses, &set.sentences(&Vec::from_iter(gold))?].map(|all| to_conllu(all));
        let is_row = |line: &&str| !line.starts_with('#');
        let is_whole = given.lines().filter(is_row).eq(kept.lines().filter(is_row));
        // Salvaged words are the gold ones, and have nothing that the compact form lacks.
        let is_salvaged = parses.iter().any(|parse| parse.tree().is_err());
        Ok(if is_whole || is_salvaged {
            set
        } else {
            Self::of_found_words(&parses)
        })
    }

    pub fn of_found_words(parses: &[Sentence]) -> Self {
        Self {
            conllu: Some(to_conllu(parses)),
            ..Self::default()
        }
    }

    /// Adds the counts of the next sentence.
    pub fn count(counts: &mut BTreeMap<String, Vec<(f64, f64)>>, more: Vec<(&str, Ratio)>) {
        for (name, Ratio { hits, total }) in more {
            counts
                .entry(name.to_owned())
                .or_default()
                .push((hits, total));
        }
    }

    /// Adds the k-best list of the next sentence.
    pub fn add_list(&mut self, list: &[Sentence]) -> Result<()> {
        let trees: Vec<Tree> = list.iter().map(Sentence::tree).collect::<Result<_, _>>()?;
        let changes = |tree: &Tree| {
            let differs = |&word: &usize| {
                tree.heads[word] != trees[0].heads[word]
                    || tree.labels[word] != trees[0].labels[word]
            };
            list[0]
                .ids()
                .filter(differs)
                .map(|word| (word, tree.heads[word], tree.labels[word].clone()))
                .collect()
        };
        self.lists.push(trees.iter().skip(1).map(changes).collect());
        Ok(())
    }

    /// Takes the lists of a set that has nothing else.
    #[must_use]
    pub fn with_lists_of(self, other: Self) -> Self {
        Self {
            lists: other.lists,
            ..self
        }
    }

    pub fn has_lists(&self) -> bool {
        !self.lists.is_empty()
    }

    /// The later trees in the list of the sentence at `index`, whose first is `parse`.
    pub fn rivals(&self, index: usize, parse: &Sentence) -> Vec<Sentence> {
        let rival = |arcs: &Vec<StoredArc>| {
            let mut rival = parse.clone();
            for (word, head, label) in arcs {
                rival.set_arc(*word, *head, label);
            }
            rival
        };
        self.lists
            .get(index)
            .into_iter()
            .flatten()
            .map(rival)
            .collect()
    }

    /// The head and the label of each of the gold words, in order.
    pub fn arcs(&self) -> impl Iterator<Item = (usize, &str)> {
        self.heads
            .iter()
            .enumerate()
            .map(|(place, &head)| (head, self.labels.get(place)))
    }

    pub fn has_found_words(&self) -> bool {
        self.conllu.is_some()
    }

    pub fn has_predicted_roles(&self) -> bool {
        matches!(self.roles, Roles::Predicted(_))
    }

    /// The parses again, given the gold sentences that they are of.
    pub fn sentences(&self, gold: &[&Sentence]) -> Result<Vec<Sentence>> {
        if let Some(conllu) = &self.conllu {
            let parses = read_conllu(conllu.as_bytes(), "the stored parse");
            return parses
                .collect::<Result<_, _>>()
                .context("the store's entry cannot be read");
        }
        let length: usize = gold.iter().map(|sentence| sentence.len()).sum();
        ensure!(
            length == self.heads.len(),
            "the store's entry is of other sentences"
        );

        let tags: Vec<(Column, &Values)> = TAG_COLUMNS
            .into_iter()
            .filter_map(|(name, tag)| Some((tag, self.tags.get(name)?)))
            .collect();
        let mut parses: Vec<Sentence> = gold.iter().copied().cloned().collect();
        let mut places = 0..;
        for (index, parse) in parses.iter_mut().enumerate() {
            parse.drop_secondary_arcs();
            confidence::clear(parse);
            for (word, place) in parse.ids().zip(&mut places) {
                parse.set_arc(word, self.heads[place], self.labels.get(place));
                if self.heads[place] == word {
                    parse.set(word, Column::Head, "");
                }
                for &(tag, values) in &tags {
                    parse.set(word, tag, values.get(place));
                }
                if let Some(misc) = &self.misc {
                    parse.set(word, Column::Misc, misc.get(place));
                }
                let probability = self.confidence.as_ref().map(|values| values.get(place));
                if let Some(text) = probability.filter(|text| !text.is_empty()) {
                    confidence::set_text(parse, word, text);
                }
            }
            self.roles.write(index, parse);
        }
        if let Some(defects) = &self.defects {
            defects.mark(&mut parses);
        }
        Ok(parses)
    }
}

impl Prediction {
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(rmp_serde::to_vec_named(self)?)
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Ok(rmp_serde::from_slice(bytes)?)
    }
}

#[test]
fn a_parse_comes_back_whole_in_a_few_bytes_for_each_word() {
    use espalier_corpus::catalogue::{Split, sample};

    let gold: Vec<Sentence> = sample(Split::Train).map(Result::unwrap).collect();
    let mut parses = gold.clone();
    for parse in &mut parses {
        parse.drop_secondary_arcs();
        for word in parse.ids() {
            parse.set_arc(word, word - 1, "dep");
            parse.set(word, Column::Upos, "X");
            confidence::set_text(parse, word, "0.98765");
        }
        let frame = Frame {
            predicate: 1,
            sense: "be.01".into(),
            arguments: vec![(parse.len(), "ARG1".into())],
        };
        roles::set_frames(parse, &[frame]);
    }
    let sets = vec![ParsedSet::of_gold_words(&gold, &parses).unwrap()];
    let bytes = Prediction {
        sets,
        ..Prediction::default()
    }
    .to_bytes()
    .unwrap();
    assert!(bytes.len() < 8 * words(&gold).count());

    let stored = Prediction::from_bytes(&bytes).unwrap();
    let again = stored.sets[0].sentences(&Vec::from_iter(&gold)).unwrap();
    assert_eq!(to_conllu(&again), to_conllu(&parses));
    assert!(stored.sets[0].sentences(&[&gold[0]]).is_err());
}
