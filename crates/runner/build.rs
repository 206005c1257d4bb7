//! Fingerprints the little code here that computes what the store keeps.

fn main() -> Result<(), espalier_build::Error> {
    let sources = espalier_build::Sources::of_this_build()?;
    let fingerprint = sources.only(&["sweep::built_in", "sweep::stored"]).code_hash();
    println!("cargo::rustc-env=BUILT_IN_FINGERPRINT={fingerprint}");
    Ok(())
}
