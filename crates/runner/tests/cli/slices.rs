//! Slices in experiments, in `eval`, in `compare` and in `draw`.

use std::collections::BTreeMap;

use assert_cmd::prelude::*;
use espalier::{CompareOptions, Treebank, Workspace};
use espalier_corpus::score::Ratio;
use espalier_corpus::significance::paired_bootstrap;

use crate::{Desk, assert_has, column, edit_words, numbers, sentences, word_rows};

const FAR: &str = "gold_head > 0 AND abs(gold_head - id) >= 7";

/// For each value that `slice` gives a sentence's id and a gold row, the right arcs in each sentence that has it.
fn count(
    gold: &str,
    parse: &str,
    slice: impl Fn(&str, &[&str]) -> String,
) -> BTreeMap<String, Vec<Ratio>> {
    let mut series: BTreeMap<String, Vec<Ratio>> = BTreeMap::new();
    for (gold, parse) in sentences(gold).into_iter().zip(sentences(parse)) {
        let id = gold
            .lines()
            .find_map(|line| line.strip_prefix("# sent_id = "))
            .unwrap_or_default();
        let mut of_sentence: BTreeMap<String, Ratio> = BTreeMap::new();
        for (right, guess) in word_rows(gold).into_iter().zip(word_rows(parse)) {
            let is_right =
                right[6] == guess[6] && right[7].split(':').next() == guess[7].split(':').next();
            *of_sentence.entry(slice(id, &right)).or_default() += Ratio::of([is_right]);
        }
        for (value, ratio) in of_sentence {
            series.entry(value).or_default().push(ratio);
        }
    }
    series
}

fn arc_length(row: &[&str]) -> usize {
    let [id, head] = [row[0], row[6]].map(|field| field.parse::<usize>().unwrap());
    if head == 0 { 0 } else { head.abs_diff(id) }
}

fn total(series: &[Ratio]) -> Ratio {
    series.iter().copied().sum()
}

/// The table `name` has a row for each of the slice's values and each of the runs `a` and `b`.
#[track_caller]
fn check_table(desk: &Desk, name: &str, counts: &[BTreeMap<String, Vec<Ratio>>; 2]) {
    let table = desk.read(&format!("out/{name}.csv"));
    let rows = column(&table, name).into_iter().zip(column(&table, "run"));
    assert_eq!(rows.len(), 2 * counts[0].len());
    for (place, (value, run)) in rows.enumerate() {
        let expected = total(&counts[usize::from(run == "b")][&value]);
        assert!(
            (numbers(&table, "las")[place] - expected.percent().unwrap()).abs() < 1e-4,
            "{value} {run}"
        );
        assert_eq!(numbers(&table, "count")[place], expected.total);
    }
}

#[track_caller]
fn check_claim(desk: &Desk, place: usize, [ours, theirs]: [&[Ratio]; 2]) {
    let expected = paired_bootstrap(&[ours], &[theirs]);
    let claims = desk
        .read("out/claims.csv")
        .replace(", on", " on")
        .replace('"', "");
    let figure = |name| column(&claims, name)[place].parse::<f64>().unwrap();
    let found = [figure("difference"), figure("low"), figure("p")];
    for (found, expected) in
        found
            .into_iter()
            .zip([expected.points, expected.interval.0, expected.p_value])
    {
        assert!((found - expected).abs() < 1e-9, "{found} {expected}");
    }
}

fn table(slice: &str) -> String {
    format!(
        "[[table]]\nname = '{slice}'\nrows = '{slice}'\ncolumns = 'run'\nmetrics = ['las', 'count']\nbaseline = {{ run = 'b' }}\n"
    )
}

fn claim(filter: &str) -> String {
    format!(
        "[[claim]]\ntext = 'A'\nbetter = {{ run = 'a' }}\nthan = {{ run = 'b' }}\nwhere = {{ {filter} }}\nmetric = 'las'\n"
    )
}

