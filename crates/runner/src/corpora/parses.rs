//! Reads a parse beside the gold sentences.

use std::borrow::Borrow;

use anyhow::Result;
use espalier_corpus::alignment::{Spellings, Stretch};
use espalier_corpus::{Format, Sentence};

use super::files::read_trees;
use super::treebank::Treebank;
use crate::reading::Reading;

/// Gives `visit` each stretch of the gold sentences and their parse, which must have the same characters.
pub fn align<G: Borrow<Sentence>>(
    mut gold: impl Iterator<Item = Result<G, espalier_corpus::Error>>,
    parse: &Treebank,
    reading: &Reading,
    mut visit: impl FnMut(Stretch<G, Sentence>) -> Result<()>,
) -> Result<()> {
    let mut parses = parse
        .open(reading)?
        .map(|sentence| choose_tree(sentence?, reading));
    let name = parse.name();
    let explain = |fault: espalier_corpus::Error| {
        if reading.encoding.is_none() || parse.path().is_none() {
            return fault.into();
        }
        let advice = "--encoding holds for both files, so if the parse is in UTF-8, `espalier convert` the gold file first";
        anyhow::Error::new(fault).context(advice)
    };
    while let Some(stretch) = Stretch::next(&mut gold, &mut parses, &name).map_err(explain)? {
        visit(stretch)?;
    }
    Ok(())
}

/// A file in CoNLL 2009 may hold two trees, and nothing in it says which is the parser's.
fn choose_tree(mut parse: Sentence, reading: &Reading) -> Result<Sentence, espalier_corpus::Error> {
    if reading.phead {
        parse.prefer_predicted_columns();
    } else if !reading.head
        && parse.format() == Format::Conll2009
        && let Some(word) = parse.first_other_arc()
    {
        let cause = "PHEAD or PDEPREL differs from HEAD or DEPREL, so there are two trees. \
                     --phead scores the first pair, and --head the second";
        return Err(parse.fault(word, cause));
    }
    Ok(parse)
}

/// Gives `visit` each gold sentence with its counterpart in the parse, and refuses any difference in the words.
pub fn pair_up(
    gold: impl Iterator<Item = Result<Sentence, espalier_corpus::Error>>,
    parse: &Treebank,
    reading: &Reading,
    mut visit: impl FnMut(&Sentence, &Sentence) -> Result<()>,
) -> Result<()> {
    let mut spellings = Spellings::default();
    align(gold, parse, reading, |mut stretch| {
        let gold = &stretch.gold[0];
        let parse = &mut stretch.parses[0];
        gold.check_same_words(parse)?;
        spellings.add(gold);
        spellings.respell(parse);
        visit(gold, parse)
    })
}

/// The sentences of a parse, which must have trees and the characters of `gold`.
pub fn read_parses(
    gold: &[Sentence],
    parse: &Treebank,
    reading: &Reading,
) -> Result<Vec<Sentence>> {
    let mut parses = Vec::new();
    align(gold.iter().map(Ok), parse, reading, |stretch| {
        parses.extend(read_trees(stretch.parses.into_iter().map(Ok))?);
        Ok(())
    })?;
    Ok(parses)
}
