//! Follows the pages that teach by example, as a reader would.

use std::path::Path;
use std::process::Command;

use assert_cmd::prelude::*;

use crate::{Desk, assert_has, column, repository};

/// Saves each block that the text before it names, and runs each shell block.
fn follow(page: &str, desk: &Desk) {
    let text = std::fs::read_to_string(repository().join("docs").join(page)).unwrap();
    let installed = Path::new(env!("CARGO_BIN_EXE_espalier"))
        .parent()
        .unwrap()
        .display();
    let pieces: Vec<&str> = text.split("```").collect();
    for [before, block] in pieces.as_chunks().0 {
        let (language, code) = block.split_once('\n').unwrap();
        if language == "sh" {
            let mut shell = Command::new("sh");
            let espalier = desk.command("");
            shell.envs(
                espalier
                    .get_envs()
                    .filter_map(|(name, value)| Some((name, value?))),
            );
            shell.env(
                "PATH",
                format!("{installed}:{}", std::env::var("PATH").unwrap()),
            );
            shell
                .args(["-ec", code])
                .current_dir(desk.path(""))
                .assert()
                .success();
        } else {
            let name = before
                .rsplit_once("Save this as `")
                .unwrap()
                .1
                .split('`')
                .next()
                .unwrap();
            desk.write(name, code);
        }
    }
}

#[test]
fn the_tutorial_runs_as_written() {
    let desk = Desk::new();
    std::os::unix::fs::symlink(
        repository().join("crates/corpus/sample"),
        desk.path("treebank"),
    )
    .unwrap();
    follow("tutorial.md", &desk);
    assert_has(&desk.read("results/curve/curve.svg"), "pipeline");
    assert_eq!(
        column(&desk.read("results/folds/runs.csv"), "split"),
        ["cv"; 6]
    );
    assert_has(&desk.read("results/feature/feature.md"), "endings");
    assert_has(&desk.read("results/tuned/claims.md"), "beats its defaults");
    assert_has(&desk.read("parsed.conllu"), "nsubj");
}

#[test]
#[ignore = "needs Python"]
fn the_example_of_an_own_parser_runs_as_written() {
    let desk = Desk::new();
    follow("own-parser.md", &desk);
    assert_eq!(
        column(&desk.read("results/mine/runs.csv"), "side"),
        ["left", "left", "right", "right", "", ""]
    );
}

#[test]
fn the_studies_run_as_written() {
    let desk = Desk::new();
    follow("studies.md", &desk);
    assert_has(&desk.read("results/imported/claims.md"), "**holds**");
    assert_has(&desk.read("results/release/left-out.md"), "xb_one");
    assert_eq!(
        column(&desk.read("results/release/by-language.csv"), "corpora"),
        ["2", "2"]
    );
    assert_has(&desk.read("results/help/scores.md"), "also-train");
    assert_has(&desk.read("shared/results/experiment/new.md"), "typos:20%");
}

#[test]
fn the_annotators_loop_runs_as_written() {
    let desk = Desk::new();
    std::os::unix::fs::symlink(
        repository().join("crates/corpus/sample"),
        desk.path("treebank"),
    )
    .unwrap();
    follow("annotating.md", &desk);
    assert_has(
        &desk.read("finished.conllu"),
        "\tinn\tinn\tNOUN\tNN\tNumber=Sing\t2\tobl\t",
    );
    assert_has(&desk.read("review.html"), "Review of all.conllu");
    assert!(desk.read("mended.conllu") != desk.read("all.conllu"));
}