const RUNS: &str = "[[run]]\nname = 'a'\nsystem = 'fast'\nsettings = { epochs = 2 }\n\
    [[run]]\nname = 'b'\nsystem = 'desr'\nsettings = { epochs = 1, order = 1 }\n";
const TOP: &str = "corpus = { train = 'train', dev = 'dev', test = 'test' }\nseeds = [1]\n";

fn exported(desk: &Desk) -> [String; 2] {
    ["a", "b"].map(|run| {
        desk.run(&format!("export out --where run={run} --predictions {run}"));
        desk.read(run)
    })
}

#[test]
fn a_table_and_a_claim_on_a_slice_agree_with_a_plain_count() {
    let desk = Desk::new();
    desk.write("e.toml", &format!("{TOP}{RUNS}"));
    desk.run("sweep e.toml --out out");
    let slices = "[slices]\nlong = 'gold_head > 0 AND abs(gold_head - id) >= 3'\ntag = 'gold_upos'\n\
        never = 'id = 0'\nrare = 'sentence < 4'\nguessed = 'predicted_label'\n\
        article = \"CASE WHEN form = 'the' THEN 'definite' ELSE 'other' END\"\n";
    let claims = [
        "long = true",
        "tag = ['NOUN', 'VERB']",
        "never = true",
        "rare = true",
    ]
    .map(claim)
    .concat();
    let tables = ["long", "tag", "never", "rare", "guessed"]
        .map(table)
        .concat();
    let others = "[[plot]]\nname = 'p'\nkind = 'bar'\nx = 'tag'\ny = 'uas'\nseries = 'run'\n\
        [[table]]\nname = 'labels'\nsource = 'label'\nrows = 'label'\ncolumns = 'long'\nmetrics = ['count']\nwhere = { run = 'a' }";
    desk.write(
        "e.toml",
        &format!("{TOP}{slices}{RUNS}{claims}{tables}{others}"),
    );
    assert_has(&desk.run("sweep e.toml --out out").1, " 0 to run");

    let gold = desk.read("test");
    let parses = exported(&desk);
    let by = |slice: fn(&[&str]) -> String| {
        parses
            .each_ref()
            .map(|parse| count(&gold, parse, |_, row| slice(row)))
    };
    let long = by(|row| (arc_length(row) >= 3).to_string());
    check_table(&desk, "long", &long);
    check_table(&desk, "tag", &by(|row| row[3].to_owned()));
    check_claim(&desk, 0, long.each_ref().map(|counts| &counts["true"][..]));
    let either = by(|row| ["NOUN", "VERB"].contains(&row[3]).to_string());
    check_claim(
        &desk,
        1,
        either.each_ref().map(|counts| &counts["true"][..]),
    );

    assert_eq!(
        column(&desk.read("out/claims.csv"), "verdict")[2..],
        ["empty slice", "too small to tell"]
    );
    assert_has(&desk.read("out/never.md"), "never=true is empty");
    assert_has(&desk.read("out/rare.md"), "under 30 sentences: rare=true");
    assert!(
        desk.read("out/long.csv").contains("las_p")
            && !desk.read("out/guessed.csv").contains("las_p")
    );
    assert_has(&desk.read("out/p.svg"), "NOUN");
    assert_eq!(
        numbers(&desk.read("out/labels.csv"), "count")
            .iter()
            .sum::<f64>(),
        word_rows(&gold).len() as f64
    );

    // The commands count alike.
    let slice = "long=gold_head > 0 AND abs(gold_head - id) >= 3";
    let json = |command| {
        serde_json::from_str::<serde_json::Value>(&desk.run_with(command, slice)).unwrap()
    };
    assert_eq!(
        json("eval test a --json --slice")["slices"]["long"]["true"]["las"].as_f64(),
        total(&long[0]["true"]).percent()
    );
    let expected = paired_bootstrap(&[&long[0]["true"]], &[&long[1]["true"]]);
    assert_eq!(
        json("compare test a b --json --slice")["slice_tests"][1]["low"],
        expected.interval.0
    );
    assert_has(
        &desk.run_with("compare test a b --slice", "wrong=NOT right_arc"),
        "it reads predictions",
    );
    desk.command("eval test a --slice gold_head=id")
        .assert()
        .code(2);
    assert_has(
        &desk.run_with("eval test a --slice", "never=id = 0"),
        "never is empty",
    );
    assert_has(
        &desk.fail_with("eval test a --slice", "new=train_count = 0"),
        "--train",
    );
    assert_has(
        &desk.run_with("eval test a --train train --slice", "new=train_count = 0"),
        "\ntrue ",
    );
}

