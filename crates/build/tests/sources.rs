//! Fingerprints and floors, on a small crate written for each case.

use espalier_build::{Sources, breaches};

const MANIFEST: &str = "[dependencies]\nlibm = \"=0.2.16\"\nserde = \"1\"\n";
const LOW: &str = "pub fn scale(x: f32) -> f32 { libm::expf(x) * 2.0 }\nconst TEMPLATES: &str = \"s0.pos // s1\";\n";
const HIGH: &str = "use crate::low::scale;\nconst LIST: &str = include_str!(\"list.txt\");\n";

/// A crate of two modules, with some files replaced.
fn read(changes: &[(&str, &str)]) -> Sources {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(folder.path().join("src/high")).unwrap();
    let files = [
        ("Cargo.toml", MANIFEST),
        ("src/lib.rs", "mod high;\nmod low;\n"),
        ("src/low.rs", LOW),
        ("src/high/mod.rs", HIGH),
        ("src/high/list.txt", "a"),
    ];
    for (name, text) in files.iter().chain(changes) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    Sources::read(folder.path()).unwrap()
}

fn fingerprint(changes: &[(&str, &str)]) -> String {
    read(changes).all_but(&[]).fingerprint().unwrap()
}

#[test]
fn what_computes_nothing_leaves_the_fingerprint() {
    for addition in [
        "// a comment\n/* another */",
        "//! docs\n/// docs",
        "#[test]\nfn it_works() { assert!(true); }",
        "#[cfg(test)]\n#[allow(unused)]\npub(crate) mod tests { fn helper() {} }",
        "#[cfg(test)]\nmod absent;",
        "#[cfg(test)]\nuse std::{fs, io};",
        "pub fn effort() -> u64 { 7 }",
    ] {
        assert_eq!(
            fingerprint(&[("src/low.rs", &format!("{addition}\n{LOW}"))]),
            fingerprint(&[]),
            "{addition}"
        );
    }
    assert_eq!(
        fingerprint(&[(
            "src/low.rs",
            &LOW.replace('\n', "\r\n").replace(" { ", " {\n  ")
        )]),
        fingerprint(&[])
    );
    assert_eq!(
        fingerprint(&[("Cargo.toml", &format!("{MANIFEST}clap = \"4\"\n"))]),
        fingerprint(&[])
    );
    let packaged =
        "[dependencies.serde]\nversion = \"1.2\"\n[dependencies.libm]\nversion = \"=0.2.16\"\n";
    assert_eq!(fingerprint(&[("Cargo.toml", packaged)]), fingerprint(&[]));
}

#[test]
fn whatever_may_compute_changes_it() {
    for (name, text) in [
        ("src/low.rs", LOW.replace("2.0", "2.5")),
        ("src/low.rs", LOW.replace("// s1", "// s2")),
        (
            "src/low.rs",
            format!("#[cfg(not(test))]\nfn more() {{}}\n{LOW}"),
        ),
        ("src/high/list.txt", "b".to_owned()),
        ("Cargo.toml", MANIFEST.replace("16", "17")),
    ] {
        assert_ne!(fingerprint(&[(name, &text)]), fingerprint(&[]), "{text}");
    }
    // A field that only tests have must not hide what follows it.
    let with = |kind: &str| {
        fingerprint(&[(
            "src/low.rs",
            &format!("struct S {{ #[cfg(test)] a: u8, b: {kind} }}"),
        )])
    };
    assert_ne!(with("u8"), with("u16"));
}

#[test]
fn an_unpinned_dependency_and_an_import_of_what_is_left_out_are_refused() {
    let loose = read(&[("Cargo.toml", &MANIFEST.replace("\"=", "\""))]);
    assert!(
        loose
            .all_but(&[])
            .fingerprint()
            .unwrap_err()
            .to_string()
            .contains("`libm`")
    );
    assert!(loose.only(&["high"]).unwrap().fingerprint().is_ok());
    assert!(
        loose
            .only(&["high", "moved"])
            .is_err_and(|error| error.to_string().contains("`moved`"))
    );
    assert!(loose.all_but(&["low"]).refuse_imports(&["low"]).is_err());
    assert!(loose.all_but(&["high"]).refuse_imports(&["high"]).is_ok());
}

#[test]
fn every_way_to_import_from_above_is_a_breach() {
    let floors: &[&[&str]] = &[&["low"], &["high"]];
    assert_eq!(breaches(&read(&[]), floors), [""; 0]);
    for (text, expected) in [
        (
            "use crate::high::LIST;",
            "`low` imports `high::LIST`, which is not below it",
        ),
        (
            "use crate::{low::scale, high::{self}};",
            "`low` imports `high`, which is not below it",
        ),
        (
            "fn f(x: super::high::T) {}",
            "`low` imports `high::T`, which is not below it",
        ),
        (
            "mod inner { use super::super::high::*; }",
            "`low` imports `high`, which is not below it",
        ),
        (
            "use crate::Error;",
            "`low` imports `Error` through the crate's root",
        ),
    ] {
        assert_eq!(breaches(&read(&[("src/low.rs", text)]), floors), [expected]);
    }
    assert_eq!(breaches(&read(&[]), &[&["low", "high"]]).len(), 1);
    assert!(breaches(&read(&[]), &[&["high"]]).contains(&"`low` is on no floor".to_owned()));
}

#[test]
fn a_circle_inside_a_folder_is_a_breach_even_through_an_export() {
    let breaches_with = |second: &str| {
        let sources = read(&[
            (
                "src/high/mod.rs",
                "mod first;\nmod second;\npub use first::First;\npub struct Shared;",
            ),
            ("src/high/first.rs", "use super::second::Second;"),
            ("src/high/second.rs", second),
        ]);
        breaches(&sources, &[&["low"], &["high"]])
    };
    assert_eq!(breaches_with("use super::Shared;"), [""; 0]);
    for second in [
        "use super::first::First;",
        "use super::First;",
        "use crate::high::{Shared, First};",
    ] {
        assert_eq!(
            breaches_with(second),
            ["in `high`, these import each other: first, second"]
        );
    }
}

#[test]
fn a_request_is_no_import_of_the_code_that_answers_it() {
    let imports = |text: &str| {
        read(&[("src/high/mod.rs", text)])
            .only(&["high"])
            .unwrap()
            .imports(&["low"])
            .len()
    };
    assert_eq!(imports("use crate::low::LowRequest;"), 0);
    assert_eq!(imports("use crate::low::{LowRequest, scale};"), 1);
}
