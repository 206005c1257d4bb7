use crate::{Desk, assert_has, column};

#[test]
fn a_code_page_needs_its_flag() {
    let desk = Desk::new();
    std::fs::write(
        desk.path("old"),
        b"1\tcaf\xe9\t_\t_\t_\t_\t0\troot\t_\t_\n\n".repeat(3),
    )
    .unwrap();
    assert_has(
        &desk.fail("convert old"),
        "old:1: the line is not valid UTF-8; name the file's encoding with --encoding",
    );
    let (text, log) = desk.run("convert old --encoding cp1251");
    assert!(text.contains("cafй") && log.is_empty(), "{log}");
}

#[test]
fn tokenised_text_needs_a_model_that_predicts_tags() {
    let desk = Desk::new();
    desk.write("text", "The dog barked .\n\nHi\n");
    desk.run("train --system desr --train dev -m gold");
    desk.run("train --system desr --train dev -m bare --set tags=predicted");
    assert_has(
        &desk.fail("parse -m gold text --from tokens"),
        "tags=predicted",
    );
    assert_has(&desk.fail("parse -m bare text"), "--from tokens");
    assert_has(
        &desk.run("parse -m bare text --from tokens").0,
        "1\tThe\tthe\tDET",
    );
}

#[test]
fn an_experiment_may_be_utf_16_in_any_case_with_spaces_in_its_paths() {
    let desk = Desk::new();
    std::fs::create_dir_all(desk.path("here/my data")).unwrap();
    desk.write("here/my data/a.conllu", &desk.read("dev"));
    let text = "\u{feff}Corpus = { Train = 'my data', test = '~/test' }\r\nconvention = 'PTB'\r\n[[Run]]\r\nSystem = 'DeSR'\r\ngrid = { Semantic = ['BASE'] }\r\n";
    std::fs::write(
        desk.path("here/e.toml"),
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    )
    .unwrap();
    assert!(
        desk.command("sweep here/e.toml")
            .env("HOME", desk.path(""))
            .output()
            .unwrap()
            .status
            .success()
    );
    assert_eq!(column(&desk.read("results/e/runs.csv"), "split"), ["test"]);
}

#[test]
fn runs_that_need_entities_are_skipped_on_a_folder_without_them() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("mine")).unwrap();
    desk.run("convert dev --to malt-tab -o mine/x-train.tab");
    desk.run("convert test --to malt-tab -o mine/x-test.tab");
    desk.write(
        "e.toml",
        "corpus = 'en_gum'\n[[run]]\nsystem = 'desr'\ngrid = { semantic = ['base', 'bio'] }",
    );
    assert_has(
        &desk.run("sweep e.toml --corpus mine --out results/e").1,
        "skipping 1 configurations that need entities",
    );
    assert_eq!(column(&desk.read("results/e/runs.csv"), "corpus"), ["mine"]);
    assert_has(&desk.fail("convert mine -o mine/x-test.tab"), "is an input");
}

#[test]
fn check_lists_every_fault_of_a_sentence_and_empty_files_are_no_crash() {
    let desk = Desk::new();
    desk.write(
        "bad",
        "1\ta\t_\t_\t_\t_\t9\tx\t_\t_\n2\tb\t_\t_\t_\t_\t_\tx\t_\t_\n\n1\tc\t_\n2\td\n",
    );
    let message = desk.fail("data check bad");
    ["bad:1:", "bad:2:", "bad:4:", "bad:5:"]
        .into_iter()
        .for_each(|place| assert_has(&message, place));
    desk.write("empty", "");
    assert_eq!(desk.run("convert empty").0, "");
    assert_has(
        &desk.fail("train --system desr --train empty -m m"),
        "empty: the file has no sentences",
    );
}