#[test]
#[ignore = "needs ESPALIER_DATA"]
fn on_gum_genres_and_long_arcs_agree_with_a_plain_count() {
    let desk = Desk::new();
    let folder = crate::repository()
        .join(std::env::var("ESPALIER_DATA").unwrap())
        .join("en_gum");
    let slices = format!("[slices]\nfar = '{FAR}'\ngenre = \"split_part(sent_id, '_', 2)\"\n");
    let views = [
        table("far"),
        table("genre"),
        claim("far = true"),
        claim("genre = 'news'"),
    ]
    .concat();
    desk.write(
        "e.toml",
        &format!("corpus = {folder:?}\nseeds = [1]\n{slices}{RUNS}{views}"),
    );
    desk.run("sweep e.toml --out out --set train-size=1500");

    let is_test =
        |path: &std::path::PathBuf| path.file_name().unwrap().to_string_lossy().contains("test");
    let file = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .find(is_test)
        .unwrap();
    let gold = desk.run_with("convert", file.to_str().unwrap());
    let parses = exported(&desk);
    let far = parses
        .each_ref()
        .map(|parse| count(&gold, parse, |_, row| (arc_length(row) >= 7).to_string()));
    let genres = parses.each_ref().map(|parse| {
        count(&gold, parse, |id, _| {
            id.split('_').nth(1).unwrap().to_owned()
        })
    });
    assert!(genres[0].len() > 8);
    check_table(&desk, "far", &far);
    check_table(&desk, "genre", &genres);
    check_claim(&desk, 0, far.each_ref().map(|counts| &counts["true"][..]));
    check_claim(
        &desk,
        1,
        genres.each_ref().map(|counts| &counts["news"][..]),
    );
    println!(
        "{}{}",
        desk.read("out/genre.md"),
        desk.read("out/claims.md")
    );
}

#[test]
fn a_mistake_in_a_slice_is_refused_before_any_work() {
    let desk = Desk::new();
    let sampled = claim("s = true").replace("run = 'b'", "run = 'c'")
        + "[[run]]\nname = 'c'\nsystem = 'fast'\nsettings = { train-size = 9 }";
    for (slice, rest, cause) in [
        (
            "gold_hed > 0",
            String::new(),
            "e.toml:4: the slice `s`: unknown column `gold_hed`; did you mean `gold_head`?",
        ),
        ("count(*)", String::new(), "no aggregate"),
        ("id > avg(id)", String::new(), "no aggregate"),
        (
            "row_number() OVER (ORDER BY id)",
            String::new(),
            "no aggregate",
        ),
        ("form IN (SELECT run FROM runs)", String::new(), "subquery"),
        ("id > 3 AND", String::new(), "e.toml:4"),
        ("form > 3", String::new(), "e.toml:4"),
        ("CAST(form AS INT)", String::new(), "e.toml:4"),
        ("table-bits = 1", String::new(), "double quotes"),
        ("lower(form)", String::new(), "treebank-text"),
        (
            "CASE WHEN NOT right_arc THEN form END",
            String::new(),
            "treebank-text",
        ),
        ("1 = 1", String::new(), "reads no column"),
        ("NOT right_arc", claim("s = true"), "reads `right_arc`"),
        ("train_count = 0", sampled, "learn from different sentences"),
        ("id = 1", claim("s = 'yes'"), "true or false"),
        ("gold_upos", claim("s = 'NUON'"), "did you mean `NOUN`"),
        (
            "id = 1",
            claim("").replace("run = 'a'", "run = 'a', s = true"),
            "goes in `where`",
        ),
        (
            "id = 1",
            table("s").replace("'count'", "'words_per_second'"),
            "describes a whole run",
        ),
    ] {
        desk.write(
            "e.toml",
            &format!("{TOP}[slices]\ns = '{slice}'\n{RUNS}{rest}"),
        );
        let refusal = desk.fail("sweep e.toml");
        assert!(refusal.contains(cause), "{slice}: {refusal}");
    }
    assert!(!desk.path("cache/store").exists());
}

