//! The store never serves the result of other files.

use crate::{CHAIN, Desk};

fn write_experiment(desk: &Desk, folder: &str, command: &str, more: &str) {
    let experiment = format!(
        "corpus = 'sample'\n[systems.mine]\nparse = {command}\n{more}\n[[run]]\nsystem = 'mine'\n"
    );
    desk.write(&format!("{folder}/e.toml"), &experiment);
}

/// Sweeps, and says whether that ran the command.
fn runs_again(desk: &Desk, folder: &str) -> bool {
    let log = desk
        .run(&format!(
            "sweep {folder}/e.toml --out {folder}/results --store store"
        ))
        .1;
    !log.contains(" 0 to run")
}

#[test]
fn depends_counts_every_file_but_what_running_the_code_writes() {
    let desk = Desk::new();
    desk.write("a/code/chain.py", &CHAIN.replace("args.log", "../args.log"));
    write_experiment(
        &desk,
        "a",
        "['python3', 'code/chain.py']",
        "depends = ['.']",
    );
    assert!(runs_again(&desk, "a"));
    for name in [
        "README.md",
        ".env",
        "x-ud-train.conllu",
        "vocabulary.txt",
        "chain.py.bak",
        ".hidden/weights",
    ] {
        desk.write(&format!("a/code/{name}"), "new");
        assert!(runs_again(&desk, "a"), "{name}");
    }
    for name in ["code/__pycache__/chain.pyc", ".git/HEAD"] {
        desk.write(&format!("a/{name}"), "new");
        assert!(!runs_again(&desk, "a"), "{name}");
    }
}

#[test]
fn a_file_that_a_command_names_counts_though_depends_forgets_it() {
    let desk = Desk::new();
    let command = "['sh', '-c', 'echo >> calls; python3 -m chain --config=a.json {weights} \"models\" seed-{seed}.bin']";
    write_experiment(
        &desk,
        "a",
        command,
        "depends = ['other']\nsettings = { weights = 'w.bin' }",
    );
    let files = [
        "chain.py",
        "a.json",
        "w.bin",
        "models/one",
        "seed-1.bin",
        "other",
    ];
    for name in files {
        desk.write(&format!("a/{name}"), CHAIN);
    }
    assert!(runs_again(&desk, "a") && !runs_again(&desk, "a"));
    for name in files {
        desk.write(&format!("a/{name}"), &format!("{CHAIN}# changed\n"));
        assert!(runs_again(&desk, "a"), "{name}");
    }
}

#[test]
fn two_folders_share_a_result_only_if_their_declared_files_are_the_same() {
    for (depends, is_shared) in [("", false), ("depends = ['chain.py']", true)] {
        let desk = Desk::new();
        for folder in ["a", "b"] {
            desk.write(&format!("{folder}/chain.py"), CHAIN);
            write_experiment(&desk, folder, "['python3', '-c', 'import chain']", depends);
        }
        assert!(runs_again(&desk, "a"));
        assert_eq!(runs_again(&desk, "b"), !is_shared);
    }
}
