//! The corpora that a pattern such as `ud/*` or `de_*@2.17` stands for.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use espalier_corpus::catalogue::ENTRIES;
use glob::Pattern;
use indexmap::IndexSet;

use super::{folder, ud};
use crate::events::Caller;
use crate::paths::path_from;
use crate::workspace::Workspace;

pub fn is_pattern(text: &str, base: &Path) -> bool {
    text.contains(['*', '?', '[']) && !path_from(base, text).exists()
}

/// The folders that match from `base`. Files match only if no folder does, since a release has files beside its treebanks.
fn paths(pattern: &str, base: &Path) -> Result<Vec<String>> {
    let base = std::path::absolute(base.join("."))?;
    let whole = path_from(
        Path::new(&Pattern::escape(&base.to_string_lossy())),
        pattern,
    );
    let mut found: Vec<PathBuf> = glob::glob(&whole.to_string_lossy())?
        .flatten()
        .filter(|path| !folder::is_set_aside(path))
        .collect();
    if found.iter().any(|path| path.is_dir()) {
        found.retain(|path| path.is_dir());
    }
    Ok(found
        .iter()
        .map(|path| path.display().to_string())
        .collect())
}

/// The names of a release's treebanks: those on this machine, or if there are none, all that it has.
fn in_release(
    pattern: &Pattern,
    release: &str,
    workspace: &Workspace,
    caller: Caller,
) -> Result<Vec<String>> {
    let release = release.trim_start_matches(['v', 'r']);
    let on_disk = workspace.data.iter().flat_map(|data| ud::on_disk(data));
    let on_disk = on_disk.filter(|found| found.release.as_deref() == Some(release));
    let mut names: Vec<[String; 2]> = on_disk
        .map(|found| [found.code.clone(), folder::name_of(&found.folder)])
        .collect();
    if names.is_empty() {
        names.extend(
            ud::Index::load(workspace, caller)?
                .of_release(release)
                .map(|listed| [listed.code, listed.name]),
        );
    }
    names.retain(|names| names.iter().any(|name| pattern.matches(name)));
    Ok(names
        .into_iter()
        .map(|[code, _]| format!("{code}@{release}"))
        .collect())
}

/// Names or paths for [`locate`](super::locate). With a slash the pattern is a path, from `base` or else from the data
/// folder. Without one it matches the `declared` names, the treebanks in the data folder, and the catalogue.
pub fn matching(
    text: &str,
    base: &Path,
    declared: &[&str],
    workspace: &Workspace,
    caller: Caller,
) -> Result<Vec<String>> {
    let invalid = || format!("`{text}` is no valid pattern");
    if text.contains('/') {
        let found = paths(text, base).with_context(invalid)?;
        return workspace
            .data
            .as_ref()
            .filter(|_| found.is_empty())
            .map_or(Ok(found), |data| paths(text, data));
    }
    let (names, release) = text
        .split_once('@')
        .map_or((text, None), |(names, release)| (names, Some(release)));
    let pattern = Pattern::new(names).with_context(invalid)?;
    if let Some(release) = release {
        return in_release(&pattern, release, workspace, caller);
    }

    let mut found: IndexSet<String> = declared
        .iter()
        .filter(|name| pattern.matches(name))
        .map(|&name| name.to_owned())
        .collect();
    for treebank in workspace.data.iter().flat_map(|data| ud::on_disk(data)) {
        if pattern.matches(&treebank.code) || pattern.matches(&folder::name_of(&treebank.folder)) {
            found.insert(treebank.code);
        }
    }
    found.extend(
        ENTRIES
            .iter()
            .filter(|entry| pattern.matches(entry.name))
            .map(|entry| entry.name.to_owned()),
    );
    if found.is_empty() {
        return matching(&format!("./{text}"), base, declared, workspace, caller);
    }
    Ok(found.into_iter().collect())
}
