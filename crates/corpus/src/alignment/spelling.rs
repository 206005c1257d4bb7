//! Reads `ROOT` as `root`, for a parser that writes the gold data's labels in another letter case.

use std::collections::{HashMap, HashSet};

use crate::sentence::{Column, Sentence};

/// Some treebanks have values of XPOS that differ only in case, so that column is left alone.
const COLUMNS: [Column; 2] = [Column::Deprel, Column::Upos];

/// How the gold data spells its labels and its UPOS values.
#[derive(Clone, Debug, Default)]
pub struct Spellings([Inventory; COLUMNS.len()]);

/// A label's type and its subtypes each count as a value.
#[derive(Clone, Debug, Default)]
struct Inventory {
    values: HashSet<String>,
    by_lower_case: HashMap<String, String>,
}

impl Inventory {
    fn respelt<'a>(&'a self, value: &'a str) -> &'a str {
        if self.values.contains(value) {
            value
        } else {
            self.by_lower_case
                .get(&value.to_lowercase())
                .map_or(value, |gold| gold)
        }
    }
}

impl Spellings {
    /// Those of a whole part.
    pub fn of<'a>(gold: impl IntoIterator<Item = &'a Sentence>) -> Self {
        let mut spellings = Self::default();
        for sentence in gold {
            spellings.add(sentence);
        }
        spellings
    }

    /// Learns from one more gold sentence.
    pub fn add(&mut self, gold: &Sentence) {
        for (inventory, column) in self.0.iter_mut().zip(COLUMNS) {
            for value in gold
                .ids()
                .flat_map(|word| gold.get(word, column).split(':'))
            {
                if !inventory.values.contains(value) {
                    inventory.values.insert(value.to_owned());
                    inventory
                        .by_lower_case
                        .entry(value.to_lowercase())
                        .or_insert_with(|| value.to_owned());
                }
            }
        }
    }

    /// Gives the gold spelling to each value that the gold data has only in another case. Returns the first such word.
    pub fn respell(&self, parse: &mut Sentence) -> Option<usize> {
        let mut first = None;
        for word in parse.ids() {
            for (inventory, column) in self.0.iter().zip(COLUMNS) {
                let parts = || parse.get(word, column).split(':');
                if parts().any(|part| inventory.respelt(part) != part) {
                    let respelt = parts()
                        .map(|part| inventory.respelt(part))
                        .collect::<Vec<_>>()
                        .join(":");
                    parse.set(word, column, &respelt);
                    first.get_or_insert(word);
                }
            }
        }
        first
    }
}