#[test]
fn draw_marks_the_words_of_a_condition() {
    let desk = Desk::new();
    let drawn = desk.run_with("draw test --where", "gold_label IN ('obj', 'iobj')");
    assert_eq!(drawn.matches("Sentence ").count(), 5);
    assert!(
        drawn
            .split_terminator("\n\n")
            .all(|tree| tree.contains('◀'))
    );
    assert!(
        drawn
            .lines()
            .all(|line| line.contains('◀') == line.contains("obj "))
    );

    desk.write(
        "parse",
        &edit_words(&desk.read("test"), |row| {
            row[7] = row[7].replace("amod", "dep")
        }),
    );
    let wrong = desk.run_with("draw parse --gold test --where", "NOT right_arc");
    assert!(
        wrong.contains('◀')
            && wrong
                .lines()
                .all(|line| line.contains('◀') == line.contains("gold: amod"))
    );
    assert_has(
        &desk.run_with("draw test --to svg --where", "id = 1"),
        "word marked",
    );
    assert_has(
        &desk.fail_with("draw parse --where", "NOT right_arc"),
        "--gold",
    );
    assert_has(
        &desk.fail_with("draw parse --where", "form"),
        "true or false",
    );
}

#[test]
fn what_changed_finds_a_planted_difference_and_gives_its_sql() {
    let desk = Desk::new();
    desk.write(
        "worse",
        &edit_words(&desk.read("train"), |row| {
            row[7] = row[7].replace("amod", "dep")
        }),
    );
    let changes = desk.json("compare train train worse --json")["changes"].clone();
    assert_eq!(
        (&changes[0]["slice"], &changes[0]["difference"]),
        (&"label=amod".into(), &100.0.into())
    );
    for change in changes.as_array().unwrap() {
        let slice = format!("s={}", change["condition"].as_str().unwrap());
        let scores: serde_json::Value =
            serde_json::from_str(&desk.run_with("eval train worse --json --slice", &slice))
                .unwrap();
        assert_eq!(scores["slices"]["s"]["true"]["count"], change["count"]);
    }
    assert_has(
        &desk.run("compare train worse worse").0,
        "no kind of word differs",
    );
}

/// Each parser has good and bad sentences of its own, so a test that took the words as independent would reject far more.
#[test]
fn tests_on_slices_reject_about_one_true_null_in_twenty() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = |has_errors: bool| {
        let mut conllu = String::new();
        for _ in 0..400 * 40 {
            let skill = if rng.f64() < 0.25 { 0.3 } else { 0.9 };
            for id in 1..=6 {
                let label = if has_errors && rng.f64() > skill {
                    "obj"
                } else {
                    "dep"
                };
                conllu += &format!("{id}\tw\t_\t_\t_\t_\t{}\t{label}\t_\t_\n", id - 1);
            }
            conllu.push('\n');
        }
        Treebank::conllu("text", &conllu)
    };
    let mut options = CompareOptions::default();
    options.slices = vec![(
        "trial".into(),
        "CASE WHEN id > 2 THEN sentence % 400 END".into(),
    )];
    let workspace = Workspace::new("none".as_ref());
    let found = espalier::compare(
        &text(false),
        &[text(true), text(true)],
        &options,
        &workspace,
    )
    .unwrap();
    let rejected = found.slice_tests[..400]
        .iter()
        .filter(|test| test.p.unwrap() < 0.05)
        .count();
    println!("{rejected} of 400 true nulls are rejected");
    assert!((10..=32).contains(&rejected));
}

