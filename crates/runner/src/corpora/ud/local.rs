//! Treebanks in a folder on this machine.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use indexmap::IndexSet;
use walkdir::WalkDir;

use super::{Name, number};
use crate::corpora::folder::{self, entries, name_of};
use crate::corpora::location::{Files, Location, UdFacts};

/// A data folder may hold much else, so the search goes no deeper.
const MAX_DEPTH: usize = 6;
pub(super) const RELEASE_FOLDER: &str = "ud-treebanks-v";

#[derive(Clone)]
pub struct Found {
    pub folder: PathBuf,
    /// How its files start, such as `de_gsd`.
    pub code: String,
    pub release: Option<String>,
}

impl Found {
    /// None unless the folder has a treebank's files.
    pub(super) fn at(folder: &Path) -> Option<Self> {
        let code_of = |path: &PathBuf| {
            Some(
                name_of(path)
                    .strip_suffix(".conllu")?
                    .split_once("-ud-")?
                    .0
                    .to_owned(),
            )
        };
        let code = entries(folder).ok()?.iter().find_map(code_of)?;
        let by_folder_name = name_of(folder)
            .split_once('@')
            .map(|(_, release)| release.to_owned());
        let by_parent = || {
            Some(
                name_of(folder.canonicalize().ok()?.parent()?)
                    .strip_prefix(RELEASE_FOLDER)?
                    .to_owned(),
            )
        };
        Some(Self {
            folder: folder.to_owned(),
            code,
            release: by_folder_name.or_else(by_parent),
        })
    }

    pub fn repository(&self) -> Option<String> {
        Some(name_of(&self.folder)).filter(|name| name.starts_with("UD_"))
    }

    /// From the README's metadata, or else from the licence's own text.
    pub fn licence(&self) -> Option<String> {
        let read = |name: &str| {
            fs::read(self.folder.join(name))
                .ok()
                .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        };
        let stated = |text: String| {
            Some(
                text.lines()
                    .rev()
                    .find_map(|line| line.strip_prefix("License:"))?
                    .trim()
                    .to_owned(),
            )
        };
        ["README.md", "README.txt"]
            .into_iter()
            .find_map(|name| stated(read(name)?))
            .or_else(|| licence_in(&read("LICENSE.txt")?))
    }

    pub fn location(&self, name: &str) -> Result<Location> {
        let treebank = UdFacts {
            repository: self.repository(),
            release: self.release.clone(),
            licence: self.licence(),
        };
        Ok(Location::Files(Files {
            treebank: Some(treebank),
            ..Files::new(name.to_owned(), folder::parts(&self.folder)?)
        }))
    }
}

/// Most are short notices with a link to Creative Commons. The others start with their title.
fn licence_in(text: &str) -> Option<String> {
    let name = |link: &str| {
        let (terms, rest) = link.split_once('/')?;
        Some(format!("CC {} {}", terms.to_uppercase(), rest.get(..3)?))
    };
    // The text and the annotation may each have their own.
    let names: IndexSet<String> = text
        .split("creativecommons.org/licenses/")
        .skip(1)
        .filter_map(name)
        .collect();
    let linked = (!names.is_empty()).then(|| Vec::from_iter(names).join(" and "));
    linked.or_else(|| {
        Some(
            text.lines()
                .map(str::trim)
                .find(|line| !line.is_empty())?
                .chars()
                .take(100)
                .collect(),
        )
    })
}

/// Every treebank in `data` or below it, the least deep first.
pub fn on_disk(data: &Path) -> Vec<Found> {
    let mut found = Vec::new();
    let walk = WalkDir::new(data)
        .follow_links(true)
        .max_depth(MAX_DEPTH)
        .sort_by_file_name();
    let mut folders = walk.into_iter().filter_entry(|entry| {
        entry.depth() == 0 || (entry.file_type().is_dir() && !folder::is_set_aside(entry.path()))
    });
    while let Some(entry) = folders.next() {
        // The catalogue keeps its treebanks in folders of other names, some of them at older releases.
        let folder = entry
            .ok()
            .filter(|folder| name_of(folder.path()).starts_with("UD_"));
        if let Some(treebank) = folder.and_then(|folder| Found::at(folder.path())) {
            found.push(treebank);
            folders.skip_current_dir();
        }
    }
    found.sort_by_key(|treebank| treebank.folder.components().count());
    found
}

/// A folder of just that name, or else the newest copy that has the wanted release.
pub fn find(name: &Name, data: &Path) -> Option<Found> {
    let release = name
        .release
        .as_ref()
        .map(|release| format!("@{release}"))
        .unwrap_or_default();
    if let Some(exact) = Found::at(&data.join(name.treebank.clone() + &release)) {
        return Some(exact);
    }
    let is_wanted = |found: &Found| {
        name.is(&found.code, &name_of(&found.folder))
            && (name.release.is_none() || name.release == found.release)
    };
    on_disk(data)
        .into_iter()
        .rev()
        .filter(is_wanted)
        .max_by_key(|found| found.release.as_deref().and_then(number))
}

#[test]
fn a_licence_is_told_by_its_link_or_its_title() {
    let notice =
        "This work is licensed under\nhttp://creativecommons.org/licenses/by-nc-sa/3.0/legalcode";
    assert_eq!(licence_in(notice).unwrap(), "CC BY-NC-SA 3.0");
    assert_eq!(
        licence_in("\nGNU GENERAL PUBLIC LICENSE 3.0\nmore").unwrap(),
        "GNU GENERAL PUBLIC LICENSE 3.0"
    );
}
