/// From the ground up. A module imports only from the floors below its own.
const FLOORS: &[&[&str]] = &[
    &[
        "events", "guard", "layout", "machine", "metrics", "panics", "web",
    ],
    &["engine", "paths"],
    &["reading", "values"],
    &["workspace"],
    &["corpora"],
    &["tables"],
    &["frames", "parsing", "store"],
    &["experiment"],
    &["scoring"],
    &["sweep"],
    &["results"],
    &["drawing", "review"],
    &["calls"],
    &["cli"],
];

#[test]
fn no_module_imports_from_above() {
    let sources = espalier_build::Sources::read(env!("CARGO_MANIFEST_DIR")).unwrap();
    assert_eq!(espalier_build::breaches(&sources, FLOORS), [""; 0]);
}
