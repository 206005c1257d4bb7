use std::io;
use std::path::{Path, PathBuf};

use crate::error::Error;

/// Folders nested deeper than this are taken for a loop of links.
const MAX_DEPTH: usize = 16;

/// The files that a path stands for, in order: itself, all below a folder, or the matches of a glob.
/// In a folder, hidden files, editors' backups and those called README or LICENSE are left out, and so are the notes
/// and plain texts of a treebank of Universal Dependencies. A glob leaves out backups, unless it matches nothing else.
pub fn files(path: &Path) -> Result<Vec<PathBuf>, Error> {
    let pattern = path
        .to_str()
        .filter(|text| !path.exists() && text.contains(['*', '?', '[']));
    let mut found = Vec::new();
    match pattern.map(glob::glob) {
        Some(Ok(matches)) => {
            let mut matches: Vec<PathBuf> = matches
                .collect::<Result<_, _>>()
                .map_err(|error| Error::io(path, error.into()))?;
            if !matches.iter().all(|entry| is_backup(entry)) {
                matches.retain(|entry| !is_backup(entry));
            }
            matches
                .iter()
                .try_for_each(|entry| gather(entry, 0, &mut found))?;
        }
        _ => gather(path, 0, &mut found)?,
    }
    if found.is_empty() {
        return Err(Error::io(
            path,
            io::Error::new(io::ErrorKind::NotFound, "there is no file here"),
        ));
    }
    Ok(found)
}

/// Whether the name is one that an editor, `patch` or a careful user gives to an earlier copy of a file.
pub fn is_backup(path: &Path) -> bool {
    const ENDINGS: [&str; 11] = [
        "bak", "backup", "bck", "bk", "old", "orig", "rej", "save", "swo", "swp", "tmp",
    ];
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    // Some tools number or date their copies, as in `a.conllu.bak2` and `a.conllu.orig.1`.
    let unnumbered =
        name.trim_end_matches(|letter: char| letter.is_ascii_digit() || "._-".contains(letter));
    let has_ending = unnumbered
        .rsplit_once('.')
        .is_some_and(|(_, ending)| ENDINGS.contains(&ending));
    has_ending
        || name.ends_with('~')
        || name.starts_with("~$")
        || (name.starts_with('#') && name.ends_with('#'))
}

fn gather(path: &Path, depth: usize, found: &mut Vec<PathBuf>) -> Result<(), Error> {
    let failed = |error| Error::io(path, error);
    if !path.metadata().map_err(failed)?.is_dir() {
        found.push(path.to_owned());
        return Ok(());
    }
    if depth == MAX_DEPTH {
        return Err(failed(io::Error::other(format!(
            "folders are nested more than {MAX_DEPTH} deep"
        ))));
    }
    let entries = path.read_dir().and_then(|entries| {
        entries
            .map(|entry| Ok(entry?.path()))
            .collect::<io::Result<Vec<_>>>()
    });
    let mut entries = entries.map_err(failed)?;
    entries.sort();
    let is_data = |entry: &&PathBuf| {
        let name = entry
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_uppercase();
        ![".", "README", "LICENSE", "LICENCE"]
            .iter()
            .any(|start| name.starts_with(start))
            && !is_backup(entry)
    };
    // A treebank of Universal Dependencies comes with its plain text, its statistics and its logs.
    let is_conllu = |entry: &PathBuf| entry.extension().is_some_and(|end| end == "conllu");
    if entries
        .iter()
        .any(|entry| is_conllu(entry) && entry.file_name().is_some_and(is_named_as_in_ud))
    {
        entries.retain(|entry| {
            !entry
                .extension()
                .is_some_and(|end| ["txt", "xml", "log", "md"].iter().any(|own| end == *own))
        });
    }
    entries
        .iter()
        .filter(is_data)
        .try_for_each(|entry| gather(entry, depth + 1, found))
}

fn is_named_as_in_ud(name: &std::ffi::OsStr) -> bool {
    ["-ud-train", "-ud-dev", "-ud-test"]
        .iter()
        .any(|part| name.to_string_lossy().contains(part))
}
