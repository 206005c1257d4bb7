//! Data that would give a misleading number is refused, or gives the right one.

use serde_json::json;

use crate::{Desk, QUICK_RUN, assert_has, column, edit_words, numbers, sentences};

const UPOS: usize = 3;
const XPOS: usize = 4;
const FEATS: usize = 5;
const DEPREL: usize = 7;

fn blanked(text: &str, columns: &[usize]) -> String {
    edit_words(text, |fields| {
        for &column in columns {
            fields[column] = "_".into();
        }
    })
}

/// Blank in all but one sentence of four.
fn mostly_blanked(text: &str, columns: &[usize]) -> String {
    let each = sentences(text).into_iter().enumerate();
    each.map(|(number, sentence)| {
        if number % 4 == 0 {
            sentence.to_owned()
        } else {
            blanked(sentence, columns)
        }
    })
    .collect()
}

fn write_experiment(desk: &Desk, [train, dev, test]: [&str; 3], rest: &str) {
    desk.write(
        "e.toml",
        &format!("corpus = {{ train = '{train}', dev = '{dev}', test = '{test}' }}\n{rest}"),
    );
}

#[test]
fn over_a_fifth_of_a_held_out_part_in_train_or_of_test_in_dev_is_refused() {
    let desk = Desk::new();
    let some = |part: &str, count: usize| sentences(&desk.read(part))[..count].concat();
    desk.write("few", &(desk.read("train") + &some("test", 8)));
    desk.write("many", &(desk.read("train") + &some("test", 14)));
    desk.write("with-dev", &(desk.read("train") + &some("dev", 14)));
    write_experiment(&desk, ["few", "dev", "test"], QUICK_RUN);
    assert_has(
        &desk.run("sweep e.toml").1,
        "also stand in the training data",
    );
    for (parts, fact) in [
        (
            ["many", "dev", "test"],
            "14 of the 54 sentences of custom test also stand in the training data",
        ),
        (
            ["with-dev", "dev", "test"],
            "of custom dev also stand in the training data",
        ),
        (
            ["train", "test", "test"],
            "of custom test also stand in the dev part",
        ),
    ] {
        write_experiment(
            &desk,
            parts,
            &format!("{QUICK_RUN}search = {{ trials = 2, space.margin = [5, 9] }}"),
        );
        let refusal = desk.fail("sweep e.toml --dry-run");
        assert_has(&refusal, fact);
        assert_has(&refusal, "allow-overlap = true");
    }

    let claim = "[[claim]]\ntext = 'Good'\nbetter = { run = 'fast' }\nthan = 50\nmetric = 'las'";
    write_experiment(
        &desk,
        ["many", "dev", "test"],
        &format!("allow-overlap = true\n{QUICK_RUN}{claim}"),
    );
    desk.run("sweep e.toml");
    for file in ["scores.md", "claims.md"] {
        assert_has(
            &desk.read(&format!("results/e/{file}")),
            "allow-overlap = true, and 14 of the 54 sentences",
        );
    }

    assert_has(
        &desk.fail("train --system fast --train dev --dev dev -m m"),
        "--set allow-overlap=true",
    );
    desk.run("train --system fast --train dev --dev dev -m m --set allow-overlap=true");
}

#[test]
fn a_teacher_must_not_have_learnt_from_the_students_test() {
    let desk = Desk::new();
    desk.write("words.tokens", "Owls hunt mice .\n");
    let teacher = "[[run]]\nname = 'teacher'\nsystem = 'fast'\nsettings.tags = 'predicted'\n\
                   corpus = { name = 'other', train = 'test', test = 'dev' }\n";
    let student =
        format!("{QUICK_RUN}teacher = {{ run = 'teacher' }}\nunlabelled = 'words.tokens'");
    write_experiment(
        &desk,
        ["train", "dev", "test"],
        &format!("{teacher}{student}"),
    );
    assert_has(
        &desk.fail("sweep e.toml"),
        "also stand in the teacher's training data",
    );
}

