use std::io;
use std::path::{Path, PathBuf};

use crate::error::Error;

/// Folders nested deeper than this are taken for a loop of links.
const MAX_DEPTH: usize = 16;

/// The files that a path stands for, in order: itself, all below a folder, or the matches of a glob.
/// In a folder, hidden files and those called README or LICENSE are left out, and so are the notes and plain
/// texts of a treebank of Universal Dependencies.
pub fn files(path: &Path) -> Result<Vec<PathBuf>, Error> {
    let pattern = path.to_str().filter(|text| !path.exists() && text.contains(['*', '?', '[']));
    let mut found = Vec::new();
    match pattern.map(glob::glob) {
        Some(Ok(matches)) => matches
            .into_iter()
            .try_for_each(|entry| gather(&entry.map_err(|error| Error::io(path, error.into()))?, 0, &mut found))?,
        _ => gather(path, 0, &mut found)?,
    }
    if found.is_empty() {
        return Err(Error::io(path, io::Error::new(io::ErrorKind::NotFound, "there is no file here")));
    }
    Ok(found)
}

fn gather(path: &Path, depth: usize, found: &mut Vec<PathBuf>) -> Result<(), Error> {
    let failed = |error| Error::io(path, error);
    if !path.metadata().map_err(failed)?.is_dir() {
        found.push(path.to_owned());
        return Ok(());
    }
    if depth == MAX_DEPTH {
        return Err(failed(io::Error::other(format!("folders are nested more than {MAX_DEPTH} deep"))));
    }
    let entries =
        path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>());
    let mut entries = entries.map_err(failed)?;
    entries.sort();
    let is_data = |entry: &&PathBuf| {
        let name = entry.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        ![".", "README", "LICENSE", "LICENCE"].iter().any(|start| name.starts_with(start))
    };
    // A treebank of Universal Dependencies comes with its plain text, its statistics and its logs.
    let is_conllu = |entry: &PathBuf| entry.extension().is_some_and(|end| end == "conllu");
    if entries.iter().any(|entry| is_conllu(entry) && entry.file_name().is_some_and(is_named_as_in_ud)) {
        entries.retain(|entry| {
            !entry.extension().is_some_and(|end| ["txt", "xml", "log", "md"].iter().any(|own| end == *own))
        });
    }
    entries.iter().filter(is_data).try_for_each(|entry| gather(entry, depth + 1, found))
}

fn is_named_as_in_ud(name: &std::ffi::OsStr) -> bool {
    ["-ud-train", "-ud-dev", "-ud-test"].iter().any(|part| name.to_string_lossy().contains(part))
}
