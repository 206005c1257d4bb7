//! A first experiment, and its usual mistakes.

use crate::{Desk, assert_has, column, numbers};

const FIRST: &str = "corpus = \"sample\"\n[[run]]\nsystem = \"fast\"\n";

#[test]
fn a_file_with_no_table_still_prints_its_scores() {
    let desk = Desk::new();
    desk.write("e.toml", "corpus = \"sample\"\n[[run]]\ngrid = { system = [\"fast\", \"pipeline\"], epochs = [1, 2] }");
    let (printed, log) = desk.run("sweep e.toml");
    let runs = desk.read("results/e/runs.csv");
    assert_eq!(
        column(&runs, "run")
            .iter()
            .filter(|run| *run == "pipeline")
            .count(),
        4
    );
    for dev_and_test in numbers(&runs, "las").chunks(2) {
        assert_has(&log, &format!("dev LAS {:.2}", dev_and_test[0]));
        assert_has(&printed, &format!("{:.2}", dev_and_test[1]));
    }
}

#[test]
fn a_usual_mistake_is_answered_with_its_fix() {
    let desk = Desk::new();
    let by_label = "[[table]]\nname = \"t\"\nsource = \"label\"\nrows = \"label\"\nmetrics = [\"f1\"]\nwhere.label = \"nsubjj\"";
    for (experiment, fix) in [
        (
            FIRST.replace("[[run]]", "[run]"),
            ":2: write [[run]] with two brackets",
        ),
        (
            format!("seeds = 3\n{FIRST}"),
            ":1: `seeds` is a list: write seeds = [1, 2, 3]",
        ),
        (
            format!("{FIRST}epochs = 3"),
            ":4: `epochs` is a setting: in a [[run]], write settings = { epochs = 3 }",
        ),
        (
            format!("{FIRST}settings = {{ epochs = [1, 2] }}"),
            "grid = { epochs = [1, 2] }",
        ),
        (
            format!("{FIRST}{by_label}"),
            ":9: unknown label `nsubjj`; did you mean `nsubj`?",
        ),
        (
            format!("{FIRST}settings.add-templates = [\n\"s0.form\",\n\"s0.from\"]"),
            ":6: ",
        ),
    ] {
        desk.write("e.toml", &experiment);
        assert_has(&desk.fail("sweep e.toml"), fix);
    }
}

#[test]
fn an_axis_that_does_nothing_gets_a_warning() {
    let desk = Desk::new();
    desk.write("e.toml", &format!("{FIRST}grid = {{ folds = [2, 3] }}"));
    assert_has(&desk.run("sweep e.toml --dry-run").1, "e.toml:4: `folds`");
    assert!(
        !desk
            .run("sweep e.toml --dry-run --set tags=predicted")
            .1
            .contains("`folds`")
    );
}
