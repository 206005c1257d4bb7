//! Fingerprints the code that computes models, so that the store never serves the result of other code.

use std::fmt::Write;
use std::path::Path;

use espalier_build::{Error, Sources};

/// Modules that count only for the jobs that use them, as each parser and each stage does. All else counts for all.
const OPTIONAL: &[&str] = &[
    "decode::beam",
    "decode::graph",
    "decode::greedy",
    "decode::trees",
    "model",
    "pretrained",
    "vote",
];
/// Opens what earlier releases wrote, which no job does.
const OLDER_FILES: &str = "model::older";
const REGISTRIES: &[&str] = &["parsers", "stages"];

/// The fingerprint of `espalier-corpus` leaves these out.
const UNCOUNTED: [&str; 4] = ["Convention", "Reader", "catalogue", "significance"];

fn main() -> Result<(), Error> {
    let sources = Sources::of_this_build()?;
    if let Some(name) = UNCOUNTED
        .iter()
        .find(|name| sources.all_but(&[]).mentions(name))
    {
        return Err(format!(
            "`{name}` is no part of a job's key, so nothing here may compute with it"
        )
        .into());
    }
    let registered: Vec<String> = REGISTRIES
        .iter()
        .flat_map(|registry| sources.children(registry))
        .collect();
    let units: Vec<&str> = registered
        .iter()
        .map(String::as_str)
        .chain(OPTIONAL.iter().copied())
        .collect();

    let shared = sources
        .all_but(&[OPTIONAL, REGISTRIES].concat())
        .refuse_imports(&units)?;
    let mut code = format!(
        "const SHARED: &str = {:?};\nconst UNITS: &[Unit] = &[\n",
        shared.fingerprint()?
    );
    for module in &units {
        let unit = sources.only(&[module])?.without(OLDER_FILES);
        let hash = unit.fingerprint()?;
        let imports = Vec::from_iter(unit.imports(&units));
        writeln!(
            code,
            "    Unit {{ module: {module:?}, hash: {hash:?}, imports: &{imports:?} }},"
        )?;
    }
    Ok(std::fs::write(
        Path::new(&std::env::var("OUT_DIR")?).join("fingerprints.rs"),
        code + "];\n",
    )?)
}
