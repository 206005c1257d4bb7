//! These need `ESPALIER_DATA` to hold the real treebanks, and `udeval` from PyPI's `udtools`.

use std::process::Command;

use crate::{Desk, assert_has, column, numbers};

fn data() -> std::path::PathBuf {
    crate::repository().join(std::env::var("ESPALIER_DATA").expect("ESPALIER_DATA must be set"))
}

fn with_treebank(name: &str, prefix: &str) -> Desk {
    let folder = data().join(name);
    let desk = Desk::new();
    for part in ["train", "dev", "test"] {
        desk.write(
            part,
            &std::fs::read_to_string(folder.join(format!("{prefix}-{part}.conllu"))).unwrap(),
        );
    }
    desk
}

fn test_scores(desk: &Desk, arguments: &str) -> impl Fn(&str) -> f64 + use<> {
    desk.run(&format!(
        "train --train train --dev dev --model model --system {arguments}"
    ));
    desk.run("parse --model model test --output parsed");
    let scores = desk.json("eval test parsed --json");
    move |metric| scores[metric].as_f64().unwrap()
}

#[test]
#[ignore = "needs real treebanks"]
fn second_order_desr_reaches_85_las_and_leads_first_order_by_5() {
    let desk = with_treebank("en_ewt", "en_ewt-ud");
    let first = test_scores(&desk, "desr --set order=1")("las");
    let second = test_scores(&desk, "desr")("las");
    assert!(
        second >= 85.0 && second >= first + 5.0,
        "{first} and {second}"
    );
}

#[test]
#[ignore = "needs real treebanks and udeval"]
fn the_tagger_reaches_94_and_eval_equals_the_official_scorer() {
    let desk = with_treebank("en_ewt", "en_ewt-ud");
    let ours = test_scores(
        &desk,
        "desr --set order=1 --set tags=predicted --set folds=2",
    );
    assert!(ours("upos") >= 94.0);

    let official = Command::new("udeval")
        .arg("-v")
        .args(["test", "parsed"].map(|name| desk.path(name)))
        .output()
        .unwrap();
    let table = String::from_utf8(official.stdout).unwrap();
    for metric in ["UAS", "LAS", "UPOS", "XPOS"] {
        let row = table
            .lines()
            .find(|row| row.starts_with(metric))
            .expect("udeval gives a table");
        let theirs: f64 = row.split('|').nth(3).unwrap().trim().parse().unwrap();
        assert!(
            (theirs - ours(&metric.to_lowercase())).abs() <= 0.01,
            "{row}"
        );
    }
}

#[test]
#[ignore = "needs the folder `inputs` beside the treebanks"]
fn files_as_users_bring_them_give_their_right_results() {
    let desk = Desk::new();
    let inputs = data().join("../inputs");
    for kind in ["same", "kept", "refused"] {
        for path in espalier_corpus::files(&inputs.join(kind)).unwrap() {
            std::fs::copy(&path, desk.path("in")).unwrap();
            if kind == "refused" {
                let line = path
                    .file_stem()
                    .unwrap()
                    .to_str()
                    .unwrap()
                    .rsplit('-')
                    .next()
                    .unwrap();
                for command in [
                    "data check in",
                    "eval in in",
                    "train --system desr --train in -m m",
                ] {
                    assert_has(&desk.fail(command), &format!("in:{line}: "));
                }
            } else {
                let expected = if kind == "same" {
                    inputs.join("clean.conllu")
                } else {
                    path.clone()
                };
                assert_eq!(
                    desk.run("convert in").0,
                    std::fs::read_to_string(expected).unwrap(),
                    "{path:?}"
                );
            }
            std::fs::remove_file(desk.path("in")).unwrap();
        }
    }
}

#[test]
#[ignore = "needs real treebanks and udvalidate"]
fn the_pipeline_parser_reaches_86_5_uas_and_its_output_is_valid() {
    let desk = with_treebank("en_ewt", "en_ewt-ud");
    assert!(test_scores(&desk, "pipeline")("uas") >= 86.5);
    let validator = Command::new("udvalidate")
        .args(["--lang", "en", "--level", "2"])
        .arg(desk.path("parsed"))
        .output()
        .unwrap();
    assert!(
        validator.status.success(),
        "{}",
        String::from_utf8_lossy(&validator.stderr)
    );
}

