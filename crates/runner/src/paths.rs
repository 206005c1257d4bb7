//! Paths as a results folder may hold them: relative, and with no name of a user or a machine.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use crate::machine;

/// What stands for the folders that were left out of a path.
const ELLIPSIS: &str = ".../";

/// A path as a user writes it in a file that is in the folder `base`.
pub fn path_from(base: &Path, path: &str) -> PathBuf {
    match (path.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => base.join(path),
    }
}

/// Absolute, and with no `..`. Links stay where they can, since they move with a project.
pub fn absolute(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let climbing = path
        .ancestors()
        .find(|start| start.ends_with(Component::ParentDir));
    let resolved = climbing.and_then(|start| {
        Some(
            start
                .canonicalize()
                .ok()?
                .join(path.strip_prefix(start).ok()?),
        )
    });
    resolved.unwrap_or(path)
}

fn is_private(name: &OsStr) -> bool {
    let home = std::env::home_dir();
    let user = ["USER", "USERNAME"].map(std::env::var_os);
    home.as_deref().and_then(Path::file_name) == Some(name)
        || user.iter().flatten().any(|user| user == name)
        || name == machine::HOST.as_str()
}

/// The way from a folder to a path. None if it would spell out the whole path, or name the user or the machine.
pub fn relative(path: &Path, folder: &Path) -> Option<PathBuf> {
    let path = absolute(path);
    let folder = folder.canonicalize().unwrap_or_else(|_| absolute(folder));
    let shared = folder.ancestors().find(|start| path.starts_with(start))?;
    let down = path.strip_prefix(shared).ok()?;
    if shared.parent().is_none() || down.iter().any(is_private) {
        return None;
    }
    let up = folder
        .strip_prefix(shared)
        .ok()?
        .iter()
        .map(|_| Component::ParentDir);
    let way: PathBuf = up.chain(down.components()).collect();
    Some(if way.as_os_str().is_empty() {
        ".".into()
    } else {
        way
    })
}

/// An absolute path by its last name. A hash keeps two paths with one name apart.
pub fn shortened(path: &Path) -> String {
    let name = path
        .file_name()
        .filter(|name| !is_private(name))
        .unwrap_or_default();
    let hash = blake3::hash(path.as_os_str().as_encoded_bytes()).to_hex();
    format!("{ELLIPSIS}{}@{}", name.display(), &hash[..6])
}

/// A setting or an argument of a command, with each absolute path in it [`shortened`].
pub fn without_absolute_paths(text: &str) -> String {
    let starts_path = |rest: &str| {
        rest.strip_prefix('/').is_some_and(|name| {
            name.starts_with(|first: char| first.is_alphanumeric() || "._".contains(first))
        })
    };
    // A path that is the whole text may have spaces in it.
    if starts_path(text) || (cfg!(windows) && Path::new(text).is_absolute()) {
        return shortened(Path::new(text));
    }
    let is_boundary = |letter: char| letter.is_whitespace() || "=:,;'\"<>()|&".contains(letter);
    let piece = |piece: &str| {
        let word = piece.trim_end_matches(is_boundary);
        // As in `-I/home/me/include`.
        let start = if word.starts_with('-') && word.find('/') == Some(2) {
            2
        } else {
            0
        };
        let path = if word.starts_with("///") {
            &word[2..]
        } else {
            &word[start..]
        };
        if starts_path(path) {
            format!(
                "{}{}{}",
                &word[..start],
                shortened(Path::new(path)),
                &piece[word.len()..]
            )
        } else {
            piece.to_owned()
        }
    };
    text.split_inclusive(is_boundary).map(piece).collect()
}

/// Like [`without_absolute_paths`], for a text that may also be a path from the home folder, or through a folder
/// with the name of the user or the machine.
pub fn without_private_paths(text: &str) -> String {
    let is_path = text.contains('/') && !text.contains('\n');
    if is_path
        && !text.starts_with('/')
        && (text.starts_with("~/") || Path::new(text).iter().any(is_private))
    {
        return shortened(Path::new(text));
    }
    without_absolute_paths(text)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn absolute_paths_are_shortened_wherever_they_stand_and_stay_apart() {
        for text in [
            "/srv/ann/my models/m.bin",
            "--model=/srv/ann/m.bin",
            "cd /srv/ann && run",
            "-I/srv/ann/m",
            "file:///srv/ann/m",
        ] {
            assert!(!without_absolute_paths(text).contains("/srv"), "{text}");
        }
        for text in [
            "models/m.bin",
            "../m",
            "https://example.org/a",
            "/",
            "s0.form + b0.pos",
            "a / b",
        ] {
            assert_eq!(without_absolute_paths(text), text);
        }
        assert_ne!(
            without_absolute_paths("/a/m.bin"),
            without_absolute_paths("/b/m.bin")
        );
    }

    #[test]
    fn a_relative_path_never_leads_through_the_root() {
        let from_results =
            |path: &str| relative(Path::new(path), Path::new("/projects/one/results/e"));
        assert_eq!(
            from_results("/projects/one/data/*.conllu").unwrap(),
            Path::new("../../data/*.conllu")
        );
        assert_eq!(from_results("/corpora/train.conllu"), None);
    }
}
