//! Encoders against the `transformers` library, whose figures come from the scripts in `scripts/encoders`.

use std::collections::HashMap;
use std::path::Path;

use espalier_corpus::hub::Hub;
use espalier_networks::Threads;
use espalier_networks::encoder::{Encoder, FILES, Normalising, Precision};
use serde::Deserialize;

const SMALLEST: &str = "sentence-transformers/all-MiniLM-L6-v2";

#[derive(Deserialize)]
struct References {
    sentences: Vec<Vec<String>>,
    layers: usize,
    stride: usize,
    encoders: HashMap<String, Reference>,
}

#[derive(Deserialize)]
struct Reference {
    pieces: Vec<Vec<u32>>,
    vectors: Vec<Vec<f32>>,
}

#[test]
#[ignore = "downloads 90 MB, or 1.7 GB with ESPALIER_ALL_ENCODERS set"]
fn pieces_and_vectors_are_those_of_transformers() {
    let References {
        sentences,
        layers,
        stride,
        mut encoders,
    } = serde_json::from_str(include_str!("encoders.json")).unwrap();
    encoders
        .retain(|name, _| name == SMALLEST || std::env::var_os("ESPALIER_ALL_ENCODERS").is_some());
    assert!(encoders.contains_key(SMALLEST));
    let sentences: Vec<Vec<&str>> = sentences
        .iter()
        .map(|words| words.iter().map(String::as_str).collect())
        .collect();
    for (name, reference) in encoders {
        let folder = Hub::from_environment().fetch(&name, &FILES).unwrap().folder;
        let expected = reference.vectors.concat();
        for precision in [Precision::Float, Precision::Byte] {
            let encoder =
                Encoder::load(&folder, Normalising::default(), layers, precision).unwrap();
            let pieces: Vec<_> = sentences
                .iter()
                .flatten()
                .map(|word| encoder.pieces(word).unwrap())
                .collect();
            assert_eq!(pieces, reference.pieces, "{name}");

            let encode = |sentences, threads| {
                Threads::new(threads)
                    .unwrap()
                    .run(|| encoder.encode(sentences).unwrap())
            };
            let vectors = encode(&sentences, 1);
            assert!(
                vectors
                    .values()
                    .ends_with(encode(&sentences[1..], 3).values()),
                "{name} {precision:?}"
            );
            let errors: Vec<f32> = vectors
                .values()
                .iter()
                .step_by(stride)
                .zip(&expected)
                .map(|(ours, other)| (ours - other).abs())
                .collect();
            let norm =
                |values: &[f32]| values.iter().map(|value| value * value).sum::<f32>().sqrt();
            let largest = errors.iter().copied().fold(0.0, f32::max);
            let relative = norm(&errors) / norm(&expected);
            println!(
                "{name}, {precision:?}: the largest error is {largest}, and the relative error {relative}"
            );
            assert!(
                if precision == Precision::Float {
                    largest < 0.001
                } else {
                    relative < 0.15
                },
                "{name} {precision:?}"
            );
        }
    }
}

#[test]
fn camembert_electra_and_overruled_normalisers_are_those_of_transformers() {
    #[derive(Deserialize)]
    struct Expected {
        words: Vec<String>,
        #[serde(flatten)]
        reference: Reference,
    }

    for name in ["camembert", "cased-electra", "narrow-electra"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/tiny")
            .join(name);
        let Expected { words, reference } =
            serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
        let words = Vec::from_iter(words.iter().map(String::as_str));
        let encoder = Encoder::load(
            &folder,
            Normalising::read(&folder).unwrap(),
            2,
            Precision::Float,
        )
        .unwrap();
        let pieces = Vec::from_iter(words.iter().map(|word| encoder.pieces(word).unwrap()));
        assert_eq!(pieces, reference.pieces, "{name}");

        let vectors = encoder.encode(&[words]).unwrap();
        let expected = reference.vectors.concat();
        assert_eq!(vectors.values().len(), expected.len());
        for (ours, theirs) in vectors.values().iter().zip(expected) {
            assert!((ours - theirs).abs() < 1e-4, "{name}: {ours} {theirs}");
        }
    }
}
