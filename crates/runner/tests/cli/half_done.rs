//! Finishing half-done trees, learning from them, and saying how sure a parser is.

use crate::{Desk, assert_has, edit_words, numbers, sentences, word_rows};

fn blank(text: &str, seed: u64, share: f32, columns: std::ops::Range<usize>) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    edit_words(text, |row| {
        if rng.f32() < share {
            row[columns.clone()].fill("_".into());
        }
    })
}

/// The same words with random trees, whose arcs cross.
fn with_random_trees(text: &str, rng: &mut fastrand::Rng) -> String {
    let rewire = |sentence: &str| {
        let mut order = Vec::from_iter(1..=word_rows(sentence).len());
        rng.shuffle(&mut order);
        edit_words(sentence, |row| {
            let place = order
                .iter()
                .position(|word| word.to_string() == row[0])
                .unwrap();
            row[6] = if place == 0 {
                0
            } else {
                order[rng.usize(..place)]
            }
            .to_string();
            row[7] = if place == 0 {
                "root"
            } else {
                ["nsubj", "det", "unheard"][rng.usize(..3)]
            }
            .into();
            row[3] = ["NOUN", "PUNCT", "NEW"][rng.usize(..3)].into();
        })
    };
    sentences(text).into_iter().map(rewire).collect()
}

fn systems() -> Vec<&'static str> {
    let mut systems = vec![
        "fast",
        "fast --set transform=head+path --set constraints=false",
        "accurate --set averaged=1",
    ];
    if cfg!(feature = "neural") {
        systems.extend([
            "compact --set embeddings=none",
            "compact --set embeddings=none --set decoder=eisner",
        ]);
    }
    systems
}

#[test]
fn any_subset_of_a_trees_cells_is_kept_in_a_tree() {
    let desk = Desk::new();
    let mut rng = fastrand::Rng::with_seed(1);
    let whole = desk.read("test") + &with_random_trees(&desk.read("dev"), &mut rng);
    for system in systems() {
        desk.run(&format!("train --system {system} --train train --set epochs=2 --set tokens=predicted --set folds=2 -m m"));
        for share in [0.0, 0.2, 0.5, 0.9, 1.0] {
            let half = [2, 3, 4, 6, 7]
                .into_iter()
                .fold(whole.clone(), |text, column| {
                    blank(&text, rng.u64(..), share, column..column + 1)
                });
            desk.write("half", &half);
            let parsed = desk
                .run("parse -m m half --set given=partial --set confidence=true")
                .0;
            for (given, found) in sentences(&half).into_iter().zip(sentences(&parsed)) {
                let rows = word_rows(found);
                let is_kept = |(given, found): (&Vec<&str>, &Vec<&str>)| {
                    (1..8).all(|column| ["_", found[column]].contains(&given[column]))
                };
                assert!(
                    word_rows(given).iter().zip(&rows).all(is_kept),
                    "{system}:\n{given}{found}"
                );
                let heads = Vec::from_iter(
                    [0].into_iter()
                        .chain(rows.iter().map(|row| row[6].parse().unwrap())),
                );
                assert!(
                    espalier_corpus::tree::is_tree(&heads)
                        && rows.iter().all(|row| row[3] != "_" && row[7] != "_"),
                    "{system}:\n{found}"
                );
            }
            if share == 1.0 {
                desk.write("bare", &blank(&half, 1, 1.0, 5..6));
                assert_eq!(
                    desk.run("parse -m m bare --set given=partial").0,
                    desk.run("parse -m m bare").0,
                    "{system}"
                );
            }
        }
    }
}

#[test]
fn given_arcs_guide_the_search_and_are_never_overwritten_unasked() {
    let desk = Desk::new();
    let half = blank(&desk.read("test"), 1, 0.5, 6..8);
    let mut given = word_rows(&half).into_iter();
    desk.write(
        "rest",
        &edit_words(&desk.read("test"), |row| {
            if given.next().unwrap()[6] != "_" {
                row[6..8].fill("_".into())
            }
        }),
    );
    desk.write("half", &half);
    desk.write("few", &sentences(&desk.read("train"))[..25].concat());
    for system in ["fast", "accurate --set averaged=1"] {
        desk.run(&format!("train --system {system} --train few -m m"));
        let [free, guided] = ["words", "partial"].map(|given| {
            desk.run(&format!("parse -m m half --set given={given} -o parsed"));
            desk.json("eval rest parsed --partial --json")["uas"]
                .as_f64()
                .unwrap()
        });
        assert!(guided > free + 2.0, "{system}: {guided} against {free}");
    }
    let refusal = desk.fail("parse -m m half");
    assert!(
        refusal.contains("half:")
            && refusal.contains("given=partial")
            && refusal.contains("given=words")
    );
    assert_has(&desk.fail("eval rest parsed"), "--partial");

    let rows = |heads: [&str; 3]| {
        String::from_iter(
            (1..)
                .zip(heads)
                .map(|(id, head)| format!("{id}\ta\ta\tNOUN\tNN\t_\t{head}\t_\t_\t_\n")),
        )
    };
    for (heads, fault) in [
        (["_", "3", "2"], "bad:2: the heads form a cycle"),
        (["_", "_", "3"], "bad:3: the heads form a cycle"),
        (["0", "_", "0"], "bad:3: words 1 and 3"),
        (["9", "_", "_"], "bad:1: the head 9"),
    ] {
        desk.write("bad", &rows(heads));
        assert_has(&desk.fail("parse -m m bad --set given=partial"), fault);
    }
    desk.run("train --system desr --train few -m desr");
    assert_has(
        &desk.fail("parse -m desr half --set given=partial"),
        "cannot keep given arcs",
    );
}