#[test]
fn a_folders_backups_are_left_out_and_its_strays_and_copies_refused() {
    let desk = Desk::new();
    for name in [
        "train.conllu",
        "train.conllu~",
        "test/a.conllu",
        "test/a.conllu.bak",
    ] {
        desk.write(
            &format!("mine/{name}"),
            &desk.read(if name.starts_with("test") {
                "test"
            } else {
                "train"
            }),
        );
    }
    desk.write("mine/notes.txt", "These are notes on the corpus.\n");
    desk.write("e.toml", &format!("corpus = 'mine'\n{QUICK_RUN}"));
    desk.run("sweep e.toml");
    desk.run("export results/e --predictions p");
    assert_eq!(sentences(&desk.read("p")).len(), 54);

    desk.write("mine/test/a (copy).conllu", &desk.read("test"));
    assert_has(
        &desk.fail("sweep e.toml"),
        "repeats another file of mine test",
    );
    for name in ["letters.conllu", "fables.txt", "more/x.conllu"] {
        desk.write(&format!("mine/{name}"), &desk.read("dev"));
    }
    assert_has(
        &desk.fail("sweep e.toml"),
        "belong to no part, since their names have no `train`, `dev` or `test`: fables.txt, letters.conllu, more.",
    );
}

#[test]
fn input_without_the_models_columns_or_with_other_tags_is_refused() {
    let desk = Desk::new();
    let test = desk.read("test");
    desk.run("train --system fast --train train -m m --set epochs=1");
    for (input, cause) in [
        (blanked(&test, &[2, UPOS, XPOS, FEATS]), "has no LEMMA"),
        (test.repeat(9) + &blanked(&test, &[XPOS]), "has no XPOS"),
        (blanked(&test, &[FEATS]), "have no FEATS"),
        (
            edit_words(&test, |fields| fields.swap(UPOS, XPOS)),
            "UPOS has another tag set",
        ),
        (
            test.repeat(9) + &edit_words(&test, |fields| fields[XPOS] += "x").repeat(40),
            "XPOS has another tag set",
        ),
    ] {
        desk.write("input", &input);
        write_experiment(&desk, ["train", "dev", "input"], QUICK_RUN);
        for command in ["parse -m m input -o parsed", "sweep e.toml --dry-run"] {
            let refusal = desk.fail(command);
            for part in [cause, "input:", "tags=predicted", "hide="] {
                assert_has(&refusal, part);
            }
        }
        assert!(!desk.path("parsed").exists());
    }
    desk.run("sweep e.toml --set hide=xpos");
    desk.run("sweep e.toml --set tags=predicted");

    // A few sentences may rightly have no FEATS, and a small training set lacks tags by chance.
    desk.write("input", &blanked(&sentences(&test)[..3].concat(), &[FEATS]));
    desk.run("parse -m m input");
    desk.write("tiny", &sentences(&desk.read("train"))[..2].concat());
    desk.run("train --system fast --train tiny --dev dev -m m");
    desk.run("parse -m m test");
}

#[test]
fn a_model_of_an_earlier_release_refuses_such_input_too() {
    let desk = Desk::new();
    std::fs::copy(
        crate::repository().join("crates/systems/tests/release-2/accurate.model"),
        desk.path("m"),
    )
    .unwrap();
    desk.write("bare", &blanked(&desk.read("test"), &[UPOS]));
    desk.write(
        "swapped",
        &edit_words(&desk.read("test"), |fields| fields.swap(UPOS, XPOS)),
    );
    assert_has(&desk.fail("parse -m m bare"), "has no UPOS");
    assert_has(&desk.fail("parse -m m swapped"), "swapped with XPOS");
}

