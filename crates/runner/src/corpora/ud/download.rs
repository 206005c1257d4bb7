//! Fetches a treebank at its release's tag into the cache, where it is laid out as in an unpacked release.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use espalier_corpus::catalogue::{DEFAULT_BASE_URL, fetch};
use espalier_corpus::{AtomicFile, Reader};

use super::index::Listed;
use super::local::{Found, RELEASE_FOLDER};
use crate::events::Caller;
use crate::workspace::Workspace;

const OWNER: &str = "UniversalDependencies";
/// Lists each file's BLAKE3 hash and its address.
const RECORD: &str = "downloaded.tsv";
/// Its test parts were kept back for a shared task. They have a tag of their own, whose other files can differ.
const LATE_TEST_RELEASE: &str = "2.0";
const UNTAGGED_RELEASE: &str = "1.1";

fn folder_of(listed: &Listed, workspace: &Workspace) -> PathBuf {
    workspace
        .cache
        .join("data")
        .join(format!("{RELEASE_FOLDER}{}", listed.release))
        .join(&listed.name)
}

pub fn cached(listed: &Listed, workspace: &Workspace) -> Option<Found> {
    Found::at(&folder_of(listed, workspace))
}

/// The folder appears whole or not at all.
pub fn download(listed: &Listed, workspace: &Workspace, caller: Caller) -> Result<Found> {
    let folder = folder_of(listed, workspace);
    let mirror = workspace.mirror.trim_end_matches('/');
    let address = format!("{mirror}/{OWNER}/{}/r{}", listed.repository, listed.release);
    if let Some(found) = Found::at(&folder) {
        if let Err(error) = add_late_test(listed, &address, &folder, caller) {
            caller.warn(&format!(
                "the cache lacks the test part of {}: {error:#}",
                listed.name
            ));
        }
        return Ok(found);
    }
    ensure!(
        listed.release != UNTAGGED_RELEASE,
        "Universal Dependencies has no tag for release {UNTAGGED_RELEASE}, so it cannot be downloaded. \
         Unpack that release under ESPALIER_DATA, as {RELEASE_FOLDER}{UNTAGGED_RELEASE}"
    );
    let release = folder.parent().unwrap_or(&folder);
    let make = || {
        fs::create_dir_all(release)?;
        tempfile::Builder::new()
            .prefix(".espalier-draft-")
            .tempdir_in(release)
    };
    let draft = make().with_context(|| release.display().to_string())?;
    let mut transfer = Transfer {
        address: address.clone(),
        folder: draft.path(),
        record: String::new(),
        caller,
    };
    transfer.treebank(listed, mirror)?;
    AtomicFile::save(&draft.path().join(RECORD), transfer.record.as_bytes())?;

    add_late_test(listed, &address, draft.path(), caller)?;

    // Another process may have finished first, with the same files.
    let renamed = fs::rename(draft.path(), &folder);
    let found = Found::at(&folder).with_context(|| format!("{}: {renamed:?}", folder.display()))?;
    let licence = found.licence().unwrap_or_else(|| "not stated".to_owned());
    caller.note(&format!(
        "downloaded {} {}, whose licence is {licence}",
        listed.name, listed.release
    ));
    Ok(found)
}

/// Completes a folder of the release whose tag, at `address`, has no test part.
fn add_late_test(listed: &Listed, address: &str, folder: &Path, caller: Caller) -> Result<()> {
    let name = format!("{}-ud-test.conllu", listed.code);
    if listed.release != LATE_TEST_RELEASE || folder.join(&name).exists() {
        return Ok(());
    }
    let mut transfer = Transfer {
        address: format!("{address}-test"),
        folder,
        record: fs::read_to_string(folder.join(RECORD)).unwrap_or_default(),
        caller,
    };
    transfer.file(&name)?;
    Ok(AtomicFile::save(
        &folder.join(RECORD),
        transfer.record.as_bytes(),
    )?)
}

struct Transfer<'a> {
    address: String,
    folder: &'a Path,
    record: String,
    caller: Caller<'a>,
}

impl Transfer<'_> {
    /// Says whether the repository has the file.
    fn file(&mut self, name: &str) -> Result<bool> {
        self.caller.check()?;
        let url = format!("{}/{name}", self.address);
        let Some(bytes) = fetch(&url, &self.caller.downloads()).with_context(|| url.clone())?
        else {
            return Ok(false);
        };
        AtomicFile::save(&self.folder.join(name), &bytes)?;
        self.record += &format!("{}\t{url}\n", blake3::hash(&bytes));
        Ok(true)
    }

    fn treebank(&mut self, listed: &Listed, mirror: &str) -> Result<()> {
        let mut part = |name: &str| self.file(&format!("{}-ud-{name}.conllu", listed.code));
        let has_test = part("test")?;
        let has_dev = part("dev")?;
        let has_train = part("train")?;
        ensure!(
            has_test || has_dev || has_train,
            "{} has no file {}-ud-test.conllu",
            self.address,
            listed.code
        );
        for name in ["LICENSE.txt", "README.md", "stats.xml"] {
            self.file(name)?;
        }
        let statistics = fs::read_to_string(self.folder.join("stats.xml")).unwrap_or_default();
        let expected = statistics
            .split_once("<train><sentences>")
            .and_then(|(_, rest)| rest.split('<').next()?.parse().ok());
        if !has_train && expected != Some(0) {
            self.pieces_of_train(listed, mirror, expected)?;
        }
        Ok(())
    }

    /// A large train part is several files with suffixes of its maintainers' choosing. A listing of the repository
    /// names them; without one, the usual suffixes are tried. The treebank's own count shows whether all were found.
    fn pieces_of_train(
        &mut self,
        listed: &Listed,
        mirror: &str,
        expected: Option<usize>,
    ) -> Result<()> {
        let start = format!("{}-ud-train-", listed.code);
        let listing = match mirror {
            DEFAULT_BASE_URL => {
                format!(
                    "https://api.github.com/repos/{OWNER}/{}/git/trees/r{}",
                    listed.repository, listed.release
                )
            }
            _ => format!("{}/", self.address),
        };
        let listing = fetch(&listing, &|_, _, _| {})
            .ok()
            .flatten()
            .unwrap_or_default();
        let is_boundary = |letter: char| !letter.is_ascii_alphanumeric() && !"_-.".contains(letter);
        let is_piece = |word: &&str| word.starts_with(&start) && word.ends_with(".conllu");
        let mut pieces: BTreeSet<String> = String::from_utf8_lossy(&listing)
            .split(is_boundary)
            .filter(is_piece)
            .map(str::to_owned)
            .collect();
        for name in &pieces {
            ensure!(
                self.file(name)?,
                "{name} is listed at {}, but is not there",
                self.address
            );
        }
        for letter in ('a'..='z').filter(|_| listing.is_empty()) {
            let numbered = (1..100).map(|number| format!("{start}{letter}-{number}.conllu"));
            for (tried, name) in [format!("{start}{letter}.conllu")]
                .into_iter()
                .chain(numbered)
                .enumerate()
            {
                if self.file(&name)? {
                    pieces.insert(name);
                } else if tried > 0 {
                    break;
                }
            }
        }
        let Some(expected) = expected else {
            return Ok(());
        };
        let found: usize = pieces
            .iter()
            .map(|name| Reader::open(&self.folder.join(name)).map_or(0, Iterator::count))
            .sum();
        ensure!(
            found == expected,
            "its train part has {expected} sentences, but the files that were found hold {found}"
        );
        Ok(())
    }
}