#[test]
fn half_done_trees_teach_what_they_have() {
    let desk = Desk::new();
    for part in ["train", "dev", "test"] {
        desk.write(
            &format!("half/{part}.conllu"),
            &blank(&blank(&desk.read(part), 1, 0.4, 6..8), 2, 0.2, 7..8),
        );
    }
    let train = "train --train half/train.conllu --dev half/dev.conllu -m m --system";
    assert_has(&desk.fail(&format!("{train} fast")), "partial=true");
    assert_has(
        &desk.fail(&format!("{train} desr --set partial=true")),
        "cannot learn from half-done trees",
    );
    for system in systems()
        .into_iter()
        .filter(|system| !system.starts_with("accurate"))
    {
        assert_has(
            &desk
                .run(&format!(
                    "{train} {system} --set partial=true --set tags=gold --set epochs=12"
                ))
                .1,
            "words have a head",
        );
        desk.run("parse -m m test -o parsed");
        assert!(
            word_rows(&desk.read("parsed"))
                .iter()
                .all(|row| row[7] != "_")
        );
        assert!(
            desk.json("eval test parsed --json")["las"].as_f64() > Some(70.0),
            "{system}"
        );
    }

    desk.write(
        "e.toml",
        "corpus = 'half'\n[[run]]\nsystem = 'fast'\nsettings.partial = true\n",
    );
    desk.run("sweep e.toml --out out");
    desk.run("export out --predictions parsed");
    let (gold, parsed) = (desk.read("half/test.conllu"), desk.read("parsed"));
    let scored = Vec::from_iter(
        word_rows(&gold)
            .into_iter()
            .zip(word_rows(&parsed))
            .filter(|(gold, _)| gold[6] != "_"),
    );
    let by_hand = 100.0
        * scored
            .iter()
            .filter(|(gold, found)| gold[6] == found[6])
            .count() as f64
        / scored.len() as f64;
    assert!((numbers(&desk.read("out/runs.csv"), "uas")[1] - by_hand).abs() < 1e-3);
    assert_eq!(
        desk.json("eval half/test.conllu parsed --partial --json")["words"],
        scored.len()
    );
}

#[test]
fn a_grid_point_that_takes_half_done_trees_does_not_excuse_one_that_cannot() {
    let desk = Desk::new();
    desk.write(
        "half/train.conllu",
        &blank(&desk.read("train"), 1, 0.4, 6..8),
    );
    desk.write("half/test.conllu", &desk.read("test"));
    let plan = "sweep e.toml --dry-run";
    let write_grid = |values: &str| {
        let run = format!("[[run]]\nsystem = 'fast'\ngrid.partial = {values}\n");
        desk.write("e.toml", &format!("corpus = 'half'\n{run}"));
    };
    write_grid("[true]");
    desk.run(plan);
    for values in ["[true, false]", "[false, true]"] {
        write_grid(values);
        assert_has(&desk.fail(plan), "set partial=true");
    }
}

#[test]
fn confidence_changes_no_parse_and_tells_right_arcs_from_wrong() {
    let desk = Desk::new();
    let all = desk.read("train");
    desk.write("few", &sentences(&all)[..40].concat());
    desk.write("rest", &sentences(&all)[40..].concat());
    for (name, flags) in [
        ("fast", "fast --dev rest"),
        ("rough", "fast"),
        ("accurate", "accurate --dev rest --set averaged=1"),
        ("desr", "desr"),
        ("mst", "mst"),
    ] {
        desk.run(&format!("train --train few -m {name} --system {flags}"));
    }
    desk.run("combine fast desr mst -m vote");
    desk.write("gold", &(desk.read("dev") + &desk.read("test")));
    for model in ["fast", "rough", "accurate", "vote"] {
        desk.run(&format!(
            "parse -m {model} gold --set confidence=true -o parsed"
        ));
        let bare = |text: &str| edit_words(text, |row| row[9].clear());
        assert!(bare(&desk.read("parsed")) == bare(&desk.run(&format!("parse -m {model} gold")).0));
        let scores = desk.json("eval gold parsed --json");
        assert!(
            scores["confidence_auc"].as_f64() > Some(70.0),
            "{model}: {}",
            scores["confidence_auc"]
        );
        assert!(
            !["fast", "accurate"].contains(&model)
                || scores["calibration_error"].as_f64() < Some(8.0),
            "{model}"
        );
    }
    assert_has(
        &desk.fail("parse -m desr gold --set confidence=true"),
        "gives none",
    );

    let sorted = desk.run("parse -m fast gold --least-certain-first").0;
    let mean = |sentence: &str| {
        let rows = word_rows(sentence);
        rows.iter()
            .map(|row| row[9].rsplit('=').next().unwrap().parse::<f64>().unwrap())
            .sum::<f64>()
            / rows.len() as f64
    };
    let means = Vec::from_iter(sentences(&sorted).into_iter().map(mean));
    assert!(
        means.len() == sentences(&desk.read("gold")).len()
            && means.is_sorted()
            && means[0] < means[means.len() - 1]
    );
}
