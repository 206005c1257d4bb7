//! `train-size`, `cross-validate`, `train-on` and `hide`, and what a sweep says about its data.

use crate::{Desk, assert_has, column, edit_words, numbers};

/// The sample's training sentences as twelve documents. With `marked`, each document has tags and labels of its own.
pub fn documents(desk: &Desk, marked: bool) -> String {
    let text = desk
        .read("train")
        .replace("# newdoc id = sample-train\n", "");
    let sentences: Vec<&str> = text.split_inclusive("\n\n").collect();
    let document = |(number, sentences): (usize, &[&str])| {
        let mark = |fields: &mut Vec<String>| {
            for position in [3, 4, 7].into_iter().filter(|_| marked) {
                fields[position] = format!("{}{number}", &fields[position][..1]);
            }
        };
        format!(
            "# newdoc id = {number}\n{}",
            edit_words(&sentences.concat(), mark)
        )
    };
    sentences.chunks(27).enumerate().map(document).collect()
}

#[test]
fn no_stage_of_a_fold_sees_its_test_part() {
    let desk = Desk::new();
    desk.write("all.conllu", &documents(&desk, true));
    let experiment = r#"allow-overlap = true
[corpora.mine]
all = "all.conllu"
[corpora.leaky]
train = "all.conllu"
test = "all.conllu"
[[run]]
system = "pipeline"
settings = { tags = "predicted", epochs = 2, folds = 2 }
zip = { corpus = ["mine", "leaky"], cross-validate = [3, "none"] }"#;
    desk.write("e.toml", experiment);
    desk.run("sweep e.toml");
    let runs = desk.read("results/e/runs.csv");
    assert_eq!(column(&runs, "split"), ["cv", "test"]);
    // A stage that saw a document would know its tags and labels, as those of the second run do.
    for name in ["las", "upos", "xpos"] {
        let scores = numbers(&runs, name);
        assert!(scores[0] == 0.0 && scores[1] > 5.0, "{name}: {scores:?}");
    }
}

#[test]
fn pooled_folds_are_one_row_that_has_each_sentence_once() {
    let desk = Desk::new();
    desk.write("all.conllu", &documents(&desk, false));
    let experiment =
        "corpus = \"mine\"\n[corpora.mine]\nall = \"all.conllu\"\n[[run]]\nsystem = \"fast\"\n";
    desk.write("e.toml", experiment);
    assert_has(&desk.fail("sweep e.toml"), "cross-validate");

    let table = "[[table]]\nname = \"t\"\nrows = \"run\"\nmetrics = [\"las\"]";
    desk.write("e.toml", &format!("{experiment}{table}"));
    desk.run("sweep e.toml --set cross-validate=4 --out results/e");
    desk.run("export results/e --predictions pooled.conllu");
    // `eval` refuses a file that lacks a sentence, or has one twice.
    let scored = desk.json("eval all.conllu pooled.conllu --json")["las"]
        .as_f64()
        .unwrap();
    let las = numbers(&desk.read("results/e/runs.csv"), "las");
    assert!(
        las.len() == 1 && (las[0] - scored).abs() < 0.001 && (60.0..99.0).contains(&scored),
        "{las:?} {scored}"
    );
    assert_has(&desk.read("results/e/t.md"), &format!("{scored:.2}"));
}

#[test]
fn a_hidden_column_can_be_scrambled_with_no_change_to_any_parse() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("scrambled")).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    for part in ["train", "dev", "test"] {
        let scramble = |fields: &mut Vec<String>| {
            for position in [1, 2, 4] {
                fields[position] = format!("{}{}", rng.alphabetic(), rng.u8(..));
            }
        };
        desk.write(
            &format!("scrambled/{part}"),
            &edit_words(&desk.read(part), scramble),
        );
    }
    // Those presets would download an encoder.
    let names = espalier_systems::systems().iter().map(|system| system.name);
    let systems: Vec<&str> = names
        .filter(|name| !["neural", "compact"].contains(name))
        .collect();
    let experiment = format!(
        "[[run]]\nsettings = {{ epochs = 1, hide = [\"form\", \"lemma\", \"xpos\"] }}\n\
         grid = {{ system = {systems:?}, corpus = [\"sample\", \"scrambled\"] }}"
    );
    desk.write("e.toml", &experiment);
    let arcs = |system: &str, corpus: &str| {
        desk.run(&format!(
            "export results/e --where system={system} --where corpus={corpus} --predictions out"
        ));
        edit_words(&desk.read("out"), |fields| *fields = fields[6..8].to_vec())
    };
    desk.run("sweep e.toml");
    for system in systems {
        assert!(
            arcs(system, "sample") == arcs(system, "scrambled"),
            "{system}"
        );
    }
    desk.write(
        "e.toml",
        "[[run]]\nsystem = \"fast\"\ngrid = { corpus = [\"sample\", \"scrambled\"] }",
    );
    desk.run("sweep e.toml");
    assert!(arcs("fast", "sample") != arcs("fast", "scrambled"));
}

