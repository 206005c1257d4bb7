//! Whether a licence lets anyone pass a treebank's text on.

/// Licences that ask for no more than credit and the same terms, in capitals and without their versions.
const OPEN: [&str; 16] = [
    "APACHE",
    "BSD",
    "CC BY",
    "CC BY SA",
    "CC0",
    "CDLA PERMISSIVE",
    "CDLA SHARING",
    "GENERAL PUBLIC",
    "GPL",
    "LESSER GENERAL PUBLIC",
    "LGPL",
    "LGPL LR",
    "LGPLLR",
    "MIT",
    "PD",
    "PUBLIC DOMAIN",
];

/// Words that say nothing of the terms.
const FILLERS: [&str; 9] = [
    "GNU",
    "INTERNATIONAL",
    "LICENCE",
    "LICENSE",
    "THE",
    "UNIVERSAL",
    "UNPORTED",
    "V",
    "VERSION",
];

/// Any word that is not known may be a restriction, and so makes it false.
pub fn lets_anyone_share(licence: &str) -> bool {
    let licence = licence.to_uppercase();
    let is_version = |word: &str| {
        word.trim_start_matches('V')
            .bytes()
            .all(|digit| digit.is_ascii_digit())
    };
    let words = licence.split(|letter: char| !letter.is_alphanumeric());
    let terms: Vec<&str> = words
        .filter(|word| !is_version(word) && !FILLERS.contains(word))
        .collect();
    OPEN.contains(&terms.join(" ").as_str())
}

#[test]
fn only_a_licence_that_is_known_and_open_lets_text_through() {
    for open in [
        "CC BY-SA 4.0",
        "cc by 3.0",
        "MIT",
        "GNU GPL 3.0",
        "CDLA-Sharing 1.0",
        "CC0 1.0",
        "Apache License, Version 2.0",
    ] {
        assert!(lets_anyone_share(open), "{open}");
    }
    for closed in [
        "CC BY-NC-SA 4.0",
        "CC BY-ND 4.0",
        "LDC",
        "",
        "C-UDA 1.0",
        "CC BY 4.0 (annotation only)",
        "All rights reserved",
    ] {
        assert!(!lets_anyone_share(closed), "{closed}");
    }
}
