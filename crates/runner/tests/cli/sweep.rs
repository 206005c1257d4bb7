use crate::{Desk, assert_has, column, numbers};

pub const GRID: &str = r#"corpus = { train = "train", dev = "dev", test = "test" }
seeds = [1, 2]
[[run]]
system = "desr"
settings = { epochs = 3, tags = "predicted" }
grid = { order = [1, 2], semantic = ["base", "bio"] }
"#;

#[test]
fn the_starter_runs_and_writes_every_file() {
    let desk = Desk::new();
    desk.run("init");
    assert_has(&desk.fail("init"), "exists already");
    let quickstart =
        std::fs::read_to_string(crate::repository().join("experiments/quickstart.toml")).unwrap();
    assert_eq!(desk.read("experiment.toml"), quickstart);
    let (screen, _) = desk.run("sweep");
    assert_has(&screen, "Attachment scores by feature order");
    assert!(screen.ends_with("results/experiment; open report.html there.\n"));
    let mut files: Vec<_> = desk
        .path("results/experiment")
        .read_dir()
        .unwrap()
        .map(|file| file.unwrap().file_name())
        .collect();
    files.sort();
    let expected = [
        "claims.csv",
        "claims.md",
        "claims.pdf",
        "claims.svg",
        "las.pdf",
        "las.svg",
        "provenance.json",
        "report.html",
        "runs.csv",
        "runs.parquet",
        "scores.csv",
        "scores.md",
        "scores.tex",
        "timings.csv",
    ];
    assert_eq!(files, expected);
}

#[test]
fn runs_are_the_same_for_any_number_of_jobs_and_equal_train_then_parse() {
    let desk = Desk::new();
    desk.write("e.toml", GRID);
    desk.run("sweep e.toml --jobs 1 --store s1 --out one");
    desk.run("sweep e.toml --jobs 2 --store s2 --out two");
    assert_eq!(desk.read("one/runs.csv"), desk.read("two/runs.csv"));

    desk.run("train --system desr --train train --dev dev -m m --seed 2 --set epochs=3 --set tags=predicted --set semantic=bio");
    desk.run("parse -m m test -o parsed");
    let las = numbers(&desk.read("one/runs.csv"), "las");
    assert_eq!(las.len(), 16);
    assert!(
        (las[15]
            - desk.json("eval test parsed --json")["las"]
                .as_f64()
                .unwrap())
        .abs()
            < 1e-4
    );
}

#[test]
fn only_new_points_damaged_entries_and_new_data_are_run() {
    let desk = Desk::new();
    let summary = |text: &str| {
        desk.write("e.toml", text);
        desk.run("sweep e.toml")
            .1
            .lines()
            .find(|line| line.contains("jobs:"))
            .unwrap()
            .to_owned()
    };
    // Eight parsers and their parses share one tagger and one entity tagger.
    assert_has(
        &summary(GRID),
        "18 jobs: 0 stored, 18 to run, of which 10 train",
    );
    assert_has(
        &summary(&format!("# a comment\n{GRID}")),
        "18 stored, 0 to run",
    );
    assert_has(
        &summary(&GRID.replace("\"bio\"", "\"bio\", \"eos\"")),
        "18 stored, 8 to run, of which 4 train",
    );

    let before = desk.read("results/e/runs.csv");
    for folder in desk.path("cache/store/v1").read_dir().unwrap().flatten() {
        folder
            .path()
            .read_dir()
            .unwrap()
            .flatten()
            .for_each(|entry| std::fs::write(entry.path(), "damage").unwrap());
    }
    assert_has(
        &summary(&GRID.replace("\"bio\"", "\"bio\", \"eos\"")),
        "26 to run",
    );
    assert_eq!(desk.read("results/e/runs.csv"), before);

    desk.write("test", &crate::sentences(&desk.read("test"))[..20].concat());
    assert_has(&summary(GRID), "8 to run, of which 0 train");
}

#[test]
fn zipped_axes_move_together_and_exclusions_remove_points() {
    let desk = Desk::new();
    let run = "grid = { order = [1, 2] }\nzip = { epochs = [1, 2], children = [2, 1] }\nexclude = [{ order = 2, epochs = 1 }]";
    desk.write(
        "e.toml",
        &format!("corpus = \"sample\"\n[[run]]\nsystem = \"desr\"\n{run}"),
    );
    desk.run("sweep e.toml");
    let runs = desk.read("results/e/runs.csv");
    assert_eq!(
        ["order", "epochs", "children"].map(|key| column(&runs, key).concat()),
        ["111122", "112222", "221111"]
    );
}

#[test]
fn tables_and_claims_follow_from_the_runs() {
    let desk = Desk::new();
    let claim = |text, better, than| {
        format!(
            "[[claim]]\ntext = \"{text}\"\nbetter = {better}\nthan = {than}\nmetric = \"las\"\n"
        )
    };
    let gold = "{ tags = \"gold\" }";
    let predicted = "{ tags = \"predicted\" }";
    let experiment = r#"corpus = "sample"
        seeds = [1, 2]
        [[run]]
        system = "desr"
        grid = { tags = ["predicted", "gold"] }
        [[table]]
        name = "t"
        rows = "tags"
        metrics = ["las"]
        baseline = { tags = "predicted" }
        published = { from = "elsewhere", values = [{ tags = "gold", las = 91.5 }] }
    "#;
    let claims = [
        claim("up", gold, predicted),
        claim("down", predicted, gold),
        claim("same", gold, gold),
        claim("high", gold, "99"),
    ];
    desk.write("e.toml", &(experiment.to_owned() + &claims.concat()));
    let (screen, _) = desk.run("sweep e.toml");
    for verdict in [
        "holds: up",
        "contradicted: down",
        "not significant: same",
        "contradicted: high",
    ] {
        assert_has(&screen, verdict);
    }

    let las = numbers(&desk.read("results/e/runs.csv"), "las");
    let table = desk.read("results/e/t.csv");
    let base = (las[1] + las[3]) / 2.0;
    let mean = (las[5] + las[7]) / 2.0;
    let spread = (las[5] - las[7]).abs() / 2f64.sqrt();
    for (name, expected) in [
        ("las", mean),
        ("las_sd", spread),
        (
            "las_error_reduction",
            100.0 * (mean - base) / (100.0 - base),
        ),
    ] {
        assert!(
            (column(&table, name)[1].parse::<f64>().unwrap() - expected).abs() < 1e-3,
            "{name} in {table}"
        );
    }
    assert_has(
        &desk.read("results/e/t.md"),
        &format!("**{mean:.2}**‡ ±{spread:.2} [91.5]"),
    );
}
