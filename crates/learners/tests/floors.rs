//! The crate has no import circles.

/// From the ground up. A module imports only from the floors below its own.
const FLOORS: &[&[&str]] = &[
    &["examples", "table_size"],
    &["best", "gather", "matrix"],
    &["bytes", "lbfgs", "listed", "table"],
    &["packed"],
    &["weights"],
    &["averaged", "loglinear", "svm", "trainer"],
    &["maxent", "ranker", "perceptron", "structured"],
    &["chain"],
];

#[test]
fn no_module_imports_from_above() {
    let sources = espalier_build::Sources::read(env!("CARGO_MANIFEST_DIR")).unwrap();
    assert_eq!(espalier_build::breaches(&sources, FLOORS), [""; 0]);
}
