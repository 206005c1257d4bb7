//! These need `ESPALIER_DATA` to hold the real treebanks, and `udeval` from PyPI's `udtools`.

use std::process::Command;

use crate::Desk;

fn data() -> std::path::PathBuf {
    crate::repository().join(std::env::var("ESPALIER_DATA").expect("ESPALIER_DATA must be set"))
}

fn with_treebank(name: &str, prefix: &str) -> Desk {
    let folder = data().join(name);
    let desk = Desk::new();
    for part in ["train", "dev", "test"] {
        desk.write(part, &std::fs::read_to_string(folder.join(format!("{prefix}-{part}.conllu"))).unwrap());
    }
    desk
}

fn test_scores(desk: &Desk, arguments: &str) -> impl Fn(&str) -> f64 + use<> {
    desk.run(&format!("train --train train --dev dev --model model --system {arguments}"));
    desk.run("parse --model model test --output parsed");
    let scores = desk.json("eval test parsed --json");
    move |metric| scores[metric].as_f64().unwrap()
}

#[test]
#[ignore = "needs real treebanks"]
fn second_order_desr_reaches_85_las_and_leads_first_order_by_5() {
    let desk = with_treebank("en_ewt", "en_ewt-ud");
    let (first, second) = (test_scores(&desk, "desr --set order=1")("las"), test_scores(&desk, "desr")("las"));
    assert!(second >= 85.0 && second >= first + 5.0, "{first} and {second}");
}

#[test]
#[ignore = "needs real treebanks and udeval"]
fn the_tagger_reaches_94_and_eval_equals_the_official_scorer() {
    let desk = with_treebank("en_ewt", "en_ewt-ud");
    let ours = test_scores(&desk, "desr --set order=1 --set tags=predicted --set folds=2");
    assert!(ours("upos") >= 94.0);

    let official =
        Command::new("udeval").arg("-v").args(["test", "parsed"].map(|name| desk.path(name))).output().unwrap();
    let table = String::from_utf8(official.stdout).unwrap();
    for metric in ["UAS", "LAS", "UPOS", "XPOS"] {
        let row = table.lines().find(|row| row.starts_with(metric)).expect("udeval gives a table");
        let theirs: f64 = row.split('|').nth(3).unwrap().trim().parse().unwrap();
        assert!((theirs - ours(&metric.to_lowercase())).abs() <= 0.01, "{row}");
    }
}

#[test]
#[ignore = "needs the folder `inputs` beside the treebanks"]
fn files_as_users_bring_them_give_their_right_results() {
    let (desk, inputs) = (Desk::new(), data().join("../inputs"));
    for kind in ["same", "kept", "refused"] {
        for path in espalier_corpus::files(&inputs.join(kind)).unwrap() {
            std::fs::copy(&path, desk.path("in")).unwrap();
            if kind == "refused" {
                let line = path.file_stem().unwrap().to_str().unwrap().rsplit('-').next().unwrap();
                for command in ["data check in", "eval in in", "train --system desr --train in -m m"] {
                    crate::assert_has(&desk.fail(command), &format!("in:{line}: "));
                }
            } else {
                let expected = if kind == "same" { inputs.join("clean.conllu") } else { path.clone() };
                assert_eq!(desk.run("convert in").0, std::fs::read_to_string(expected).unwrap(), "{path:?}");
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
    let validator =
        Command::new("udvalidate").args(["--lang", "en", "--level", "2"]).arg(desk.path("parsed")).output().unwrap();
    assert!(validator.status.success(), "{}", String::from_utf8_lossy(&validator.stderr));
}

#[test]
#[ignore = "needs real treebanks"]
fn three_pass_trains_on_conll_2007_basque_and_leaves_several_roots() {
    let desk = Desk::new();
    for part in ["train", "test"] {
        std::fs::copy(data().join(format!("eu_conll2007/eus.{part}")), desk.path(part)).unwrap();
    }
    desk.run("train --system three-pass --train train --model model --set direction=forward");
    desk.run("parse --model model test --output parsed");
    let (scores, statistics) = (desk.json("eval test parsed --json"), desk.run("data check parsed").0);
    let several_roots: usize = statistics.lines().nth(1).unwrap().split_whitespace().nth(6).unwrap().parse().unwrap();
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
        assert!(ours["words_f1"].as_f64() > Some(97.0) && ours["sentences_f1"].as_f64() > Some(86.0), "{name}: {ours}");
        let official =
            Command::new("udeval").args(["-v", "test", "parsed"]).current_dir(desk.path("")).output().unwrap();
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
            let row = table.lines().find(|row| row.starts_with(metric)).expect("udeval gives a table");
            let theirs: f64 = row.split('|').nth(3).unwrap().trim().parse().unwrap();
            let own = ours[format!("{}_f1", metric.to_lowercase())].as_f64().or(ours[metric.to_lowercase()].as_f64());
            assert!((theirs - own.unwrap()).abs() <= 0.01, "{name}: {own:?} against {row}");
        }
        let mut validator = Command::new("udvalidate");
        let verdict = validator.args(["--lang", &name[..2], "--level", "2"]).arg(desk.path("parsed")).output().unwrap();
        assert!(verdict.status.success(), "{name}: {}", String::from_utf8_lossy(&verdict.stderr));
    }
}

#[test]
#[ignore = "needs the folder `inputs` beside the treebanks"]
fn other_tools_files_give_their_right_results() {
    let desk = Desk::new();
    let run = |arguments: &str| {
        let output = desk.command(arguments).current_dir(data().join("../inputs/other-tools")).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let model = desk.path("model").display().to_string();
    for (arguments, expected) in [
        ("eval up1-roles.conllu up1-roles.conllu --json", "\"sem_f1\": 100.0"),
        ("eval gold.conll09 mate-output.conll09 --json", "\"las\": 100.0"),
        ("eval gold.conll09 wrong-in-phead.conll09", "--phead"),
        ("convert conll08-no-split-forms.conll08", "1\tOwls\towl\t_\tNNS\t"),
        ("eval cupt-column-as-roles.cupt cupt-column-as-roles.cupt --json", "\"las\": 100.0"),
        ("eval gold.conllu corenlp-7-columns.conll --json", "\"uas\": 100.0"),
        ("convert penn-id-node.psd --to tokens", "Owls hunt\n"),
        ("data check stanza-ner.conllu", "  2       0\n"),
        ("data check corefud-no-type.conllu", "  0       0\n"),
        (&format!("train --system fast --corpus split-train -m {model}"), "trained on 2 sentences"),
        ("eval gold.conllu label-with-space.conllu --json", "\"las\": 100.0"),
        ("convert chinese-english-rules.mrg", "--head-rules"),
        (&format!("train --system fast --train blanked-words.conllu -m {model}"), "every word is `_`"),
        ("data check annotation-faults.conllu", "the sent_id `a` is repeated"),
        ("convert failed-parse.mrg", ":2: this tree is empty"),
        ("convert wrapped-comment.conllu", ":7: this looks like the rest of the comment"),
        ("data check up2-standoff.conllup", "merged with its treebank"),
        ("data check empty.conllu", "there are no sentences"),
        ("sweep nbsp.toml --dry-run", ":1: U+00A0"),
    ] {
        crate::assert_has(&run(arguments), expected);
    }
}