#[test]
fn a_curve_has_its_sizes_on_a_numeric_axis() {
    let desk = Desk::new();
    let experiment = r#"corpus = "sample"
seeds = [1]
[[run]]
system = "fast"
grid = { train-size = ["all", 10, "25%", 1000] }
[[plot]]
name = "curve"
kind = "line"
x = "train-size"
y = "las"
[[claim]]
text = "More is better"
better = { train-size = "all" }
than = { train-size = 10 }
metric = "las""#;
    desk.write("e.toml", experiment);
    assert_has(
        &desk.run("sweep e.toml").1,
        "train-size asks for more: 1000 of sample",
    );
    let runs = desk.read("results/e/runs.csv");
    assert_eq!(
        numbers(&runs, "train_sentences"),
        [324.0, 324.0, 10.0, 10.0, 81.0, 81.0, 324.0, 324.0]
    );
    assert_has(&desk.read("results/e/claims.md"), "holds");
    assert_has(&desk.read("results/e/curve.svg"), "\n100\n");
}

#[test]
fn runs_that_share_test_sentences_compare_whatever_their_corpora_are_called() {
    let desk = Desk::new();
    let experiment = r#"seeds = [1]
[corpora.small]
train = "dev"
test = "test"
[corpora.other]
train = "train"
test = "dev"
[[run]]
system = "fast"
grid = { corpus = ["sample", "small", "other"] }
[[run]]
name = "borrowed"
system = "fast"
corpus = "small"
settings = { train-on = "sample" }
[[claim]]
text = "c"
better = { run = "fast", corpus = "sample" }
than = { run = "fast", corpus = "small" }
metric = "las""#;
    desk.write("e.toml", experiment);
    desk.run("sweep e.toml");
    assert_has(&desk.read("results/e/claims.md"), "holds");
    let runs = desk.read("results/e/runs.csv");
    let las = column(&runs, "las");
    assert_eq!(
        (&las[1], column(&runs, "train-on").last().unwrap().as_str()),
        (las.last().unwrap(), "sample")
    );

    desk.write(
        "e.toml",
        &experiment.replace("corpus = \"small\" }", "corpus = \"other\" }"),
    );
    assert_has(
        &desk.fail("sweep e.toml"),
        "both sides of a claim must be scored on the same sentences",
    );
}

#[test]
fn a_few_repeated_sentences_reach_the_table_and_the_provenance() {
    let desk = Desk::new();
    desk.write(
        "seen",
        &(desk.read("test") + &crate::sentences(&desk.read("train"))[..3].concat()),
    );
    let experiment = r#"corpus = "sample"
corpora.seen.test = "seen"
[[run]]
system = "fast"
also-test = ["seen"]
[[table]]
name = "all"
rows = "split"
metrics = ["las"]
[[table]]
name = "clean"
rows = "run"
metrics = ["las"]"#;
    desk.write("e.toml", experiment);
    let log = desk.run("sweep e.toml").1;
    for text in [log, desk.read("results/e/all.md")] {
        assert_has(&text, "also stand in the training data: 2 in seen test");
    }
    assert_has(&desk.read("results/e/provenance.json"), "\"overlap\": 2");
    assert!(!desk.read("results/e/clean.md").contains("seen"));
}

#[test]
fn a_heat_map_shows_each_cell_and_keeps_names_as_text() {
    let desk = Desk::new();
    let experiment = r#"corpora."<b>&" = { train = "train", test = "test" }
[[run]]
system = "fast"
grid = { train-on = ["sample", "<b>&"], corpus = ["sample", "<b>&"] }
[[plot]]
name = "matrix"
kind = "heat-map"
x = "corpus"
y = "train-on"
metric = "las""#;
    desk.write("e.toml", experiment);
    desk.run("sweep e.toml");
    let svg = desk.read("results/e/matrix.svg");
    let runs = desk.read("results/e/runs.csv");
    assert!(svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>"));
    let tests: Vec<_> = numbers(&runs, "las")
        .into_iter()
        .zip(column(&runs, "split"))
        .filter(|row| row.1 == "test")
        .collect();
    assert_eq!(tests.len(), 4);
    for (las, _) in tests {
        assert_has(&svg, &format!("{las:.1}"));
    }
}

#[test]
fn a_folders_parts_are_found_by_their_usual_names_and_each_is_read_once() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("mine")).unwrap();
    desk.write(
        "mine/training.conllu",
        &(desk.read("train") + &desk.read("test")),
    );
    desk.write("mine/valid.conllu", &desk.read("dev"));
    desk.write("mine/testing.conllu", &desk.read("test"));
    let (table, warnings) = desk.run("data check mine");
    assert!(
        table.contains("mine dev") && warnings.contains("mine test"),
        "{table}{warnings}"
    );

    let run = "[[run]]\nsystem = \"fast\"";
    desk.write(
        "e.toml",
        &format!("corpus = {{ train = [\"mine/tr*\", \"mine/training.conllu\"], test = \"test\" }}\n{run}"),
    );
    assert_has(&desk.fail("sweep e.toml"), "training.conllu twice");
    desk.write("e.toml", &format!("corpus = \"sample\"\n{run}"));
    assert_has(
        &desk.run("sweep e.toml --set cross-validate=3").1,
        "folds uneven: 54 to 324 sentences in sample",
    );
}
