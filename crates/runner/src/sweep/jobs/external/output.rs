//! Reads what an external system wrote. This file's code is part of its parsing jobs' keys.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use espalier_corpus::alignment::Stretch;
use espalier_corpus::{Column, Reader, Sentence};

use crate::corpora::{Malformed, Parsed};
use crate::experiment::ExternalRecipe;
use crate::reading::Reading;

fn open(path: &Path) -> Result<Reader<'static>> {
    let file = File::open(path)
        .ok()
        .context("the command wrote no {output}")?;
    Ok(Reader::new(BufReader::new(file), "{output}"))
}

/// The output must have trees over all the characters of the text that the command was given.
pub fn read_found_words(path: &Path, gold: &[Sentence]) -> Result<Vec<Sentence>> {
    let parses: Vec<Sentence> = open(path)?.collect::<Result<_, _>>()?;
    let mut ours = gold.iter().map(Ok);
    let mut theirs = parses.iter().map(Ok);
    while let Some(stretch) = Stretch::next(&mut ours, &mut theirs, "{output}")? {
        for parse in stretch.parses {
            parse.tree()?;
        }
    }
    Ok(parses)
}

/// Unless malformed output is scored, it must have a tree for each of the words that the command was given.
pub fn read_gold_words(path: &Path, gold: &[Sentence], recipe: &ExternalRecipe) -> Result<Parsed> {
    let mut given = gold.to_vec();
    for sentence in given.iter_mut().filter(|_| recipe.hides("form")) {
        for word in sentence.ids() {
            sentence.set(word, Column::Form, "_");
        }
    }
    if recipe.system.malformed == Malformed::Score {
        let text = open(path)?.into_text()?.read_all()?;
        return Parsed::as_it_stands(&text, "{output}", &given, &Reading::default());
    }
    let reader = open(path)?;
    let sentences = read_sound(reader, &given).map_err(|fault| {
        anyhow!(
            "{fault:#}. To score such output as it stands, give the system malformed = \"score\""
        )
    })?;
    Ok(Parsed {
        sentences,
        defects: None,
    })
}

fn read_sound(reader: Reader, given: &[Sentence]) -> Result<Vec<Sentence>> {
    let parses: Vec<Sentence> = reader.collect::<Result<_, _>>()?;
    for (given, parse) in given.iter().zip(&parses) {
        given.check_same_words(parse)?;
        parse.tree()?;
    }
    if let Some(extra) = parses.get(given.len()) {
        bail!(extra.fault(1, "the input ends before this sentence"));
    }
    ensure!(
        parses.len() == given.len(),
        "{{output}} ends after {} of the {} sentences",
        parses.len(),
        given.len()
    );
    Ok(parses)
}
