//! Reads the user's files.

use std::borrow::Borrow;
use std::io::{self, BufReader, IsTerminal};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use espalier_corpus::{Reader, Sentence, Tree};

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

/// Gives `visit` each gold sentence with its counterpart in `path`, and refuses any difference in the words.
pub fn pair_up<G: Borrow<Sentence>>(
    gold: impl Iterator<Item = Result<G, espalier_corpus::Error>>,
    path: &Path,
    reading: &Reading,
    mut visit: impl FnMut(&Sentence, Sentence) -> Result<()>,
) -> Result<()> {
    let (mut predicted, mut doubts) = (open(path, reading)?, Doubts::default());
    for gold in gold {
        let gold = gold?;
        let Some(mut parse) = predicted.next().transpose()? else {
            bail!(gold.borrow().fault(1, format!("{} ends before this sentence", path.display())));
        };
        gold.borrow().check_same_words(&parse)?;
        if reading.phead {
            parse.prefer_predicted_columns();
        }
        doubts.add_parse(&parse);
        doubts.add_pair(gold.borrow(), &parse);
        visit(gold.borrow(), parse)?;
    }
    doubts.say(path);
    match predicted.next().transpose()? {
        Some(extra) => bail!(extra.fault(1, "the gold data ends before this sentence")),
        None => Ok(()),
    }
}

/// The trees in `path`, which must have the words of `gold`.
pub fn read_parses(gold: &[Sentence], path: &Path, reading: &Reading) -> Result<Vec<Arc<Tree>>> {
    let mut trees = Vec::new();
    pair_up(gold.iter().map(Ok), path, reading, |_, parse| Ok(parse.tree().map(|tree| trees.push(Arc::new(tree)))?))?;
    Ok(trees)
}
