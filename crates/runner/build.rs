//! Fingerprints the little code here that computes what the store keeps.

fn main() -> Result<(), espalier_build::Error> {
    let sources = espalier_build::Sources::of_this_build()?;
    let fingerprint = sources
        .only(&[
            "sweep::jobs::built_in",
            "store::records",
            "sweep::jobs::timing",
        ])?
        .code_hash();
    println!("cargo::rustc-env=BUILT_IN_FINGERPRINT={fingerprint}");
    // Training a user's parser may take days, so its key holds only the code that writes its files.
    let for_training = sources
        .only(&["sweep::jobs::external::exchange"])?
        .code_hash();
    let for_parsing = sources
        .only(&[
            "sweep::jobs::external::exchange",
            "sweep::jobs::external::output",
            "store::records",
        ])?
        .code_hash();
    println!("cargo::rustc-env=EXTERNAL_TRAINING_FINGERPRINT={for_training}");
    println!("cargo::rustc-env=EXTERNAL_PARSING_FINGERPRINT={for_parsing}");
    println!(
        "cargo::rustc-env=TEACHING_FINGERPRINT={}",
        sources.only(&["sweep::jobs::teaching"])?.code_hash()
    );
    Ok(())
}