#[test]
fn a_missing_value_is_never_learnt() {
    let desk = Desk::new();
    let score = |system: &str, train: &str, metric: &str| {
        desk.write("part", train);
        desk.run(&format!(
            "train --system {system} --train part -m m --set tags=predicted"
        ));
        desk.run("parse -m m test -o parsed");
        let words = desk.read("parsed");
        let blanks = words.lines().filter(|line| {
            line.split('\t').nth(UPOS) == Some("_") || line.split('\t').nth(DEPREL) == Some("_")
        });
        assert!(
            blanks
                .into_iter()
                .all(|line| line.split('\t').next().unwrap().contains('-'))
        );
        desk.json("eval test parsed --json")[metric]
            .as_f64()
            .unwrap()
    };
    let train = desk.read("train");
    let quarter: String = sentences(&train).into_iter().step_by(4).collect();
    for (system, columns, metric) in [
        ("fast", &[XPOS][..], "xpos"),
        ("desr", &[XPOS], "xpos"),
        ("fast", &[UPOS], "upos"),
        ("fast", &[FEATS], "feats"),
        ("incremental", &[2, UPOS, XPOS, FEATS], "upos"),
        ("fast", &[DEPREL], "las"),
    ] {
        // The sentences with gaps must not make it worse than it is without them.
        let with_gaps = score(system, &mostly_blanked(&train, columns), metric);
        let without = score(system, &quarter, metric);
        assert!(
            with_gaps > without - 1.5,
            "{system} {metric}: {with_gaps} against {without}"
        );
    }
}

#[test]
fn a_missing_value_is_never_scored() {
    let desk = Desk::new();
    let test = desk.read("test");
    desk.write("gaps", &mostly_blanked(&test, &[2, XPOS, FEATS, DEPREL]));
    let scores = desk.json("eval gaps test --json");
    for metric in [
        "lemma", "lemmas", "xpos", "feats", "ufeats", "alltags", "las", "clas", "mlas", "blex",
    ] {
        assert_eq!(scores[metric], 100.0, "{metric}");
    }
    desk.write("blank", &blanked(&test, &[2, XPOS, FEATS, DEPREL]));
    let scores = desk.json("eval blank blank --json");
    for metric in [
        "lemma", "lemmas", "xpos", "feats", "ufeats", "las", "lac", "blex",
    ] {
        assert_eq!(scores[metric], json!(null), "{metric}");
    }
    // Where a sentence has FEATS, a word without them is an answer.
    desk.write(
        "filled",
        &edit_words(&test, |fields| {
            fields[FEATS] = fields[FEATS].replace('_', "Case=Nom")
        }),
    );
    assert!(desk.json("eval test filled --json")["feats"].as_f64() < Some(80.0));

    desk.write("no-lemmas", &blanked(&desk.read("train"), &[2]));
    desk.write(
        "gaps",
        &mostly_blanked(&blanked(&test, &[2]), &[XPOS, FEATS]),
    );
    write_experiment(
        &desk,
        ["no-lemmas", "dev", "gaps"],
        "[[run]]\nsystem = 'fast'\nsettings.tags = 'predicted'",
    );
    desk.run("sweep e.toml");
    let runs = desk.read("results/e/runs.csv");
    assert!(!runs.contains("lemma") && !runs.contains("blex"), "{runs}");
    assert!(
        numbers(&runs, "xpos")[1] > 70.0 && numbers(&runs, "feats")[1] > 70.0,
        "{runs}"
    );
}

#[test]
fn a_dev_part_with_other_labels_is_refused() {
    let desk = Desk::new();
    desk.write(
        "upper",
        &edit_words(&desk.read("dev"), |fields| {
            fields[DEPREL] = fields[DEPREL].to_uppercase()
        }),
    );
    write_experiment(&desk, ["train", "upper", "test"], QUICK_RUN);
    for command in [
        "train --system fast --train train --dev upper -m m",
        "sweep e.toml --dry-run",
    ] {
        assert_has(&desk.fail(command), "100% of the dev part's labels");
    }
}

