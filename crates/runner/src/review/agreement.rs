//! Two annotators' copies of the same sentences.

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use espalier_corpus::{Column, Sentence};
use serde::Serialize;

use super::case::Case;
use super::treebank::Annotated;

#[derive(Serialize)]
pub struct Agreement {
    pub on: &'static str,
    /// Those that both have annotated.
    pub words: usize,
    /// In percent.
    pub agreement: Option<f64>,
    /// None if chance alone would give full agreement.
    pub kappa: Option<f64>,
}

fn check_same_words([first, second]: [&Annotated; 2]) -> Result<()> {
    for (ours, theirs) in first.sentences.iter().zip(&second.sentences) {
        ours.check_same_words(theirs)?;
    }
    let shared = first.sentences.len().min(second.sentences.len());
    if let Some(extra) = first.sentences.get(shared).or(second.sentences.get(shared)) {
        bail!(extra.fault(1, "the other copy ends before this sentence"));
    }
    Ok(())
}

/// The agreement beyond what each one's own habits give by chance (Cohen 1960).
fn cohen<T: Ord>(on: &'static str, pairs: impl Iterator<Item = [Option<T>; 2]>) -> Agreement {
    let mut counts: BTreeMap<T, [f64; 2]> = BTreeMap::new();
    let (mut words, mut same) = (0, 0.0);
    for (first, second) in pairs.filter_map(|[first, second]| first.zip(second)) {
        words += 1;
        same += f64::from(first == second);
        counts.entry(first).or_default()[0] += 1.0;
        counts.entry(second).or_default()[1] += 1.0;
    }
    let observed = (words > 0).then(|| same / words as f64);
    let chance = counts
        .values()
        .map(|[first, second]| first * second)
        .sum::<f64>()
        / (words as f64).powi(2);
    let kappa = observed
        .filter(|_| chance < 1.0)
        .map(|observed| (observed - chance) / (1.0 - chance));
    Agreement {
        on,
        words,
        agreement: observed.map(|share| 100.0 * share),
        kappa,
    }
}

/// A head counts as its distance and direction from the word, so that its category means the same in every sentence.
pub fn agreement(copies: [&Annotated; 2]) -> Result<[Agreement; 3]> {
    check_same_words(copies)?;
    let head = |sentence: &Sentence, word: usize| {
        sentence.head(word).ok().map(|head| {
            if head == 0 {
                0
            } else {
                head as i64 - word as i64
            }
        })
    };
    let words = || {
        let pairs = copies[0].sentences.iter().zip(&copies[1].sentences);
        pairs.flat_map(|(first, second)| {
            first.ids().map(move |word| {
                [first, second].map(|copy| (head(copy, word), copy.value(word, Column::Deprel)))
            })
        })
    };
    Ok([
        cohen("heads", words().map(|pair| pair.map(|(head, _)| head))),
        cohen("labels", words().map(|pair| pair.map(|(_, label)| label))),
        cohen(
            "both",
            words().map(|pair| pair.map(|(head, label)| head.zip(label))),
        ),
    ])
}

/// Each arc that the second copy has otherwise, as a suggestion for the first.
pub fn differences([first, second]: [&Annotated; 2]) -> Result<Vec<Case>> {
    check_same_words([first, second])?;
    let mut cases = Vec::new();
    for (index, (ours, theirs)) in first.sentences.iter().zip(&second.sentences).enumerate() {
        for (word, head) in theirs
            .ids()
            .filter_map(|word| Some((word, theirs.head(word).ok()?)))
        {
            let own_label = ours.get(word, Column::Deprel);
            let label = theirs.value(word, Column::Deprel).unwrap_or(own_label);
            let what = match (ours.head(word).ok() == Some(head), own_label == label) {
                (true, true) => continue,
                (true, false) => "label",
                (false, true) => "head",
                (false, false) => "head and label",
            };
            cases.push(Case::new(
                first,
                index,
                word,
                (head, label),
                format!("the second copy has another {what}"),
            ));
        }
    }
    Ok(cases)
}

#[test]
fn kappa_is_that_of_the_textbook_table() {
    // Of 50 cases, both say yes to 20 and no to 15. The first alone says yes to 5, and the second to 10.
    let table = [
        ([true, true], 20),
        ([false, false], 15),
        ([true, false], 5),
        ([false, true], 10),
    ];
    let found = cohen(
        "",
        table
            .into_iter()
            .flat_map(|(pair, count)| std::iter::repeat_n(pair.map(Some), count))
            .chain([[None, Some(true)]]),
    );
    assert!(found.words == 50 && (found.kappa.unwrap() - 0.4).abs() < 1e-12);
}
