//! What a treebank never shows, a parser does not produce.

use crate::{Desk, assert_has, edit_words, sentences, word_rows};

/// Punctuation as a root or with a child, and two subjects of one head. The sample has none of these.
fn absurdities(parsed: &str) -> usize {
    let of_sentence = |sentence: &&str| {
        let rows = word_rows(sentence);
        let under = |head: &str, label: &str| {
            rows.iter()
                .filter(|row| row[6] == head && row[7].starts_with(label))
                .count()
        };
        let is_absurd = |row: &&Vec<&str>| {
            (row[3] == "PUNCT" && (row[6] == "0" || under(row[0], "") > 0))
                || under(row[0], "nsubj") > 1
        };
        rows.iter().filter(is_absurd).count()
    };
    sentences(parsed).iter().map(of_sentence).sum()
}

#[test]
fn shuffled_words_still_get_trees_that_make_sense() {
    let desk = Desk::new();
    assert_eq!(absurdities(&desk.read("train")), 0);
    let mut rng = fastrand::Rng::with_seed(1);
    let shuffle = |sentence: &str| {
        let mut rows = word_rows(sentence);
        rng.shuffle(&mut rows);
        let line = |(id, row): (usize, &Vec<&str>)| {
            format!("{id}\t{}\t_\t_\t_\t_\n", row[1..6].join("\t"))
        };
        (1..).zip(&rows).map(line).collect::<String>() + "\n"
    };
    desk.write(
        "shuffled",
        &sentences(&desk.read("train"))
            .into_iter()
            .map(shuffle)
            .collect::<String>(),
    );
    for (system, default) in [
        ("fast", true),
        ("accurate", true),
        ("desr", false),
        ("mst", false),
    ] {
        desk.run(&format!(
            "train --system {system} --train train --set epochs=2 -m {system}"
        ));
        let [free, constrained] = [false, true].map(|is_on| {
            desk.run(&format!(
                "parse -m {system} shuffled --set constraints={is_on}"
            ))
            .0
        });
        assert!(
            desk.run(&format!("parse -m {system} shuffled")).0
                == *if default { &constrained } else { &free },
            "{system}"
        );
        let counts = [absurdities(&free), absurdities(&constrained)];
        assert!(
            counts[0] > 0 && 4 * counts[1] <= counts[0],
            "{system}: {counts:?}"
        );
        desk.write("parsed", &constrained);
        assert_eq!(desk.json("eval parsed parsed --json")["las"], 100.0);
    }
}

#[test]
fn they_know_no_tag_or_label_by_name() {
    let desk = Desk::new();
    let rename = |text: &str| {
        edit_words(text, |row| {
            if row[7] != "root" {
                row[7] = format!("x{}", row[7]);
            }
        })
    };
    desk.write("renamed", &rename(&desk.read("train")));
    desk.run("train --system fast --train renamed --set epochs=2 -m m");
    desk.write("marks", "1\t,\t,\tPUNCT\t,\t_\t_\t_\t_\t_\n2\tthe\tthe\tDET\tDT\t_\t_\t_\t_\t_\n3\t.\t.\tPUNCT\t.\t_\t_\t_\t_\t_\n\n");
    assert_has(&desk.run("parse -m m marks").0, "\tDT\t_\t0\troot");
}
