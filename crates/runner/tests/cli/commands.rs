use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::{Desk, assert_has};

fn with_model() -> Desk {
    let desk = Desk::new();
    desk.run("train --system desr --train train --model model --set order=1 --set epochs=3");
    desk
}

#[test]
fn train_parse_and_eval_work_together() {
    let desk = Desk::new();
    assert_has(
        &desk
            .run("train --system desr --train train --dev dev --model model")
            .1,
        "lifted_trees 8",
    );
    desk.run("parse --model model test --output parsed");
    let scores = desk.json("eval test parsed --json");
    assert!(
        (75.0..100.0).contains(&scores["las"].as_f64().unwrap()),
        "{scores}"
    );
    assert_eq!(scores["by_label"]["root"]["count"], 54);
    assert_has(&desk.fail("eval test dev"), "error: dev:7: the word is");
}

#[test]
fn parse_keeps_the_order_under_threads() {
    let desk = with_model();
    desk.write("long", &desk.read("train").repeat(10));
    assert!(
        desk.run("parse -m model long --threads 1").0
            == desk.run("parse -m model long --threads 5").0
    );
}

#[test]
fn parse_drops_the_enhanced_graph_and_keeps_the_rest() {
    let desk = with_model();
    desk.write(
        "in",
        "# note\n1\tGo\tgo\tVERB\tVB\t_\t7\tx\t1.1:x\tA=b\n1.1\tgo\t_\t_\t_\t_\t_\t_\t0:root\t_\n",
    );
    assert_eq!(
        desk.run("parse -m model in").0,
        "# note\n1\tGo\tgo\tVERB\tVB\t_\t0\troot\t_\tA=b\n\n"
    );
}

#[test]
fn parse_answers_before_its_input_ends() {
    let desk = with_model();
    let mut child = desk
        .command("parse -m model")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let output = child.stdout.take().unwrap();
    input
        .write_all(b"1\tGo\tgo\tVERB\tVB\t_\t_\t_\t_\t_\n\n")
        .unwrap();
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(BufReader::new(output).lines().next()));
    let answer = receiver.recv_timeout(std::time::Duration::from_secs(60));
    drop(input);
    assert!(child.wait().unwrap().success());
    assert_has(&answer.unwrap().unwrap().unwrap(), "0\troot");
}

#[test]
fn a_closed_pipe_ends_parse_quietly() {
    let desk = with_model();
    desk.write("long", &desk.read("train").repeat(10));
    let mut child = desk
        .command("parse -m model long")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
}

#[test]
fn a_fault_leaves_the_old_output_as_it_was() {
    let desk = with_model();
    desk.write("bad", &(desk.read("train") + "oops\n"));
    desk.write("out", "old");
    let line = desk.read("bad").lines().count();
    assert_has(
        &desk.fail("parse -m model bad -o out"),
        &format!("bad:{line}: expected 10 columns"),
    );
    assert_eq!(desk.read("out"), "old");
    assert_has(&desk.fail("convert test -o ./test"), "is an input");
}

#[test]
fn settings_are_checked_and_explained() {
    let desk = with_model();
    assert_has(
        &desk.fail("train --system dser --train train --model m"),
        "did you mean `desr`?",
    );
    assert_has(
        &desk.fail("train --system desr --train train --model m --set order=3"),
        "it takes 1 to 2",
    );
    assert_has(
        &desk.fail("parse -m model test --set order=2"),
        "fixed at 1 in training",
    );
    assert_has(
        &desk.run("systems desr").0,
        "semantic = base    [base, eos, bio, tag, as-0, as-1, as-2]",
    );
}

#[test]
fn a_missing_tag_column_is_refused_and_an_unknown_one_ignored() {
    let desk = with_model();
    let without_xpos = |line: &str| {
        line.split('\t')
            .enumerate()
            .map(|(at, field)| if at == 4 { "_" } else { field })
            .collect::<Vec<_>>()
            .join("\t")
    };
    desk.write(
        "coarse",
        &desk
            .read("dev")
            .lines()
            .map(without_xpos)
            .collect::<Vec<_>>()
            .join("\n"),
    );
    assert_has(
        &desk.fail("parse -m model coarse"),
        "this sentence has no XPOS",
    );

    desk.run("train --system desr --train coarse --model model");
    desk.run("parse -m model dev -o parsed");
    assert!(desk.json("eval dev parsed --json")["las"].as_f64() > Some(95.0));
}

#[test]
fn convert_changes_nothing() {
    let desk = Desk::new();
    assert!(desk.run("convert train").0 == desk.read("train"));
}
