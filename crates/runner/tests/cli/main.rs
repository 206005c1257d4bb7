//! The `espalier` command, as a user runs it.

mod altered_data;
mod bundles;
mod combinations;
mod commands;
mod comparisons;
mod constraints;
mod data;
mod data_axes;
#[cfg(unix)]
mod downloads;
mod draw;
mod experiment_errors;
#[cfg(unix)]
mod external;
mod floors;
mod half_done;
mod imports;
mod k_best;
mod large_inputs;
mod leaks;
mod library;
#[cfg(unix)]
mod lost_files;
mod malformed;
mod many_corpora;
mod misleading_data;
mod misleading_tables;
#[cfg(feature = "neural")]
mod neural;
mod newcomers;
mod one_way;
mod other_tools;
mod own_files;
mod query;
mod real_text;
mod recovery;
mod report;
mod review;
mod search;
mod slices;
#[cfg(unix)]
mod slurm;
#[cfg(unix)]
mod stacking;
#[cfg(unix)]
mod stale_results;
mod store;
mod sweep;
mod tables_of_texts;
mod teaching;
mod text;
mod treebanks;
#[cfg(unix)]
mod tutorial;
mod universal;
mod verdicts;

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use assert_cmd::prelude::*;
use tempfile::TempDir;

/// An empty folder, with a cache of its own and no way to any real server.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for part in ["train", "dev", "test"] {
            std::fs::copy(
                repository().join(format!("crates/corpus/sample/{part}.conllu")),
                desk.path(part),
            )
            .unwrap();
        }
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    /// The exit code and the standard error of a line for the shell, in which `espalier` is the command.
    #[cfg(unix)]
    fn shell(&self, line: &str) -> (i32, String) {
        let ours = self.command("");
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &format!("espalier() {{ \"$0\" \"$@\"; }}; {line}")])
            .arg(ours.get_program());
        shell
            .envs(
                ours.get_envs()
                    .filter_map(|(name, value)| Some((name, value?))),
            )
            .current_dir(self.path(""));
        finish(
            shell
                .stdout(Stdio::null())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        )
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_espalier"));
        command
            .args(arguments.split(' '))
            .current_dir(self.0.path());
        command
            .env("ESPALIER_CACHE", self.path("cache"))
            .env("ESPALIER_DATA", self.path("data"))
            .env("ESPALIER_MIRROR", "not an address");
        command
    }

    /// Standard output and standard error of a command that must succeed.
    fn run(&self, arguments: &str) -> (String, String) {
        let output = self
            .command(arguments)
            .assert()
            .success()
            .get_output()
            .clone();
        (
            String::from_utf8(output.stdout).unwrap(),
            String::from_utf8(output.stderr).unwrap(),
        )
    }

    /// Like [`run`](Self::run), with a last argument that has spaces.
    fn run_with(&self, arguments: &str, last: &str) -> String {
        let output = self
            .command(arguments)
            .arg(last)
            .assert()
            .success()
            .get_output()
            .clone();
        String::from_utf8(output.stdout).unwrap()
    }

    fn fail_with(&self, arguments: &str, last: &str) -> String {
        let output = self
            .command(arguments)
            .arg(last)
            .assert()
            .code(1)
            .get_output()
            .clone();
        String::from_utf8(output.stderr).unwrap()
    }

    /// Standard error of a command that must fail without a panic.
    fn fail(&self, arguments: &str) -> String {
        String::from_utf8(
            self.command(arguments)
                .assert()
                .code(1)
                .get_output()
                .stderr
                .clone(),
        )
        .unwrap()
    }

    fn spawn(&self, arguments: &str) -> Child {
        self.command(arguments)
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    /// The store's key for the last training step of each run of a results folder.
    fn training_keys(&self, results: &str) -> Vec<String> {
        let provenance: serde_json::Value =
            serde_json::from_str(&self.read(&format!("{results}/provenance.json"))).unwrap();
        let last =
            |run: &serde_json::Value| Some(run["steps"].as_array()?.last()?.as_str()?.to_owned());
        provenance["runs"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(last)
            .collect()
    }

    /// Claims a job as a worker on another machine would.
    fn claim_from_afar(&self, store: &str, key: &str) -> PathBuf {
        let path = self.path(store).join("v1/claims").join(key);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, "process 1 on another-node").unwrap();
        path
    }

    fn compile_latex(&self, name: &str) {
        let mut latex = Command::new("pdflatex");
        latex
            .args(["-halt-on-error", "-interaction=nonstopmode", name])
            .current_dir(self.path(""))
            .assert()
            .success();
    }

    fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(arguments).0).unwrap()
    }
}

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The exit code and the standard error.
fn finish(child: Child) -> (i32, String) {
    let output = child.wait_with_output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(
            started.elapsed() < Duration::from_secs(300),
            "it never happened"
        );
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

/// The sentences of a CoNLL-U text, each with its closing blank line.
fn sentences(text: &str) -> Vec<&str> {
    text.split_inclusive("\n\n").collect()
}

/// A run that trains in a moment.
const QUICK_RUN: &str = "[[run]]\nsystem = 'fast'\nsettings = { epochs = 1 }\n";

/// An outside parser that hangs each word on the one before, and logs its further arguments.
const CHAIN: &str = r#"import sys
print(*sys.argv[1:], file=open("args.log", "a"))
for line in sys.stdin:
    row = line.rstrip("\n").split("\t")
    if row[0].isdigit():
        row[6:8] = [str(int(row[0]) - 1), "PUNCT"]
    print(*row, sep="\t")
"#;

/// One column of a CSV file that has no quoted fields.
fn column(csv: &str, name: &str) -> Vec<String> {
    let position = csv
        .lines()
        .next()
        .unwrap()
        .split(',')
        .position(|heading| heading == name)
        .unwrap();
    csv.lines()
        .skip(1)
        .map(|line| line.split(',').nth(position).unwrap().to_owned())
        .collect()
}

fn numbers(csv: &str, name: &str) -> Vec<f64> {
    column(csv, name)
        .iter()
        .map(|field| field.parse().unwrap())
        .collect()
}

/// CoNLL-U with the fields of each word changed.
fn edit_words(text: &str, mut edit: impl FnMut(&mut Vec<String>)) -> String {
    let line = |line: &str| {
        let mut fields: Vec<String> = line.split('\t').map(str::to_owned).collect();
        if fields[0].parse::<usize>().is_ok() {
            edit(&mut fields);
        }
        fields.join("\t") + "\n"
    };
    text.lines().map(line).collect()
}

/// The fields of each word of a sentence in CoNLL-U.
fn word_rows(sentence: &str) -> Vec<Vec<&str>> {
    let rows = sentence
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>());
    rows.filter(|row| row[0].parse::<usize>().is_ok()).collect()
}

/// The header of a CSV file, and its rows that have this text.
fn rows_with(csv: &str, text: &str) -> String {
    let kept = csv
        .lines()
        .enumerate()
        .filter(|(number, line)| *number == 0 || line.contains(text));
    kept.map(|(_, line)| format!("{line}\n")).collect()
}
