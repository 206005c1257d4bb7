//! Finding a treebank's slips, and mending them.

use std::process::Command;

use assert_cmd::prelude::*;
use serde_json::{Value, json};

use crate::{Desk, assert_has, edit_words, repository, sentences};

const NASTY: &str = "</script><img/src=x/onerror=alert(1)>";

/// Every twentieth determiner has the label `amod`. The file has a byte-order mark, Windows' line ends and a hostile word.
fn desk() -> (Desk, usize) {
    let desk = Desk::new();
    let clean = format!(
        "\u{feff}{}",
        desk.read("train")
            .replace("\tthe\t", &format!("\t{NASTY}\t"))
    );
    let mut count = 0;
    let spoilt = edit_words(&clean, |row| {
        count += usize::from(row[7] == "det");
        if row[7] == "det" && count % 20 == 0 {
            row[7] = "amod".into();
        }
    });
    desk.write("clean", &clean.replace('\n', "\r\n"));
    desk.write("spoilt", &spoilt.replace('\n', "\r\n"));
    (desk, count / 20)
}

fn decide(desk: &Desk, cases: &[Value], decision: &str) {
    let mut decided = cases.to_vec();
    for case in &mut decided {
        case["decision"] = decision.into();
    }
    desk.write("decisions.json", &json!(decided).to_string());
}

#[test]
fn planted_slips_come_first_and_rejected_cases_do_not_come_back() {
    let (desk, planted) = desk();
    let listed = desk.json("review spoilt --json --top 40 --threads 1");
    assert_eq!(
        listed,
        desk.json("review spoilt --json --top 40 --threads 3")
    );
    let cases = listed.as_array().unwrap();
    let is_planted = |case: &&Value| case["deprel"] == "amod" && case["suggested_deprel"] == "det";
    assert!(10 * cases.iter().filter(is_planted).count() >= 8 * planted);
    let text = desk.read("spoilt");
    for case in cases {
        let line = text
            .lines()
            .nth(case["line"].as_u64().unwrap() as usize - 1)
            .unwrap();
        assert!(line.starts_with(&format!(
            "{}\t{}\t",
            case["id"],
            case["form"].as_str().unwrap()
        )));
    }
    assert_has(&desk.run("review spoilt").0, "is annotated otherwise in");

    decide(&desk, &cases[..5], "reject");
    assert_eq!(
        desk.json("review spoilt --json --top 35 --decisions decisions.json"),
        json!(cases[5..])
    );
    assert_eq!(desk.run("review spoilt --apply decisions.json").0, text);
}

#[test]
fn two_copies_are_compared_and_one_becomes_the_other_byte_for_byte() {
    let (desk, planted) = desk();
    let agreement = &desk.json("compare spoilt clean --json")["agreement"];
    assert_eq!(agreement[0]["kappa"], 1.0);
    let words = agreement[1]["words"].as_f64().unwrap();
    assert!(
        (agreement[1]["agreement"].as_f64().unwrap() - 100.0 * (1.0 - planted as f64 / words))
            .abs()
            < 1e-9
    );

    let listed = desk.json("review spoilt clean --json");
    let cases = listed.as_array().unwrap();
    assert_eq!(cases.len(), planted);
    decide(&desk, cases, "accept");
    desk.run("review spoilt --apply decisions.json -o mended");
    assert_eq!(desk.read("mended"), desk.read("clean"));
    desk.fail("review spoilt --apply decisions.json -o spoilt");
    assert_has(
        &desk.fail("review mended --apply decisions.json -o again"),
        "has changed since the review",
    );

    let [added, spoilt, clean] =
        ["dev", "spoilt", "clean"].map(|name| desk.read(name).replace(['\r', '\u{feff}'], ""));
    desk.write("moved", &(sentences(&added)[0].to_owned() + &spoilt));
    assert_eq!(
        desk.run("review moved --apply decisions.json").0,
        sentences(&added)[0].to_owned() + &clean
    );
    desk.write("spaced", &spoilt.replace('\t', " "));
    assert_has(
        &desk.fail("review spaced --apply decisions.json -o again"),
        "espalier convert",
    );

    for (key, value, fault) in [
        ("suggested_head", cases[0]["id"].clone(), "a cycle"),
        ("suggested_head", 0.into(), "a second root"),
        ("suggested_head", 99.into(), "cannot get the head 99"),
        ("suggested_deprel", "a\tb".into(), "is no label"),
    ] {
        let mut case = cases[0].clone();
        case[key] = value;
        decide(&desk, &[case], "accept");
        assert_has(
            &desk.fail("review spoilt --apply decisions.json -o again"),
            fault,
        );
    }
    assert!(!desk.path("again").exists());
}

#[test]
fn webanno_is_refused_by_its_name() {
    let desk = Desk::new();
    desk.write(
        "a.tsv",
        "#FORMAT=WebAnno TSV 3.3\n\n\n#Text=Go on\n1-1\t0-2\tGo\tVB\t\n1-2\t3-5\ton\tRP\t\n",
    );
    let refusal = desk.fail("review a.tsv");
    assert!(refusal.contains("WebAnno TSV") && refusal.contains("as CoNLL-U"));
}

#[test]
#[ignore = "needs Chromium and playwright"]
fn in_a_browser_decisions_go_from_the_page_to_the_mended_file() {
    let (desk, planted) = desk();
    desk.run("review spoilt clean -o review.html");
    let mut python = Command::new("python3");
    python
        .arg(repository().join("crates/runner/tests/browse_review.py"))
        .arg(desk.path("review.html"))
        .arg(NASTY)
        .assert()
        .success();
    desk.run("review spoilt --apply decisions.json -o mended");
    // The script rejects the second case, gives the third another label, and leaves the last open.
    let left = desk.json("review mended clean --json");
    assert!(planted > 4);
    assert_eq!(
        Vec::from_iter(left.as_array().unwrap().iter().map(|case| &case["deprel"])),
        ["amod", "nummod", "amod"]
    );
}
