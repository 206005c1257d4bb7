//! Lists the sentences that one system gets right and the others miss.

use espalier_corpus::{Column, Sentence};

use super::combine::Ensemble;
use super::markup::{Entry, Row, Sheet};

/// With `with_text`, the sheet holds the treebank's words.
pub fn sheet(title: String, ensemble: &Ensemble, names: &[&str], sentences: &[Sentence], with_text: bool) -> Sheet {
    let mut wins = ensemble.sole_wins();
    wins.sort_by_key(|win| win.member);
    let row = |win: &super::combine::SoleWin| {
        let sentence = &sentences[win.sentence];
        let list = |value: &dyn Fn(usize) -> usize| {
            win.words.iter().map(|&word| value(word).to_string()).collect::<Vec<_>>().join(" ")
        };
        let mut cells = vec![names[win.member].to_owned(), (win.sentence + 1).to_string(), list(&|word| word)];
        cells.extend(ensemble.members.iter().map(|trees| list(&|word| trees[win.sentence].heads[word])));
        if with_text {
            let shown = |word| {
                let form = sentence.get(word, Column::Form);
                if win.words.contains(&word) { format!("{form}/{word}") } else { form.to_owned() }
            };
            cells.push(sentence.ids().map(shown).collect::<Vec<_>>().join(" "));
        }
        Row { section: win.member, entries: cells.into_iter().map(Entry::plain).collect() }
    };
    let headings =
        ["Right", "Sentence", "Words"].into_iter().chain(names.iter().copied()).chain(with_text.then_some("Text"));
    let headings: Vec<_> = headings.map(|heading| (String::new(), heading.to_owned())).collect();
    let note = "Sentences, counted from 1, in which exactly one system has every scored head right. \
        Words lists those that another system has wrong, and each system's column gives its heads for them.";
    Sheet {
        title,
        text_columns: headings.len(),
        headings,
        rows: wins.iter().map(row).collect(),
        notes: vec![note.to_owned()],
    }
}
