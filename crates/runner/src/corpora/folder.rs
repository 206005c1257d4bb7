//! Tells a corpus's parts from the names in its folder.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::location::PartName;

/// What a folder holds, in order of name and without what is hidden.
pub fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries: Vec<PathBuf> = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    entries.retain(|path| !name_of(path).starts_with('.'));
    entries.sort();
    Ok(entries)
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Files or subfolders have `train`, `dev` and `test` in their names. Where none has, the folder is a corpus with no split.
pub fn parts(folder: &Path) -> Result<BTreeMap<PartName, Vec<PathBuf>>> {
    let (entries, mut parts) = (entries(folder).with_context(|| folder.display().to_string())?, BTreeMap::new());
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
        parts.insert(PartName::All, vec![folder.to_owned()]);
    }
    Ok(parts)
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
    let treebank = |name: &String| Some(name.strip_suffix(".conllu")?.split_once(&marker)?.0.to_owned());
    names.iter().all(|name| treebank(name).is_some() && treebank(name) == treebank(&names[0]))
}
