//! Reads the user's files.

use std::io::{self, BufReader, IsTerminal};
use std::path::Path;
use std::sync::LazyLock;

use anyhow::Result;
use espalier_corpus::{Column, Reader, Sentence};
use tracing::Dispatch;
use tracing::subscriber::NoSubscriber;

use crate::reading::Reading;

/// Reads sentences that must all have trees.
pub fn read_trees(
    sentences: impl Iterator<Item = Result<Sentence, espalier_corpus::Error>>,
) -> Result<Vec<Sentence>> {
    Ok(sentences
        .map(|read| read.and_then(|sentence| sentence.tree().map(|_| sentence)))
        .collect::<Result<_, _>>()?)
}

/// The same for trees that may be half done. Some word must have a head.
pub fn read_partial_trees(
    sentences: impl Iterator<Item = Result<Sentence, espalier_corpus::Error>>,
) -> Result<Vec<Sentence>> {
    let check = |sentence: Sentence| sentence.partial_tree().map(|_| sentence);
    let sentences: Vec<Sentence> = sentences
        .map(|read| read.and_then(check))
        .collect::<Result<_, _>>()?;
    if let Some(first) = sentences.first()
        && !sentences.iter().any(|sentence| sentence.has(Column::Head))
    {
        first.tree()?;
    }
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

/// For a look at a file that is not the reading which the user asked for.
pub fn without_guesses_said<T>(read: impl FnOnce() -> T) -> T {
    // Making one is slow, and a file's sentences may be read one call at a time.
    static SILENCE: LazyLock<Dispatch> = LazyLock::new(|| Dispatch::new(NoSubscriber::default()));
    tracing::dispatcher::with_default(&SILENCE, read)
}
