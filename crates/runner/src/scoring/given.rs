//! Tells the tags that a parser copied from its input from those that it predicted.

use espalier_corpus::score::{Ratio, TAG_COLUMNS};
use espalier_corpus::{Column, Sentence};

/// No parser finds the heads of so many words without a fault.
const MOST_FAULTLESS_WORDS: f64 = 300.0;

/// How each tag column of a parse stands to the gold one.
#[derive(Clone, Default)]
pub struct CopiedColumns {
    is_filled: [bool; TAG_COLUMNS.len()],
    differs: [bool; TAG_COLUMNS.len()],
    same_heads: Ratio,
}

impl CopiedColumns {
    /// For two sentences with the same words.
    pub fn add(&mut self, gold: &Sentence, parse: &Sentence) {
        self.same_heads += Ratio::of(
            gold.ids()
                .map(|word| gold.get(word, Column::Head) == parse.get(word, Column::Head)),
        );
        for (index, (_, column)) in TAG_COLUMNS.into_iter().enumerate() {
            self.is_filled[index] |= parse.has(column);
            self.differs[index] |= gold
                .ids()
                .any(|word| gold.value(word, column) != parse.value(word, column));
        }
    }

    pub fn has_gold_heads(&self) -> bool {
        self.same_heads.total > MOST_FAULTLESS_WORDS
            && self.same_heads.hits >= self.same_heads.total
    }

    fn names(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<&'static str> {
        (0..TAG_COLUMNS.len())
            .filter(|&index| is_wanted(index))
            .map(|index| TAG_COLUMNS[index].0)
            .collect()
    }

    /// The columns that equal the gold ones throughout.
    pub fn given(&self) -> Vec<&'static str> {
        self.names(|index| self.is_filled[index] && !self.differs[index])
    }

    pub fn blank(&self) -> Vec<&'static str> {
        self.names(|index| !self.is_filled[index])
    }

    /// The columns that are given or blank.
    pub fn unpredicted(&self) -> Vec<&'static str> {
        self.names(|index| !self.is_filled[index] || !self.differs[index])
    }
}

/// Whether a score measures nothing but these columns.
pub fn scores_only(metric: &str, columns: &[&str]) -> bool {
    let column = match metric {
        "lemmas" => "lemma",
        "ufeats" => "feats",
        "alltags" => "upos",
        other => other,
    };
    columns.contains(&column)
}

/// Whether a score would credit a parser with one of these columns.
pub fn rests_on(metric: &str, columns: &[&str]) -> bool {
    match metric {
        "mlas" => columns.contains(&"upos"),
        "blex" => columns.contains(&"lemma"),
        _ => scores_only(metric, columns),
    }
}
