//! Fingerprints the code that jobs compute with.

/// A job's key holds its sentences themselves, so it does not matter how they were found or read. Scores and tests
/// are computed afresh from the stored trees.
const NO_PART_OF_A_JOB: &[&str] = &[
    "alignment",
    "atomic",
    "catalogue",
    "conll",
    "entities::bbn",
    "files",
    "input",
    "lines",
    "penn",
    "salvage",
    "score",
    "significance",
    "universal",
];

fn main() -> Result<(), espalier_build::Error> {
    let sources = espalier_build::Sources::of_this_build()?;
    let fingerprint = sources
        .all_but(NO_PART_OF_A_JOB)
        .refuse_imports(NO_PART_OF_A_JOB)?
        .fingerprint()?;
    println!("cargo::rustc-env=FINGERPRINT={fingerprint}");
    println!(
        "cargo::rustc-env=READER_FINGERPRINT={}",
        sources
            .only(&["conll", "input", "lines", "penn", "salvage", "universal"])?
            .code_hash()
    );
    Ok(())
}
