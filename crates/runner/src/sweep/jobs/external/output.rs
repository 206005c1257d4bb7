//! Reads what an external system wrote. This file's code is part of its parsing jobs' keys.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use espalier_corpus::alignment::Stretch;
use espalier_corpus::{Column, Reader, Sentence};

use crate::experiment::ExternalRecipe;

fn read_sentences(path: &Path) -> Result<Vec<Sentence>> {
    let file = File::open(path)
        .ok()
        .context("the command wrote no {output}")?;
    Ok(Reader::new(BufReader::new(file), "{output}").collect::<Result<_, _>>()?)
}

/// The output must have trees over all the characters of the text that the command was given.
pub fn read_found_words(path: &Path, gold: &[Sentence]) -> Result<Vec<Sentence>> {
    let parses = read_sentences(path)?;
    let mut ours = gold.iter().map(Ok);
    let mut theirs = parses.iter().map(Ok);
    while let Some(stretch) = Stretch::next(&mut ours, &mut theirs, "{output}")? {
        for parse in stretch.parses {
            parse.tree()?;
        }
    }
    Ok(parses)
}

/// The output must have a tree for each of the words that the command was given.
pub fn read_gold_words(
    path: &Path,
    gold: &[Sentence],
    recipe: &ExternalRecipe,
) -> Result<Vec<Sentence>> {
    let parses = read_sentences(path)?;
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

    Ok(parses)
}