#[test]
#[ignore = "needs real treebanks"]
fn three_pass_trains_on_conll_2007_basque_and_leaves_several_roots() {
    let desk = Desk::new();
    for part in ["train", "test"] {
        std::fs::copy(
            data().join(format!("eu_conll2007/eus.{part}")),
            desk.path("mixed"),
        )
        .unwrap();
        desk.run(&format!("convert mixed --encoding latin1 --output {part}"));
    }
    desk.run("train --system three-pass --train train --model model --set direction=forward");
    desk.run("parse --model model test --output parsed");
    let scores = desk.json("eval test parsed --json");
    let statistics = desk.run("data check parsed").0;
    let several_roots: usize = statistics
        .lines()
        .nth(1)
        .unwrap()
        .split_whitespace()
        .nth(6)
        .unwrap()
        .parse()
        .unwrap();
    println!("UAS {}, LAS {}\n{statistics}", scores["uas"], scores["las"]);
    assert!(scores["las"].as_f64() > Some(65.0) && several_roots > 20);
}

#[test]
#[ignore = "needs real treebanks, udeval and udvalidate"]
fn from_raw_text_every_score_equals_the_official_scorers_and_the_output_is_valid() {
    for name in ["el_gdt", "hu_szeged", "it_partut", "tr_imst", "en_ewt"] {
        let desk = with_treebank(name, &format!("{name}-ud"));
        desk.run("convert test --to text --output text");
        desk.run("train --system fast --train train --model model --set tokens=predicted --set train-tags=gold --set folds=2 --set epochs=2");
        desk.run("parse --model model text --output parsed");
        assert_eq!(desk.run("convert parsed --to text").0, desk.read("text"));

        let ours = desk.json("eval test parsed --json");
        assert!(
            ours["words_f1"].as_f64() > Some(97.0) && ours["sentences_f1"].as_f64() > Some(86.0),
            "{name}: {ours}"
        );
        let official = Command::new("udeval")
            .args(["-v", "test", "parsed"])
            .current_dir(desk.path(""))
            .output()
            .unwrap();
        let table = String::from_utf8(official.stdout).unwrap();
        for metric in [
            "Tokens",
            "Sentences",
            "Words",
            "UPOS",
            "XPOS",
            "UFeats",
            "AllTags",
            "Lemmas",
            "UAS",
            "LAS",
            "CLAS",
            "MLAS",
            "BLEX",
        ] {
            let row = table
                .lines()
                .find(|row| row.starts_with(metric))
                .expect("udeval gives a table");
            let theirs: f64 = row.split('|').nth(3).unwrap().trim().parse().unwrap();
            let score = ours[format!("{}_f1", metric.to_lowercase())]
                .as_f64()
                .or(ours[metric.to_lowercase()].as_f64());
            // The official scorer gives credit for a column that the treebank lacks.
            if (name, metric) == ("hu_szeged", "XPOS") {
                assert_eq!(score, None);
                continue;
            }
            assert!(
                (theirs - score.unwrap()).abs() <= 0.01,
                "{name}: {score:?} against {row}"
            );
        }
        let mut validator = Command::new("udvalidate");
        let verdict = validator
            .args(["--lang", &name[..2], "--level", "2"])
            .arg(desk.path("parsed"))
            .output()
            .unwrap();
        assert!(
            verdict.status.success(),
            "{name}: {}",
            String::from_utf8_lossy(&verdict.stderr)
        );
    }
}

