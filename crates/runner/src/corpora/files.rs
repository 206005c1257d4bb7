//! Reads the user's files.

use std::borrow::Borrow;
use std::io::{self, BufReader, IsTerminal};
use std::path::Path;

use anyhow::{Result, ensure};
use espalier_corpus::alignment::Stretch;
use espalier_corpus::{Reader, Sentence};

use super::doubts::Doubts;
use crate::reading::Reading;

/// Reads sentences that must all have trees.
pub fn read_trees(sentences: impl Iterator<Item = Result<Sentence, espalier_corpus::Error>>) -> Result<Vec<Sentence>> {
    Ok(sentences.map(|read| read.and_then(|sentence| sentence.tree().map(|_| sentence))).collect::<Result<_, _>>()?)
}

pub fn read_file(path: &Path, reading: &Reading) -> Result<Vec<Sentence>> {
    let sentences = read_trees(open(path, reading)?)?;
    ensure!(!sentences.is_empty(), "{}: the file has no sentences", path.display());
    Ok(sentences)
}

/// Opens a file, a folder or a glob, or standard input for `-`.
pub fn open(path: &Path, reading: &Reading) -> Result<Reader<'static>> {
    if path != Path::new("-") {
        return reading.apply(Reader::open(path)?);
    }
    if io::stdin().is_terminal() {
        tracing::info!("reading standard input; end it with Ctrl-D");
    }
    reading.apply(Reader::new(BufReader::with_capacity(1 << 16, io::stdin()), "<stdin>"))
}

/// Gives `visit` each stretch of the gold sentences and their parse in `path`, which must have the same characters.
pub fn align<G: Borrow<Sentence>>(
    mut gold: impl Iterator<Item = Result<G, espalier_corpus::Error>>,
    path: &Path,
    reading: &Reading,
    mut visit: impl FnMut(Stretch<G, Sentence>) -> Result<()>,
) -> Result<()> {
    let (mut parses, mut doubts) = (open(path, reading)?, Doubts::default());
    while let Some(mut stretch) = Stretch::next(&mut gold, &mut parses, &path.display().to_string())? {
        for parse in &mut stretch.parses {
            if reading.phead {
                parse.prefer_predicted_columns();
            }
            doubts.add_parse(parse);
        }
        if let Some((gold, parse)) = stretch.pair() {
            doubts.add_pair(gold, parse);
        }
        visit(stretch)?;
    }
    doubts.say(path);
    Ok(())
}

/// Gives `visit` each gold sentence with its counterpart in `path`, and refuses any difference in the words.
pub fn pair_up<G: Borrow<Sentence>>(
    gold: impl Iterator<Item = Result<G, espalier_corpus::Error>>,
    path: &Path,
    reading: &Reading,
    mut visit: impl FnMut(&Sentence, &Sentence) -> Result<()>,
) -> Result<()> {
    align(gold, path, reading, |stretch| {
        let (gold, parse) = (stretch.gold[0].borrow(), &stretch.parses[0]);
        gold.check_same_words(parse)?;
        visit(gold, parse)
    })
}

/// The sentences in `path`, which must have trees and the characters of `gold`.
pub fn read_parses(gold: &[Sentence], path: &Path, reading: &Reading) -> Result<Vec<Sentence>> {
    let mut parses = Vec::new();
    align(gold.iter().map(Ok), path, reading, |stretch| {
        parses.extend(read_trees(stretch.parses.into_iter().map(Ok))?);
        Ok(())
    })?;
    Ok(parses)
}
