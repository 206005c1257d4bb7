use crate::{Desk, assert_has, column, edit_words, numbers, wait_until};

const EXPERIMENT: &str = r#"corpus = { name = "mine", train = "train", dev = "dev", test = "test" }
seeds = [1, 2]
[[run]]
name = "tuned"
system = "fast"
[run.search]
trials = 9
method = "halving"
space = { margin = { from = 5, to = 200, log = true }, templates = ["lean", "wide"] }
"#;

const ELIMINATION: &str = r#"corpus = { name = "mine", train = "train", dev = "dev", test = "test" }
[[run]]
system = "fast"
settings = { epochs = 1, train-size = 40 }
search = { method = "eliminate", trials = 12, step = 3, tolerance = 100 }
"#;

fn winner(trials: &str, name: &str) -> String {
    let flags = column(trials, "winner");
    assert_eq!(
        flags.iter().filter(|flag| *flag == "true").count(),
        1,
        "{trials}"
    );
    column(trials, name).swap_remove(flags.iter().position(|flag| flag == "true").unwrap())
}

#[test]
fn halving_keeps_the_best_third_and_only_the_winner_is_tested() {
    let desk = Desk::new();
    desk.write("e.toml", EXPERIMENT);
    assert_has(&desk.run("sweep e.toml").0, "margin=");
    let trials = desk.read("results/e/trials.csv");
    let runs = desk.read("results/e/runs.csv");
    let scores = numbers(&trials, "dev_las");
    let candidates = column(&trials, "trial");
    assert_eq!(
        column(&trials, "train_sentences"),
        [["108"; 9].as_slice(), &["324"; 3]].concat()
    );
    let mut first_round: Vec<usize> = (0..9).collect();
    first_round.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    // The defaults are the first trial, and take the last place if they have earned none.
    let mut survivors = vec![0];
    survivors.extend(first_round.into_iter().filter(|&trial| trial != 0).take(2));
    assert!(
        survivors
            .iter()
            .all(|&best| candidates[9..].contains(&candidates[best])),
        "{trials}"
    );
    assert_eq!(
        winner(&trials, "dev_las").parse::<f64>().unwrap(),
        scores[9..].iter().copied().fold(0.0, f64::max)
    );

    assert_eq!(column(&runs, "run"), ["tuned"; 4]);
    assert_eq!(column(&runs, "margin"), vec![winner(&trials, "margin"); 4]);
    assert_eq!(column(&runs, "las")[0], winner(&trials, "dev_las"));
    assert_has(&desk.read("results/e/trials.svg"), "the winner");
}

#[test]
fn scrambling_the_test_trees_changes_no_winner() {
    let grid = EXPERIMENT
        .replace("halving", "grid")
        .replace("log = true", "steps = 2");
    let without_dev = EXPERIMENT.replace("dev = \"dev\", ", "");
    for experiment in [
        EXPERIMENT,
        &EXPERIMENT.replace("halving", "random"),
        &grid,
        &without_dev,
        ELIMINATION,
    ] {
        let desk = Desk::new();
        desk.write("train", &crate::data_axes::documents(&desk, false));
        desk.write("e.toml", experiment);
        desk.run("sweep e.toml --out real");
        let chain = |fields: &mut Vec<String>| {
            fields[6] = (fields[0].parse::<usize>().unwrap() - 1).to_string()
        };
        desk.write("test", &edit_words(&desk.read("test"), chain));
        desk.run("sweep e.toml --out scrambled --store fresh");
        assert_eq!(
            desk.read("real/trials.csv"),
            desk.read("scrambled/trials.csv")
        );
        assert_ne!(desk.read("real/runs.csv"), desk.read("scrambled/runs.csv"));
        assert_eq!(
            desk.read("real/scores.md").contains("With no dev part"),
            experiment == without_dev
        );
    }
}

#[test]
fn a_killed_search_resumes_to_the_same_bytes() {
    let desk = Desk::new();
    desk.write("e.toml", EXPERIMENT);
    desk.run("sweep e.toml --out whole --store other");
    let entries = || {
        let folders = desk
            .path("store/v1")
            .read_dir()
            .into_iter()
            .flatten()
            .flatten();
        folders
            .filter(|folder| folder.file_name().len() == 2)
            .flat_map(|folder| folder.path().read_dir())
            .flatten()
            .count()
    };
    for stored in [3, 12, 19] {
        let mut sweep = desk.spawn("sweep e.toml --out resumed --store store --jobs 1");
        wait_until(|| entries() >= stored);
        sweep.kill().unwrap();
        sweep.wait().unwrap();
    }
    assert!(
        !desk
            .run("sweep e.toml --out resumed --store store")
            .1
            .contains(": 0 stored")
    );
    for name in ["trials.csv", "trials.svg", "trials.md", "runs.csv"] {
        assert_eq!(
            desk.read(&format!("whole/{name}")),
            desk.read(&format!("resumed/{name}"))
        );
    }
}

#[test]
fn elimination_drops_what_is_missed_least_and_prints_the_rest() {
    let desk = Desk::new();
    desk.write("e.toml", ELIMINATION);
    let printed = desk.run("sweep e.toml").0;
    let left = desk.read("results/e/trials-templates.txt");
    let trials = desk.read("results/e/trials.csv");
    assert_has(&printed, &left);
    let mut tried: Vec<_> = column(&trials, "without")
        .into_iter()
        .zip(numbers(&trials, "dev_las"))
        .collect();
    tried.retain(|(template, _)| !template.is_empty());
    tried.sort_by(|a, b| b.1.total_cmp(&a.1));
    let is_left: Vec<bool> = tried
        .iter()
        .map(|(template, _)| left.lines().any(|line| line == template))
        .collect();
    assert_eq!(is_left, [[false; 3].as_slice(), &[true; 7]].concat());

    // The winner's column repeats it without a search.
    let runs = desk.read("results/e/runs.csv");
    let dropped: Vec<String> = column(&runs, "drop-templates")[0]
        .split("; ")
        .map(str::to_owned)
        .collect();
    let plain = ELIMINATION
        .split("search")
        .next()
        .unwrap()
        .replace("epochs", &format!("drop-templates = {dropped:?}, epochs"));
    desk.write("e.toml", &plain);
    desk.run("sweep e.toml --store fresh");
    assert_eq!(
        column(&desk.read("results/e/runs.csv"), "las"),
        column(&runs, "las")
    );
}
