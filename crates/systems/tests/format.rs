//! Models of each released format must open and parse as they did. Never regenerate these files.

use std::path::Path;

use espalier_corpus::catalogue::{Split, sample};
use espalier_corpus::{Format, write_sentence};
use espalier_systems::Model;

#[test]
fn models_of_format_1_parse_as_they_always_did() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1");
    let papers = ["desr", "topdown", "shift-reduce", "mst", "pipeline", "three-pass", "arc-eager", "incremental"];
    for name in papers.into_iter().chain(["fast", "accurate"]) {
        let model = Model::load(&folder.join(format!("{name}.model"))).unwrap();
        let (mut parser, mut text) = (model.parser(), Vec::new());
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