#[test]
#[ignore = "needs the folder `inputs` beside the treebanks"]
fn other_tools_files_give_their_right_results() {
    let desk = Desk::new();
    let run = |arguments: &str| {
        let output = desk
            .command(arguments)
            .current_dir(data().join("../inputs/other-tools"))
            .output()
            .unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let model = desk.path("model").display().to_string();
    for (arguments, expected) in [
        (
            "eval up1-roles.conllu up1-roles.conllu --json",
            "\"sem_f1\": 100.0",
        ),
        (
            "eval gold.conll09 mate-output.conll09 --json",
            "\"las\": 100.0",
        ),
        ("eval gold.conll09 wrong-in-phead.conll09", "--phead"),
        (
            "convert conll08-no-split-forms.conll08",
            "1\tOwls\towl\t_\tNNS\t",
        ),
        (
            "eval cupt-column-as-roles.cupt cupt-column-as-roles.cupt --json",
            "\"las\": 100.0",
        ),
        (
            "eval gold.conllu corenlp-7-columns.conll --json",
            "\"uas\": 100.0",
        ),
        ("convert penn-id-node.psd --to tokens", "Owls hunt\n"),
        ("data check stanza-ner.conllu", "  2       0\n"),
        ("data check corefud-no-type.conllu", "  0       0\n"),
        (
            &format!("train --system fast --corpus split-train -m {model}"),
            "trained on 2 sentences",
        ),
        (
            "eval gold.conllu label-with-space.conllu --json",
            "\"las\": 100.0",
        ),
        ("convert chinese-english-rules.mrg", "--head-rules"),
        (
            &format!("train --system fast --train blanked-words.conllu -m {model}"),
            "every word is `_`",
        ),
        (
            "data check annotation-faults.conllu",
            "the sent_id `a` is repeated",
        ),
        ("convert failed-parse.mrg", ":2: this tree is empty"),
        (
            "convert wrapped-comment.conllu",
            ":7: this looks like the rest of the comment",
        ),
        (
            "data check up2-standoff.conllup",
            "merged with its treebank",
        ),
        ("data check empty.conllu", "there are no sentences"),
        ("sweep nbsp.toml --dry-run", ":1: U+00A0"),
    ] {
        assert_has(&run(arguments), expected);
    }
}

#[test]
#[ignore = "needs the folder `inputs` beside the treebanks"]
fn the_cases_for_the_defaults_give_their_right_results() {
    let inputs = data().join("../inputs");
    let desk = Desk::new();
    for path in espalier_corpus::files(&inputs.join("defaults")).unwrap() {
        let copy = desk
            .path("")
            .join(path.strip_prefix(inputs.join("defaults")).unwrap());
        std::fs::create_dir_all(copy.parent().unwrap()).unwrap();
        std::fs::write(copy, std::fs::read(&path).unwrap()).unwrap();
    }
    let sweep =
        |case: &str, flags: &str| desk.run(&format!("sweep {case}/e.toml --out {case}/out{flags}"));

    desk.run(
        "train --system fast --train column-filled-in-part/train.conllu --set tags=predicted -m m",
    );
    desk.run("parse -m m column-filled-in-part/test.conllu -o parsed");
    assert!(
        desk.json("eval column-filled-in-part/test.conllu parsed --json")["xpos"].as_f64()
            > Some(97.0)
    );
    assert_has(
        &desk.fail("train --system fast --corpus dev-labels-unusable -m m"),
        "the dev part's labels",
    );
    sweep("score-of-blank-column", "");
    let table = desk.read("score-of-blank-column/out/t.csv");
    assert_eq!(
        ["lemmas", "blex", "clas"].map(|name| column(&table, name)[0].is_empty()),
        [true, true, false]
    );
    assert_has(
        &desk.fail("sweep files-left-out/e.toml"),
        "fable.conllu, letters.conllu, recipe.conllu",
    );

    desk.run("sweep same-file-name/a/experiment.toml");
    desk.run("sweep same-file-name/b/experiment.toml");
    assert!(desk.path("results/experiment/table-one.md").exists());
    assert_has(&sweep("seeds-in-two-blocks", "").0, "Means over 5 seeds");
    sweep("set-text-as-number", " --set release=2.10");
    assert_has(&desk.read("set-text-as-number/args.log"), "2.10");
    sweep("whole-float", "");
    assert_has(&desk.read("whole-float/args.log"), "1.0");
    sweep("narrow-range", "");
    let mut tried = numbers(&desk.read("narrow-range/out/trials.csv"), "beta");
    tried.sort_by(f64::total_cmp);
    tried.dedup();
    assert!(
        tried.len() == 8 && tried[7] - tried[0] > 0.0006,
        "{tried:?}"
    );

    assert_has(
        &desk.fail("convert space-in-form-to-tokens/in.conllu --to tokens"),
        "in.conllu:2: ",
    );
    assert_has(&desk.fail("convert windows-1252.conllu"), "--encoding");
    let clean = std::fs::read_to_string(inputs.join("clean.conllu")).unwrap();
    assert_eq!(
        desk.run("convert windows-1252.conllu --encoding cp1252").0,
        clean
    );
}

#[test]
#[ignore = "needs real treebanks"]
fn no_guard_refuses_a_real_treebank() {
    let desk = Desk::new();
    let entries = espalier_corpus::catalogue::ENTRIES
        .iter()
        .map(|entry| entry.name);
    let names: Vec<&str> = entries
        .filter(|name| !["wsj", "en_childes"].contains(name))
        .collect();
    desk.write(
        "e.toml",
        &format!("[[run]]\nsystem = 'fast'\ngrid = {{ corpus = {names:?}, cross-validate = ['none', 3] }}"),
    );
    let output = desk
        .command("sweep e.toml --dry-run")
        .env("ESPALIER_DATA", data())
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}
