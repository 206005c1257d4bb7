//! Votes, the chosen run, and combinations as models.

use crate::{Desk, assert_has, column, edit_words, numbers, rows_with, sentences};

const EXPERIMENT: &str = r#"corpus = { train = "train", dev = "dev", test = "test" }
[[run]]
system = "fast"
seeds = [1, 2, 3]
settings = { epochs = 2, tags = "gold" }
[[run]]
grid.system = ["desr", "pipeline"]
settings = { epochs = 2, tags = "gold" }
[[comparison]]
name = "all"
members = { a = { run = "pipeline" }, b = { run = "desr" }, c = { run = "fast", seed = 2 } }
votes = ["equal", "learnt", "label", "upos"]
"#;

const LEARNT: &str = "export out --where system=reparse --where votes=learnt";

fn swept(experiment: &str) -> Desk {
    let desk = Desk::new();
    desk.write("e.toml", experiment);
    desk.run("sweep e.toml --out out --store store");
    desk
}

#[test]
fn scrambling_the_test_trees_changes_no_vote_and_no_choice() {
    let desk = swept(EXPERIMENT);
    let outcome = || {
        let export = |choice: &str| {
            desk.run(&format!(
                "export out --store store {choice} --predictions p --model m"
            ));
            (desk.read("p"), std::fs::read(desk.path("m")).unwrap())
        };
        let votes = ["equal", "learnt", "label", "upos"]
            .map(|votes| export(&format!("--where votes={votes}")));
        (
            votes,
            export("--where system=chosen"),
            column(&desk.read("out/runs.csv"), "choice"),
        )
    };
    let before = outcome();
    let scores = desk.read("out/runs.csv");
    let chain = |fields: &mut Vec<String>| {
        fields[6] = (fields[0].parse::<usize>().unwrap() - 1).to_string();
        fields[7] = "nmod".into();
    };
    desk.write("test", &edit_words(&desk.read("test"), chain));
    desk.run("sweep e.toml --out out --store store");
    assert!(outcome() == before && desk.read("out/runs.csv") != scores);
}

#[test]
fn the_chosen_run_is_the_best_on_dev_and_the_table_names_it() {
    let desk = swept(&format!("{EXPERIMENT}subsets = true\n"));
    let runs = desk.read("out/runs.csv");
    let dev = rows_with(&runs, ",dev,");
    let reparses = numbers(&rows_with(&dev, ",reparse,"), "las");
    assert_eq!(reparses.len(), 16);
    let members = ["pipeline,pipeline", "desr,desr", "fast,fast,custom,2"]
        .map(|run| numbers(&rows_with(&dev, run), "las")[0]);
    let chosen = rows_with(&dev, ",chosen,");
    assert_eq!(
        numbers(&chosen, "las"),
        [reparses.into_iter().chain(members).fold(0.0, f64::max)]
    );
    assert_has(
        &desk.read("out/scores.md"),
        &format!("The run chosen (all) is {}.", column(&chosen, "choice")[0]),
    );
}

/// Weights that were fitted to a sentence would beat those that were not.
#[test]
fn the_dev_score_of_learnt_votes_is_cross_validated() {
    let desk = swept(EXPERIMENT);
    desk.run(&format!(
        "{LEARNT} --store store --model m --predictions held-out --split dev"
    ));
    desk.run("parse -m m dev -o fitted");
    let [held_out, fitted] = ["held-out", "fitted"].map(|file| {
        desk.json(&format!("eval dev {file} --json"))["las"]
            .as_f64()
            .unwrap()
    });
    let shown = numbers(
        &rows_with(&rows_with(&desk.read("out/runs.csv"), ",dev,"), ",learnt,"),
        "las",
    )[0];
    assert!(
        (shown - held_out).abs() < 1e-3 && held_out < fitted,
        "{shown} {held_out} {fitted}"
    );
}

#[test]
fn with_no_dev_part_the_votes_are_equal() {
    let desk = swept(&EXPERIMENT.replace("dev = \"dev\", ", ""));
    let scores = numbers(&rows_with(&desk.read("out/runs.csv"), ",all,"), "las");
    assert_eq!(scores[..5], [scores[0]; 5]);
    assert_has(
        &desk.read("out/scores.md"),
        "With no dev part, a reparse's votes are equal",
    );
}

