use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::error::Error;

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
                .try_for_each(|entry| gather(entry, &mut found))?;
        }
        _ => gather(path, &mut found)?,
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

fn gather(path: &Path, found: &mut Vec<PathBuf>) -> Result<(), Error> {
    let walk = WalkDir::new(path).follow_links(true).sort_by_file_name();
    let mut files = Vec::new();
    for entry in walk
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || is_data(entry.path()))
    {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) => files.push(entry.into_path()),
            // An editor's lock file is a link to nothing.
            Err(error) if error.depth() > 0 && error.path().is_some_and(|path| !is_data(path)) => {}
            Err(error) => {
                let place = error.path().unwrap_or(path).to_owned();
                let cause = error.into_io_error().unwrap_or_else(|| {
                    io::Error::other("this link leads back to a folder above it")
                });
                return Err(Error::io(&place, cause));
            }
        }
    }

    // A treebank of Universal Dependencies comes with its plain text, its statistics and its logs.
    let treebanks: HashSet<&Path> = files
        .iter()
        .filter(|file| is_part_of_ud(file))
        .filter_map(|file| file.parent())
        .collect();
    let is_note = |file: &Path| {
        let has_ending = file.extension().is_some_and(|ending| {
            ["txt", "xml", "log", "md"]
                .iter()
                .any(|note| ending == *note)
        });
        has_ending
            && file
                .parent()
                .is_some_and(|folder| treebanks.contains(folder))
    };
    found.extend(files.iter().filter(|file| !is_note(file)).cloned());
    Ok(())
}

fn is_data(path: &Path) -> bool {
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_uppercase();
    let is_aside = [".", "README", "LICENSE", "LICENCE"]
        .iter()
        .any(|start| name.starts_with(start));
    !is_aside && !is_backup(path)
}

fn is_part_of_ud(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.ends_with(".conllu")
        && ["-ud-train", "-ud-dev", "-ud-test"]
            .iter()
            .any(|part| name.contains(part))
}
