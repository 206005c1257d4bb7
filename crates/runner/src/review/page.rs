//! The page on which a person decides each case.

use std::collections::{BTreeMap, BTreeSet};

use espalier_corpus::Column;
use maud::html;
use serde_json::json;

use super::case::Case;
use super::treebank::Annotated;
use crate::web;

const SCRIPT: &str = include_str!("review.js");

/// `names` are what it calls the annotation and the suggestion.
pub fn page(treebank: &Annotated, cases: &[Case], title: &str, names: [&str; 2]) -> String {
    let shown = cases.iter().flat_map(|case| {
        case.elsewhere
            .iter()
            .map(|&(sentence, _)| sentence)
            .chain([case.sentence - 1])
    });
    let describe = |index: usize| {
        let sentence = &treebank.sentences[index];
        let word = |id| json!({ "form": sentence.get(id, Column::Form), "head": sentence.head(id).ok(), "label": sentence.get(id, Column::Deprel), "line": sentence.line(id) });
        (
            index,
            json!({ "id": treebank.sent_id(index), "words": Vec::from_iter(sentence.ids().map(word)) }),
        )
    };
    let labels = treebank
        .words
        .iter()
        .flatten()
        .filter_map(|word| Some(treebank.name(word.arc?.label)));
    let data = json!({
        "cases": cases,
        "elsewhere": Vec::from_iter(cases.iter().map(|case| &case.elsewhere)),
        "sentences": BTreeMap::from_iter(shown.map(describe)),
        "names": names,
    });
    let body = html! {
        h1 dir="auto" { (title) }
        p.notes {
            "Accept or reject each suggestion, or edit it first. The keys are A to accept, R to reject, U to undo, E to edit, J and K to move, and S to save. "
            "This browser keeps your decisions. To mend the treebank, save them and give the file to espalier review --apply."
        }
        div.controls id="bar" { button id="save" { "Save the decisions" } span id="tally" role="status" {} }
        datalist id="labels" { @for label in BTreeSet::from_iter(labels) { option value=(label) {} } }
        main id="cases" {}
    };
    web::page(title, body, &data, &[SCRIPT])
}
