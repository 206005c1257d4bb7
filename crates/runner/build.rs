//! Fingerprints the little code here that computes what the store keeps, and says how to link the command.

/// Each variable, and the modules whose code it stands for.
const FINGERPRINTS: [(&str, &[&str]); 5] = [
    (
        "TRAINING",
        &["sweep::jobs::train", "sweep::jobs::guide", "store::trained"],
    ),
    (
        "PARSING",
        &[
            "sweep::jobs::parse",
            "sweep::jobs::guide",
            "sweep::jobs::timing",
            "parsing::batches",
            "store::prediction",
        ],
    ),
    ("TEACHING", &["sweep::jobs::teaching"]),
    // Training a user's parser may take days, so its key holds only the code that writes its files.
    ("EXTERNAL_TRAINING", &["sweep::jobs::external::exchange"]),
    (
        "EXTERNAL_PARSING",
        &[
            "sweep::jobs::external::exchange",
            "sweep::jobs::external::output",
            "corpora::parses",
            "store::prediction",
        ],
    ),
];

fn main() -> Result<(), espalier_build::Error> {
    let sources = espalier_build::Sources::of_this_build()?;
    for (name, modules) in FINGERPRINTS {
        let hash = sources.only(modules)?.code_hash();
        println!("cargo::rustc-env={name}_FINGERPRINT={hash}");
    }

    // A position-independent program would relocate half a million of Polars' pointers at every start, even for
    // `parse`. That takes 5 ms and 25 MB.
    if std::env::var("TARGET").is_ok_and(|target| target.ends_with("linux-gnu")) {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    Ok(())
}