#[test]
fn an_arc_counts_for_recall_by_its_gold_length_and_for_precision_by_its_own() {
    let desk = Desk::new();
    let tree = |arcs: [(usize, &str); 4]| {
        let row = |(id, (head, label))| format!("{id}\tw\t_\t_\t_\t_\t{head}\t{label}\t_\t_\n");
        (1..).zip(arcs).map(row).collect::<String>() + "\n"
    };
    desk.write(
        "gold",
        &tree([(2, "nsubj:pass"), (0, "root"), (2, "obj"), (2, "punct")]),
    );
    desk.write(
        "parse",
        &tree([(2, "nsubj"), (0, "root"), (2, "obj"), (3, "punct")]),
    );
    let scores = desk.json("eval gold parse --json --confusion");
    let expected = serde_json::json!({ "count": 2, "uas": 100.0, "las": 100.0, "precision": 200.0 / 3.0, "f1": 80.0 });
    assert_eq!(scores["by_arc_length"]["1"], expected);
    assert_eq!(
        (&scores["by_arc_length"]["2"]["las"], &scores["confusion"]),
        (&0.0.into(), &serde_json::json!([]))
    );

    let strict = desk.json("eval gold parse --json --confusion --convention conll07");
    assert_eq!(strict["by_arc_length"]["1"]["precision"], 100.0 / 3.0);
    let pair = serde_json::json!([{ "gold_label": "nsubj:pass", "predicted_label": "nsubj", "count": 1, "share": 100.0, "same_head": 100.0 }]);
    assert_eq!(strict["confusion"], pair);
}

#[test]
fn slices_give_learning_curves_and_count_only_the_sentences_that_they_score() {
    let desk = Desk::new();
    let experiment = "convention = 'conllx'\n[slices]\nunseen = 'train_count = 0'\nstop = \"form = '.' OR sentence = 1\"\n\
        late = 'gold_head > 0 OR sentence < 5'\n\
        [[run]]\nsystem = 'fast'\ngrid = { train-size = [20, 100] }\nsettings = { epochs = 1 }\n\
        [[plot]]\nname = 'curve'\nkind = 'line'\nx = 'train-size'\ny = 'las'\nwhere = { unseen = true }\n\
        [[table]]\nname = 'stops'\nrows = 'run'\nmetrics = ['complete']\nwhere = { stop = true, train-size = 20 }\n\
        [[claim]]\ntext = 'A'\nbetter = { train-size = 100 }\nthan = { train-size = 20 }\nwhere = { late = true }\nmetric = 'root'";
    desk.write("e.toml", &format!("{TOP}{experiment}"));
    desk.run("sweep e.toml --out out");
    assert!(desk.read("out/curve.svg").matches("<circle").count() >= 2);
    assert!([0.0, 100.0].contains(&numbers(&desk.read("out/stops.csv"), "complete")[0]));
    assert_has(&desk.read("out/claims.csv"), "too small to tell");

    let import = "corpus = { test = 'test' }\nslices.s = 'train_count = 0'\n[[imported]]\nname = 'b'\ntest = 'test'\n";
    desk.write("e.toml", &format!("{import}{}", table("s")));
    assert_has(&desk.fail("sweep e.toml"), "has no training sentences");
}

#[cfg(unix)]
#[test]
fn a_failed_seed_does_not_lower_a_count() {
    let desk = Desk::new();
    let system = "[systems.a]\nparse = ['sh', '-c', 'test {seed} = 1 && cat test']\n[[run]]\nsystem = 'a'\nseeds = [1, 2]\n";
    let labels = "[[table]]\nname = 't'\nsource = 'label'\nrows = 'label'\nmetrics = ['count']";
    desk.write(
        "e.toml",
        &format!("corpus = {{ test = 'test' }}\n{system}{labels}"),
    );
    desk.fail("sweep e.toml --out out");
    let counts = column(&desk.read("out/t.csv"), "count");
    let words: f64 = counts
        .iter()
        .filter_map(|count| count.parse::<f64>().ok())
        .sum();
    assert_eq!(words, word_rows(&desk.read("test")).len() as f64);
}
