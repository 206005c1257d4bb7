//! Times the steps of a parse one at a time: `cargo bench`.
//!
//! The text is `en_ewt` if `$ESPALIER_DATA` has it, and otherwise `sample`, whose small models stay in the cache.

use std::path::PathBuf;
use std::sync::LazyLock;

use divan::Bencher;
use divan::counter::ItemsCount;
use espalier_corpus::catalogue::{Split, sample};
use espalier_corpus::text::PlainText;
use espalier_corpus::{Format, Reader, Sentence, write_sentence};
use espalier_features::{Atoms, LANES, Templates};
use espalier_learners::{Linear, Precision, Structured, TableSize};
use espalier_systems::{Data, Model, Recipe, TextOptions, Value};
use fastrand::Rng;

fn main() {
    divan::main();
}

fn part(split: Split) -> Vec<Sentence> {
    let name = format!("en_ewt/en_ewt-ud-{}.conllu", split.name());
    let file = std::env::var_os("ESPALIER_DATA")
        .map(|data| PathBuf::from(data).join(name))
        .filter(|path| path.exists());
    let reader = file.map_or_else(|| sample(split), |file| Reader::open(&file).unwrap());
    reader.collect::<Result<_, _>>().unwrap()
}

static TEST: LazyLock<Vec<Sentence>> = LazyLock::new(|| part(Split::Test));
static FOR_TEXT: LazyLock<Vec<u8>> =
    LazyLock::new(|| train([("tokens", "predicted".into()), ("folds", 2.into())]));

fn train<const N: usize>(settings: [(&str, Value); N]) -> Vec<u8> {
    Recipe::new("fast", settings)
        .unwrap()
        .train(Data::new(&part(Split::Train), &[]), 1, &|_| {})
        .unwrap()
        .model
}

fn by_words<'a, 'b>(bencher: Bencher<'a, 'b>) -> Bencher<'a, 'b> {
    bencher.counter(ItemsCount::new(
        TEST.iter().map(Sentence::len).sum::<usize>(),
    ))
}

fn write_all(out: &mut Vec<u8>) {
    out.clear();
    for sentence in TEST.iter() {
        write_sentence(sentence, Format::Conllu, out);
    }
}

#[divan::bench]
fn reading(bencher: Bencher) {
    let mut conllu = Vec::new();
    let mut sentence = Sentence::default();
    write_all(&mut conllu);
    by_words(bencher).bench_local(|| {
        let mut reader = Reader::new(
            std::io::BufReader::with_capacity(1 << 16, &conllu[..]),
            "test",
        );
        while reader.read_into(&mut sentence).unwrap() {}
    });
}

#[divan::bench]
fn tokenising(bencher: Bencher) {
    let model = Model::from_bytes(&FOR_TEXT).unwrap();
    let text = PlainText::of(&TEST).text;
    let mut tokeniser = model.tokeniser(TextOptions::default()).unwrap();
    by_words(bencher).bench_local(|| tokeniser.split(&text).unwrap());
}

/// With the trees given, only the tagger and the lemmatiser run.
#[divan::bench(sample_count = 20)]
fn tagging(bencher: Bencher) {
    let recipe = [
        ("tags", "predicted".into()),
        ("folds", 2.into()),
        ("given", "trees".into()),
    ];
    parse_all(bencher, &Model::from_bytes(&train(recipe)).unwrap());
}

#[divan::bench(sample_count = 20)]
fn parsing(bencher: Bencher) {
    parse_all(bencher, &Model::from_bytes(&train([])).unwrap());
}

fn parse_all(bencher: Bencher, model: &Model) {
    let mut parser = model.parser();
    by_words(bencher)
        .with_inputs(|| TEST.clone())
        .bench_local_refs(|sentences| {
            for batch in sentences.chunks_mut(parser.batch_size()) {
                parser.parse_batch(batch).unwrap();
            }
        });
}

/// Those of `fast` for moves.
fn templates() -> (Templates, usize) {
    let list = Recipe::new("fast", [])
        .unwrap()
        .templates()
        .swap_remove(0)
        .templates;
    (Templates::compile(&list.join("\n")).unwrap(), list.len())
}

/// From the atoms of a state to its features.
mod features {
    use super::*;

    #[divan::bench]
    fn one_state(bencher: Bencher) {
        let (templates, _) = templates();
        let mut atoms = Atoms::default();
        let mut features = Vec::new();
        bencher.counter(ItemsCount::new(1_usize)).bench_local(|| {
            features.clear();
            templates.extract(&mut atoms, &mut features);
        });
    }

    #[divan::bench]
    fn in_lanes(bencher: Bencher) {
        let (templates, _) = templates();
        let mut atoms = [[0; LANES]; 256];
        let mut features = Vec::new();
        bencher
            .counter(ItemsCount::new(LANES))
            .bench_local(|| templates.extract_lanes(&mut atoms, &mut features));
    }
}

/// From a state's features to the scores of its moves. The features are random, and so miss the cache more than real ones.
mod scoring {
    use super::*;

    fn weights() -> espalier_learners::Weights {
        Structured::mean(
            [&Structured::new(TableSize::from_bits(21).unwrap(), 0.0, 1)],
            0.0,
            Precision::Byte,
        )
    }

    #[divan::bench]
    fn one_state(bencher: Bencher) {
        let weights = weights();
        let (_, count) = templates();
        let mut rng = Rng::with_seed(1);
        let mut scores = [0.0; 4];
        bencher
            .counter(ItemsCount::new(1_usize))
            .with_inputs(|| Vec::from_iter((0..count).map(|_| rng.u32(..))))
            .bench_local_refs(|features| weights.score(features, &mut scores));
    }

    #[divan::bench]
    fn in_lanes(bencher: Bencher) {
        let weights = weights();
        let (_, count) = templates();
        let mut rng = Rng::with_seed(1);
        bencher
            .counter(ItemsCount::new(LANES))
            .with_inputs(|| Vec::from_iter((0..count).map(|_| [(); LANES].map(|()| rng.u32(..)))))
            .bench_local_refs(|features| weights.score_lanes(features));
    }
}
