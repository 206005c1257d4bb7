//! Any bytes as running text: they are refused, or come back exactly, however the stream is cut.
#![no_main]

use std::io::BufReader;
use std::sync::LazyLock;

use espalier_corpus::catalogue::{Split, sample};
use espalier_corpus::text::PlainText;
use espalier_corpus::{Format, Reader, Sentence, write_sentence};
use espalier_systems::{Data, Model, Recipe, TextOptions};

static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let train: Vec<Sentence> = sample(Split::Dev).flatten().collect();
    let recipe = Recipe::new(
        "fast",
        [
            ("tokens", "predicted".into()),
            ("epochs", 1.into()),
            ("folds", 2.into()),
        ],
    )
    .unwrap();
    Model::from_bytes(
        &recipe
            .train(Data::new(&train, &[]), 1, &|_| {})
            .unwrap()
            .model,
    )
    .unwrap()
});

fn conllu(sentences: &[Sentence]) -> Vec<u8> {
    let mut out = Vec::new();
    for sentence in sentences {
        write_sentence(sentence, Format::Conllu, &mut out);
    }
    out
}

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&MODEL); }, |bytes: &[u8]| {
    let mut options = TextOptions::default();
    options.sentence_per_line = bytes.len().is_multiple_of(5);
    let mut reader = Reader::new(BufReader::with_capacity(4 + bytes.len() % 61, bytes), "in");
    let Ok(mut reader) = reader.holds_text().and_then(|_| reader.into_text()) else { return };
    let mut tokeniser = MODEL.tokeniser(options).unwrap();
    let mut text = String::new();
    let mut sentences = Vec::new();
    let mut next = Sentence::default();
    let mut has_ended = false;
    while !has_ended {
        match reader.read() {
            Ok(Some(piece)) if tokeniser.push(piece).is_ok() => text.push_str(piece),
            Ok(None) => {
                tokeniser.end();
                has_ended = true;
            }
            _ => return,
        }
        while tokeniser.next_into(&mut next) {
            sentences.push(next.clone());
        }
    }
    let written = conllu(&sentences);
    assert!(written == conllu(&MODEL.tokeniser(options).unwrap().split(&text).unwrap()));
    let read: Vec<Sentence> = Reader::new(&written[..], "out").map(Result::unwrap).collect();
    assert!(read.is_empty() || PlainText::of(&read).text == text);
});
