//! Fingerprints the encoders apart from the rest, so that a change to a trained network keeps their costly passes.

const ONLY_FOR_TRAINING: &[&str] = &["adam", "biaffine", "bytes", "layers"];

fn main() -> Result<(), espalier_build::Error> {
    let sources = espalier_build::Sources::of_this_build()?;
    let encoders = sources
        .all_but(ONLY_FOR_TRAINING)
        .refuse_imports(ONLY_FOR_TRAINING)?
        .fingerprint()?;
    println!("cargo::rustc-env=ENCODER_FINGERPRINT={encoders}");
    println!(
        "cargo::rustc-env=FINGERPRINT={}",
        sources.all_but(&[]).fingerprint()?
    );
    Ok(())
}
