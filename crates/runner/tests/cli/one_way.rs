//! There is one way to train, and one way to score, whichever door is taken.

use std::collections::BTreeSet;

use espalier::{Caller, Executor, Experiment, Overrides, Plan, Results, Workspace};

use crate::{Desk, assert_has, edit_words};

const SETTINGS: &str = "--set tags=predicted --set roles=true --set epochs=2";
const RUN: &str =
    "[[run]]\nsystem = 'fast'\nsettings = { tags = 'predicted', roles = true, epochs = 2 }\n";
const CORPUS: &str = "corpus = { train = 'train', dev = 'dev', test = 'test' }\n";

fn files_in(desk: &Desk, folder: &str) -> BTreeSet<std::path::PathBuf> {
    let entries = walkdir::WalkDir::new(desk.path(folder))
        .into_iter()
        .flatten();
    entries
        .filter(|entry| entry.file_type().is_file())
        .map(|entry| entry.into_path())
        .collect()
}

#[cfg(unix)]
#[test]
fn a_parse_gets_the_same_scores_whoever_made_it() {
    let desk = Desk::new();
    desk.run(&format!(
        "train --system fast --train train --dev dev --model m {SETTINGS}"
    ));
    let with_confidence =
        |row: &mut Vec<String>| row[9] = format!("Confidence=0.{}2345", row[1].len() % 10);
    desk.write(
        "parse",
        &edit_words(&desk.run("parse --model m test").0, with_confidence),
    );
    desk.write(
        "e.toml",
        &format!(
            "{CORPUS}[corpora.only-test]\ntest = 'test'\n\
         [systems.outside]\nparse = ['cat', 'parse']\nsettings = {{ tags = 'predicted' }}\n\
         [[run]]\nsystem = 'outside'\ncorpus = 'only-test'\n\
         [[imported]]\nname = 'imported'\ntest = 'parse'\n{RUN}"
        ),
    );
    desk.run("sweep e.toml --out out");

    let mut expected = desk.json("eval test parse --json");
    expected["mean_confidence"] = expected["confidence"].clone();
    let rows = espalier::read_runs(&desk.path("out")).unwrap();
    let tested: Vec<_> = rows.iter().filter(|row| row["split"] == "test").collect();
    assert_eq!(tested.len(), 3);
    for row in tested {
        let mut names = vec![
            "uas", "las", "lac", "root", "complete", "leaf", "clas", "mlas", "blex", "lemmas",
            "alltags",
        ];
        names.extend([
            "lemma",
            "upos",
            "xpos",
            "feats",
            "ufeats",
            "sem_f1",
            "sense_accuracy",
            "macro_f1",
        ]);
        if row["run"] != "fast" {
            names.extend(["mean_confidence", "calibration_error"]);
        }
        for name in names {
            let [ours, right] =
                [&row[name], &expected[name]].map(|value| value.as_f64().expect(name));
            assert!((ours - right).abs() < 1e-4, "{} {name}", row["run"]);
        }
    }

    let mean = desk.run_with(
        "query out --to csv",
        "SELECT 100 * avg(confidence) AS mean FROM words WHERE run = 'imported'",
    );
    assert!(
        (crate::numbers(&mean, "mean")[0] - expected["confidence"].as_f64().unwrap()).abs() < 1e-6
    );

    // Each comes back whole, with no model to parse again.
    for key in desk.training_keys("out") {
        std::fs::remove_file(desk.path(&format!("cache/store/v1/{}/{key}", &key[..2]))).unwrap();
    }
    for run in ["outside", "imported", "fast"] {
        desk.run(&format!(
            "export out --where run={run} --predictions exported"
        ));
        let scores = desk.json("eval test exported --json");
        for name in ["las", "lemma", "feats", "sem_f1"] {
            assert_eq!(scores[name], expected[name], "{run} {name}");
        }
        assert_eq!(
            scores["confidence"] == expected["confidence"],
            run != "fast"
        );
    }
    assert_has(
        &desk.fail("export out --where run=fast --predictions parse"),
        "is an input",
    );
}

