//! Reads a parse beside the gold sentences.

use std::borrow::Borrow;
use std::cell::Cell;

use anyhow::{Context, Result};
use espalier_corpus::alignment::{Pieces, Spellings, Stretch, have_same_words};
use espalier_corpus::salvage::{Defects, salvage};
use espalier_corpus::{Format, Reader, Sentence};
use serde::{Deserialize, Serialize};

use super::files::{read_trees, without_guesses_said};
use super::treebank::Treebank;
use crate::reading::Reading;

/// What to do with output that is no tree over the gold text.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Malformed {
    /// Stop at the first fault.
    #[default]
    Refuse,
    /// Score each gold word by what it was given, and count the defects.
    Score,
}

/// A parse of some gold sentences.
pub struct Parsed {
    pub sentences: Vec<Sentence>,
    /// Only if malformed output is scored. There is then one sentence for each gold one, which need not be a tree.
    pub defects: Option<Defects>,
}

/// Gives `visit` each stretch of the gold sentences and their parse, which must have trees and the same characters.
/// A fault of the parse ends with `way_on`, unless that is empty. With `pieces`, a long stretch comes in several.
pub fn align<G: Borrow<Sentence>>(
    gold: impl Iterator<Item = Result<G, espalier_corpus::Error>>,
    parse: &Treebank,
    reading: &Reading,
    way_on: &str,
    mut pieces: Option<Pieces>,
    mut visit: impl FnMut(Stretch<G, Sentence>) -> Result<()>,
) -> Result<()> {
    let is_gold_at_fault = Cell::new(false);
    let mut gold = gold.inspect(|read| is_gold_at_fault.set(read.is_err()));
    let mut parses = open_parse(parse, reading)?;
    let name = parse.name();
    let explain = |mut fault: espalier_corpus::Error| {
        if let espalier_corpus::Error::Fault { cause, .. } = &mut fault
            && !way_on.is_empty()
            && !is_gold_at_fault.get()
            && !cause.contains("--phead")
        {
            *cause += &format!(". {way_on}");
        }
        if reading.encoding.is_none() || parse.path().is_none() {
            return fault.into();
        }
        let advice = "--encoding holds for both files, so if the parse is in UTF-8, `espalier convert` the gold file first";
        anyhow::Error::new(fault).context(advice)
    };
    let mut next = || match &mut pieces {
        Some(pieces) => pieces.next(&mut gold, &mut parses, &name),
        None => Stretch::next(&mut gold, &mut parses, &name),
    };
    while let Some(stretch) = next().map_err(explain)? {
        for parse in &stretch.parses {
            parse.tree().map_err(explain)?;
        }
        visit(stretch)?;
    }
    Ok(())
}

/// Its sentences, each with the parser's tree in HEAD and DEPREL.
pub fn open_parse<'a>(
    parse: &Treebank,
    reading: &'a Reading,
) -> Result<impl Iterator<Item = Result<Sentence, espalier_corpus::Error>> + use<'a>> {
    Ok(parse
        .open(reading)?
        .map(|sentence| choose_tree(sentence?, reading)))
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
    align(gold, parse, reading, "", None, |mut stretch| {
        let gold = &stretch.gold[0];
        let parse = &mut stretch.parses[0];
        gold.check_same_words(parse)?;
        spellings.add(gold);
        spellings.respell(parse);
        visit(gold, parse)
    })
}

/// The sentences of a parse. Unless malformed output is scored, it must have trees and the characters of `gold`, and a
/// fault ends with `way_on`.
pub fn read_parses(
    gold: &[Sentence],
    parse: &Treebank,
    reading: &Reading,
    malformed: Malformed,
    way_on: &str,
) -> Result<Parsed> {
    if malformed == Malformed::Score {
        let text = parse.open(reading)?.into_text()?.read_all()?;
        return Parsed::as_it_stands(&text, &parse.name(), gold, reading);
    }
    let mut sentences = Vec::new();
    align(
        gold.iter().map(Ok),
        parse,
        reading,
        way_on,
        None,
        |stretch| {
            sentences.extend(stretch.parses);
            Ok(())
        },
    )?;
    Ok(Parsed {
        sentences,
        defects: None,
    })
}

impl Parsed {
    /// Sound output is read as ever, in any format, so that scoring malformed output changes none of its figures.
    pub fn as_it_stands(
        text: &str,
        name: &str,
        gold: &[Sentence],
        reading: &Reading,
    ) -> Result<Self> {
        let decoded = Reading {
            encoding: None,
            ..reading.clone()
        };
        let reader = decoded.apply(Reader::new(text.as_bytes(), name))?;
        let sound = without_guesses_said(|| read_trees(reader)).ok();
        let (mut sentences, defects) = match sound
            .filter(|parses| have_same_words(gold.iter(), parses))
        {
            Some(parses) => {
                let parses =
                    read_trees(parses.into_iter().map(|parse| choose_tree(parse, reading)))?;
                let defects = Defects::of_sound(gold, &parses);
                (parses, defects)
            }
            None => {
                let columns = reading
                    .columns
                    .as_deref()
                    .map(str::parse)
                    .transpose()
                    .map_err(anyhow::Error::msg)?;
                salvage(text, gold, columns.as_ref()).with_context(|| {
                    format!("{name}: no row has a number in the column of heads. If the columns are not those of CoNLL-U, name them with --columns")
                })?
            }
        };
        defects.mark(&mut sentences);
        Ok(Self {
            sentences,
            defects: Some(defects),
        })
    }
}
