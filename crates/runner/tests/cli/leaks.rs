//! A results folder can be published: it has no private text, path or name.

use std::fs;

use crate::{CHAIN, Desk, assert_has, edit_words};

const PAIR: &str = "[[run]]\nsystem = 'fast'\ngrid.epochs = [1, 5]\n\
                    [[comparison]]\nname = 'pair'\nmembers = { a = { epochs = 1 }, b = { epochs = 5 } }\n";

/// The content of all its files.
fn whole_folder(desk: &Desk, folder: &str) -> String {
    let files = desk
        .path(folder)
        .read_dir()
        .unwrap()
        .map(|entry| fs::read(entry.unwrap().path()).unwrap());
    files
        .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        .collect()
}

/// The sample with a mark on every word.
fn write_marked(desk: &Desk, start: &str) {
    for part in ["train", "dev", "test"] {
        desk.write(
            &format!("{start}{part}.conllu"),
            &edit_words(&desk.read(part), |fields| fields[1] += "zzq"),
        );
    }
}

#[test]
fn treebank_text_needs_an_open_licence_or_the_key() {
    let desk = Desk::new();
    write_marked(&desk, "mine/");
    for (name, licence) in [
        ("Open", "CC BY-SA 4.0"),
        ("Nc", "CC BY-NC-SA 4.0"),
        ("Nd", "CC BY-ND 4.0"),
        ("Odd", "Ask us"),
    ] {
        write_marked(
            &desk,
            &format!("data/UD_Test-{name}/xx_{}-ud-", name.to_lowercase()),
        );
        desk.write(
            &format!("data/UD_Test-{name}/README.md"),
            &format!("License: {licence}\n"),
        );
    }
    let sweep = |top: &str| {
        desk.write("e.toml", &format!("{top}\n{PAIR}"));
        desk.run("sweep e.toml");
        whole_folder(&desk, "results/e")
    };
    for top in [
        "corpus = 'mine'",
        "corpus = 'xx_nc'",
        "corpus = 'xx_nd'",
        "corpus = 'xx_odd'",
        "corpus = 'xx_open'\ntreebank-text = false",
    ] {
        assert!(!sweep(top).contains("zzq"), "{top}");
        assert_has(&desk.read("results/e/pair.md"), "treebank-text = true");
        assert_has(&desk.read("results/e/report.html"), "treebank-text = true");
    }
    assert_has(&sweep("corpus = 'mine'\ntreebank-text = true"), "zzq");
    assert_has(&sweep("corpus = 'xx_open'"), "zzq");
    for file in ["pair.md", "report.html"] {
        let credit = "under the licence CC BY-SA 4.0. Its authors are named at github.com/UniversalDependencies/UD_Test-Open";
        assert_has(&desk.read(&format!("results/e/{file}")), credit);
    }
}

#[cfg(unix)]
#[test]
fn no_absolute_path_and_no_user_name_reaches_the_results() {
    let desk = Desk::new();
    let home = desk.path("annabel").display().to_string();
    write_marked(&desk, "annabel/corpus/");
    desk.write("annabel/chain.py", CHAIN);
    desk.write("annabel/words.tokens", "Owls hunt mice .\n");
    desk.write("annabel/rules", "S\tl VP;l\n");
    let experiment = format!(
        "corpus = {{ train = '{home}/corpus/train.conllu', test = '~/corpus/test*', head-rules = '~/rules' }}\n\
         [systems.chain]\nparse = ['python3', '{home}/chain.py', '--also={home}/x', '{{weights}}']\n\
         settings = {{ weights = '{home}/a/w.bin' }}\n\
         [[run]]\nsystem = 'chain'\ngrid.weights = ['{home}/a/w.bin', '{home}/b/w.bin']\n\
         [[run]]\nname = 'teacher'\nsystem = 'fast'\nsettings = {{ tags = 'predicted', epochs = 1 }}\n\
         [[run]]\nname = 'student'\nsystem = 'fast'\nteacher = {{ run = 'teacher' }}\nunlabelled = '{home}/words.tokens'\n\
         [[claim]]\ntext = 'A'\nbetter = {{ run = 'teacher' }}\nthan = {{ weights = '{home}/b/w.bin' }}\nmetric = 'uas'\n"
    );
    desk.write("annabel/e.toml", &experiment);
    let run = |arguments: &str| {
        assert!(
            desk.command(arguments)
                .env("HOME", &home)
                .output()
                .unwrap()
                .status
                .success()
        )
    };
    run("sweep annabel/e.toml --out out --set seeds=[1]");
    let everything = whole_folder(&desk, "out");
    for private in [
        "annabel",
        desk.path("").file_name().unwrap().to_str().unwrap(),
    ] {
        assert!(!everything.contains(private), "{private}");
    }
    assert_has(&desk.read("annabel/args.log"), &format!("{home}/b/w.bin"));
    // The store knows where the corpus is.
    run(&format!(
        "export out --where weights={home}/b/w.bin --predictions p"
    ));
}

#[test]
fn a_project_that_was_moved_still_exports() {
    let desk = Desk::new();
    write_marked(&desk, "old/corpus/");
    desk.write(
        "old/experiments/e.toml",
        &format!("corpus = '../corpus'\n{PAIR}"),
    );
    desk.run("sweep old/experiments/e.toml --out old/results/e --store old/store");
    assert_has(
        &desk.read("old/results/e/provenance.json"),
        "\"../../corpus/test.conllu\"",
    );
    fs::rename(desk.path("old"), desk.path("new")).unwrap();
    desk.run("export new/results/e --store new/store --where epochs=1 --predictions p");
    assert_has(&desk.read("p"), "zzq");
}
