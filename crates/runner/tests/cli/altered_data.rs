//! `also-train`, `alter-train` and `alter-test`.

use crate::{Desk, assert_has, column, edit_words, numbers, rows_with, sentences, word_rows};

fn sweep(desk: &Desk, top: &str, run: &str) -> String {
    desk.write(
        "e.toml",
        &format!("{top}\n[[run]]\nsystem = 'fast'\nsettings.epochs = 2\n{run}"),
    );
    "sweep e.toml --out out".to_owned()
}

#[test]
fn altered_test_data_is_the_same_for_every_run_and_trains_nothing() {
    let desk = Desk::new();
    let claim = "[[claim]]\ntext = 'It hurts'\nbetter.alter-test = 'none'\nthan.alter-test = 'wrong-tags:30%'\nmetric = 'las'";
    let run = format!(
        "grid.alter-test = ['none', 'wrong-tags:30%', ['typos:50%', 'no-final-punctuation']]\n{claim}"
    );
    let (output, log) = desk.run(&sweep(&desk, "corpus = 'sample'\nseeds = [1, 2]", &run));
    assert_has(&log, "of which 2 train");
    assert_has(&output, "holds: It hurts");
    let dev = numbers(&rows_with(&desk.read("out/runs.csv"), ",1,dev,"), "las");
    assert_eq!(dev, [dev[0]; 3]);

    let forms = |text: &str| Vec::from_iter(word_rows(text).iter().map(|row| row[1].to_owned()));
    let [one, other] = [1, 2].map(|seed| {
        desk.run(&format!("export out --where seed={seed} --where alter-test=no-final-punctuation+typos:50% --predictions p"));
        forms(&desk.read("p"))
    });
    let gold = forms(&desk.read("test"));
    assert!(one == other && one.len() < gold.len() && one.iter().any(|form| !gold.contains(form)));
}

#[test]
fn wrong_training_arcs_reach_every_fold_and_no_test_sentence() {
    let desk = Desk::new();
    let run = "settings.cross-validate = 2\ngrid.alter-train = ['none', 'wrong-arcs:60%']\ngrid.alter-test = ['none', 'wrong-tags:50%']";
    desk.run(&sweep(&desk, "corpus = 'sample'", run));
    let las = numbers(&desk.read("out/runs.csv"), "las");
    assert!(las[0] > las[1] + 10.0 && las[0] > las[2] + 10.0, "{las:?}");
    let heads = desk.run_with(
        "query out --to csv",
        "SELECT sum(gold_head) AS n FROM words GROUP BY \"alter-train\", \"alter-test\"",
    );
    assert_eq!(column(&heads, "n"), vec![column(&heads, "n")[0].clone(); 4]);
}

#[test]
fn what_a_run_cannot_notice_is_refused() {
    let desk = Desk::new();
    for (run, cause) in [
        (
            "settings.tags = 'predicted'\nsettings.alter-test = 'wrong-tags:10%'",
            "predicts its own tags",
        ),
        (
            "settings.alter-test = 'wrong-arcs:10%'",
            "no parser reads the arcs",
        ),
        (
            "settings.hide = ['form']\nsettings.alter-train = 'typos:10%'",
            "hides the forms",
        ),
        ("settings.alter-test = 'typos'", "needs a share"),
        ("settings.alter-test = 'tyops:5%'", "did you mean `typos`"),
        ("settings.also-train = 'sample'", "would count it twice"),
    ] {
        assert_has(&desk.fail(&sweep(&desk, "corpus = 'sample'", run)), cause);
    }
}

#[test]
fn another_corpus_is_added_whole_and_checked() {
    let desk = Desk::new();
    let train = desk.read("train");
    let (own, rest) = (
        sentences(&train)[..40].concat(),
        sentences(&train)[40..].concat(),
    );
    desk.write("own", &own);
    desk.write("rest", &rest);
    let top =
        "corpus = { train = 'own', dev = 'dev', test = 'test' }\ncorpora.other.train = 'rest'";
    let command = sweep(
        &desk,
        top,
        "settings.train-size = 5\ngrid.also-train = ['none', 'other']",
    );
    desk.run(&command);
    let runs = rows_with(&desk.read("out/runs.csv"), ",test,");
    assert_eq!(numbers(&runs, "train_sentences"), [5.0; 2]);
    assert!(numbers(&runs, "las")[1] > numbers(&runs, "las")[0] + 10.0);

    for (helper, cause) in [
        (rest.clone() + &desk.read("test"), "not held out"),
        (edit_words(&rest, |row| row[3] += "2"), "another tag set"),
        (
            edit_words(&rest, |row| row[7].insert(0, 'x')),
            "labels that the other never uses",
        ),
    ] {
        desk.write("rest", &helper);
        assert_has(&desk.fail(&command), cause);
    }
}
