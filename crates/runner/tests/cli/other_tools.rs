//! What the commands say about other tools' files.

use crate::{Desk, assert_has, edit_words};

fn tabbed(text: &str) -> String {
    text.replace(' ', "\t").replace('~', " ")
}

/// The sample's trees as head, form and label.
fn shuffled(text: &str) -> String {
    let words = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split('\t').collect::<Vec<_>>());
    let words = words.filter(|cells| !cells[0].contains('-'));
    words
        .map(|cells| {
            if cells.len() == 1 {
                "\n".to_owned()
            } else {
                format!("{}\t{}\t{}\n", cells[6], cells[1], cells[7])
            }
        })
        .collect()
}

#[test]
fn columns_are_named_by_a_flag_or_by_an_experiments_corpus() {
    let desk = Desk::new();
    desk.write("odd", &shuffled(&desk.read("test")));
    assert_has(&desk.fail("eval test odd"), "--columns");
    assert_eq!(
        desk.json("eval test odd --json --columns head,form,deprel")["las"],
        100.0
    );

    desk.write("odd-dev", &shuffled(&desk.read("dev")));
    let corpus = "[corpora.odd]\ntrain = 'odd'\ntest = 'odd-dev'\ncolumns = 'head,form,deprel'\n";
    desk.write(
        "e.toml",
        &format!("corpus = 'odd'\n{corpus}[[run]]\nsystem = 'fast'\nsettings = {{ epochs = 1 }}"),
    );
    desk.run("sweep e.toml --out results");
    desk.run("export results --predictions parsed");
    assert_has(&desk.read("parsed"), "\troot\t");
    desk.write("e.toml", &desk.read("e.toml").replace("head,", "haed,"));
    assert_has(
        &desk.fail("sweep e.toml"),
        "e.toml:2: `columns`: `haed` is no column",
    );
}

#[test]
fn eval_never_gives_a_bare_score_for_the_wrong_column_or_letter_case() {
    let desk = Desk::new();
    let lines = |phead: &str| {
        tabbed(&format!(
            "1 Bees _ _ N N _ _ 2 {phead} SBJ SBJ _ _\n2 hum _ _ V V _ _ 0 0 ROOT ROOT _ _\n"
        ))
    };
    desk.write("gold", &lines("2"));
    desk.write("parse", &lines("0"));
    assert_has(
        &desk.fail("eval gold parse"),
        "parse:1: PHEAD or PDEPREL differs",
    );
    assert_eq!(desk.json("eval gold parse --json --head")["uas"], 100.0);
    assert_eq!(desk.json("eval gold parse --json --phead")["uas"], 50.0);
    assert_eq!(desk.run("eval gold gold").1, "");

    desk.write("upper", &desk.read("test").replace("\troot\t", "\tROOT\t"));
    assert_eq!(desk.json("eval test upper --json")["las"], 100.0);
    assert_has(&desk.run("eval test upper").1, "only in letter case");
}

#[test]
fn unknown_categories_name_the_flag_for_other_head_rules() {
    let desk = Desk::new();
    desk.write("trees", "(SENT (NP (N Il)) (VN (V pleut)))\n");
    desk.write("more", &(desk.read("trees") + "(COORD (C et) (N lui))\n"));
    let refusal = desk.fail("convert more");
    for part in [
        "more:1: ",
        "unknown to the English head rules",
        "`COORD`, `SENT`",
        "--head-rules",
    ] {
        assert_has(&refusal, part);
    }
    desk.write("rules", "SENT\tl VN;l\n");
    let (output, log) = desk.run("convert trees --head-rules rules");
    assert!(
        output.contains("pleut\t_\t_\tV\t_\t0\t") && log.is_empty(),
        "{output}{log}"
    );
}