#[test]
fn copied_tags_are_given_and_not_predicted() {
    let desk = Desk::new();
    let mut word = 0;
    let parse = edit_words(&desk.read("test"), |fields| {
        word += 1;
        if word == 1 {
            fields[XPOS] = "XX".into();
        }
    });
    desk.write("parse", &parse);
    let scores = desk.json("eval test parse --json");
    assert_eq!(
        (&scores["given"], &scores["upos"]),
        (&json!(["lemma", "upos", "feats"]), &json!(100.0))
    );
    let text = desk.run("eval test parse").0;
    let shown = |name: &str| {
        text.lines()
            .find_map(|line| line.strip_prefix(name)?.split_whitespace().next())
            .unwrap()
    };
    assert_eq!(
        ["upos ", "lemmas ", "xpos "].map(shown),
        ["given", "given", "99.80"]
    );

    write_experiment(
        &desk,
        ["train", "dev", "test"],
        "[[imported]]\nname = 'theirs'\ntest = 'parse'",
    );
    desk.run("sweep e.toml");
    let runs = desk.read("results/e/runs.csv");
    assert!(
        runs.contains("clas")
            && ["lemmas", "ufeats", "mlas", "words_f1"]
                .iter()
                .all(|name| !runs.contains(name))
    );
}

#[test]
fn a_copy_of_the_test_part_is_found_in_another_case_and_within_itself() {
    let desk = Desk::new();
    let claim = "[[claim]]\ntext = 'Good'\nbetter = { run = 'fast' }\nthan = 50\nmetric = 'las'";
    let shouted = edit_words(&desk.read("test"), |fields| {
        fields[1] = fields[1].to_uppercase()
    });
    desk.write("leaky", &(desk.read("train") + &shouted));
    write_experiment(&desk, ["leaky", "dev", "test"], QUICK_RUN);
    assert_has(
        &desk.fail("sweep e.toml --dry-run"),
        "54 of the 54 sentences",
    );

    desk.write("twice", &desk.read("test").repeat(2));
    write_experiment(
        &desk,
        ["train", "dev", "twice"],
        &format!("{QUICK_RUN}{claim}"),
    );
    assert_has(
        &desk.fail("sweep e.toml --dry-run"),
        "repeats its own sentences",
    );
}

#[test]
fn placeholders_are_no_tags_and_a_few_untagged_training_sentences_excuse_nothing() {
    let desk = Desk::new();
    let train = desk.read("train");
    let each = sentences(&train).into_iter().enumerate();
    let gappy: String = each
        .map(|(number, sentence)| {
            if number % 10 == 0 {
                blanked(sentence, &[UPOS, XPOS])
            } else {
                sentence.to_owned()
            }
        })
        .collect();
    desk.write("gappy", &gappy);
    desk.run("train --system fast --train gappy --set epochs=1 -m m");
    desk.run("parse -m m gappy");

    let test = desk.read("test");
    let first_word_only = edit_words(&test, |fields| {
        if fields[0] != "1" {
            fields[UPOS] = "_".into();
        }
    });
    for (input, cause) in [
        (blanked(&test, &[UPOS, XPOS]), "have no UPOS"),
        (
            edit_words(&test, |fields| fields[UPOS] = "X".into()),
            "all have the same UPOS",
        ),
        (first_word_only, "words up to here have UPOS"),
    ] {
        desk.write("input", &input);
        assert_has(&desk.fail("parse -m m input -o parsed"), cause);
    }
}

#[test]
fn a_dev_part_without_labels_is_refused() {
    let desk = Desk::new();
    desk.write("unlabelled", &blanked(&desk.read("dev"), &[DEPREL]));
    assert_has(
        &desk.fail("train --system fast --train train --dev unlabelled -m m"),
        "labels are blank",
    );
}

#[test]
fn an_import_with_the_gold_heads_is_never_best() {
    let desk = Desk::new();
    desk.write(
        "relabelled",
        &desk.read("test").replace("\tobj\t", "\tdep\t"),
    );
    let rest = "[[imported]]\nname = 'labeller'\ntest = 'relabelled'\n[[table]]\nname = 't'\nrows = ['run']\nmetrics = ['las']";
    write_experiment(
        &desk,
        ["train", "dev", "test"],
        &format!("{QUICK_RUN}{rest}"),
    );
    desk.run("sweep e.toml");
    let table = desk.read("results/e/t.md");
    let row = table.lines().find(|row| row.contains("labeller")).unwrap();
    assert!(!row.contains("**"), "{table}");
    assert_eq!(
        column(&desk.read("results/e/t.csv"), "sees_gold"),
        ["false", "true"]
    );
}
