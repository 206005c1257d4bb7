//! Replaces the files of a results folder, which may hold other people's files too.
//!
//! All new files are written to a hidden folder first. Only renames follow, and if those are cut short,
//! the next sweep completes them.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use espalier_corpus::AtomicFile;

use super::destination::Claimant;
use super::owner::Standing;
use super::provenance::{self, Provenance};
use crate::events::Caller;
use crate::store::Leases;

const DRAFT: &str = ".espalier-new";
const LEASE: &str = ".espalier-claim";

/// Git may change a text file's line ends, which leaves it ours.
pub fn hash(bytes: &[u8]) -> String {
    blake3::hash(
        &bytes
            .iter()
            .copied()
            .filter(|&byte| byte != b'\r')
            .collect::<Vec<_>>(),
    )
    .to_string()
}

/// The provenance must be the last of `files`: once it is written, the draft is complete.
pub fn replace(
    folder: &Path,
    files: &[(String, Vec<u8>)],
    claimant: &Claimant,
    leases: &Leases,
    caller: Caller,
) -> Result<()> {
    let draft = folder.join(DRAFT);
    let _lease = leases.wait_for(&folder.join(LEASE), caller)?;
    settle(folder, &draft, claimant.check(folder)?, caller)?;
    // That draft may have been another experiment's.
    let standing = claimant.check(folder)?;
    fs::create_dir(&draft).with_context(|| draft.display().to_string())?;
    let written = files
        .iter()
        .try_for_each(|(name, bytes)| write_draft(&draft.join(name), &folder.join(name), bytes));
    settle(folder, &draft, standing, caller)?;
    written
}

/// With the permissions of the file that it is to replace.
fn write_draft(draft: &Path, replaced: &Path, bytes: &[u8]) -> Result<()> {
    AtomicFile::save(draft, bytes)?;
    if let Some(facts) = replaced.metadata().ok().filter(fs::Metadata::is_file) {
        fs::set_permissions(draft, facts.permissions())
            .with_context(|| draft.display().to_string())?;
    }
    Ok(())
}

/// Puts a complete draft in place, and drops any other.
fn settle(folder: &Path, draft: &Path, standing: Standing, caller: Caller) -> Result<()> {
    if let Ok(new) = Provenance::read(draft) {
        move_in(folder, draft, &new, standing, caller)
            .with_context(|| folder.display().to_string())?;
    }
    if draft.exists() {
        fs::remove_dir_all(draft).with_context(|| draft.display().to_string())?;
    }
    Ok(())
}

fn move_in(
    folder: &Path,
    draft: &Path,
    new: &Provenance,
    standing: Standing,
    caller: Caller,
) -> Result<()> {
    let old = Provenance::read(folder).ok();
    let is_listed = |list: &Provenance, name: &str| {
        list.files.get(name).is_some_and(|listed| {
            fs::read(folder.join(name)).is_ok_and(|bytes| hash(&bytes) == *listed)
        })
    };
    let is_ours = |name: &str| {
        is_listed(new, name)
            || old
                .as_ref()
                .is_some_and(|old| name == provenance::FILE || is_listed(old, name))
    };
    let is_plain = |name: &&str| {
        Path::new(name)
            .file_name()
            .is_some_and(|last| last == *name)
    };
    let names = || {
        new.files
            .keys()
            .map(String::as_str)
            .chain([provenance::FILE])
            .filter(is_plain)
            .filter(|name| draft.join(name).exists())
    };

    // All reading comes first, so that the renames follow each other at once.
    let mut in_the_way: Vec<&str> = names()
        .filter(|name| folder.join(name).symlink_metadata().is_ok() && !is_ours(name))
        .collect();
    let earlier = old
        .iter()
        .flat_map(|old| old.files.keys())
        .map(String::as_str)
        .filter(is_plain);
    let mut stale: Vec<&str> = earlier
        .filter(|name| !new.files.contains_key(*name) && is_ours(name))
        .collect();
    if standing != Standing::Owns {
        in_the_way.append(&mut stale);
    }
    for name in in_the_way {
        let mut candidates = (1..).map(|number| folder.join(format!("{name}.kept-{number}")));
        let kept = candidates
            .find(|path| path.symlink_metadata().is_err())
            .unwrap_or_default();
        fs::rename(folder.join(name), &kept)?;
        caller.warn(&format!(
            "{name} is not known to be as this experiment wrote it, so it is kept as {}",
            kept.display()
        ));
    }
    stale
        .iter()
        .try_for_each(|name| fs::remove_file(folder.join(name)))?;
    Ok(names().try_for_each(|name| fs::rename(draft.join(name), folder.join(name)))?)
}
