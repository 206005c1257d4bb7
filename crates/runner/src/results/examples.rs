//! Lists the sentences that one system gets right and the others miss.

use espalier_corpus::{Column, Sentence};

use super::markup::{Entry, Row, Sheet};
use crate::scoring::Ensemble;

/// For results that may not quote the treebank.
pub fn counts(title: String, ensemble: &Ensemble, names: &[&str]) -> Sheet {
    let wins = ensemble.sole_wins();
    let row = |(member, name): (usize, &&str)| {
        let won = || wins.iter().filter(|win| win.member == member);
        let cells = [
            name.to_string(),
            won().count().to_string(),
            won().map(|win| win.words.len()).sum::<usize>().to_string(),
        ];
        Row {
            section: 0,
            entries: cells.map(Entry::plain).into(),
        }
    };
    let note = format!(
        "Of {} sentences, those in which exactly one system has every scored head right, and the words in them that \
         another has wrong.",
        ensemble.gold.len()
    );
    Sheet {
        title,
        headings: ["Right", "Sentences", "Words"]
            .map(|heading| (String::new(), heading.to_owned()))
            .into(),
        text_columns: 1,
        rows: names.iter().enumerate().map(row).collect(),
        notes: vec![note],
    }
}

pub fn sheet(title: String, ensemble: &Ensemble, names: &[&str], sentences: &[Sentence]) -> Sheet {
    let mut examples = Examples::default();
    examples.add(ensemble, names, sentences);
    examples.sheet(title, names)
}

/// Gathers the list piece by piece.
#[derive(Default)]
pub struct Examples {
    rows: Vec<Row>,
    earlier_sentences: usize,
}

impl Examples {
    pub fn add(&mut self, ensemble: &Ensemble, names: &[&str], sentences: &[Sentence]) {
        let first = self.earlier_sentences + 1;
        let row = |win: &crate::scoring::SoleWin| {
            let sentence = &sentences[win.sentence];
            let list = |value: &dyn Fn(usize) -> usize| {
                win.words
                    .iter()
                    .map(|&word| value(word).to_string())
                    .collect::<Vec<_>>()
                    .join(" ")
            };
            let mut cells = vec![
                names[win.member].to_owned(),
                (first + win.sentence).to_string(),
                list(&|word| word),
            ];
            cells.extend(
                ensemble
                    .members
                    .iter()
                    .map(|trees| list(&|word| trees[win.sentence].heads[word])),
            );
            let shown = |word| {
                let form = sentence.get(word, Column::Form);
                if win.words.contains(&word) {
                    format!("{form}/{word}")
                } else {
                    form.to_owned()
                }
            };
            cells.push(sentence.ids().map(shown).collect::<Vec<_>>().join(" "));
            Row {
                section: win.member,
                entries: cells.into_iter().map(Entry::plain).collect(),
            }
        };
        self.rows.extend(ensemble.sole_wins().iter().map(row));
        self.earlier_sentences += sentences.len();
    }

    pub fn sheet(mut self, title: String, names: &[&str]) -> Sheet {
        self.rows.sort_by_key(|row| row.section);
        let headings = ["Right", "Sentence", "Words"]
            .into_iter()
            .chain(names.iter().copied())
            .chain(["Text"]);
        let headings: Vec<_> = headings
            .map(|heading| (String::new(), heading.to_owned()))
            .collect();
        let note = "Sentences, counted from 1, in which exactly one system has every scored head right. \
        Words lists those that another system has wrong, and each system's column gives its heads for them.";
        Sheet {
            title,
            text_columns: headings.len(),
            headings,
            rows: self.rows,
            notes: vec![note.to_owned()],
        }
    }
}
