//! Reads the user's files.

use std::borrow::Borrow;
use std::io::{self, BufReader, IsTerminal};
use std::path::Path;

use anyhow::{Result, ensure};
use espalier_corpus::alignment::{Spellings, Stretch};
use espalier_corpus::{FeatsCoverage, Format, Reader, Sentence};

use crate::reading::Reading;

/// Reads sentences that must all have trees.
pub fn read_trees(
    sentences: impl Iterator<Item = Result<Sentence, espalier_corpus::Error>>,
) -> Result<Vec<Sentence>> {
    Ok(sentences
        .map(|read| read.and_then(|sentence| sentence.tree().map(|_| sentence)))
        .collect::<Result<_, _>>()?)
}

pub fn read_file(path: &Path, reading: &Reading) -> Result<Vec<Sentence>> {
    let sentences = read_trees(open(path, reading)?)?;
    ensure!(
        !sentences.is_empty(),
        "{}: the file has no sentences",
        path.display()
    );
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
    reading.apply(Reader::new(
        BufReader::with_capacity(1 << 16, io::stdin()),
        "<stdin>",
    ))
}

/// Gives `visit` each stretch of the gold sentences and their parse in `path`, which must have the same characters.
pub fn align<G: Borrow<Sentence>>(
    mut gold: impl Iterator<Item = Result<G, espalier_corpus::Error>>,
    path: &Path,
    reading: &Reading,
    mut visit: impl FnMut(Stretch<G, Sentence>) -> Result<()>,
) -> Result<()> {
    let mut parses = open(path, reading)?.map(|parse| choose_tree(parse?, reading));
    let mut spellings = Spellings::default();
    let mut has_told = false;
    let name = path.display().to_string();
    let explain = |fault: espalier_corpus::Error| {
        match reading.encoding {
        Some(_) => anyhow::Error::new(fault).context(
            "--encoding holds for both files, so if the parse is in UTF-8, `espalier convert` the gold file first",
        ),
        None => fault.into(),
    }
    };
    while let Some(mut stretch) = Stretch::next(&mut gold, &mut parses, &name).map_err(explain)? {
        for sentence in &stretch.gold {
            spellings.add(sentence.borrow());
        }
        for parse in &mut stretch.parses {
            if let Some(word) = spellings.respell(parse).filter(|_| !has_told) {
                let note = "a label or a UPOS that differs from the gold data's only in letter case counts as the same";
                tracing::info!("{}", parse.fault(word, note));
                has_told = true;
            }
        }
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

/// Reads a gold file through once, so that scoring it need not hold it. Its faults show when it is read again.
pub fn feats_coverage(path: &Path, reading: &Reading) -> Result<FeatsCoverage> {
    let mut coverage = FeatsCoverage::default();
    let reader = open(path, reading)?;
    without_guesses_said(|| {
        for sentence in reader.map_while(Result::ok) {
            coverage.add(&sentence);
        }
    });
    Ok(coverage)
}

/// For a look at a file that is not the reading which the user asked for.
pub fn without_guesses_said<T>(read: impl FnOnce() -> T) -> T {
    tracing::subscriber::with_default(tracing::subscriber::NoSubscriber::default(), read)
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