#[test]
fn data_check_warns_of_the_annotation_and_counts_what_it_does_not_show() {
    let desk = Desk::new();
    let mut word = 0;
    let faulty = edit_words(&desk.read("dev"), |fields| {
        word += 1;
        match word {
            1..=8 => fields[3] = "NOUNS".into(),
            9 => fields[5] = "case:nom".into(),
            10 => fields[7] = "_".into(),
            _ if fields[6] == "0" && word < 30 => fields[7] = "obj".into(),
            _ => {}
        }
    });
    let long: String = (1..=2001)
        .map(|id| format!("{id}\ta\t_\tX\t_\t_\t{}\tdep\t_\t_\n", id - 1))
        .collect();
    desk.write("a.conllu", &format!("{faulty}{}{long}", desk.read("dev")));
    let log = desk.run("data check a.conllu").1;
    assert_eq!(log.matches("`NOUNS` is no UPOS").count(), 5);
    for part in [
        "and 3 more",
        "`case:nom`",
        "has no label",
        "the label `obj`",
        "is repeated",
        "2001 words are too many",
    ] {
        assert_has(&log, part);
    }
    assert_eq!(desk.run("data check ./dev").1, "");
    desk.write(
        "penn.conllu",
        &edit_words(&desk.read("dev"), |fields| {
            (fields[3], fields[7]) = ("N".into(), "DEP".into())
        }),
    );
    assert_eq!(desk.run("data check penn.conllu").1, "");

    desk.write("empty.conllu", "");
    assert_has(
        &desk.fail("data check empty.conllu"),
        "there are no sentences",
    );
    std::fs::create_dir(desk.path("ud")).unwrap();
    for (name, text) in [
        ("x-ud-test.conllu", desk.read("test")),
        ("x-ud-test.txt", "Text.".into()),
        ("stats.xml", "<a>".into()),
    ] {
        desk.write(&format!("ud/{name}"), &text);
    }
    desk.run("data check ud");
    assert_eq!(desk.run("convert ud").0, desk.read("test"));
}

#[test]
fn an_error_in_the_dev_file_names_it_alone_and_blanked_words_do_not_overlap() {
    let desk = Desk::new();
    desk.write(
        "long",
        &(1..=2001)
            .map(|id| format!("{id}\ta\t_\tX\t_\t_\t{}\tdep\t_\t_\n", id - 1))
            .collect::<String>(),
    );
    assert_has(
        &desk.fail("train --system fast --train train --dev long -m m"),
        "error: long:1: ",
    );

    desk.write(
        "blank",
        &edit_words(&desk.read("dev"), |fields| fields[1] = "_".into()),
    );
    let log = desk
        .run("train --system fast --train blank --dev blank -m m --set epochs=1")
        .1;
    assert!(
        log.contains("every word is `_`") && !log.contains("also stand"),
        "{log}"
    );
}

#[test]
fn an_experiment_with_a_look_alike_character_is_told_which() {
    let desk = Desk::new();
    for (line, name) in [
        ("title\u{a0}= 'a\u{a0}b'", "a no-break space"),
        ("title = “a”", "a curly quote"),
    ] {
        desk.write("e.toml", &format!("corpus = 'sample'\n{line}\n"));
        let log = desk.fail("sweep e.toml");
        assert!(log.contains("e.toml:2: U+") && log.contains(name), "{log}");
    }
}

#[test]
fn a_column_that_cannot_be_what_its_place_suggests_is_not_guessed() {
    let desk = Desk::new();
    for (rows, cause) in [
        (
            "1 Bees 2 NOUN\n2 hum 0 VERB\n",
            "does not seem to hold labels",
        ),
        (
            "1 Bees B-NP 2 nsubj\n2 hum B-VP 0 root\n",
            "column 3 holds BIO tags",
        ),
        (
            "1 Bees bee N N _ B-NP x _ _\n2 hum hum V V _ B-VP x _ _\n",
            "column 7 holds text",
        ),
    ] {
        desk.write("rows", &tabbed(rows));
        let refusal = desk.fail("convert rows");
        assert!(
            refusal.contains(cause) && refusal.contains("--columns"),
            "{refusal}"
        );
    }
    desk.write(
        "rows",
        &tabbed("1 Bees NOUN bee 2 nsubj\n2 hummed VERB hum 0 root\n"),
    );
    assert_has(&desk.run("convert rows").0, "1\tBees\tbee\tNOUN\t_\t");
}
