//! Hashes of the source code, from the build script. docs/sweeps.md says what counts.

use std::collections::BTreeSet;

/// A module that only some jobs compute with.
struct Unit {
    module: &'static str,
    hash: &'static str,
    imports: &'static [&'static str],
}

include!(concat!(env!("OUT_DIR"), "/fingerprints.rs"));

/// The file or folder in `parsers` or `stages` that defines this type.
pub fn module_of<T>() -> &'static str {
    let path = std::any::type_name::<T>()
        .split_once("::")
        .map_or("", |(_, path)| path);
    path.match_indices("::")
        .nth(1)
        .map_or(path, |(end, _)| &path[..end])
}

/// Changes with the shared code, with `module`, and with all that it imports but for the `unused`.
pub fn of(module: &str, unused: &[&str]) -> String {
    let mut reached = BTreeSet::new();
    let mut open = vec![module];
    while let Some(next) = open.pop() {
        // Only a system that the tests define has no unit.
        let unit = UNITS
            .iter()
            .find(|unit| unit.module == next && !unused.contains(&next));
        if let Some(unit) = unit.filter(|unit| reached.insert(unit.hash)) {
            open.extend(unit.imports);
        }
    }
    let crates = [
        espalier_corpus::FINGERPRINT,
        espalier_features::FINGERPRINT,
        espalier_learners::FINGERPRINT,
        SHARED,
    ];
    let mut hasher = blake3::Hasher::new();
    for hash in crates.into_iter().chain(reached) {
        hasher.update(hash.as_bytes());
    }
    // Letter case and classes of letters come from the standard library's tables.
    hasher
        .update(&<[u8; 3]>::from(char::UNICODE_VERSION))
        .finalize()
        .to_string()
}
