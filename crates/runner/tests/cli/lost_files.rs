//! No command destroys a file, or drops data in silence.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::time::{Duration, SystemTime};

use crate::store::with_release_2;
use crate::{Desk, QUICK_RUN, assert_has};

fn with_corpus_and_results() -> Desk {
    let desk = Desk::new();
    for part in ["train", "dev", "test"] {
        desk.write(&format!("mine/{part}.conllu"), &desk.read(part));
    }
    desk.write("e.toml", &format!("corpus = 'mine'\n{QUICK_RUN}"));
    desk.run("sweep e.toml");
    desk
}

#[test]
fn an_output_is_never_an_input_by_any_name_or_stream() {
    let desk = with_corpus_and_results();
    desk.run("export results/e --model m");
    fs::hard_link(desk.path("test"), desk.path("hard")).unwrap();
    std::os::unix::fs::symlink("test", desk.path("soft")).unwrap();
    desk.write("rules", "S\tl VP;l\n");
    let kept = [
        "test",
        "m",
        "rules",
        "e.toml",
        "mine/test.conllu",
        "mine/dev.conllu",
        "results/e/provenance.json",
    ];
    let before = kept.map(|name| fs::read(desk.path(name)).unwrap());
    for line in [
        "espalier convert test -o hard",
        "espalier convert soft -o ./test",
        "espalier convert -o test < test",
        "espalier convert /dev/stdin -o test < soft",
        "espalier convert test >> hard",
        "espalier convert dev --head-rules rules -o rules",
        "espalier parse -m m test -o m",
        "espalier parse -m m < test >> test",
        "espalier parse --corpus mine dev -o mine/test.conllu",
        "espalier eval test dev >> test",
        "espalier compare test dev dev -o soft",
        "espalier draw - -o test < test",
        "espalier data check test >> test",
        "espalier train --system fast --corpus mine -m mine/test.conllu",
        "espalier export results/e --model mine/dev.conllu",
        "espalier export results/e --predictions mine/dev.conllu",
        "espalier export results/e --predictions results/e/provenance.json",
        "espalier sweep e.toml >> e.toml",
        "espalier convert mine > mine/all.conllu",
    ] {
        let (status, log) = desk.shell(line);
        assert!(
            status == 1 && log.contains("an input of this command"),
            "{line}: {log}"
        );
    }
    assert!(before == kept.map(|name| fs::read(desk.path(name)).unwrap()));
}

#[test]
fn a_model_replaces_only_a_model_or_an_empty_file() {
    let desk = with_corpus_and_results();
    assert_has(
        &desk.fail("export results/e --model test"),
        "test is not a model",
    );
    assert_has(
        &desk.fail("train --system fast --train dev --model train"),
        "train is not a model",
    );
    assert_has(
        &desk.fail("export results/e --model both --predictions ./both"),
        "one file",
    );
    desk.write("empty", "");
    for output in ["empty", "empty", "/dev/null"] {
        desk.run(&format!("export results/e --model {output}"));
    }
    desk.run("parse --model empty test");
}

#[test]
fn a_replaced_file_keeps_its_permissions() {
    let desk = with_corpus_and_results();
    desk.write("private", "old");
    for (name, command) in [
        ("private", "convert test -o private"),
        ("results/e/runs.csv", "sweep e.toml"),
    ] {
        fs::set_permissions(desk.path(name), fs::Permissions::from_mode(0o600)).unwrap();
        desk.run(command);
        assert_eq!(
            desk.path(name).metadata().unwrap().permissions().mode() & 0o777,
            0o600,
            "{name}"
        );
    }
}

fn with_table(name: &str) -> String {
    format!(
        "corpus = 'sample'\n{QUICK_RUN}[[table]]\nname = '{name}'\nrows = 'run'\nmetrics = ['las']\n"
    )
}

#[test]
fn a_results_folder_belongs_to_one_experiment() {
    let desk = Desk::new();
    desk.write("a/base.toml", &with_table("one"));
    desk.write("b/base.toml", &with_table("two"));
    desk.run("sweep a/base.toml");
    assert_has(
        &desk.run("sweep b/base.toml").0,
        "Results are in results/b-base;",
    );
    assert_has(
        &desk.fail("sweep b/base.toml --out results/base"),
        "another experiment (base.toml)",
    );
    assert!(desk.path("results/base/one.md").exists());

    desk.write("a/base.toml", &with_table("edited"));
    assert_has(
        &desk.run("sweep ./b/../a/base.toml").0,
        "Results are in results/base;",
    );
    assert!(!desk.path("results/base/one.md").exists());
    fs::rename(desk.path("a"), desk.path("c")).unwrap();
    assert_has(
        &desk.run("sweep c/base.toml").0,
        "Results are in results/base;",
    );

    // The whole project moves, and the experiment changes on the way.
    fs::create_dir(desk.path("moved")).unwrap();
    for name in ["c", "results"] {
        fs::rename(desk.path(name), desk.path("moved").join(name)).unwrap();
    }
    desk.write("moved/c/base.toml", &with_table("again"));
    assert_eq!(desk.shell("cd moved && espalier sweep c/base.toml").0, 0);
    assert!(
        desk.path("moved/results/base/again.md").exists()
            && !desk.path("moved/results/base/edited.md").exists()
    );
}

