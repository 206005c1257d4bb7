//! Tables, searches and verdicts say what they seem to say.

use crate::{CHAIN, Desk, QUICK_RUN, assert_has, column, edit_words, numbers};

fn swept(experiment: &str) -> Desk {
    let desk = Desk::new();
    desk.write("chain.py", CHAIN);
    desk.write("e.toml", &format!("corpus = 'sample'\n{experiment}"));
    desk.run("sweep e.toml --out out");
    desk
}

fn refusal(experiment: &str) -> String {
    let desk = Desk::new();
    desk.write("e.toml", &format!("corpus = 'sample'\n{experiment}"));
    desk.fail("sweep e.toml")
}

fn row<'a>(table: &'a str, start: &str) -> &'a str {
    table
        .lines()
        .find(|line| line.starts_with(&format!("| {start}")))
        .unwrap_or_else(|| panic!("{start}: {table}"))
}

#[test]
fn a_run_that_saw_gold_is_set_apart_and_never_best() {
    let runs = "[[run]]\nname = 'told'\nsystem = 'mst'\nsettings = { epochs = 1, given = 'heads' }\n\
                [[run]]\nsystem = 'fast'\ngrid.epochs = [1, 5]\n";
    let table = swept(runs).read("out/scores.md");
    let told = row(&table, "told");
    assert!(
        told.contains("*given*") && !told.contains("**") && !told.contains("100"),
        "{table}"
    );
    assert!(
        table.find("| told") > table.rfind("| fast") && table.contains("**"),
        "{table}"
    );
    assert_has(&table, "given gold heads or entities");
    let claim =
        "[[claim]]\ntext = 'A'\nbetter = { run = 'told' }\nthan = { epochs = 5 }\nmetric = 'uas'";
    assert_has(
        &refusal(&format!("{runs}{claim}")),
        "`uas` is given to told",
    );
}

#[test]
fn tests_get_three_seeds_unless_the_seed_does_nothing() {
    let others = "[[run]]\nsystem = 'arc-eager'\nsettings.learner = 'svm'\n[[imported]]\nname = 'theirs'\ntest = 'test'\n";
    let marks =
        "[[table]]\nname = 't'\nrows = 'run'\nmetrics = ['las']\nbaseline = { run = 'theirs' }\n";
    let claim = "[[claim]]\ntext = 'A'\nbetter = { run = 'fast' }\nthan = 10\nmetric = 'las'\n";
    for (top, rest, seeds) in [
        ("", "", "11111"),
        ("", marks, "112233111"),
        ("", claim, "112233111"),
        ("seeds = [7]\n", claim, "77771"),
    ] {
        let desk = swept(&format!("{top}{QUICK_RUN}{others}{rest}"));
        assert_eq!(column(&desk.read("out/runs.csv"), "seed").concat(), seeds);
    }
    let desk = swept(&format!("seeds = [1, 2, 3]\n{others}"));
    assert_has(&desk.run("status e.toml").0, "2 jobs");
}

#[test]
fn seeds_in_two_blocks_are_one_set() {
    let desk = swept(&format!(
        "{QUICK_RUN}seeds = [1, 2, 3]\n{QUICK_RUN}seeds = [3, 4, 5]\n"
    ));
    assert_has(&desk.read("out/scores.md"), "Means over 5 seeds");
    assert_eq!(
        column(&desk.read("out/runs.csv"), "seed").concat(),
        "1122334455"
    );
}

#[test]
fn top_ranks_by_dev() {
    let desk = Desk::new();
    for part in ["dev", "test"] {
        desk.write(
            &format!("bad-{part}"),
            &edit_words(&desk.read(part), |fields| fields[7] = "dep".into()),
        );
    }
    let imports = "corpus = 'sample'\n[[imported]]\nname = 'lucky'\ndev = 'bad-dev'\ntest = 'test'\n\
                   [[imported]]\nname = 'chosen'\ndev = 'dev'\ntest = 'bad-test'\n\
                   [[table]]\nname = 't'\nrows = 'run'\nmetrics = ['las']\ntop = 1\n";
    desk.write("e.toml", imports);
    desk.run("sweep e.toml --out out");
    assert_eq!(column(&desk.read("out/t.csv"), "run"), ["chosen"]);
    desk.write("e.toml", &imports.replace("dev = 'dev'\n", ""));
    assert_has(
        &desk.fail("sweep e.toml"),
        "`top` chooses runs by their dev scores, and chosen on sample has none",
    );
    desk.write("e.toml", &imports.replace("chosen", "lucky"));
    assert_has(
        &desk.fail("sweep e.toml"),
        "e.toml:7: two imports on sample are called `lucky`",
    );
}

#[test]
fn a_search_tries_the_defaults_in_its_first_round_and_in_its_last() {
    let desk = swept(
        "[[run]]\nsystem = 'fast'\nsearch = { trials = 9, space.prune = { from = 50, to = 100 } }",
    );
    let trials = desk.read("out/trials.csv");
    assert_eq!(column(&trials, "round").concat(), "111111111222");
    let prune = numbers(&trials, "prune");
    assert!(
        prune[0] < 50.0 && prune[9] == prune[0] && prune[1..9].iter().all(|&value| value >= 50.0),
        "{trials}"
    );
}

