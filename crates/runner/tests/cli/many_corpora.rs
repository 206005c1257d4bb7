//! Patterns, the keys that describe a corpus, and figures for a paper.

use crate::{Desk, assert_has, column, edit_words, numbers, rows_with, sentences, word_rows};

const EXPERIMENT: &str = r#"seeds = [1]
[[run]]
settings.epochs = 1
grid = { system = ["fast", "arc-eager"], corpus = ["ud/*"] }
[[imported]]
name = "theirs"
test = "ud/{corpus}/test.conllu"
grid.corpus = ["ud/xa_*", "ud/xb_*"]
[[table]]
name = "by language"
rows = "language"
columns = "run"
metrics = ["las"]
[[table]]
name = "all"
rows = "corpus"
columns = "run"
metrics = ["las"]
average = true
[[plot]]
name = "gain"
kind = "scatter"
x = "corpus-size"
y = "las"
where.run = "fast"
minus.run = "arc-eager"
[[plot]]
name = "languages"
kind = "bar"
x = "language"
y = "las"
series = "run"
[[plot]]
name = "map"
kind = "heat-map"
x = "run"
y = "corpus"
metric = "las"
[[claim]]
text = "Gold is better"
better = { run = "theirs" }
than = { run = "fast" }
metric = "las"
"#;

fn release() -> Desk {
    let desk = Desk::new();
    let (train, test) = (desk.read("train"), desk.read("test"));
    for (name, size) in [
        ("xa_one", 20),
        ("xa_two", 40),
        ("xb_one", 80),
        ("xb_two", 0),
        ("xc_blank", 30),
        ("xd_leak", 30),
        ("xe_broken", 30),
    ] {
        let own = sentences(&train)[..size].concat();
        let parts = match name {
            "xc_blank" => [&own, &test].map(|text| edit_words(text, |row| row[1] = "_".to_owned())),
            "xd_leak" => [own.clone() + &test, test.clone()],
            "xe_broken" => [own, edit_words(&test, |row| row[6] = "1".to_owned())],
            _ => [own, test.replacen("\tamod\t", "\tnmod\t", size / 20)],
        };
        for (part, text) in ["train", "test"]
            .iter()
            .zip(parts)
            .filter(|(_, text)| !text.is_empty())
        {
            desk.write(&format!("ud/{name}/{part}.conllu"), &text);
        }
    }
    desk.write("ud/README.md", "Not a treebank");
    desk.write("e.toml", EXPERIMENT);
    desk
}

#[test]
fn a_pattern_takes_the_corpora_that_can_serve_and_averages_compare_like_with_like() {
    let desk = release();
    let (output, _) = desk.run("sweep e.toml --out out");
    let left_out = desk.read("out/left-out.md");
    for (corpus, reason) in [
        ("xb_two", "no train part"),
        ("xc_blank", "words have been removed"),
        ("xd_leak", "not held out"),
        ("xe_broken", "test.conllu:"),
    ] {
        assert_has(&rows_with(&left_out, corpus), reason);
    }
    assert!(!left_out.contains(desk.path("").to_str().unwrap()) && !left_out.contains("README"));
    assert_has(&output, "mean over 3 corpora");
    assert_has(&output, "The average is over the 3 of 4 rows");

    let runs = rows_with(&desk.read("out/runs.csv"), "fast,fast");
    assert_eq!(column(&runs, "corpus-size"), ["20", "40", "80"]);
    let corpus = desk.read("ud/xa_one/train.conllu") + &desk.read("test");
    let length = word_rows(&corpus).len() as f64 / sentences(&corpus).len() as f64;
    assert!((numbers(&runs, "mean-length")[0] - length).abs() < 0.006);

    // Only the import has `xb_two`, so it counts for no run.
    let table = desk.read("out/by language.csv");
    assert_eq!(column(&rows_with(&table, "xb,"), "corpora"), ["1"; 3]);
    let las = numbers(&runs, "las");
    assert!(
        (numbers(&rows_with(&table, "xa,fast"), "las")[0] - (las[0] + las[1]) / 2.0).abs() < 1e-3
    );
    assert_has(&desk.read("out/gain.svg"), "rank correlation");
    assert_has(&desk.read("out/languages.svg"), "xa (2)");
}

#[test]
fn a_pattern_that_cannot_be_meant_is_refused() {
    let desk = release();
    for (run, cause) in [
        ("grid.corpus = ['nowhere/*']", "matches no corpus"),
        ("corpus = 'ud/*'", "goes in a grid"),
        ("grid.corpus = ['ud/xb_t*']", "no train part"),
    ] {
        desk.write("e.toml", &format!("[[run]]\nsystem = 'fast'\n{run}"));
        assert_has(&desk.fail("sweep e.toml"), cause);
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn a_page_with_our_tables_and_plots_compiles() {
    let desk = release();
    desk.run("sweep e.toml --out out");
    let figures = ["gain", "languages", "map", "claims"]
        .map(|name| format!("\\noindent\\includegraphics{{out/{name}.pdf}}\n\n"));
    let preamble =
        r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}\begin{document}";
    desk.write(
        "paper.tex",
        &format!(
            r"{preamble}Table~\ref{{tab:all}}.\input{{out/all}}\par {}\end{{document}}",
            figures.concat()
        ),
    );
    desk.compile_latex("paper.tex");
    desk.compile_latex("paper.tex");
    let log = String::from_utf8_lossy(&std::fs::read(desk.path("paper.log")).unwrap()).into_owned();
    assert!(
        !log.contains("undefined")
            && !log.contains("Overfull \\hbox")
            && !log.contains("PDF inclusion"),
        "{log}"
    );
    let plot = std::fs::read(desk.path("out/gain.pdf")).unwrap();
    assert_has(&String::from_utf8_lossy(&plot), "/ToUnicode");
}
