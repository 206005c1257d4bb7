//! Models of each released format must open and parse as they did. Never regenerate these files.

use std::path::Path;

use espalier_corpus::catalogue::{Split, sample};
use espalier_corpus::{Format, write_sentence};
use espalier_systems::Model;

#[test]
fn models_of_format_1_parse_as_they_always_did() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1");
    let papers = [
        "desr",
        "topdown",
        "shift-reduce",
        "mst",
        "pipeline",
        "three-pass",
        "arc-eager",
        "incremental",
    ];
    for name in papers.into_iter().chain(["fast", "accurate"]) {
        let model = Model::load(&folder.join(format!("{name}.model"))).unwrap();
        let mut parser = model.parser();
        let mut text = Vec::new();
        for mut sentence in sample(Split::Test).take(8).map(Result::unwrap) {
            parser.parse(&mut sentence).unwrap();
            write_sentence(&sentence, Format::Conllu, &mut text);
        }
        assert_eq!(
            String::from_utf8(text).unwrap(),
            std::fs::read_to_string(folder.join(format!("{name}.conllu"))).unwrap()
        );
    }
}

fn release_2(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/release-2")
        .join(name)
}

/// What a model of the second release makes of its input now, and what it made then.
fn parses_of_release_2(name: &str) -> [String; 2] {
    let model = Model::load(&release_2(&format!("{name}.model"))).unwrap();
    let mut sentences: Vec<_> = sample(Split::Test).take(8).map(Result::unwrap).collect();
    if model.recipe().reads_text() {
        let text = std::fs::read_to_string(release_2("input.txt")).unwrap();
        sentences = model
            .tokeniser(Default::default())
            .unwrap()
            .split(&text)
            .unwrap();
    }
    model.parser().parse_batch(&mut sentences).unwrap();
    let mut text = Vec::new();
    for sentence in &sentences {
        write_sentence(sentence, Format::Conllu, &mut text);
    }
    [
        String::from_utf8(text).unwrap(),
        std::fs::read_to_string(release_2(&format!("{name}.conllu"))).unwrap(),
    ]
}

#[test]
fn linear_models_of_release_2_parse_as_they_always_did() {
    for name in ["text", "text-viterbi", "accurate"] {
        let [now, then] = parses_of_release_2(name);
        assert_eq!(now, then, "{name}");
    }
}

/// A network's sums may round otherwise on another kind of CPU, which can turn a close call.
#[cfg(feature = "neural")]
#[test]
fn a_network_of_release_2_parses_as_it_always_did() {
    let [now, then] = parses_of_release_2("biaffine");
    assert_eq!(now.lines().count(), then.lines().count());
    assert!(
        now.lines()
            .zip(then.lines())
            .filter(|(now, then)| now != then)
            .count()
            <= 2,
        "{now}"
    );
}
