//! Treebanks of Universal Dependencies by name. The sample stands in for their sentences.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::Path;

use assert_cmd::prelude::*;

use crate::{Desk, assert_has, column, edit_words};

const LICENCE: &str = "See http://creativecommons.org/licenses/by-sa/4.0/legalcode";

/// Serves the files on loopback, and returns its address.
fn serve(files: HashMap<String, Vec<u8>>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            let file = files.get(head[0].split(' ').nth(1).unwrap());
            let (status, body) = file.map_or(("404 Not Found", &[][..]), |bytes| ("200 OK", bytes));
            write!(
                stream,
                "HTTP/1.0 {status}\r\nContent-Length: {}\r\n\r\n",
                body.len()
            )
            .unwrap();
            stream.write_all(body).unwrap();
        }
    });
    address
}

fn halves(text: &str) -> (&str, &str) {
    text.split_at(text.find("# sent_id = sample-train-101").unwrap())
}

fn put(desk: &Desk, folder: &str, files: &[(&str, &str)]) {
    std::fs::create_dir_all(desk.path(folder)).unwrap();
    for (name, text) in files {
        desk.write(&format!("{folder}/{name}"), text);
    }
}

#[test]
#[ignore = "needs the index of Universal Dependencies, in ud/ beside ESPALIER_DATA"]
fn a_treebank_is_fetched_by_name_from_a_mirror() {
    let desk = Desk::new();
    let index = crate::repository()
        .join(std::env::var("ESPALIER_DATA").unwrap())
        .join("../ud");
    let mut files = HashMap::new();
    for path in ["valdan/releases.json", "codes_and_flags.yaml"] {
        let address = format!(
            "/UniversalDependencies/docs-automation/0960a90c80fa9c605e1ad9f96a8d1e3a8b9bd607/{path}"
        );
        files.insert(
            address,
            std::fs::read(index.join(Path::new(path).file_name().unwrap())).unwrap(),
        );
    }
    let train = desk.read("train");
    let test = desk.read("test");
    let (first, second) = halves(&train);
    let counted = |sentences: usize| format!("<train><sentences>{sentences}</sentences></train>");
    for (path, text) in [
        ("UD_German-GSD/r2.15/de_gsd-ud-train.conllu", train.as_str()),
        ("UD_German-GSD/r2.15/de_gsd-ud-test.conllu", &test),
        ("UD_German-GSD/r2.15/LICENSE.txt", LICENCE),
        ("UD_German-GSD/r2.0/de-ud-train.conllu", &train),
        ("UD_German-GSD/r2.0-test/de-ud-train.conllu", first),
        ("UD_German-GSD/r2.0-test/de-ud-test.conllu", &test),
        ("UD_German-HDT/r2.15/de_hdt-ud-train-a-1.conllu", first),
        ("UD_German-HDT/r2.15/de_hdt-ud-train-b-1.conllu", second),
        ("UD_German-HDT/r2.15/de_hdt-ud-test.conllu", &test),
        ("UD_German-HDT/r2.15/stats.xml", &counted(324)),
        ("UD_German-HDT/r2.14/de_hdt-ud-train-a-1.conllu", first),
        ("UD_German-HDT/r2.14/de_hdt-ud-test.conllu", &test),
        ("UD_German-HDT/r2.14/stats.xml", &counted(324)),
    ] {
        files.insert(format!("/UniversalDependencies/{path}"), text.into());
    }
    let mirror = serve(files);
    let online = |arguments: &str, code: i32| {
        let mut command = desk.command(arguments);
        command
            .env("ESPALIER_MIRROR", &mirror)
            .env("NO_PROXY", "127.0.0.1");
        let output = command.assert().code(code).get_output().clone();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    desk.write(
        "e.toml",
        "[[run]]\nsystem = \"fast\"\ngrid = { corpus = [\"de_gsd@2.15\", \"UD_German-HDT@2.15\"] }",
    );
    online("sweep e.toml", 0);
    let runs = desk.read("results/e/runs.csv");
    let provenance = desk.read("results/e/provenance.json");
    assert_eq!(column(&runs, "las")[0], column(&runs, "las")[1]);
    assert_has(&provenance, "CC BY-SA 4.0");
    let record = desk.read("cache/data/ud-treebanks-v2.15/UD_German-GSD/downloaded.tsv");
    assert_has(&record, &blake3::hash(test.as_bytes()).to_string());

    assert_has(
        &online("data fetch de_hdt@2.14", 1),
        "has 324 sentences, but the files that were found hold 100",
    );
    assert!(
        !desk
            .path("cache/data/ud-treebanks-v2.14/UD_German-HDT")
            .exists()
    );
    assert_has(&online("data fetch de_gds", 1), "the nearest is `de_gsd`");
    // The second time, the cache has all but the test part.
    for _ in 0..2 {
        let file = |part| format!("cache/data/ud-treebanks-v2.0/UD_German/de-ud-{part}.conllu");
        online("data fetch de_gsd@2.0", 0);
        assert!(desk.read(&file("train")) == train && desk.read(&file("test")) == test);
        std::fs::remove_file(desk.path(&file("test"))).unwrap();
    }
    assert_has(&online("data fetch de_gsd@1.1", 1), "under ESPALIER_DATA");
    // From here on, there is no network.
    desk.run("sweep e.toml");
    assert_eq!(desk.read("results/e/runs.csv"), runs);
    assert_has(&desk.run("data list german").0, "de_pud");
}

#[test]
fn a_treebank_is_found_offline_in_a_release_folder() {
    let desk = Desk::new();
    let train = desk.read("train");
    let dev = desk.read("dev");
    let test = desk.read("test");
    let (first, second) = halves(&train);
    let wordless = edit_words(&train, |fields| fields[1] = "_".to_owned());
    let old = "data/downloads/ud-treebanks-v2.9";
    let new = "data/downloads/ud-treebanks-v2.15";
    put(
        &desk,
        &format!("{old}/UD_German-GSD"),
        &[
            ("de_gsd-ud-train.conllu", &dev),
            ("de_gsd-ud-test.conllu", &test),
        ],
    );
    let pieces = [
        ("de_gsd-ud-train-a.conllu", first),
        ("de_gsd-ud-train-b.conllu", second),
    ];
    put(&desk, &format!("{new}/UD_German-GSD"), &pieces);
    put(
        &desk,
        &format!("{new}/UD_German-GSD"),
        &[("de_gsd-ud-test.conllu", &test), ("LICENSE.txt", LICENCE)],
    );
    put(
        &desk,
        &format!("{new}/UD_German-PUD"),
        &[(
            "de_pud-ud-test.conllu",
            &crate::data_axes::documents(&desk, false),
        )],
    );
    let removed = [
        ("ar_nyuad-ud-train.conllu", wordless.as_str()),
        ("ar_nyuad-ud-test.conllu", &wordless),
    ];
    put(&desk, &format!("{new}/UD_Arabic-NYUAD"), &removed);

    let model = |source: &str| {
        desk.run(&format!("train --system fast {source} --model model"));
        std::fs::read(desk.path("model")).unwrap()
    };
    assert!(
        model("--corpus de_gsd") == model("--train train")
            && model("--corpus UD_German-GSD") == model("--train train")
    );
    assert!(model("--corpus de_gsd@2.9") == model("--train dev"));

    desk.write(
        "e.toml",
        "corpus = \"de_gsd\"\nallow-overlap = true\n[[run]]\nsystem = \"fast\"\nalso-test = [\"de_pud\"]",
    );
    desk.run("sweep e.toml");
    assert_eq!(
        column(&desk.read("results/e/runs.csv"), "split"),
        ["test", "de_pud"]
    );
    assert_has(&desk.read("results/e/provenance.json"), "CC BY-SA 4.0");
    assert_has(&desk.run("data list german").0, "de_pud");

    assert_has(&desk.fail("sweep e.toml --corpus de_pud"), "cross-validate");
    desk.run("sweep e.toml --corpus de_pud --set cross-validate=2");
    assert_has(&desk.fail("sweep e.toml --corpus ar_nyuad"), "hide");
    desk.run("sweep e.toml --corpus ar_nyuad --set hide=form");
    assert_has(
        &desk.fail("sweep e.toml --corpus de_gsd@2.10"),
        "`de_gsd@2.10` is not on this machine",
    );
}
