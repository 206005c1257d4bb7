//! The crate has no import circles.

/// From the ground up. A module imports only from the floors below its own.
const FLOORS: &[&[&str]] = &[
    &["appended", "by_hash", "effort", "error"],
    &["words"],
    &["settings"],
    &["extract", "pretrained"],
    &["lemmas", "training"],
    &["confidence", "decode"],
    &["contract"],
    &["stages", "vote"],
    &["parsers"],
    &["recipe"],
    &["model"],
];

#[test]
fn no_module_imports_from_above() {
    let sources = espalier_build::Sources::read(env!("CARGO_MANIFEST_DIR")).unwrap();
    assert_eq!(espalier_build::breaches(&sources, FLOORS), [""; 0]);
}
