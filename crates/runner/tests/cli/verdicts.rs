//! Claims against published effects, and the tables that show what went wrong.

use crate::{Desk, assert_has, column, numbers};

const EXPERIMENT: &str = r#"title = "<Depth>"
corpus = "sample"
seeds = [1, 2, 3]
names.train-size = { all = "everything" }
[[run]]
system = "pipeline"
grid = { depth = [1, 3], train-size = [20, "all"] }
[[run]]
system = "fast"
seeds = [1]
[[claim]]
text = "Deeper"
better = { depth = 3 }
than = { depth = 1 }
where = { train-size = "all" }
metric = "las"
published = 0.01
[[claim]]
text = "More"
better = { train-size = "all" }
than = { train-size = 20 }
where = { system = "pipeline", depth = 1 }
metric = "las"
published = 1
[[claim]]
text = "Other"
better = { system = "fast" }
than = { system = "pipeline" }
where = { train-size = "all", depth = 1 }
metric = "las"
"#;

fn swept(more: &str) -> (Desk, String) {
    let desk = Desk::new();
    desk.write("e.toml", &(EXPERIMENT.to_owned() + more));
    let printed = desk.run("sweep e.toml --out out").0;
    (desk, printed)
}

#[test]
fn a_verdict_says_how_it_stands_to_the_paper_and_what_it_knows_of_seeds() {
    let (desk, printed) = swept("");
    let claims = desk.read("out/claims.csv");
    assert_eq!(column(&claims, "paired_seeds"), ["true", "false", "false"]);
    assert_eq!(
        column(&claims, "our_interval"),
        ["too wide to tell", "excludes it: ours is larger", ""]
    );
    assert_eq!(
        column(&claims, "sides")[1],
        "everything against train-size=20"
    );
    let untested: Vec<_> = printed
        .lines()
        .filter(|line| line.contains("effect of seeds is untested"))
        .collect();
    assert!(
        matches!(untested[..], [line] if line.contains(": Other")),
        "{printed}"
    );
    assert_has(&desk.read("out/claims.md"), "3, paired");
    assert_has(&desk.read("out/claims.svg"), "too wide to tell");

    desk.run("summarise out out --out all");
    let page = desk.read("all/findings.md");
    assert!(
        page.contains("Of 6 claims")
            && page.contains(r"## \<Depth\>")
            && page.contains("larger for 2"),
        "{page}"
    );
    assert_eq!(
        ["More", "Other"].map(|claim| desk.read("all/findings.svg").matches(claim).count()),
        [2, 0]
    );
    assert_has(&desk.fail("summarise all"), "holds no verdicts");
}

#[test]
fn confusion_and_epochs_agree_with_the_runs() {
    let tables = r#"[[table]]
name = "confused"
source = "confusion"
rows = ["gold_label", "predicted_label"]
metrics = ["count"]
where = { system = "pipeline", depth = 1, train-size = 20 }
[[table]]
name = "worst"
source = "confusion"
rows = ["gold_label", "predicted_label"]
metrics = ["count", "share", "same_head"]
where = { system = "fast" }
top = 3
[[table]]
name = "curve"
source = "epochs"
rows = "epoch"
metrics = ["dev_score"]
where = { system = "fast" }"#;
    let (desk, _) = swept(tables);
    let runs = desk.read("out/runs.csv");
    desk.run("export out --where system=fast --predictions parse");
    let scored = desk.json("eval test parse --confusion --json");
    let counts = scored["confusion"]
        .as_array()
        .unwrap()
        .iter()
        .map(|pair| pair["count"].as_f64().unwrap());
    assert_eq!(
        numbers(&desk.read("out/worst.csv"), "count"),
        counts.take(3).collect::<Vec<_>>()
    );
    assert_has(&desk.run("eval test parse --confusion").0, "gold_label");

    // The mean counts add up to the words whose label is wrong, over three seeds that confuse different pairs.
    let accuracy = numbers(&runs, "lac")
        .into_iter()
        .skip(1)
        .step_by(2)
        .take(3)
        .sum::<f64>()
        / 300.0;
    let confused: f64 = numbers(&desk.read("out/confused.csv"), "count")
        .iter()
        .sum();
    assert!(
        (confused - (1.0 - accuracy) * scored["words"].as_f64().unwrap()).abs() < 0.05,
        "{confused}"
    );

    let curve = numbers(&desk.read("out/curve.csv"), "dev_score");
    let best = numbers(&runs, "best_epoch").pop().unwrap();
    let highest = curve.iter().copied().fold(0.0, f64::max);
    assert_eq!(
        curve.iter().position(|&score| score == highest),
        Some(best as usize - 1)
    );
    assert!(curve[0] < highest);
}
