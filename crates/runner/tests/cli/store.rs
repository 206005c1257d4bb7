//! `status`, `store`, `export`, and what a results folder records.

use std::fs;

use crate::sweep::GRID;
use crate::{Desk, assert_has, numbers, repository};

fn swept() -> Desk {
    let desk = Desk::new();
    desk.write("e.toml", GRID);
    assert_eq!(desk.run("status e.toml").0, "18 jobs: 18 to run\n");
    desk.run("sweep e.toml --out out");
    desk
}

#[test]
fn an_exported_run_is_the_one_that_was_scored() {
    let desk = swept();
    assert_has(
        &desk.fail("export out --model m"),
        "8 runs match; choose one with --where",
    );
    assert_has(
        &desk.fail("export out --model m --where semantic=boi"),
        "bio",
    );
    desk.run(
        "export out --model m --predictions p --where order=2 --where semantic=bio --where seed=2",
    );
    assert_eq!(desk.run("parse --model m test").0, desk.read("p"));
    let las = desk.json("eval test p --json")["las"].as_f64().unwrap();
    assert!((numbers(&desk.read("out/runs.csv"), "las")[15] - las).abs() < 1e-4);

    desk.write("test", &desk.read("dev"));
    assert_has(
        &desk
            .fail("export out --predictions p --where order=2 --where semantic=bio --where seed=2"),
        "changed",
    );
}

#[test]
fn pruning_spares_what_is_recent_kept_or_foreign() {
    let desk = swept();
    desk.write("cache/store/v1/notes", "mine");
    assert_has(&desk.run("store").0, "19 entries");
    assert_has(
        &desk.run("store prune --older-than 1day").0,
        "Removed 0 files",
    );
    assert_has(
        &desk.run("store prune --all --dry-run").0,
        "Would remove 19 files",
    );
    desk.run("sweep e.toml --out part --set seeds=[1]");
    assert_has(&desk.run("store prune --keep part").0, "Removed 9 files");
    assert_eq!(
        desk.run("status e.toml").0,
        "18 jobs: 10 stored, 8 to run\n"
    );
    assert_has(&desk.run("store prune --all").0, "Removed 11 files");
    assert_eq!(desk.read("cache/store/v1/notes"), "mine");
}

#[test]
fn a_results_folder_records_what_made_it() {
    let desk = swept();
    let provenance: serde_json::Value =
        serde_json::from_str(&desk.read("out/provenance.json")).unwrap();
    assert_eq!(provenance["version"], env!("CARGO_PKG_VERSION"));
    assert!(provenance["machine"]["cores"].as_u64() > Some(0));
    assert_eq!(provenance["runs"][0]["keys"]["table-bits"], 23);
    let data = provenance["data"]
        .as_object()
        .unwrap()
        .values()
        .next()
        .unwrap();
    assert_eq!(
        data["hashes"]["dev"],
        blake3::hash(desk.read("dev").as_bytes()).to_string()
    );
}

/// Never regenerate these files.
#[test]
fn a_store_and_a_results_folder_of_format_1_still_open() {
    let desk = Desk::new();
    let fixture = repository().join("crates/runner/tests/format-1");
    let run = |arguments: &str, more: &[&str]| {
        let mut command = desk.command(arguments);
        let output = command
            .args(more.iter().map(|name| fixture.join(name)))
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    };
    assert_has(&run("store --store", &["store"]), "5 entries");
    for name in ["fast", "desr", "reparse"] {
        run(
            &format!("export --predictions p --where system={name} --store"),
            &["store", ""],
        );
        let arcs = |line: &str| {
            line.split('\t')
                .skip(6)
                .take(2)
                .collect::<Vec<_>>()
                .join(" ")
        };
        let arcs: Vec<String> = desk
            .read("p")
            .lines()
            .map(arcs)
            .filter(|arc| !arc.is_empty())
            .take(60)
            .collect();
        assert_eq!(
            arcs.join(",") + "\n",
            fs::read_to_string(fixture.join(format!("{name}.arcs"))).unwrap()
        );
    }
}

#[test]
fn completions_name_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let (script, _) = Desk::new().run(&format!("completions {shell}"));
        ["sweep", "export", "executor"]
            .iter()
            .for_each(|word| assert_has(&script, word));
    }
}

/// A copy of the second release's experiment, store and results. Never regenerate these files.
pub fn with_release_2() -> Desk {
    fn copy(from: &std::path::Path, to: &std::path::Path) {
        fs::create_dir_all(to).unwrap();
        for entry in from.read_dir().unwrap().map(Result::unwrap) {
            if entry.path().is_dir() {
                copy(&entry.path(), &to.join(entry.file_name()));
            } else {
                fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
            }
        }
    }
    let desk = Desk::new();
    copy(
        &repository().join("crates/runner/tests/release-2"),
        &desk.path(""),
    );
    desk
}

#[test]
fn the_words_of_release_2_add_up_to_its_scores() {
    let desk = with_release_2();
    let statement = "SELECT r.las, w.counted FROM runs r JOIN \
        (SELECT run, split, 100 * avg(right_arc) AS counted FROM words WHERE train_count >= 0 GROUP BY 1, 2) w \
        ON r.run = w.run AND r.split = w.split WHERE r.run <> 'text'";
    let table = desk.run_with("query results --store store --to csv", statement);
    let [las, counted] = ["las", "counted"].map(|name| crate::numbers(&table, name));
    assert!(las.len() >= 4, "{table}");
    assert!(
        las.iter()
            .zip(counted)
            .all(|(las, counted)| (las - counted).abs() < 1e-4),
        "{table}"
    );
}

#[test]
fn a_store_and_a_results_folder_of_release_2_still_open() {
    let desk = with_release_2();
    assert_has(&desk.run("store --store store").0, "15 entries");
    for choice in [
        "run=text",
        "run=words",
        "run=folds",
        "run=chain",
        "system=reparse",
    ] {
        desk.run(&format!(
            "export results --store store --where {choice} --predictions p"
        ));
        let exported = desk.read("p");
        let rows = exported
            .lines()
            .map(|line| line.split('\t').collect::<Vec<_>>());
        let words = rows.filter(|row| row[0].parse::<usize>().is_ok());
        let arcs: String = words
            .map(|row| format!("{} {} {}\n", row[1], row[6], row[7]))
            .collect();
        let name = choice.split_once('=').unwrap().1;
        assert!(
            arcs.ends_with(&desk.read(&format!("exported/{name}.arcs"))),
            "{name}"
        );
    }
    desk.run("export results --store store --where run=text --model text.model");
    assert_has(&desk.run("parse --model text.model test").0, "\troot\t");
    desk.run("export results --store store --where run=chain --model folder");
    assert_eq!(desk.read("folder/label"), "dep");
    desk.run("summarise results --out summary");
    assert_has(
        &desk.read("summary/findings.md"),
        "A trained parser beats a chain",
    );
    assert_has(
        &desk.run("store prune --store store --keep results").0,
        "Removed 0 files",
    );
}
