//! Passing a study on, and comparing two results folders.

use crate::{Desk, QUICK_RUN, assert_has, edit_words};

const RUNS: &str = r#"
[[run]]
system = "fast"
settings = { epochs = 1, folds = 2 }
grid.tokens = ["gold", "predicted"]
[[run]]
name = "folds"
system = "arc-eager"
settings = { epochs = 1, cross-validate = 2, train-size = 50 }
[[run]]
name = "tuned"
system = "fast"
settings.epochs = 1
search = { method = "grid", space.margin = [5, 50] }
[[imported]]
name = "theirs"
test = "PLACE/my parse"
[[comparison]]
name = "both"
members = { a = { run = "fast", tokens = "gold" }, b = { run = "theirs" } }
[[claim]]
text = "Tuning helps"
better = { run = "tuned", margin = "searched" }
than = { run = "fast", tokens = "gold" }
metric = "las"
"#;
const NEW_VIEWS: &str = "[slices]\nnew = 'train_count = 0'\n[[table]]\nname = 'unseen'\nrows = 'new'\nmetrics = ['las']\nwhere.run = 'tuned'\n";

#[test]
fn a_bundle_gives_the_same_scores_and_a_new_table_on_an_empty_store() {
    let (author, reader) = (Desk::new(), Desk::new());
    let place = author.path("").display().to_string();
    let corpus = format!(
        "seeds = [1, 2]\n# It is in {place}\ncorpus = {{ name = 'mine', train = '{place}/train', dev = '{place}/dev', test = '{place}/test' }}\n"
    );
    author.write(
        "my parse",
        &edit_words(&author.read("test"), |row| {
            row[7] = row[7].replace("obj", "obl")
        }),
    );
    author.write("e.toml", &(corpus + &RUNS.replace("PLACE", &place)));
    author.run("sweep e.toml --out out");
    author.run("export out --bundle bundle");
    assert_has(&author.fail("export out --bundle bundle"), "exists already");
    std::fs::rename(author.path("bundle"), reader.path("bundle")).unwrap();

    let test = author.read("test");
    let sentence = test
        .lines()
        .find_map(|line| line.strip_prefix("# text = "))
        .unwrap();
    for file in walkdir::WalkDir::new(reader.path("bundle"))
        .into_iter()
        .flatten()
        .filter(|file| file.path().is_file())
    {
        let content = String::from_utf8_lossy(&std::fs::read(file.path()).unwrap()).into_owned();
        assert!(
            !content.contains(&place) && !content.contains(sentence),
            "{}",
            file.path().display()
        );
    }

    assert_has(
        &reader.fail("sweep bundle/experiment.toml"),
        "the bundle needs the corpus `mine`",
    );
    let declared = "[corpora.mine]\ntrain = '../train'\ndev = '../dev'\ntest = '../test'\n";
    let extended = reader.read("bundle/experiment.toml") + NEW_VIEWS + declared;
    reader.write("bundle/experiment.toml", &extended);
    assert_has(
        &reader.run("sweep bundle/experiment.toml --out out").1,
        "0 jobs",
    );
    for file in ["runs.csv", "timings.csv", "claims.md"] {
        assert_eq!(
            reader.read(&format!("out/{file}")),
            author.read(&format!("out/{file}"))
        );
    }
    author.write("e.toml", &(author.read("e.toml") + NEW_VIEWS));
    author.run("sweep e.toml --out out");
    assert_eq!(reader.read("out/unseen.csv"), author.read("out/unseen.csv"));

    reader.write(
        "bundle/experiment.toml",
        &extended.replace("folds = 2", "folds = 3"),
    );
    assert_has(
        &reader.fail("sweep bundle/experiment.toml --out out"),
        "must stay as they are",
    );
    reader.write("bundle/experiment.toml", &extended);
    reader.write("test", &test.replacen("\tobj\t", "\tobl\t", 1));
    assert_has(
        &reader.fail("sweep bundle/experiment.toml --out out"),
        "not the one from which the bundle was made",
    );
}

#[test]
fn two_results_folders_differ_in_what_was_changed() {
    let desk = Desk::new();
    let claim = "[[claim]]\ntext = 'Good'\nbetter.beam = 1\nthan = 70\nmetric = 'las'";
    let experiment = format!(
        "corpus = {{ train = 'train', test = 'test' }}\nseeds = [1]\n{QUICK_RUN}grid.beam = [1, 2]\n{claim}"
    );
    desk.write("e.toml", &experiment);
    desk.run("sweep e.toml --out old");
    assert_has(
        &desk.run("compare old old").0,
        "No score differs in the 2 rows",
    );

    desk.write(
        "train",
        &crate::sentences(&desk.read("train"))[..3].concat(),
    );
    desk.write(
        "e.toml",
        &experiment
            .replace("epochs = 1", "epochs = 2")
            .replace("[1, 2]", "[1, 3]"),
    );
    desk.run("sweep e.toml --out new");
    let difference = desk.json("compare old new --json");
    let listed = |section: &str, field: &str| {
        Vec::from_iter(
            difference[section]
                .as_array()
                .unwrap()
                .iter()
                .map(|change| change[field].as_str().unwrap()),
        )
    };
    assert_eq!(
        [listed("data", "what"), listed("settings", "what")],
        [["train"], ["epochs"]]
    );
    assert_eq!(
        listed("runs", "of"),
        ["fast beam=2, seed 1, test", "fast beam=3, seed 1, test"]
    );
    assert!(
        listed("scores", "what").contains(&"las")
            && listed("verdicts", "what").contains(&"verdict")
    );
    assert_has(&desk.run("compare old new").0, "contradicted");
    assert_has(
        &desk.fail("compare test test --examples"),
        "at least two parses",
    );
}
