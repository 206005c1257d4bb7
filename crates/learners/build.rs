//! Fingerprints the crate, all of which computes results.

fn main() -> Result<(), espalier_build::Error> {
    let fingerprint = espalier_build::Sources::of_this_build()?
        .all_but(&[])
        .fingerprint()?;
    println!("cargo::rustc-env=FINGERPRINT={fingerprint}");
    Ok(())
}
