//! The user's own copy of the Wall Street Journal part of the Penn Treebank.

use std::path::{Path, PathBuf};

use super::Split;
use crate::error::Error;

pub const NAME: &str = "wsj";

/// The section of a file such as `wsj_2301.mrg`, in any letter case, packed or not.
fn section(path: &Path) -> Option<u32> {
    let name = path.file_name()?.to_str()?.to_lowercase();
    let number = name
        .strip_prefix("wsj_")?
        .trim_end_matches(".gz")
        .strip_suffix(".mrg")?;
    number
        .parse::<u32>()
        .ok()
        .filter(|_| number.len() == 4)
        .map(|number| number / 100)
}

/// The files of one part of the standard split. Every section must be there, or scores would not compare.
pub fn files(data: Option<&Path>, split: Split) -> Result<Vec<PathBuf>, Error> {
    let folder = data.unwrap_or(Path::new("$ESPALIER_DATA")).join(NAME);
    let sections = [2..=21, 22..=22, 23..=23][split as usize].clone();
    let mut found = crate::files::files(&folder).unwrap_or_default();
    found.retain(|path| section(path).is_some_and(|section| sections.contains(&section)));
    // The same file in two folders counts once.
    let name = |path: &PathBuf| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
            .replace(".gz", "")
    };
    found.sort_by_cached_key(name);
    found.dedup_by_key(|path| name(path));
    match sections
        .clone()
        .find(|&wanted| !found.iter().any(|path| section(path) == Some(wanted)))
    {
        None => Ok(found),
        Some(missing) => Err(Error::Unavailable(format!(
            "the Penn Treebank is licensed, so `wsj` needs your own copy, and section {missing:02} is missing.\n\
             Put or link its files wsj_0200.mrg to wsj_2399.mrg anywhere below {}\n\
             Or use the built-in corpus: --corpus sample",
            folder.display()
        ))),
    }
}
