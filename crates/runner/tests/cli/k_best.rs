use std::collections::HashSet;

use crate::{Desk, assert_has, numbers, rows_with, sentences, word_rows};

fn comment(sentence: &str, key: &str) -> f64 {
    let line = sentence
        .lines()
        .find_map(|line| line.strip_prefix(&format!("# {key} = ")));
    line.unwrap().parse().unwrap()
}

#[test]
fn lists_are_distinct_trees_whose_first_is_the_usual_parse_and_whose_best_is_the_oracle() {
    let desk = Desk::new();
    let settings = [
        "system = 'mst'",
        "system = 'mst', order = 1, decoder = 'chu-liu-edmonds'",
        "system = 'shift-reduce'",
        "system = 'topdown'",
        "system = 'fast', beam = 8",
    ];
    for settings in settings {
        desk.write("e.toml", &format!("corpus = 'sample'\n[[run]]\nsettings = {{ {settings}, epochs = 2 }}\ngrid.k-best = [1, 5]\n"));
        desk.run("sweep e.toml --out out");
        desk.run("export out --where k-best=1 --model m");
        let usual = desk.run("parse -m m test").0;
        let listed = desk.run("parse -m m test --set k-best=5").0;
        let listed = sentences(&listed);
        let lists: Vec<&[&str]> = listed
            .chunk_by(|_, next| comment(next, "rank") > 1.0)
            .collect();
        let gold = desk.read("test");
        assert!(
            lists.len() == sentences(&gold).len() && listed.len() > 2 * lists.len(),
            "{settings}"
        );

        let (mut right, mut words) = (0, 0);
        for ((list, usual), gold) in lists
            .into_iter()
            .zip(sentences(&usual))
            .zip(sentences(&gold))
        {
            assert_eq!(word_rows(list[0]), word_rows(usual));
            assert!(
                list.len() <= 5
                    && HashSet::<_>::from_iter(list.iter().map(|tree| word_rows(tree))).len()
                        == list.len()
            );
            assert!(
                list.is_sorted_by(|a, b| comment(a, "score") + 0.011 >= comment(b, "score")),
                "{settings}"
            );
            let hits = |tree: &&str| {
                word_rows(tree)
                    .iter()
                    .zip(word_rows(gold))
                    .filter(|(row, gold)| row[6] == gold[6])
                    .count()
            };
            right += list.iter().map(hits).max().unwrap();
            words += word_rows(gold).len();
        }
        let runs = rows_with(&desk.read("out/runs.csv"), ",test,");
        let [uas, las, oracle_uas, oracle_las] =
            ["uas", "las", "oracle_uas", "oracle_las"].map(|name| numbers(&runs, name));
        assert!(
            [uas[1], oracle_uas[0]] == [uas[0]; 2]
                && oracle_las[0] == las[0]
                && oracle_las[1] > las[0]
        );
        assert!(
            (oracle_uas[1] - 100.0 * right as f64 / words as f64).abs() < 1e-3,
            "{settings}"
        );
    }
    assert_has(
        &desk.fail("parse -m m test --set k-best=2 --to conllx"),
        "only CoNLL-U",
    );
    assert_has(
        &desk.fail("parse -m m test --set k-best=2 --set beam=1"),
        "give it a `beam`",
    );
}

#[test]
fn a_run_from_text_has_lists_too() {
    let desk = Desk::new();
    desk.write("e.toml", "corpus = 'sample'\n[[run]]\nsystem = 'mst'\nsettings = { tokens = 'predicted', folds = 2, epochs = 2, k-best = 4 }\n");
    desk.run("sweep e.toml --out out");
    let runs = desk.read("out/runs.csv");
    assert!(numbers(&runs, "oracle_las")[1] > numbers(&runs, "las")[1] + 1.0);
}

#[test]
fn systems_that_find_one_tree_refuse_a_list() {
    let desk = Desk::new();
    for system in ["desr", "accurate", "fast"] {
        assert_has(
            &desk.fail(&format!(
                "train --system {system} --train train -m m --set k-best=2"
            )),
            "cannot have k-best=2",
        );
    }
}
