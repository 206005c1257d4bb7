//! The second version of a column that two formats have: CoNLL 2009's predictions, and CoNLL-X's projective tree.

use crate::format::Format;
use crate::sentence::{Column, Sentence, Span};

/// A second column's name, its position in the line, and the column that it is a version of.
type Second = (&'static str, usize, Column);

const OF_CONLL_2009: &[Second] = &[
    ("PLemma", 3, Column::Lemma),
    ("PPos", 5, Column::Xpos),
    ("PFeat", 7, Column::Feats),
    ("PHead", 9, Column::Head),
    ("PDeprel", 11, Column::Deprel),
];
const OF_CONLL_X: &[Second] = &[("PHead", 8, Column::Head), ("PDeprel", 9, Column::Deprel)];

fn is_of_arc(column: Column) -> bool {
    matches!(column, Column::Head | Column::Deprel)
}

impl Sentence {
    /// Each second column of a word, with its place in the text.
    fn second_columns(&self, word: usize) -> Vec<(&'static str, Column, Span)> {
        let seconds = match self.format {
            Some(Format::Conll2009) => OF_CONLL_2009,
            Some(Format::Conllx) => OF_CONLL_X,
            _ => return Vec::new(),
        };
        let source = self.words[word - 1].source;
        let fields = super::semantic::fields(source, self.slice(source));
        seconds
            .iter()
            .filter_map(|&(name, position, column)| Some((name, column, fields.get(position)?.0)))
            .collect()
    }

    /// Those that are filled, and say something else than the column that was read.
    fn second_opinions(&self, word: usize) -> impl Iterator<Item = (&'static str, Column, &str)> {
        let values = self
            .second_columns(word)
            .into_iter()
            .map(|(name, column, span)| (name, column, self.slice(span)));
        values.filter(move |&(_, column, value)| {
            !matches!(value, "" | "_") && value != self.get(word, column)
        })
    }

    /// The first word whose PHEAD or PDEPREL is filled, and differs from the tree that was read.
    pub fn first_other_arc(&self) -> Option<usize> {
        self.ids().find(|&word| {
            self.second_opinions(word)
                .any(|(_, column, _)| is_of_arc(column))
        })
    }

    /// The format that it was read as.
    pub fn format(&self) -> Format {
        self.format.unwrap_or(Format::Conllu)
    }

    /// Reads PHEAD, PDEPREL and each other predicted column that is filled, in place of the plain ones.
    pub fn prefer_predicted_columns(&mut self) {
        for word in self.ids() {
            for (_, column, span) in self.second_columns(word) {
                // A missing PHEAD must not pass for a right one.
                if is_of_arc(column) || self.slice(span) != "_" {
                    self.words[word - 1].fields[column as usize] = span;
                    self.is_verbatim = false;
                }
            }
        }
    }

    /// Readies it for CoNLL-U, which has no such columns: where they differ from the plain ones, they go to MISC, as
    /// in `PHead=3|PDeprel=obj`.
    pub fn keep_predicted_columns_in_misc(&mut self) {
        if !matches!(self.format, Some(Format::Conll2009 | Format::Conllx)) {
            return;
        }
        for word in self.ids() {
            let item = |(name, _, value): (&str, Column, &str)| {
                format!("{name}={}", value.replace('|', "\\p"))
            };
            let items: Vec<String> = self.second_opinions(word).map(item).collect();
            self.set(word, Column::Deps, "");
            self.set(word, Column::Misc, &items.join("|"));
        }
        self.format = self.format.filter(|&format| format != Format::Conllx);
    }
}