#[test]
fn an_exported_combination_gives_the_sweeps_trees_with_no_store() {
    for (setting, input) in [
        ("tags = \"gold\"", "test"),
        ("tags = \"predicted\"", "test"),
        ("tokens = \"predicted\"", "test.txt"),
    ] {
        let desk = swept(&EXPERIMENT.replace("tags = \"gold\"", &format!("{setting}, folds = 2")));
        desk.run("convert test --to text --output test.txt");
        let mut files = Vec::new();
        for (name, choice) in [
            ("learnt", LEARNT),
            ("label", "export out --where votes=label"),
            ("chosen", "export out --where system=chosen"),
        ] {
            desk.run(&format!(
                "{choice} --store store --model {name}.model --predictions {name}.conllu"
            ));
            files.push(name);
        }
        for member in ["pipeline", "desr", "fast --where seed=2"] {
            desk.run(&format!(
                "export out --store store --model {}.model --where run={member}",
                &member[..4]
            ));
        }
        std::fs::remove_dir_all(desk.path("store")).unwrap();
        let trees = |conllu: &str| {
            edit_words(conllu, |fields| fields.truncate(8))
                .lines()
                .filter(|line| !line.starts_with('#'))
                .collect::<String>()
        };
        for name in files {
            let parsed = desk.run(&format!("parse -m {name}.model {input}")).0;
            assert!(
                trees(&parsed) == trees(&desk.read(&format!("{name}.conllu"))),
                "{name} with {setting}"
            );
        }

        let log = desk
            .run("combine pipe.model desr.model fast.model --dev dev --model mine.model")
            .1;
        assert_has(&log, "learnt votes, cross-validated");
        let size = |name: &str| std::fs::read(desk.path(&format!("{name}.model"))).unwrap();
        let expected = if log.contains("alone") {
            "chosen"
        } else {
            "learnt"
        };
        assert!(size("mine") == size(expected), "{setting}");
        // `pipeline` and `desr` have the same tagger.
        let apart: usize = ["pipe", "desr", "fast"]
            .map(|name| size(name).len())
            .iter()
            .sum();
        let saved = apart.saturating_sub(size("learnt").len());
        assert_eq!(
            saved > 10_000,
            setting.contains("predicted"),
            "{saved} bytes with {setting}"
        );
    }
}

#[test]
fn what_cannot_be_one_model_is_refused_with_the_reason() {
    let desk = Desk::new();
    for (name, part) in [("a", "train"), ("b", "dev")] {
        desk.run(&format!("train --system fast --set tokens=predicted --set epochs=1 --set folds=2 --train {part} -m {name}"));
    }
    assert_has(&desk.fail("combine a b --model m"), "different tokenisers");
    assert_has(
        &desk.fail("combine a a --votes learnt --model m"),
        "without --dev",
    );

    desk.run("combine a a --model m");
    assert_has(
        &desk.fail("parse -m m --set beam=4 test"),
        "cannot be set in a combination",
    );

    desk.run("parse -m a test -o parsed");
    desk.write(
        "e.toml",
        &format!(
            "{}[[imported]]\nname = 'theirs'\ntest = 'parsed'\n",
            EXPERIMENT.replace("run = \"desr\"", "run = \"theirs\"")
        ),
    );
    desk.run("sweep e.toml --out out");
    assert_has(
        &desk.fail(&format!("{LEARNT} --model m")),
        "member `theirs`: this run has no model",
    );
}

#[test]
fn across_takes_a_keys_values_and_member_count_averages_the_subsets() {
    let more = "[[comparison]]\nname = 'seeds'\nacross = 'seed'\nwhere.run = 'fast'\nsubsets = true\n\
        [[table]]\nname = 't'\nrows = ['system', 'member-count']\nmetrics = ['las']\n\
        where = { comparison = 'seeds', system = ['reparse', 'oracle'] }\n\
        [[table]]\nname = 'second'\nrows = 'run'\nmetrics = ['las']\nwhere = { run = 'fast', seed = 2 }\n";
    let desk = swept(&format!("{EXPERIMENT}{more}"));
    let runs = rows_with(&desk.read("out/runs.csv"), ",test,");
    let las = |run: &str| numbers(&rows_with(&runs, run), "las")[0];
    let pairs = (las("reparse (1+2)") + las("reparse (1+3)") + las("reparse (2+3)")) / 3.0;
    let table = desk.read("out/t.csv");
    assert_eq!(column(&table, "member-count"), ["3", "2", "2", "3"]);
    assert!((numbers(&table, "las")[1] - pairs).abs() < 1e-3);
    assert_eq!(
        numbers(&desk.read("out/second.csv"), "las"),
        [las("fast,fast,custom,2")]
    );
}

/// The member with more right heads has fewer right labels.
#[test]
fn each_metric_has_its_own_oracle_on_whole_runs_and_on_slices() {
    let desk = Desk::new();
    let gold = desk.read("test");
    desk.write(
        "heads",
        &edit_words(&gold, |fields| fields[7] = "dep".into()),
    );
    let flatten = |sentence: &str| {
        let root = crate::word_rows(sentence)
            .iter()
            .find(|row| row[6] == "0")
            .unwrap()[0]
            .to_owned();
        edit_words(sentence, |fields| {
            if fields[7] == "det" {
                fields[6].clone_from(&root);
            }
        })
    };
    desk.write(
        "labels",
        &sentences(&gold)
            .into_iter()
            .map(flatten)
            .collect::<String>(),
    );
    let experiment = "corpus = 'sample'\n[[imported]]\nname = 'heads'\ntest = 'heads'\n[[imported]]\nname = 'labels'\ntest = 'labels'\n\
        [[comparison]]\nname = 'c'\nacross = 'run'\n\
        [[table]]\nname = 'whole'\nrows = 'run'\nmetrics = ['uas', 'las']\nwhere.system = ['imported', 'oracle']\n\
        [[table]]\nname = 'subjects'\nsource = 'label'\nrows = 'run'\nmetrics = ['las']\nwhere = { system = 'oracle', label = 'nsubj' }\n";
    desk.write("e.toml", experiment);
    desk.run("sweep e.toml --out out");
    let whole = desk.read("out/whole.csv");
    let [uas, las] = ["uas", "las"].map(|metric| numbers(&whole, metric));
    assert!(
        uas[1] < 100.0 && uas[2] == 100.0 && las[2] == las[1],
        "{whole}"
    );
    assert_eq!(numbers(&desk.read("out/subjects.csv"), "las"), [100.0]);
}
