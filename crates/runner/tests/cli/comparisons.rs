use crate::{Desk, assert_has, column, numbers};

/// Three parses of a four-word sentence, each with one wrong head of its own, and then a one-word sentence.
fn with_parses() -> Desk {
    let desk = Desk::new();
    for (name, heads) in [
        ("gold", [2, 0, 2, 3]),
        ("a", [3, 0, 2, 3]),
        ("b", [2, 0, 2, 2]),
        ("c", [2, 0, 1, 3]),
    ] {
        let line =
            |(word, head): (usize, usize)| format!("{word}\tw\t_\t_\t_\t_\t{head}\tx\t_\t_\n");
        desk.write(
            name,
            &((1..).zip(heads).map(line).collect::<String>() + "\n" + &line((1, 0)) + "\n"),
        );
    }
    desk
}

#[test]
fn compare_finds_the_tree_that_no_member_has() {
    let desk = with_parses();
    let report = desk.json("compare gold a b c --json --output combined");
    assert_eq!(desk.read("combined"), desk.read("gold"));
    assert_eq!(report["reparse"]["uas"], 100.0);
    let oracles: Vec<_> = report["oracles"]
        .as_array()
        .unwrap()
        .iter()
        .map(|oracle| oracle["uas"].as_f64().unwrap())
        .collect();
    assert_eq!(oracles, [80.0, 80.0, 80.0, 80.0, 100.0]);
    assert_eq!(report["agreement"][0]["same_head"], 60.0);
    assert_eq!(
        desk.json("compare gold a gold --json")["systems"][1]["only_right"],
        serde_json::json!([1])
    );
    assert_has(&desk.run("compare gold a gold --examples").0, "w/1 w w w");
    assert_has(&desk.fail("compare gold a test"), "the word is");
}

#[test]
fn dev_files_decide_whose_vote_counts() {
    let desk = with_parses();
    assert_eq!(
        desk.json("compare gold a gold --json")["reparse"]["uas"],
        80.0
    );
    assert_eq!(
        desk.json("compare gold a gold --json --dev gold b gold")["reparse"]["uas"],
        100.0
    );
}

#[test]
fn an_experiment_combines_its_runs_with_imported_parses() {
    let desk = Desk::new();
    desk.run("train --system mst --train dev -m model");
    desk.run("parse -m model test -o parsed");
    let experiment = r#"corpus = "sample"
        treebank-text = false
        [[run]]
        system = "pipeline"
        grid = { depth = [1, 2, 3, 4] }
        [[imported]]
        name = "other"
        test = "parsed"
        [[comparison]]
        name = "both"
        members = { p = { depth = 2 }, o = { run = "other" } }
        [[table]]
        name = "t"
        rows = "run"
        metrics = ["uas"]
        where = { depth = 2 }
    "#;
    desk.write("e.toml", experiment);
    // One labeller and one parser serve all four depths.
    assert_has(
        &desk.run("sweep e.toml --out out").1,
        "6 to run, of which 2 train",
    );
    let table = desk.read("out/t.csv");
    assert_eq!(
        column(&table, "run"),
        [
            "pipeline",
            "other",
            "reparse (p+o)",
            "chosen (both)",
            "oracle (p+o)",
            "word-oracle (p+o)"
        ]
    );
    let uas = numbers(&table, "uas");
    assert!(
        (uas[1]
            - desk.json("eval test parsed --json")["uas"]
                .as_f64()
                .unwrap())
        .abs()
            < 1e-3
    );
    assert!(uas[0].max(uas[1]) < uas[4] && uas[4] <= uas[5]);
    assert_has(&desk.read("out/t.md"), &format!(" *{:.2}* ", uas[4]));
    assert!(
        desk.read("out/both.md").contains("| p ") && !desk.read("out/both.md").contains("Text")
    );

    desk.write(
        "e.toml",
        &experiment.replace("p = { depth = 2 }", "p = { run = \"pipeline\" }"),
    );
    assert_has(
        &desk.fail("sweep e.toml"),
        "e.toml:11: `p` matches runs that differ in `depth`",
    );
}
