//! The tables `runs`, `sentences` and `words`, against counts that are made without Polars.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::{Desk, assert_has, edit_words, sentences, word_rows};

const CORPUS: &str = "corpus = { train = 'train', dev = 'dev', test = 'test' }\n";

fn swept(rest: &str) -> Desk {
    let desk = Desk::new();
    desk.write("e.toml", &format!("{CORPUS}{rest}"));
    desk.run("sweep e.toml --out out");
    desk
}

fn ask(desk: &Desk, statement: &str) -> Vec<Value> {
    let lines = desk.run_with("query out --to jsonl", statement);
    lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn each_column_of_words_has_what_the_files_say() {
    let desk = swept(
        "convention = 'conllx'\n[[run]]\nsystem = 'desr'\nsettings = { tags = 'predicted', epochs = 1 }",
    );
    desk.run("export out --predictions parse");
    let [train, test, parse] = ["train", "test", "parse"].map(|name| desk.read(name));
    let mut seen: HashMap<&str, usize> = HashMap::new();
    for row in word_rows(&train) {
        *seen.entry(row[1]).or_default() += 1;
    }

    let mut rows = ask(&desk, "SELECT * FROM words WHERE split = 'test'").into_iter();
    for (number, (gold, parse)) in (1..).zip(sentences(&test).into_iter().zip(sentences(&parse))) {
        let gold = word_rows(gold);
        let head = |id: usize| gold[id - 1][6].parse::<usize>().unwrap();
        let span = |id: usize| (id.min(head(id)), id.max(head(id)));
        for (id, (right, guess)) in (1..).zip(gold.iter().zip(word_rows(parse))) {
            let (left_end, right_end) = span(id);
            let crosses = |(first, last)| {
                (first < left_end && left_end < last && last < right_end)
                    || (left_end < first && first < right_end && right_end < last)
            };
            let expected = json!({
                "run": "desr", "seed": 1, "epochs": 1, "sentence": number, "id": id, "form": right[1],
                "sentence_length": gold.len(), "gold_upos": right[3], "predicted_upos": guess[3],
                "gold_feats": right[5], "gold_head": head(id), "predicted_head": guess[6].parse::<usize>().unwrap(),
                "gold_label": right[7], "predicted_label": guess[7],
                "gold_head_form": (head(id) > 0).then(|| gold[head(id) - 1][1]),
                "gold_depth": std::iter::successors(Some(id), |&at| Some(head(at)).filter(|&up| up > 0)).count(),
                "gold_crosses": (1..=gold.len()).map(span).any(crosses),
                "train_count": seen.get(right[1]).unwrap_or(&0),
                "right_head": right[6] == guess[6], "right_arc": right[6..8] == guess[6..8], "confidence": null,
            });
            let row = rows.next().unwrap();
            for (name, value) in expected.as_object().unwrap() {
                assert_eq!(row.get(name), Some(value), "{name} of {number}:{id}");
            }
        }
    }
    assert_eq!(rows.len(), 0);
    assert_eq!(
        ask(&desk, "SELECT DISTINCT scored FROM words WHERE form = '.'"),
        [json!({ "scored": false })]
    );
}

#[test]
fn words_and_sentences_add_up_to_the_scores_of_every_kind_of_run() {
    let desk = Desk::new();
    desk.write("train", &desk.read("train").replace("# newdoc", "# part"));
    desk.write(
        "theirs",
        &edit_words(&desk.read("test"), |row| {
            row[7] = row[7].replace("obj", "obl").to_uppercase()
        }),
    );
    let runs = "[[run]]\nsystem = 'fast'\nsettings = { epochs = 1 }\n\
        [[run]]\nsystem = 'desr'\nsettings = { epochs = 1, train-size = 50 }\nseeds = [1, 2]\n\
        [[run]]\nsystem = 'fast'\nname = 'folds'\nsettings = { epochs = 1, cross-validate = 2 }\n\
        [[imported]]\nname = 'theirs'\ntest = 'theirs'\n\
        [[comparison]]\nname = 'c'\nmembers = { a = { run = 'fast' }, b = { run = 'desr' } }";
    desk.write("e.toml", &format!("allow-overlap = true\n{CORPUS}{runs}"));
    desk.run("sweep e.toml --out out");

    // An oracle's trees have the most right heads, so they reach its UAS but not always its LAS.
    let of_parsers = "run NOT LIKE '%oracle%'";
    for (metric, among, count) in [
        (
            "las",
            of_parsers,
            "sum(right_arc) / count(*) AS score FROM words WHERE scored AND",
        ),
        (
            "las",
            of_parsers,
            "sum(right_arcs) / sum(scored) AS score FROM sentences WHERE",
        ),
        (
            "uas",
            "true",
            "sum(right_head) / count(*) AS score FROM words WHERE scored AND",
        ),
    ] {
        let runs = ask(
            &desk,
            &format!(
                "SELECT run, seed, split, {metric} AS score FROM runs WHERE {among} ORDER BY 1, 2, 3"
            ),
        );
        assert!(runs.len() > 12);
        let counted = ask(
            &desk,
            &format!(
                "SELECT run, seed, split, 100.0 * {count} {among} GROUP BY 1, 2, 3 ORDER BY 1, 2, 3"
            ),
        );
        assert_eq!(counted.len(), runs.len());
        for (ours, run) in counted.iter().zip(&runs) {
            assert!(
                (ours["score"].as_f64().unwrap() - run["score"].as_f64().unwrap()).abs() < 1e-4,
                "{ours} {run}"
            );
        }
    }

    // Given tags are no predictions, and each run has the counts of its own training sentences.
    assert_eq!(
        ask(&desk, "SELECT count(predicted_upos) AS n FROM words"),
        [json!({ "n": 0 })]
    );
    let unseen = "SELECT run, seed, avg(train_count = 0) AS share FROM words \
        WHERE split <> 'dev' AND run IN ('desr', 'fast', 'folds') GROUP BY 1, 2 ORDER BY 1, 2";
    let shares: Vec<f64> = ask(&desk, unseen)
        .iter()
        .map(|row| row["share"].as_f64().unwrap())
        .collect();
    assert!(
        shares[0] != shares[1] && shares[0] > shares[2] && shares[3] > 0.0,
        "{shares:?}"
    );
}

#[test]
fn a_run_from_text_has_each_gold_word_and_an_unaligned_one_is_wrong() {
    let desk = Desk::new();
    let row = |id, form, head| format!("{id}\t{form}\t_\tX\t_\t_\t{head}\tdep\t_\t_\n");
    desk.write(
        "test",
        &[
            row(1, "I", 2),
            row(2, "can", 0),
            row(3, "not", 2),
            row(4, "!", 3),
            "\n".into(),
        ]
        .concat(),
    );
    desk.write(
        "theirs",
        &[
            row(1, "I", 2),
            row(2, "can", 0),
            row(3, "not!", 2),
            "\n".into(),
        ]
        .concat(),
    );
    desk.write(
        "e.toml",
        "corpus = { test = 'test' }\n[[imported]]\nname = 'theirs'\ntest = 'theirs'",
    );
    desk.run("sweep e.toml --out out");
    let table = desk.run_with(
        "query out --to csv",
        "SELECT form, predicted_head, right_arc, train_count FROM words",
    );
    assert_eq!(
        table,
        "form,predicted_head,right_arc,train_count\nI,2,true,\ncan,0,true,\nnot,,false,\n!,,false,\n"
    );
}

#[test]
fn a_lazy_table_answers_as_a_whole_one_would() {
    let desk =
        swept("[[run]]\nsystem = 'desr'\nsettings = { epochs = 1 }\ngrid = { order = [1, 2] }");
    let all = ask(
        &desk,
        "SELECT \"order\", split, id, form, right_arc FROM words",
    );
    let count = |condition: &str| {
        ask(&desk, &format!("SELECT count(*) AS n FROM {condition}"))[0]["n"].clone()
    };
    let expected = |passes: &dyn Fn(&Value) -> bool| all.iter().filter(|row| passes(row)).count();

    assert_eq!(count("words"), all.len());
    assert_eq!(
        count("words WHERE \"order\" = 2 OR id = 1"),
        expected(&|row| row["order"] == 2 || row["id"] == 1)
    );
    assert_eq!(
        count("words WHERE \"order\" = 2 AND split = 'dev' AND NOT right_arc"),
        expected(&|row| row["order"] == 2 && row["split"] == "dev" && row["right_arc"] == false)
    );
    assert_eq!(count("words WHERE split = 'none'"), 0);
    assert_eq!(
        count("words WHERE length(form) - 3 < 0"),
        expected(&|row| row["form"].as_str().unwrap().chars().count() < 3)
    );
    assert_eq!(
        count("(SELECT id FROM words LIMIT 40) AS few WHERE id = 1"),
        all[..40].iter().filter(|row| row["id"] == 1).count()
    );
    assert_eq!(
        count(
            "words w JOIN sentences s ON w.\"order\" = s.\"order\" AND w.split = s.split AND w.sentence = s.sentence WHERE w.id = s.length"
        ),
        expected(&|row| row["id"] == 1)
    );
    let pairs = "WITH t AS (SELECT * FROM words WHERE split = 'test') SELECT count(*) AS n FROM t a JOIN t b \
        ON a.sentence = b.sentence AND a.id = b.id WHERE a.\"order\" = 1 AND b.\"order\" = 2";
    assert_eq!(
        ask(&desk, pairs)[0]["n"],
        expected(&|row| row["order"] == 1 && row["split"] == "test")
    );

    assert_eq!(
        count("words WHERE 3 - length(form) < 0"),
        count("words WHERE length(form) > 3")
    );
    assert_eq!(
        count("words WHERE id / 10 = 0.3"),
        expected(&|row| row["id"] == 3)
    );
    let cubed = ask(
        &desk,
        "SELECT 1000000 * count(*) * count(*) AS n FROM words",
    );
    assert_eq!(cubed[0]["n"], 1_000_000 * all.len() * all.len());
    let heads = "SELECT h.id AS head, count(*) AS n FROM words d JOIN words h ON d.\"order\" = h.\"order\" AND \
        d.split = h.split AND d.sentence = h.sentence AND d.gold_head = h.id GROUP BY h.id ORDER BY count(*) DESC, 1";
    let plain = "SELECT gold_head AS head, count(*) AS n FROM words WHERE gold_head > 0 GROUP BY 1 ORDER BY n DESC, 1";
    assert_eq!(ask(&desk, heads), ask(&desk, plain));

    let wrong = all
        .iter()
        .filter(|row| row["right_arc"] == false)
        .skip(2)
        .take(3);
    let late = ask(
        &desk,
        "SELECT form FROM words WHERE NOT right_arc LIMIT 3 OFFSET 2",
    );
    assert!(
        late.iter()
            .map(|row| &row["form"])
            .eq(wrong.map(|row| &row["form"]))
    );
    let longest = all.iter().map(|row| row["id"].as_i64()).max().unwrap();
    assert_eq!(
        ask(&desk, "SELECT id FROM words ORDER BY id DESC LIMIT 1")[0]["id"].as_i64(),
        longest
    );
}

#[test]
fn sql_only_reads_and_its_mistakes_are_named() {
    let desk = swept("[[run]]\nsystem = 'desr'\nsettings = { epochs = 1, train-size = 50 }");
    for (statement, cause) in [
        ("DROP TABLE words", "only reads"),
        ("DELETE FROM runs", "only reads"),
        ("CREATE TABLE t AS SELECT * FROM runs", "only reads"),
        ("SELECT * FROM read_csv('out/runs.csv')", "only reads"),
        (
            "SELECT run FROM runs WHERE run IN (SELECT run FROM read_parquet('out/runs.parquet'))",
            "only reads",
        ),
        ("SELECT 1; SELECT 2", "exactly one"),
        (
            "SELECT a.las FROM runs a JOIN runs b ON a.seed = b.seed AND b.split = 'dev'",
            "in WHERE",
        ),
        (
            "SELECT a.las FROM runs a JOIN runs b ON a.seed = b.seed AND b.las = b.uas",
            "in WHERE",
        ),
        (
            "SELECT form, count(*) / sum(count(*)) OVER () FROM words GROUP BY 1",
            "window over groups",
        ),
        (
            "SELECT avg(length) OVER (ORDER BY sentence) FROM sentences",
            "with ORDER BY",
        ),
        ("SELECT sum(1) FROM words", "count(*)"),
        (
            "SELECT form FROM words GROUP BY 1 ORDER BY count(*)",
            "in SELECT too",
        ),
        ("SELECT avg(las), max(las) FROM runs", "with AS"),
        ("SELECT * FROM word", "did you mean `words`"),
        ("SELECT gold_lable FROM words", "did you mean `gold_label`"),
        ("SELECT id FROM words WHERE form = \"the\"", "single ones"),
        (
            "SELECT run, order, las FROM runs",
            "\"order\" in double quotes",
        ),
        (
            "SELECT train-size FROM runs",
            "\"train-size\" in double quotes",
        ),
        (
            &format!("SELECT id{} FROM words", " + 1".repeat(5000)),
            "limited to 200 levels",
        ),
    ] {
        assert_has(&desk.fail_with("query out", statement), cause);
    }
    assert_has(
        &desk.fail_with("query out --output out/runs.csv", "SELECT 1"),
        "is an input",
    );
    assert_has(
        &desk.fail_with("query out --store empty", "SELECT right_arc FROM words"),
        "lacks this run",
    );
    assert_has(
        &desk.run_with("query out --store empty", "SELECT las FROM runs"),
        "las",
    );

    let listing = desk.run("query out").0;
    let manual = std::fs::read_to_string(crate::repository().join("docs/analysis.md")).unwrap();
    for line in listing
        .lines()
        .filter(|line| line.starts_with("words") && !line.ends_with("A key of the run"))
    {
        assert_has(
            &manual,
            &format!("`{}`", line.split_whitespace().nth(1).unwrap()),
        );
    }
    assert_has(&listing, "right_arcs");
    desk.run_with(
        "query out --output answer.parquet",
        "SELECT form FROM words",
    );
    assert!(
        std::fs::read(desk.path("answer.parquet"))
            .unwrap()
            .starts_with(b"PAR1")
    );
    assert_eq!(
        desk.run_with("query out --to csv", "SELECT '=1+1' AS \"=x\""),
        "'=x\n'=1+1\n"
    );
}
