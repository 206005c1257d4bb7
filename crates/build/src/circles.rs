//! Finds import circles among the modules of any one folder.

use std::collections::{BTreeMap, BTreeSet};

use crate::sources::Sources;

/// What each module of a folder imports of its neighbours.
type Imports<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

/// Names the files and folders that import each other, in every folder of the crate.
///
/// An import through a folder's `mod.rs` counts for the module that the item comes from. What a `mod.rs` defines
/// itself is shared by its folder, and makes no circle.
pub fn circles(sources: &Sources) -> Vec<String> {
    let mut folders: BTreeMap<&[String], Imports> = BTreeMap::new();
    for file in &sources.files {
        for import in &file.code.imports {
            let target = origin(sources, import);
            let names = file.module.iter().zip(target);
            let depth = names.take_while(|(ours, theirs)| ours == theirs).count();
            // The floors order the top modules.
            if let (1.., Some(from), Some(to)) = (depth, file.module.get(depth), target.get(depth))
            {
                let imports = folders.entry(&target[..depth]).or_default();
                imports.entry(from).or_default().insert(to);
            }
        }
    }

    let mut found = Vec::new();
    for (folder, imports) in &folders {
        let modules = imports.keys().copied();
        let circle: Vec<&str> = modules
            .filter(|module| reaches_itself(imports, module))
            .collect();
        if !circle.is_empty() {
            found.push(format!(
                "in `{}`, these import each other: {}",
                folder.join("::"),
                circle.join(", ")
            ));
        }
    }
    found
}

/// The module that defines what a path names.
fn origin<'a>(sources: &'a Sources, path: &[String]) -> &'a [String] {
    let around = sources
        .files
        .iter()
        .filter(|file| path.starts_with(&file.module));
    let Some(file) = around.max_by_key(|file| file.module.len()) else {
        return &[];
    };
    let depth = file.module.len();
    let is_export =
        |export: &&Vec<String>| export.len() > depth + 1 && export.last() == path.get(depth);
    let is_child = |export: &&Vec<String>| {
        sources
            .files
            .iter()
            .any(|child| child.module == export[..=depth])
    };
    match file
        .code
        .local_paths
        .iter()
        .filter(is_export)
        .find(is_child)
    {
        Some(export) => origin(sources, export),
        None => &file.module,
    }
}

fn reaches_itself(imports: &Imports, start: &str) -> bool {
    let mut reached = BTreeSet::new();
    let mut open = vec![start];
    while let Some(module) = open.pop() {
        for &next in imports.get(module).into_iter().flatten() {
            if reached.insert(next) {
                open.push(next);
            }
        }
    }
    reached.contains(start)
}
