//! What a reader of a score should know about the data behind it.

use std::collections::{HashMap, HashSet};

use espalier_corpus::{Column, Sentence, universal};
use indexmap::{IndexMap, IndexSet};

use crate::corpora::overlap::{self, MIN_SHARED_WORDS};
use crate::corpora::{Corpora, PartId, Selection};
use crate::experiment::AnyRecipe;

/// Each tag column, and the share of a test set's values that may be new before it counts as another tag set.
/// UPOS is a small closed set, the others have a tail of rare values, and lemmas are no set at all.
const TAG_COLUMNS: [(&str, Column, f64); 4] = [
    ("lemma", Column::Lemma, 1.0),
    ("upos", Column::Upos, 0.02),
    ("xpos", Column::Xpos, 0.25),
    ("feats", Column::Feats, 0.5),
];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Caveat {
    Overlap {
        set: PartId,
        shared: usize,
    },
    MissingTags {
        set: PartId,
        column: &'static str,
    },
    OtherTags {
        set: PartId,
        column: &'static str,
    },
    /// `train-size` asked for more sentences than there are.
    Shortfall {
        source: String,
        wanted: usize,
    },
    /// The sentences in the smallest fold and in the largest.
    UnevenFolds {
        corpus: String,
        sizes: [usize; 2],
    },
    /// A search had no dev part.
    HeldOut {
        source: String,
    },
    /// Its text had to be made up.
    NoSpacing {
        corpus: String,
    },
    /// A comparison has a member that finds its own words.
    OtherWords,
}

pub const NO_SPACING: &str = "The text has the default spacing of its script, since none is recorded in";

/// A sentence for each kind of caveat.
pub fn describe<'a>(caveats: impl IntoIterator<Item = &'a Caveat>) -> Vec<String> {
    let mut overlaps: IndexMap<&PartId, [usize; 2]> = IndexMap::new();
    let mut lists: IndexMap<String, IndexSet<String>> = IndexMap::new();
    for caveat in caveats {
        let (start, item) = match caveat {
            Caveat::Overlap { set, shared } => {
                let [least, most] = overlaps.entry(set).or_insert([*shared; 2]);
                (*least, *most) = (*shared.min(least), *shared.max(most));
                continue;
            }
            Caveat::MissingTags { set, column } => {
                (format!("A model learnt from {}, which is missing in", column.to_uppercase()), set.to_string())
            }
            Caveat::OtherTags { set, column } => {
                (format!("{} has another tag set than a model learnt from in", column.to_uppercase()), set.to_string())
            }
            Caveat::Shortfall { source, wanted } => {
                ("All sentences were used where train-size asks for more:".to_owned(), format!("{wanted} of {source}"))
            }
            Caveat::UnevenFolds { corpus, sizes: [least, most] } => (
                "Whole documents make the folds uneven:".to_owned(),
                format!("{least} to {most} sentences in {corpus}"),
            ),
            Caveat::NoSpacing { corpus } => (NO_SPACING.to_owned(), corpus.clone()),
            Caveat::OtherWords => (
                "Where members have different words, an oracle chooses for each stretch whose ends they share. These cannot be formed:".to_owned(),
                "the reparsed combination, the word oracle and the agreement".to_owned(),
            ),
            Caveat::HeldOut { source } => {
                ("With no dev part, a search was scored on a tenth of train in".to_owned(), source.clone())
            }
        };
        lists.entry(start).or_default().insert(item);
    }
    let mut notes: Vec<String> =
        lists.into_iter().map(|(start, items)| format!("{start} {}.", Vec::from_iter(items).join(", "))).collect();
    let count = |(set, [least, most]): (&PartId, [usize; 2])| {
        format!("{}{most} in {set}", if least < most { "up to " } else { "" })
    };
    let counts: Vec<String> = overlaps.into_iter().map(count).collect();
    if !counts.is_empty() {
        notes.push(format!(
            "Sentences of {MIN_SHARED_WORDS} or more words that also stand in the training data: {}.",
            counts.join(", ")
        ));
    }
    notes
}

/// How often a part has each value of each of the tag columns. Each feature of FEATS is a value.
type Inventory = [HashMap<String, usize>; TAG_COLUMNS.len()];

fn inventory(sentences: &[Sentence]) -> Inventory {
    TAG_COLUMNS.map(|(_, column, _)| {
        let mut counts: HashMap<&str, usize> = HashMap::new();
        for value in
            sentences.iter().flat_map(|sentence| sentence.ids().filter_map(move |word| sentence.value(word, column)))
        {
            for item in value.split(|letter| letter == '|' && column == Column::Feats) {
                *counts.entry(item).or_default() += 1;
            }
        }
        counts.into_iter().map(|(value, count)| (value.to_owned(), count)).collect()
    })
}

/// Compares training data with test sets, and each pair only once.
#[derive(Default)]
pub struct Inspector {
    inventories: HashMap<PartId, Inventory>,
    overlaps: HashMap<[blake3::Hash; 2], usize>,
    tags: HashMap<(Vec<PartId>, PartId), Vec<Caveat>>,
}

impl Inspector {
    pub fn overlap(&mut self, train: &Selection, test: &Selection, corpora: &Corpora) -> usize {
        let prints = |own: &Selection| -> Vec<_> {
            own.places(corpora).filter_map(|(part, position)| corpora.get(part)?.fingerprints[position]).collect()
        };
        let count = || overlap::count(prints(train).into_iter(), prints(test).into_iter());
        *self.overlaps.entry([train.hash, test.hash]).or_insert_with(count)
    }

    /// It goes by the whole parts that `train` is drawn from, since a small sample lacks tags by chance.
    pub fn tags(&mut self, recipe: &AnyRecipe, train: &Selection, set: &PartId, corpora: &Corpora) -> Vec<Caveat> {
        if recipe.get("tags").is_none_or(|tags| tags != "gold") {
            return Vec::new();
        }
        let Self { inventories, tags, .. } = self;
        let all = tags.entry((train.parts().cloned().collect(), set.clone())).or_insert_with_key(|(sources, set)| {
            for part in sources.iter().chain([set]) {
                inventories.entry(part.clone()).or_insert_with(|| inventory(corpora.sentences(part)));
            }
            let compare = |(index, (column, _, tolerated)): (usize, (&'static str, Column, f64))| {
                let known: HashSet<&String> = sources.iter().flat_map(|part| inventories[part][index].keys()).collect();
                let given = &inventories[set][index];
                let new: usize = given.iter().filter(|(value, _)| !known.contains(value)).map(|(_, count)| count).sum();
                match given.values().sum::<usize>() {
                    _ if known.is_empty() => None,
                    0 => Some(Caveat::MissingTags { set: set.clone(), column }),
                    // A treebank may do without some universal tags, and still has the same set as one that uses them.
                    _ if known
                        .iter()
                        .copied()
                        .chain(given.keys())
                        .all(|tag| universal::TAGS.contains(&tag.as_str())) =>
                    {
                        None
                    }
                    all => {
                        (new as f64 > tolerated * all as f64).then(|| Caveat::OtherTags { set: set.clone(), column })
                    }
                }
            };
            TAG_COLUMNS.into_iter().enumerate().filter_map(compare).collect()
        });
        let is_hidden = |caveat: &&Caveat| matches!(caveat, Caveat::MissingTags { column, .. } | Caveat::OtherTags { column, .. } if recipe.hides(column));
        all.iter().filter(|caveat| !is_hidden(caveat)).cloned().collect()
    }
}
