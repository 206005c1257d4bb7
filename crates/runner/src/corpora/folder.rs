//! Tells a corpus's parts from the names in its folder.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use espalier_corpus::Reader;

use super::files::without_guesses_said;
use super::location::PartName;

/// What a folder holds, in order of name and without what is hidden or a backup.
pub fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries: Vec<PathBuf> = folder
        .read_dir()?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<_>>()?;
    entries.retain(|path| !is_set_aside(path));
    entries.sort();
    Ok(entries)
}

pub fn is_set_aside(path: &Path) -> bool {
    name_of(path).starts_with('.') || espalier_corpus::is_backup(path)
}

pub fn name_of(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

/// Files or subfolders have `train`, `dev` and `test` in their names. Where none has, the folder is a corpus with no split.
pub fn parts(folder: &Path) -> Result<BTreeMap<PartName, Vec<PathBuf>>> {
    let entries = entries(folder).with_context(|| folder.display().to_string())?;
    let mut parts = BTreeMap::<_, Vec<PathBuf>>::new();
    for part in PartName::SPLITS {
        let named = |words: &[&str]| -> Vec<PathBuf> {
            let has_word = |path: &&PathBuf| {
                name_of(path)
                    .to_lowercase()
                    .split(|letter: char| !letter.is_alphabetic())
                    .any(|word| words.contains(&word))
            };
            entries.iter().filter(has_word).cloned().collect()
        };
        let mut found = named(&[part.name()]);
        if found.is_empty() {
            found = named(other_words(part));
        }
        // Universal Dependencies ships each part as plain text too.
        if found.len() > 1 {
            found.retain(|path| path.extension().is_none_or(|end| end != "txt"));
        }
        let names: Vec<String> = found.iter().map(|path| name_of(path)).collect();
        ensure!(
            found.len() < 2 || are_pieces(&names, part),
            "{} has more than one {} part: {}",
            folder.display(),
            part.name(),
            names.join(", ")
        );
        parts.extend((!found.is_empty()).then_some((part, found)));
    }
    if parts.is_empty() {
        return Ok([(PartName::All, vec![folder.to_owned()])].into());
    }
    let in_no_part = entries
        .iter()
        .filter(|&entry| !parts.values().flatten().any(|path| path == entry));
    let strays: Vec<String> = in_no_part
        .filter(|entry| holds_trees(entry))
        .map(|entry| name_of(entry))
        .collect();
    ensure!(
        strays.is_empty(),
        "{} has treebank files that belong to no part, since their names have no `train`, `dev` or `test`: {}. \
         Move them out, or declare the corpus with its own `train`, `dev` and `test`, or with `all` if it has no split",
        folder.display(),
        strays.join(", ")
    );
    Ok(parts)
}

/// A file goes by its name or its first sentence. A folder may be anything, such as a project's, and goes by names alone.
fn holds_trees(entry: &Path) -> bool {
    if entry.is_dir() {
        // Universal Dependencies keeps a treebank's sources there.
        let is_sources = name_of(entry) == "not-to-release";
        return !is_sources
            && entries(entry)
                .unwrap_or_default()
                .iter()
                .any(|path| is_named_as_treebank(path));
    }
    let starts_with_tree = || {
        let first = Reader::open(entry)
            .ok()
            .and_then(|mut reader| reader.next()?.ok());
        first.is_some_and(|sentence| sentence.len() > 1 && sentence.tree().is_ok())
    };
    let has_content = entry
        .metadata()
        .is_ok_and(|facts| facts.is_file() && facts.len() > 0);
    has_content && (is_named_as_treebank(entry) || without_guesses_said(starts_with_tree))
}

fn is_named_as_treebank(path: &Path) -> bool {
    let name = name_of(path).to_lowercase();
    let ending = name
        .trim_end_matches(".gz")
        .rsplit_once('.')
        .map_or("", |(_, ending)| ending);
    ending.starts_with("conll") || ["mrg", "psd", "cupt"].contains(&ending)
}

fn other_words(part: PartName) -> &'static [&'static str] {
    match part {
        PartName::Train => &["training"],
        PartName::Dev => &["devel", "development", "val", "valid", "validation"],
        _ => &["testing"],
    }
}

/// As in `de_hdt-ud-train-a-1.conllu`. Any other second file may be a copy, or a parser's output.
fn are_pieces(names: &[String], part: PartName) -> bool {
    let marker = format!("-ud-{}-", part.name());
    let treebank = |name: &String| {
        Some(
            name.strip_suffix(".conllu")?
                .split_once(&marker)?
                .0
                .to_owned(),
        )
    };
    names
        .iter()
        .all(|name| treebank(name).is_some() && treebank(name) == treebank(&names[0]))
}
