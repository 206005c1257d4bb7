//! Output that is no tree over the gold text, scored as it stands.

use crate::{Desk, QUICK_RUN, assert_has, column, numbers, rows_with};

/// Each word is `form/head/label`.
fn rows(words: &str) -> String {
    let row = |(id, word): (usize, &str)| {
        let [form, head, label] = word.split('/').collect::<Vec<_>>()[..] else {
            panic!("{word}")
        };
        format!("{id}\t{form}\t_\t_\t_\t_\t{head}\t{label}\t_\t_\n")
    };
    (1..).zip(words.split(' ')).map(row).collect::<String>() + "\n"
}

/// Each gold sentence, the answer to it, and the right heads and the right arcs in that answer.
const CASES: [(&str, &str, [usize; 2]); 8] = [
    (
        "Dogs/2/nsubj bark/0/root loudly/2/advmod",
        "Dogs/2/obj bark/0/root loudly/2/advmod",
        [3, 2],
    ),
    ("Cats/2/nsubj sleep/0/root often/2/advmod", "", [0, 0]),
    (
        "Birds/2/nsubj sing/0/root early/2/advmod",
        "Birds/2/nsubj sing/3/root early/2/advmod",
        [2, 2],
    ),
    (
        "Fish/2/nsubj swim/0/root fast/2/advmod",
        "Fish/2/nsubj swim/0/root fast/9/advmod",
        [2, 2],
    ),
    (
        "The/2/det old/3/amod cow/0/root there/3/advmod",
        "old/2/amod cow/0/root there/2/advmod",
        [3, 3],
    ),
    (
        "Bees/2/nsubj hum/0/root softly/2/advmod",
        "Bees/two/nsubj hum/0/root softly/2/advmod",
        [2, 2],
    ),
    (
        "Owls/2/nsubj hunt/0/root late/2/advmod",
        "Owls/0/root hunt/0/root late/2/advmod",
        [2, 2],
    ),
    (
        "Ants/2/nsubj work/0/root hard/2/advmod",
        "Ants/2/nsubj work/0/root hard/2/advmod",
        [3, 3],
    ),
];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("gold", &CASES.map(|(gold, ..)| rows(gold)).concat());
    let answers = CASES
        .iter()
        .map(|case| case.1)
        .chain(["Something/0/root else/1/dep"])
        .filter(|answer| !answer.is_empty());
    let fenced: String = answers
        .map(|answer| format!("Sure! 1 parse follows:\n```conllu\n{}```\n", rows(answer)))
        .collect();
    desk.write("broken", &fenced);
    desk
}

fn by_hand(metric: usize) -> f64 {
    100.0 * CASES.iter().map(|(.., right)| right[metric]).sum::<usize>() as f64 / 25.0
}

#[test]
fn broken_output_scores_what_a_count_by_hand_gives() {
    let desk = desk();
    assert_has(&desk.fail("eval gold broken"), "--malformed score");
    let scores = desk.json("eval gold broken --malformed score --json");
    assert_eq!(
        [&scores["uas"], &scores["las"], &scores["well_formed"]],
        [by_hand(0), by_hand(1), 25.0]
    );
    for count in [
        "missing_sentences",
        "unreadable_rows",
        "other_words",
        "heads_out_of_range",
        "cycles",
        "several_roots",
        "extra_sentences",
    ] {
        assert_eq!(scores[count], 1, "{count}");
    }
}

#[test]
fn for_sound_files_no_figure_changes() {
    let desk = Desk::new();
    desk.run(
        "train --system fast --set epochs=1 --set tags=predicted --set folds=2 --train train -m m",
    );
    desk.run("parse -m m test --output parsed");
    let scored = desk.json("eval test parsed --json --breakdown --confusion --malformed score");
    for (name, figure) in desk
        .json("eval test parsed --json --breakdown --confusion")
        .as_object()
        .unwrap()
    {
        assert_eq!(&scored[name], figure, "{name}");
    }
    assert_eq!(scored["well_formed"], 100.0);
}

#[test]
fn a_combination_of_broken_members_is_a_tree() {
    let desk = desk();
    desk.write("again", &desk.read("broken"));
    desk.run("compare gold broken again --malformed score --output combined");
    assert!(
        desk.json("eval gold combined --json")["uas"]
            .as_f64()
            .unwrap()
            >= 50.0
    );
    assert_eq!(
        desk.json("eval gold combined --json --malformed score")["well_formed"],
        100.0
    );
}

#[test]
#[cfg(unix)]
fn imports_and_outside_parsers_are_scored_as_eval_scores_them() {
    let desk = desk();
    let experiment = format!(
        r#"corpus = {{ train = "train", test = "gold" }}
        [systems.model]
        parse = ["cp", "broken", "{{output}}"]
        malformed = "score"
        [[run]]
        system = "model"
        settings.tags = "predicted"
        [[imported]]
        name = "theirs"
        test = "broken"
        malformed = "score"
        [[comparison]]
        name = "all"
        members = {{ a = {{ run = "theirs" }}, b = {{ run = "model" }}, c = {{ run = "fast" }} }}
        [[table]]
        name = "t"
        rows = "run"
        metrics = ["las", "well_formed", "cycles"]
        [[table]]
        name = "labels"
        source = "label"
        rows = "label"
        metrics = ["las", "precision"]
        where.run = "theirs"
        {}"#,
        QUICK_RUN.replace("epochs", "tags = 'predicted', folds = 2, epochs")
    );
    desk.write("e.toml", &experiment);
    desk.run("sweep e.toml --out out");
    let runs = desk.read("out/runs.csv");
    for run in ["theirs,imported", "model,model"] {
        let row = rows_with(&runs, run);
        assert_eq!(
            [numbers(&row, "las")[0], numbers(&row, "well_formed")[0]],
            [by_hand(1), 25.0]
        );
    }
    assert_eq!(
        column(&rows_with(&runs, ",reparse,"), "well_formed"),
        ["100.0"]
    );
    let counted = desk.run_with(
        "query out --to csv",
        "SELECT sum(right_arc) AS n FROM words WHERE run = 'theirs'",
    );
    assert_eq!(numbers(&counted, "n"), [by_hand(1) / 4.0]);

    desk.write("e.toml", &experiment.replace("malformed = \"score\"", ""));
    assert_has(
        &desk.fail("sweep e.toml --out out"),
        "malformed = \"score\"",
    );
}
