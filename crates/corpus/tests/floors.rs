//! The crate has no import circles.

/// From the ground up. A module imports only from the floors below its own.
const FLOORS: &[&[&str]] = &[
    &["error", "format", "ratio", "tree", "universal"],
    &["atomic", "files", "lines", "sentence", "transform"],
    &["label_counts", "missing"],
    &["entities", "roles", "score", "significance", "text"],
    &["alignment", "confidence", "conll"],
    &["penn", "salvage"],
    &["input"],
    &["catalogue"],
];

#[test]
fn no_module_imports_from_above() {
    let sources = espalier_build::Sources::read(env!("CARGO_MANIFEST_DIR")).unwrap();
    assert_eq!(espalier_build::breaches(&sources, FLOORS), [""; 0]);
}
