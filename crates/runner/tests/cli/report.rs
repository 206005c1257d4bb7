//! What readers get: the report in a browser, the tables in LaTeX, and users' text in every format.

use std::process::Command;

use assert_cmd::prelude::*;

use crate::{Desk, assert_has, edit_words, repository};

const NASTY: &str = "=1+1 <script> 50%_& a|b $(x)";

/// The title, a run, a claim, a label and a word are all markup of some kind.
fn swept(top: &str) -> Desk {
    let desk = Desk::new();
    for part in ["train", "dev", "test"] {
        let text = desk
            .read(part)
            .replace("\tpunct\t", "\t=1+1</script>50%_&a|b\t");
        desk.write(
            part,
            &text.replace("\t.\t.\t", "\t</script><img/src=x>\t.\t"),
        );
    }
    let experiment = format!(
        r#"title = '{NASTY}'
        about = '{NASTY}'
        corpus = {{ train = "train", dev = "dev", test = "test" }}
        seeds = [1]
        {top}
        slices.first = "id = 1"
        [[run]]
        name = '{NASTY}'
        system = "desr"
        settings = {{ epochs = 1, order = 1 }}
        [[run]]
        system = "fast"
        grid = {{ epochs = [1, 5] }}
        [[comparison]]
        name = "both"
        members = {{ a = {{ system = "desr" }}, b = {{ system = "fast", epochs = 5 }} }}
        [[table]]
        name = "t"
        title = '{NASTY} \ {{ ~ ^ #'
        rows = ["run", "epochs"]
        metrics = ["uas", "las"]
        baseline = {{ run = "fast", epochs = 1 }}
        [[plot]]
        name = "p"
        title = '{NASTY}'
        kind = "bar"
        x = "run"
        y = "las"
        where = {{ epochs = 1 }}
        [[claim]]
        text = '{NASTY}'
        better = {{ system = "desr" }}
        than = 1
        metric = "las"
        "#
    );
    desk.write("e.toml", &experiment);
    desk.run("sweep e.toml --out .");
    desk
}

#[test]
fn users_text_stays_text() {
    let desk = swept("treebank-text = true");
    assert_has(&desk.read("runs.csv"), "\n'=1+1");
    for file in ["t.md", "claims.md"] {
        assert_has(&desk.read(file), r"\<script\> 50%\_\& a\|b \$(x)");
    }
    assert_has(
        &desk.read("t.tex"),
        r"\textless{}script\textgreater{} 50\%\_\& a\textbar{}b \$(x)",
    );
    for file in ["p.svg", "claims.svg"] {
        assert_has(&desk.read(file), "&lt;script&gt;");
    }
    // One element holds the data, and one the code.
    let report = desk.read("report.html");
    assert_eq!(
        ["<script", "</script", "<img"].map(|tag| report.matches(tag).count()),
        [2, 2, 0]
    );
}

#[test]
fn a_setting_keeps_the_treebanks_words_out_of_every_file() {
    for (top, has_words) in [("treebank-text = true", true), ("", false)] {
        let desk = swept(top);
        assert_eq!(desk.read("report.html").contains("img/src"), has_words);
        assert_eq!(desk.read("both.md").contains("img/src"), has_words);
    }
}

#[test]
#[ignore = "needs Chromium and playwright"]
fn in_a_browser_the_report_sorts_filters_and_draws_trees() {
    let desk = swept("treebank-text = true");
    let script = repository().join("crates/runner/tests/browse_report.py");
    for (epochs, name) in [(5, "a"), (1, "b")] {
        desk.run(&format!(
            "export . --where run=fast --where epochs={epochs} --predictions {name}"
        ));
    }
    // With every determiner wrong, there is a change to find.
    desk.write(
        "b",
        &edit_words(&desk.read("b"), |row| row[7] = row[7].replace("det", "dep")),
    );
    desk.write(
        "e.toml",
        &(desk.read("e.toml") + "[[imported]]\nname = 'spoilt'\ntest = 'b'"),
    );
    desk.run("sweep e.toml --out .");
    let changes = desk.run_with(
        "compare test a b --json --train train --slice",
        "first=id = 1",
    );
    desk.write("changes.json", &changes);
    Command::new("python3")
        .arg(script)
        .arg(desk.path("report.html"))
        .arg(NASTY)
        .assert()
        .success();
}

#[test]
#[ignore = "needs pdflatex"]
fn the_latex_tables_compile() {
    let desk = swept("treebank-text = true");
    let folders = repository()
        .join("results")
        .read_dir()
        .unwrap()
        .flatten()
        .map(|folder| folder.path())
        .filter(|path| path.is_dir());
    let files = folders
        .chain([desk.path("")])
        .flat_map(|folder| folder.read_dir().unwrap())
        .map(|file| file.unwrap().path());
    let tables = files.filter(|file| file.extension().is_some_and(|end| end == "tex"));
    let body: Vec<String> = tables
        .map(|file| std::fs::read_to_string(file).unwrap())
        .collect();
    let document = format!(
        r"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{}\end{{document}}",
        body.join("\\clearpage\n")
    );
    desk.write("paper.tex", &document);
    desk.compile_latex("paper.tex");
}
