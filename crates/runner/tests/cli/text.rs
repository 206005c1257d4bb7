//! From running text, in commands and in sweeps.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::{Desk, assert_has, column, numbers};

const PARSE: &str = "parse --corpus sample --set epochs=3 --set folds=2";
const BOOK: &str =
    "\u{feff}  The owner didn’t apologise.  We left\r\nat once.\r\n\r\n\r\nIt rained.\n\n\n";

#[test]
fn a_treebank_is_a_ready_model_and_the_text_comes_back() {
    let desk = Desk::new();
    desk.write("book.txt", BOOK);
    let (parsed, log) = desk.run(&format!("{PARSE} book.txt"));
    assert_has(&log, "whose licence is MIT");
    for part in [
        "# newpar\n# sent_id = 3\n# text = It rained.\n",
        "# text = We left at once.",
        "\tdidn’t\t",
        "\tn’t\tnot\tPART\t",
    ] {
        assert_has(&parsed, part);
    }
    assert_eq!(
        desk.run(&format!("{PARSE} book.txt --from text")),
        (parsed.clone(), String::new())
    );
    desk.write("parsed", &parsed);
    assert_eq!(desk.run("convert parsed --to text").0, BOOK);

    desk.write("long.txt", &desk.run("convert train --to text").0.repeat(8));
    let [one, three] = [1, 3].map(|threads| {
        desk.run(&format!("{PARSE} long.txt --offsets --threads {threads}"))
            .0
    });
    assert!(one == three && one.contains("TokenRange=0:8"));

    desk.write("damaged", &desk.read("test").replacen("\t_\t", "\t", 1));
    assert_has(&desk.fail(&format!("{PARSE} damaged")), "damaged:");
    std::fs::write(desk.path("picture"), b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").unwrap();
    assert_has(
        &desk.fail(&format!("{PARSE} picture --from text")),
        "this is not text",
    );
    desk.write("tokens", "Il gatto dorme sul divano.\n");
    assert_has(
        &desk.run(&format!("{PARSE} tokens --from tokens")).1,
        "`divano.` is taken as one word",
    );
    desk.run("train --system fast --train dev --model plain");
    assert_has(
        &desk.fail("parse --model plain book.txt --from text"),
        "tokens=predicted",
    );
}

#[test]
fn a_program_can_send_a_paragraph_and_wait_for_its_trees() {
    let desk = Desk::new();
    let mut child = desk
        .command(&format!("{PARSE} --from text"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    for text in ["It rained.", "We left."] {
        input.write_all(format!("{text}\n\n").as_bytes()).unwrap();
        let answer: Vec<String> = output
            .by_ref()
            .map(Result::unwrap)
            .take_while(|line| !line.is_empty())
            .collect();
        assert!(answer.contains(&format!("# text = {text}")), "{answer:?}");
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

/// Its parser splits at spaces, and takes the whole text for one sentence.
const EXPERIMENT: &str = r#"corpus = "sample"
seeds = [1]
[systems.spaces]
parse = ["awk", "{ for (i = 1; i <= NF; i++) { print n + 1 \"\\t\" $i \"\\t_\\t_\\t_\\t_\\t\" n + 0 \"\\tdep\\t_\\t_\"; n++ } }", "{input}"]
[[run]]
system = "fast"
settings = { epochs = 3, folds = 2, tags = "predicted", plain-forms = true }
grid = { tokens = ["gold", "predicted"] }
[[run]]
system = "spaces"
settings = { tokens = "predicted" }
[[comparison]]
name = "both"
members = { words = { run = "fast", tokens = "gold" }, text = { run = "fast", tokens = "predicted" } }
[[claim]]
text = "One stretch proves nothing"
better = { run = "fast", tokens = "predicted" }
than = { run = "spaces" }
metric = "words_f1"
[[claim]]
text = "Many stretches do"
better = { run = "fast", tokens = "predicted" }
than = 50
metric = "sentences_f1"
"#;

#[test]
fn sweeps_score_text_as_eval_does_and_test_over_shared_stretches() {
    let desk = Desk::new();
    desk.write("e.toml", EXPERIMENT);
    let (output, log) = desk.run("sweep e.toml --out out");
    assert_has(&log, "of which 3 train");
    assert_has(&log, "These cannot be formed: the reparsed combination");
    assert_has(&output, "not significant: One stretch proves nothing");
    assert_has(&output, "holds: Many stretches do");

    let runs = desk.read("out/runs.csv");
    let tested: String = runs
        .lines()
        .filter(|line| !line.contains(",dev,"))
        .map(|line| format!("{line}\n"))
        .collect();
    assert_eq!(
        column(&tested, "run"),
        [
            "fast",
            "fast",
            "spaces",
            "chosen (both)",
            "oracle (words+text)"
        ]
    );
    let uas = numbers(&tested, "uas");
    assert!(uas[4] >= uas[0].max(uas[1]), "{uas:?}");
    for (row, name, choice) in [
        (1, "text", "run=fast --where tokens=predicted"),
        (2, "spaces", "run=spaces"),
    ] {
        desk.run(&format!("export out --where {choice} --predictions {name}"));
        let scores = desk.json(&format!("eval test {name} --json"));
        for metric in ["las", "words_f1", "sentences_f1", "mlas"] {
            let in_sweep: f64 = column(&tested, metric)[row].parse().unwrap();
            assert!(
                (in_sweep - scores[metric].as_f64().unwrap()).abs() < 1e-3,
                "{name} {metric}"
            );
        }
    }

    desk.write(
        "i.toml",
        "corpus = 'sample'\n[[imported]]\nname = 'spaces'\ntest = 'spaces'",
    );
    desk.run("sweep i.toml --out imported");
    assert_eq!(
        column(&desk.read("imported/runs.csv"), "words_f1")[0],
        column(&tested, "words_f1")[2]
    );
    assert_has(
        &desk.run("compare test text spaces").0,
        "oracle (text+spaces)",
    );
    assert_has(
        &desk.fail("compare test text spaces --output combined"),
        "different words",
    );
}
