//! Stacking, and the ideas that one system borrows from another.

use crate::{Desk, assert_has, numbers, rows_with, word_rows};

/// An outside parser that knows the gold tree of every sentence, and logs whether it had learnt from it.
const SEER: &str = r#"import shutil, sys
def blocks(path):
    found = open(path).read().strip().split("\n\n")
    return {block.split("sent_id = ")[1].split("\n")[0]: block for block in found}
if sys.argv[1] == "train":
    shutil.copy(sys.argv[2], sys.argv[3] + "/seen")
else:
    gold = blocks("train") | blocks("dev") | blocks("test")
    seen = blocks(sys.argv[3] + "/seen")
    for name in blocks(sys.argv[2]):
        print(name in seen, file=open("parsed.log", "a"))
        print(gold[name], end="\n\n")
"#;

const LINEAR: &str = "['desr', 'arc-eager', 'pipeline', 'three-pass', 'incremental', 'mst', 'shift-reduce', 'topdown', 'fast']";

#[test]
fn no_guide_parses_its_own_training_sentences_and_every_linear_parser_follows_a_good_one() {
    let desk = Desk::new();
    desk.write("seer.py", SEER);
    let experiment = format!(
        "corpus = 'sample'\n[systems.seer]\ntrain = ['python3', 'seer.py', 'train', '{{train}}', '{{model}}']\n\
         parse = ['python3', 'seer.py', 'parse', '{{input}}', '{{model}}']\n[[run]]\nsystem = 'seer'\n\
         [[run]]\nname = 'stacked'\ngrid.system = {LINEAR}\nsettings = {{ epochs = 3, folds = 3 }}\nstack-on = {{ run = 'seer' }}\n"
    );
    desk.write("e.toml", &experiment);
    desk.run("sweep e.toml --out out");
    let count = |part: &str| crate::sentences(&desk.read(part)).len();
    let log = desk.read("parsed.log");
    assert!(
        log.lines().count() == count("train") + 2 * count("dev") + count("test")
            && !log.contains("True")
    );
    let runs = rows_with(&desk.read("out/runs.csv"), ",test,");
    assert!(
        numbers(&runs, "uas").iter().all(|&uas| uas > 94.0),
        "{:?}",
        numbers(&runs, "uas")
    );
    assert_has(
        &desk.fail("export out --where system=desr --model m"),
        "stacked on an outside parser",
    );
}

#[test]
fn a_stacked_model_exports_whole() {
    for (setting, input) in [
        ("tags = 'gold'", "test"),
        ("tokens = 'predicted'", "test.txt"),
    ] {
        let desk = Desk::new();
        desk.run("convert test --to text --output test.txt");
        let settings = format!("settings = {{ epochs = 2, folds = 2, {setting} }}");
        desk.write("e.toml", &format!("corpus = 'sample'\n[[run]]\nsystem = 'pipeline'\n{settings}\n[[run]]\nsystem = 'mst'\n{settings}\nstack-on = {{ run = 'pipeline' }}\n"));
        desk.run("sweep e.toml --out out --store store");
        desk.run("export out --store store --where stack-on=pipeline --model m --predictions p");
        std::fs::remove_dir_all(desk.path("store")).unwrap();
        assert_eq!(
            word_rows(&desk.run(&format!("parse -m m {input}")).0),
            word_rows(&desk.read("p"))
        );
        assert_has(
            &desk.run(&format!("parse -m m {input} --set k-best=2")).0,
            "# rank = 2",
        );
    }
}

#[test]
fn a_guide_that_sees_more_than_its_parser_is_refused() {
    let desk = Desk::new();
    let cases = [
        ("given = 'trees'", "", "cannot have `given`"),
        ("", "tags = 'predicted'", "needs tags=predicted too"),
        ("", "hide = 'form'", "must hide it too"),
        ("", "train-size = 20", "the same sentences"),
        (
            "semantic = 'tag', entities = 'gold'",
            "",
            "reads gold entities",
        ),
        ("", "guide = 'mst'", "no `guide` of its own"),
    ];
    for (guide, own, cause) in cases {
        desk.write("e.toml", &format!("corpus = 'sample'\n[[run]]\nsystem = 'desr'\nsettings = {{ {guide} }}\n[[run]]\nsystem = 'fast'\nsettings = {{ {own} }}\nstack-on = {{ run = 'desr' }}\n"));
        let error = desk.fail("sweep e.toml");
        assert_has(&error, "e.toml:8");
        assert_has(&error, cause);
    }
}

#[test]
fn every_linear_parser_takes_the_entities_and_the_passes() {
    let desk = Desk::new();
    let zip = "zip = { semantic = ['base', 'as-2', 'base', 'base'], neighbours = ['off', 'off', 'labels', 'off'], root-pass = [false, false, false, true] }";
    desk.write("e.toml", &format!("corpus = 'sample'\n[[run]]\ngrid.system = {LINEAR}\nsettings = {{ epochs = 1, folds = 2 }}\n{zip}\n"));
    desk.run("sweep e.toml --out out");
    let runs = rows_with(&desk.read("out/runs.csv"), ",test,");
    let [entities, neighbours, roots] = ["entity_f1", "neighbour_recall", "root_pass_recall"]
        .map(|name| crate::column(&runs, name));
    let scores = ["uas", "las", "leaf"].map(|name| numbers(&runs, name));
    for plain in (0..36).step_by(4) {
        for (idea, stage) in (1..).zip([&entities, &neighbours, &roots]) {
            assert!(stage[plain].is_empty() && !stage[plain + idea].is_empty());
            assert!(
                scores
                    .iter()
                    .any(|score| score[plain] != score[plain + idea]),
                "row {plain} ignores idea {idea}"
            );
        }
    }
}