#[test]
fn an_earlier_releases_folder_goes_to_the_experiment_that_has_its_runs() {
    let desk = with_release_2();
    desk.write("other.toml", &with_table("one"));
    assert_has(
        &desk.fail("sweep other.toml --out results"),
        "another experiment",
    );
    desk.write(
        "experiment.toml",
        &desk.read("experiment.toml").replace("\"both\"", "\"pair\""),
    );
    desk.run("sweep --out results --set seeds=[1]");
    assert!(desk.path("results/pair.md").exists() && desk.path("results/both.md.kept-1").exists());
}

#[test]
fn a_trial_has_a_folder_of_its_own_and_a_glob_of_results_still_works() {
    let desk = with_corpus_and_results();
    let claim =
        "[[claim]]\ntext = 'It parses'\nbetter = { run = 'fast' }\nthan = 10\nmetric = 'las'\n";
    desk.write("e.toml", &(desk.read("e.toml") + claim));
    desk.run("sweep e.toml");
    desk.run("store prune --keep results/e");
    let real = desk.read("results/e/provenance.json");
    for flags in [
        "--corpus sample",
        "--set epochs=2",
        "--set epochs=3",
        "--set epochs=2",
    ] {
        assert_has(
            &desk.run(&format!("sweep e.toml {flags}")).0,
            "Results are in results/trials/e-",
        );
    }
    assert_eq!(desk.path("results/trials").read_dir().unwrap().count(), 3);
    assert_eq!(desk.read("results/e/provenance.json"), real);

    let entries = desk.run("store").0;
    for line in [
        "espalier summarise results/*",
        "espalier summarise results/*",
        "espalier store prune --keep results/*",
    ] {
        assert_eq!(desk.shell(line), (0, String::new()), "{line}");
    }
    assert_has(&desk.read("results/findings.md"), "Of 1 claims");
    assert_eq!(desk.run("store").0, entries);
    assert_has(
        &desk.fail("store prune --keep results/e e.toml"),
        "not the provenance of a results folder",
    );
}

#[test]
fn a_sweep_keeps_its_models_in_use_and_trains_a_lost_one_again() {
    let desk = with_corpus_and_results();
    let key = desk.training_keys("results/e").remove(0);
    let model = desk.path(&format!("cache/store/v1/{}/{key}", &key[..2]));
    let long_ago = SystemTime::now() - Duration::from_secs(100 * 86_400);
    fs::File::open(&model)
        .unwrap()
        .set_modified(long_ago)
        .unwrap();
    desk.run("sweep e.toml");
    assert_has(
        &desk.run("store prune --older-than 30days").0,
        "Removed 0 files",
    );

    for spoil in [
        |path| fs::remove_file(path),
        |path| fs::write(path, "damage"),
    ] {
        spoil(model.clone()).unwrap();
        assert_has(&desk.fail("export results/e --model m"), "sweep again");
        assert_has(&desk.run("sweep e.toml").1, "1 to run, of which 1 train");
        desk.run("export results/e --model m");
    }
}

#[test]
fn convert_keeps_a_second_tree_or_refuses() {
    let desk = Desk::new();
    desk.write(
        "x",
        "1\tBees\t_\tN\tN\t_\t2\tSBJ\t0\tDEP\n2\thum\t_\tV\tV\t_\t0\tROOT\t0\tROOT\n\n",
    );
    desk.write(
        "09",
        "1\tBees\t_\t_\tN\tN\t_\t_\t2\t0\tSBJ\tDEP\t_\t_\n2\thum\t_\t_\tV\tV\t_\t_\t0\t0\tROOT\tROOT\t_\t_\n\n",
    );
    for name in ["x", "09"] {
        assert_has(
            &desk.run(&format!("convert {name}")).0,
            "\t2\tSBJ\t_\tPHead=0|PDeprel=DEP",
        );
        assert_has(
            &desk.run(&format!("convert {name} --phead")).0,
            "\t0\tDEP\t_\t_",
        );
        assert_has(
            &desk.fail(&format!("convert {name} --to malt-tab")),
            &format!("{name}:1: PHEAD"),
        );
        assert_has(
            &desk.run(&format!("convert {name} --to malt-tab --head")).0,
            "Bees\tN\t2\tSBJ",
        );
    }
    assert_eq!(desk.run("convert x --to conllx").0, desk.read("x"));
    assert_eq!(desk.run("convert 09 --to conll2009").0, desk.read("09"));

    desk.write("spaced", &desk.read("x").replace("hum", "hum along"));
    assert_has(
        &desk.fail("convert spaced --to tokens -o tokens"),
        "spaced:2: the word `hum along` has a space",
    );
    assert!(!desk.path("tokens").exists());
}

#[test]
fn export_and_summarise_spare_the_experiment_its_results_and_ones_own_notes() {
    let desk = Desk::new();
    let claim = "[[claim]]\ntext = 'Good'\nbetter = { run = 'fast' }\nthan = 50\nmetric = 'las'";
    desk.write(
        "e.toml",
        &format!(
            "corpus = 'sample'\nseeds = [1]\n{}{claim}",
            crate::QUICK_RUN
        ),
    );
    desk.run("sweep e.toml");
    for file in ["e.toml", "results/e/runs.csv"] {
        assert_has(
            &desk.fail(&format!("export results/e --predictions {file}")),
            "is an input of this command",
        );
    }
    desk.write("findings.md", "# Findings\n\nMy own notes.\n");
    assert_has(
        &desk.fail("summarise results/e --out ."),
        "not a page that summarise wrote",
    );
    assert_has(&desk.read("findings.md"), "My own notes");
}
