//! Finds and loads the treebanks that commands and experiments name.

mod location;

use std::borrow::Borrow;
use std::cell::OnceCell;
use std::collections::HashSet;
use std::env;
use std::io::{self, BufReader, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::{Result, anyhow, bail, ensure};
use espalier_corpus::catalogue::{DEFAULT_BASE_URL, ENTRIES, Entry, Locator};
use espalier_corpus::{Column, ReadOptions, Reader, Sentence, Tree};

pub use self::location::{Corpus, Location, Part};
use crate::terminal;

/// Set once from the command line. It holds for the user's own files, not for the catalogue's.
pub static READ_OPTIONS: OnceLock<ReadOptions> = OnceLock::new();

/// Shorter sentences repeat by chance.
const MIN_SHARED_WORDS: usize = 6;

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// Holds the store and the downloads.
pub fn cache_folder() -> PathBuf {
    let standard = || directories::BaseDirs::new().map(|folders| folders.cache_dir().join("espalier"));
    variable("ESPALIER_CACHE").or_else(standard).unwrap_or_else(|| ".espalier".into())
}

pub fn locator() -> Locator {
    let mirror = env::var("ESPALIER_MIRROR").ok().filter(|address| !address.is_empty());
    Locator::new(variable("ESPALIER_DATA"), cache_folder().join("data"), mirror.as_deref().unwrap_or(DEFAULT_BASE_URL))
}

pub fn entry(name: &str) -> Result<&'static Entry> {
    Entry::find(name)
        .ok_or_else(|| anyhow!(espalier_systems::unknown_name("corpus", name, ENTRIES.iter().map(|entry| entry.name))))
}

/// Shows a bar once a download starts.
pub fn download_progress() -> impl Fn(&str, u64, Option<u64>) {
    let bar = OnceCell::new();
    move |address, received, size| {
        let bar = bar.get_or_init(|| terminal::bar("{msg} [{bar:30}] {bytes}/{total_bytes}", 0));
        let file = address.rsplit('/').next().unwrap_or(address);
        if bar.message() != file {
            tracing::info!("downloading {address}");
            bar.set_message(file.to_owned());
        }
        bar.set_length(size.unwrap_or(received));
        bar.set_position(received);
    }
}

/// Reads sentences that must all have trees.
pub fn read_trees(sentences: impl Iterator<Item = Result<Sentence, espalier_corpus::Error>>) -> Result<Vec<Sentence>> {
    Ok(sentences.map(|read| read.and_then(|sentence| sentence.tree().map(|_| sentence))).collect::<Result<_, _>>()?)
}

pub fn read_file(path: &Path) -> Result<Vec<Sentence>> {
    let sentences = read_trees(open(path)?)?;
    ensure!(!sentences.is_empty(), "{}: the file has no sentences", path.display());
    Ok(sentences)
}

/// Opens a file, a folder or a glob, or standard input for `-`.
pub fn open(path: &Path) -> Result<Reader<'static>> {
    let options = READ_OPTIONS.get().copied().unwrap_or_default();
    if path != Path::new("-") {
        return Ok(Reader::open(path)?.with_options(options));
    }
    if io::stdin().is_terminal() {
        tracing::info!("reading standard input; end it with Ctrl-D");
    }
    Ok(Reader::new(BufReader::with_capacity(1 << 16, io::stdin()), "<stdin>").with_options(options))
}

/// Gives `visit` each gold sentence with its counterpart in `path`, and refuses any difference in the words.
pub fn pair_up<G: Borrow<Sentence>>(
    gold: impl Iterator<Item = Result<G, espalier_corpus::Error>>,
    path: &Path,
    mut visit: impl FnMut(&Sentence, Sentence) -> Result<()>,
) -> Result<()> {
    let mut predicted = open(path)?;
    for gold in gold {
        let gold = gold?;
        let Some(parse) = predicted.next().transpose()? else {
            bail!(gold.borrow().fault(1, format!("{} ends before this sentence", path.display())));
        };
        gold.borrow().check_same_words(&parse)?;
        visit(gold.borrow(), parse)?;
    }
    match predicted.next().transpose()? {
        Some(extra) => bail!(extra.fault(1, "the gold data ends before this sentence")),
        None => Ok(()),
    }
}

/// The trees in `path`, which must have the words of `gold`.
pub fn read_parses(gold: &[Sentence], path: &Path) -> Result<Vec<Arc<Tree>>> {
    let mut trees = Vec::new();
    pair_up(gold.iter().map(Ok), path, |_, parse| Ok(parse.tree().map(|tree| trees.push(Arc::new(tree)))?))?;
    Ok(trees)
}

/// A hash of the words, for sentences that are long enough to make a repeat worth a warning.
pub fn fingerprint(sentence: &Sentence) -> Option<blake3::Hash> {
    let words = || sentence.ids().map(|word| sentence.get(word, Column::Form)).collect::<Vec<_>>().join("\t");
    (sentence.len() >= MIN_SHARED_WORDS).then(|| blake3::hash(words().as_bytes()))
}

pub fn warn_of_overlap(name: &str, train: &HashSet<blake3::Hash>, held_out: impl Iterator<Item = blake3::Hash>) {
    let shared = held_out.filter(|sentence| train.contains(sentence)).count();
    if shared > 0 {
        tracing::warn!(
            "{name}: {shared} sentences of {MIN_SHARED_WORDS} or more words also stand in the training data"
        );
    }
}

pub fn check_overlap(name: &str, train: &[Sentence], held_out: &[Sentence]) {
    warn_of_overlap(name, &train.iter().filter_map(fingerprint).collect(), held_out.iter().filter_map(fingerprint));
}