#[test]
fn train_reads_the_store_and_fills_it_only_if_asked() {
    let desk = Desk::new();
    let train = |flags: &str| {
        desk.run(&format!(
            "train --system fast --train train --dev dev {SETTINGS} {flags}"
        ))
        .1
    };
    let before = files_in(&desk, "");
    assert_has(&train("--model alone"), "train the tagger stage");
    assert_eq!(
        Vec::from_iter(files_in(&desk, "").difference(&before)),
        [&desk.path("alone")]
    );
    assert!(!desk.path("alone.espalier-checkpoint").exists());

    desk.write("e.toml", &format!("{CORPUS}{RUN}"));
    desk.run("sweep e.toml --out out");
    let stored = files_in(&desk, "cache");
    let log = train("--model other --seed 2");
    assert!(
        log.contains("train fast") && !log.contains("train the tagger stage"),
        "{log}"
    );
    assert_eq!(files_in(&desk, "cache"), stored);

    train("--model kept --store kept-stages");
    assert_has(
        &desk.run("sweep e.toml --dry-run --store kept-stages").0,
        "1 to run, of which 0 train",
    );
    desk.run("export out --model exported");
    let [alone, kept, exported] =
        ["alone", "kept", "exported"].map(|name| std::fs::read(desk.path(name)).unwrap());
    assert!(alone == kept && alone == exported);
}

#[test]
fn compiling_folds_and_combinations_writes_nothing_to_the_store() {
    let desk = Desk::new();
    let run = |system| {
        format!("[[run]]\nsystem = '{system}'\nsettings = {{ cross-validate = 2, epochs = 1 }}\n")
    };
    let comparison =
        "[[comparison]]\nname = 'c'\nmembers = { a = { run = 'fast' }, b = { run = 'desr' } }";
    desk.write("train", &desk.read("train").replace("# newdoc", "# part"));
    desk.write(
        "e.toml",
        &format!(
            "corpus = {{ all = 'train' }}\n{}{}{comparison}",
            run("fast"),
            run("desr")
        ),
    );
    let workspace = Workspace::new(&desk.path("cache"));
    let caller = Caller::silent();
    let experiment = Experiment::load(
        &desk.path("e.toml"),
        &Overrides::default(),
        &workspace,
        caller,
    )
    .unwrap();
    let mut plan = Plan::new(experiment, &workspace, caller).unwrap();
    plan.run(&Executor::local(), caller).unwrap();

    let stored = files_in(&desk, "cache");
    let results = Results::compile(&plan).unwrap();
    results.save(&desk.path("out"), caller).unwrap();
    assert_eq!(files_in(&desk, "cache"), stored);

    for system in ["fast", "reparse"] {
        desk.run(&format!(
            "export out --where system={system} --predictions p"
        ));
        let row = results
            .runs()
            .iter()
            .find(|row| row["system"] == system)
            .unwrap();
        let las = desk.json("eval train p --json")["las"].as_f64().unwrap();
        assert!(
            (las - row["las"].as_f64().unwrap()).abs() < 1e-4,
            "{system}"
        );
    }
}

#[test]
fn an_exported_import_has_its_own_columns_and_no_gold_ones() {
    let desk = Desk::new();
    let with_misc = |text: &str, misc: &str| edit_words(text, |row| row[9] = misc.to_owned());
    let gold = with_misc(&desk.read("test"), "NER=gold");
    desk.write("test", &gold);
    let further_column = edit_words(&with_misc(&gold, "_"), |row| row.push("theirs".to_owned()));
    for parse in [
        with_misc(&gold, "NER=theirs|Confidence=0.5"),
        further_column,
    ] {
        desk.write("parse", &parse);
        desk.write(
            "e.toml",
            "corpus = { test = 'test' }\n[[imported]]\nname = 'theirs'\ntest = 'parse'",
        );
        desk.run("sweep e.toml --out out");
        desk.run("export out --predictions exported");
        let exported = desk.read("exported");
        assert!(!exported.contains("NER=gold"));
        assert_eq!(
            exported.matches("theirs").count(),
            parse.matches("theirs").count()
        );
    }
}
