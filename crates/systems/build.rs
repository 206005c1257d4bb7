//! Hashes the code that computes models, so that the store never serves the result of other code.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

const SHARED: [&str; 4] = ["../corpus/src", "../features/src", "../learners/src", "src"];
const PARSERS: &str = "src/parsers";

/// No result depends on these.
const IGNORED: [&str; 2] = ["tests.rs", "effort.rs"];

/// The source files below `folder`, in a fixed order.
fn files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(files(&path)?);
        } else if path.extension().is_some_and(|end| end == "rs" || end == "txt")
            && !IGNORED.iter().any(|name| path.ends_with(name))
        {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

fn text_of(paths: &[PathBuf]) -> io::Result<String> {
    paths.iter().map(|path| Ok(fs::read_to_string(path)?.replace('\r', ""))).collect()
}

/// A parser's own code, and that of every parser that it builds on.
fn parser_code(name: &str, all: &BTreeSet<String>, seen: &mut BTreeSet<String>) -> io::Result<String> {
    if !seen.insert(name.to_owned()) {
        return Ok(String::new());
    }
    let own = text_of(&files(&Path::new(PARSERS).join(name))?)?;
    let used = all.iter().filter(|other| own.contains(&format!("{other}::")));
    used.map(|other| parser_code(other, all, seen)).chain([Ok(own.clone())]).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut shared = Vec::new();
    for folder in SHARED {
        println!("cargo::rerun-if-changed={folder}");
        shared.extend(files(Path::new(folder))?.into_iter().filter(|path| !path.starts_with(PARSERS)));
    }
    // Dependencies compute results too.
    for lock in ["../../Cargo.lock"].map(PathBuf::from).into_iter().filter(|lock| lock.is_file()) {
        println!("cargo::rerun-if-changed={}", lock.display());
        shared.push(lock);
    }
    let folders = fs::read_dir(PARSERS)?.flatten().filter(|entry| entry.path().is_dir());
    let parsers: BTreeSet<String> = folders.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();

    let mut source = format!("const SHARED: &str = \"{}\";\n", blake3::hash(text_of(&shared)?.as_bytes()));
    source.push_str("const PARSERS: &[(&str, &str)] = &[\n");
    for name in &parsers {
        let code = parser_code(name, &parsers, &mut BTreeSet::new())?;
        writeln!(source, "    ({name:?}, \"{}\"),", blake3::hash(code.as_bytes()))?;
    }
    source.push_str("];\n");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("fingerprints.rs"), source)?)
}
