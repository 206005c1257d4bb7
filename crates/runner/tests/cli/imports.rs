//! A folder of another parser's files.

use crate::{Desk, assert_has, column, edit_words, numbers};

const EXPERIMENT: &str = r#"convention = "conll07"
corpora = { a = { test = "test" }, b = { test = "dev" } }
[[imported]]
name = "theirs"
test = "out/{corpus}/{size}-{seed}.conllu"
grid = { corpus = ["a", "b"], size = ["base", "large"] }
seeds = [1, 2, 3]
[[claim]]
text = "Large is better"
better = { size = "large" }
than = { size = "base" }
metric = "las"
"#;

/// Gives one word in `period` a wrong label. Returns the LAS.
fn plant(desk: &Desk, gold: &str, name: &str, period: usize, seed: usize) -> f64 {
    let (mut words, mut wrong) = (0, 0);
    let parse = edit_words(&desk.read(gold), |row| {
        words += 1;
        if (words + seed).is_multiple_of(period) {
            row[7] = "wrong".to_owned();
            wrong += 1;
        }
    });
    desk.write(&format!("out/{name}-{seed}.conllu"), &parse);
    100.0 - 100.0 * f64::from(wrong) / words as f64
}

#[test]
fn a_grid_gives_back_the_difference_that_was_planted_in_it() {
    let desk = Desk::new();
    desk.write("e.toml", EXPERIMENT);
    assert_eq!(desk.fail("sweep e.toml").matches(".conllu").count(), 12);

    let mut planted = 0.0;
    for (corpus, gold, periods) in [("a", "test", [5, 10]), ("b", "dev", [4, 20])] {
        for seed in 1..=3 {
            planted -= plant(&desk, gold, &format!("{corpus}/base"), periods[0], seed) / 6.0;
            planted += plant(&desk, gold, &format!("{corpus}/large"), periods[1], seed) / 6.0;
        }
    }
    assert_has(
        &desk.run("sweep e.toml --out r").0,
        "holds: Large is better",
    );
    let claims = desk.read("r/claims.csv").replace(", over", " over");
    assert!(
        (numbers(&claims, "difference")[0] - planted).abs() < 1e-6 && (planted - 15.0).abs() < 0.2,
        "{claims}"
    );
    assert_eq!(
        [column(&claims, "seeds_a"), column(&claims, "seeds_b")],
        [["3"]; 2]
    );
    assert_has(&claims, "over 2 corpora");

    desk.run("export r --where corpus=b --where size=large --where seed=2 --predictions back");
    assert_eq!(
        desk.json("eval out/b/large-2.conllu back --json")["las"],
        100.0
    );
    desk.run("sweep e.toml --out one --set size=base");
    assert_eq!(column(&desk.read("one/runs.csv"), "size"), ["base"; 6]);
}

#[test]
fn one_file_is_not_several_runs() {
    let desk = Desk::new();
    for (from, to, cause) in [
        ("{size}-", "", "this path has no {size}"),
        ("-{seed}", "", "every seed would be the same file"),
        ("{corpus}/", "", "this path has no {corpus}"),
        ("seeds = [1, 2, 3]", "", "needs `seeds`"),
        ("{size}", "{sise}", "did you mean `size`"),
        (
            r#"["base", "large"]"#,
            r#"{ one = "x", other = "x" }"#,
            "would both be the file",
        ),
        ("size = [", "las = [1], size = [", "means something else"),
    ] {
        desk.write("e.toml", &EXPERIMENT.replace(from, to));
        assert_has(&desk.fail("sweep e.toml"), cause);
    }
}