#[test]
fn the_baseline_is_compared_with_whatever_the_table_shows() {
    let runs = "seeds = [1]\n[[run]]\nname = 'base'\nsystem = 'arc-eager'\nsettings = { train-size = 5 }\n\
                [[run]]\nname = 'new'\nsystem = 'fast'\ngrid.beam = [1, 2]\n\
                [[run]]\nname = 'small'\nsystem = 'fast'\nsettings = { train-size = 5 }\n";
    let table = |name: &str, rest: &str| {
        format!("[[table]]\nname = '{name}'\nrows = 'run'\nmetrics = ['las']\n{rest}\n")
    };
    let tables = [
        table(
            "where",
            "baseline.run = 'base'\nwhere = { run = 'new', beam = 1 }",
        ),
        table(
            "other",
            "baseline.run = 'base'\nwhere = { system = 'fast', beam = 1 }",
        ),
        table("top", "baseline.run = 'base'\nwhere.beam = 1\ntop = 1"),
        table("lacks", "baseline.run = 'base'\ncolumns = 'beam'"),
        table(
            "fixed",
            "baseline.run = 'small'\ncolumns = 'beam'\nwhere.system = 'fast'",
        ),
    ];
    let desk = swept(&format!("{runs}{}", tables.concat()));
    for (name, marks) in [
        ("where", 1),
        ("other", 1),
        ("top", 1),
        ("lacks", 2),
        ("fixed", 2),
    ] {
        let table = desk.read(&format!("out/{name}.md"));
        assert_eq!(row(&table, "new").matches('‡').count(), marks, "{table}");
    }
    assert_has(&desk.read("out/lacks.md"), "no beam: base: LAS");
    let unclear = table("t", "baseline.run = 'new'\ncolumns = 'beam'");
    assert_has(
        &refusal(&format!("{runs}{unclear}")),
        "the baseline has runs with several values of `beam`",
    );
}

#[test]
fn a_time_within_noise_gets_no_verdict() {
    let claim = "[[claim]]\ntext = 'A'\nbetter = { run = 'a' }\nthan = { run = 'b' }\nmetric = 'ms_per_sentence'\n";
    // The folds of a stage that is not there change no job, so both sides have the very same times.
    let desk = swept(&format!(
        "seeds = [1]\n{QUICK_RUN}name = 'a'\n{QUICK_RUN}name = 'b'\ngrid.folds = [2]\n{claim}"
    ));
    let claims = desk.read("out/claims.csv");
    let [time, low, high] = ["a", "low", "high"].map(|name| numbers(&claims, name)[0]);
    assert_eq!(column(&claims, "verdict"), ["not significant"]);
    assert!(low < -0.09 * time && high > 0.09 * time, "{claims}");
}

#[test]
fn a_clear_difference_holds_among_300_claims() {
    let claim = "[[claim]]\ntext = 'A'\nbetter = { run = 'fast' }\nthan = 10\nmetric = 'las'\n";
    let desk = swept(&format!("seeds = [1]\n{QUICK_RUN}{}", claim.repeat(300)));
    assert_eq!(
        column(&desk.read("out/claims.csv"), "verdict"),
        ["holds"; 300]
    );
}

#[cfg(unix)]
#[test]
fn a_value_reaches_a_script_as_typed_and_in_the_type_of_its_default() {
    let system = "[systems.mine]\nparse = ['python3', 'chain.py', '{release}', '{share}', '{count}']\n\
                  settings = { release = '2.9', share = 0.999, count = 3 }\n[[run]]\nsystem = 'mine'\n";
    let desk = swept(&format!(
        "{system}settings = {{ release = 1.50, share = 1, count = 4.0 }}"
    ));
    desk.run("sweep e.toml --out out --set release=2.10 --set share=2.0");
    desk.run("export out --where release=2.10 --predictions p");
    assert_eq!(
        desk.read("args.log"),
        "1.50 1.0 4\n".repeat(2) + &"2.10 2.0 4\n".repeat(2)
    );
    assert!(
        numbers(&desk.read("out/runs.csv"), "las")[1] > 0.0,
        "PUNCT is the label punct"
    );

    for search in [
        "method = 'random', trials = 8, space.share = { from = 0.999, to = 0.9999 }",
        "method = 'grid', space.count = { from = 3, to = 12, log = true, steps = 8 }",
    ] {
        let desk = swept(&format!("{system}search = {{ {search} }}"));
        let key = if search.contains("share") {
            "share"
        } else {
            "count"
        };
        let values: std::collections::HashSet<String> = column(&desk.read("out/trials.csv"), key)
            .into_iter()
            .collect();
        assert_eq!(values.len(), 8, "{values:?}");
    }
}
