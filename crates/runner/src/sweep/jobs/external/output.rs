//! Reads what an external system wrote. This file's code is part of its parsing jobs' keys.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use espalier_corpus::alignment::{Spellings, Stretch, official_counts};
use espalier_corpus::score::{TAG_COLUMNS, tag_accuracy};
use espalier_corpus::{Column, FeatsCoverage, Reader, Sentence};

use crate::experiment::ExternalRecipe;
use crate::store::records::Parsed;

/// With its labels in the letter case of the `gold` ones.
fn read_sentences(path: &Path, gold: &[Sentence]) -> Result<Vec<Sentence>> {
    let file = File::open(path)
        .ok()
        .context("the command wrote no {output}")?;
    let mut parses: Vec<Sentence> =
        Reader::new(BufReader::new(file), "{output}").collect::<Result<_, _>>()?;
    let spellings = Spellings::of(gold);
    for parse in &mut parses {
        spellings.respell(parse);
    }
    Ok(parses)
}

/// The output must have trees over all the characters of the text that the command was given.
pub fn read_own_words(path: &Path, gold: &[Sentence]) -> Result<Vec<Sentence>> {
    let parses = read_sentences(path, gold)?;
    let (mut ours, mut theirs) = (gold.iter().map(Ok), parses.iter().map(Ok));
    while let Some(stretch) = Stretch::next(&mut ours, &mut theirs, "{output}")? {
        for parse in stretch.parses {
            parse.tree()?;
        }
    }
    Ok(parses)
}

/// The output must have a tree for each of the words that the command was given.
pub fn read(path: &Path, gold: &[Sentence], recipe: &ExternalRecipe) -> Result<Parsed> {
    let parses = read_sentences(path, gold)?;
    for (gold, parse) in gold.iter().zip(&parses) {
        let mut given = gold.clone();
        for word in gold.ids().filter(|_| recipe.hides("form")) {
            given.set(word, Column::Form, "_");
        }
        given.check_same_words(parse)?;
    }
    if let Some(extra) = parses.get(gold.len()) {
        bail!(extra.fault(1, "the input ends before this sentence"));
    }
    ensure!(
        parses.len() == gold.len(),
        "{{output}} ends after {} of the {} sentences",
        parses.len(),
        gold.len()
    );

    // Tags count as predictions only if the input had none.
    let is_predicted = |&(name, column): &(&str, Column)| {
        let is_filled = parses
            .iter()
            .any(|parse| parse.ids().any(|word| parse.value(word, column).is_some()));
        !recipe.reads_tags() && !recipe.hides(name) && is_filled
    };
    let coverage = FeatsCoverage::of(gold);
    let (predicted, mut parsed): (Vec<_>, _) = (
        TAG_COLUMNS.into_iter().filter(is_predicted).collect(),
        Parsed::default(),
    );
    for (gold, parse) in gold.iter().zip(&parses) {
        let counts: Vec<_> = predicted
            .iter()
            .map(|&(name, column)| (name, tag_accuracy(gold, parse, column, &coverage)))
            .collect();
        parsed.push(
            parse.tree()?,
            &[
                counts,
                official_counts(gold, parse, !predicted.is_empty(), &coverage)?,
            ]
            .concat(),
        );
    }
    Ok(parsed)
}
