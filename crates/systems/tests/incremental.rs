//! Strictness, the word-by-word call, and roles.

use espalier_corpus::catalogue::{Split, sample};
use espalier_corpus::score::Ratio;
use espalier_corpus::{Column, Format, Sentence, roles, write_sentence};
use espalier_systems::{Data, Error, Link, Model, Recipe, Value};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

const TAGS: [Column; 4] = [Column::Lemma, Column::Upos, Column::Xpos, Column::Feats];

fn part(split: Split) -> Vec<Sentence> {
    sample(split).map(Result::unwrap).collect()
}

fn train(system: &str, settings: &[(&str, Value)], sentences: &[Sentence]) -> Result<Model, Error> {
    Model::from_bytes(
        &Recipe::new(system, settings.iter().cloned())?
            .train(Data::new(sentences, &[]), 1, &|_| {})?
            .model,
    )
}

type Word<'a> = (&'a str, [(Column, &'a str); 4]);

fn words(sentence: &Sentence) -> Vec<Word<'_>> {
    sentence
        .ids()
        .map(|word| {
            (
                sentence.get(word, Column::Form),
                TAGS.map(|column| (column, sentence.get(word, column))),
            )
        })
        .collect()
}

/// The links that a stream has made after `prefix`, and the ordinary parse of `prefix` followed by `rest`.
fn links_and_parse(model: &Model, prefix: &[Word], rest: &[Word]) -> (Vec<Link>, Sentence) {
    let mut stream = model.stream().unwrap();
    let mut links = Vec::new();
    let mut whole = Sentence::default();
    prefix
        .iter()
        .for_each(|(form, tags)| links = stream.push(form, tags).unwrap().to_vec());
    for (form, tags) in prefix.iter().chain(rest) {
        whole.push_word(form);
        tags.iter()
            .for_each(|&(column, value)| whole.set(whole.len(), column, value));
    }
    model.parser().parse(&mut whole).unwrap();
    (links, whole)
}

#[test]
fn later_words_change_no_link_that_was_made_before_them() {
    let test = part(Split::Test);
    for (tags, degree, context) in [
        ("gold", 0, 0),
        ("predicted", 0, 0),
        ("predicted", 2, 0),
        ("predicted", 1, 2),
    ] {
        let settings = [
            ("tags", tags.into()),
            ("degree", degree.into()),
            ("right-context", context.into()),
            ("roles", false.into()),
        ];
        let model = train("incremental", &settings, &part(Split::Train)).unwrap();
        let links_seen = std::cell::Cell::new(0);
        let check = |(first, second, cut): (usize, usize, prop::sample::Index)| {
            let whole = words(&test[first]);
            let (prefix, own_rest) = whole.split_at(1 + cut.index(whole.len()));
            for rest in [own_rest, &words(&test[second]), &[]] {
                let (links, parsed) = links_and_parse(&model, prefix, rest);
                let tree = parsed.tree().unwrap();
                links_seen.set(links_seen.get() + links.len());
                for Link {
                    head,
                    dependent,
                    label,
                    ..
                } in links
                {
                    prop_assert_eq!(
                        (tree.heads[dependent], Some(&tree.labels[dependent])),
                        (head, label.as_ref())
                    );
                }
            }
            Ok(())
        };
        let config = ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        };
        TestRunner::new(config)
            .run(
                &(0..test.len(), 0..test.len(), any::<prop::sample::Index>()),
                check,
            )
            .unwrap();
        assert!(links_seen.get() > 1000);
    }
}

#[test]
fn a_system_that_needs_the_whole_sentence_has_no_stream() {
    let model = train("desr", &[], &part(Split::Dev)).unwrap();
    assert!(
        model
            .stream()
            .err()
            .unwrap()
            .to_string()
            .contains("needs the whole sentence")
    );
}

#[test]
fn any_system_can_have_roles_and_they_never_read_the_gold_ones() {
    let model = train("desr", &[("roles", true.into())], &part(Split::Train)).unwrap();
    let mut parser = model.parser();
    let mut f_score = Ratio::default();
    for gold in part(Split::Test) {
        let mut parsed = gold.clone();
        let mut blind = gold.clone();
        roles::set_frames(&mut blind, &[]);
        [&mut parsed, &mut blind]
            .into_iter()
            .for_each(|sentence| parser.parse(sentence).unwrap());
        let frames = roles::frames(&parsed).unwrap();
        assert_eq!(frames, roles::frames(&blind).unwrap());
        f_score += roles::score(&roles::frames(&gold).unwrap().unwrap(), &frames.unwrap())[2];
    }
    assert!(
        (55.0..95.0).contains(&f_score.percent().unwrap()),
        "{f_score:?}"
    );
}

#[test]
fn without_roles_in_the_treebank_there_is_a_parser_alone_or_an_error() {
    let mut text = Vec::new();
    part(Split::Dev)
        .iter()
        .for_each(|sentence| write_sentence(sentence, Format::Conllx, &mut text));
    let mut plain: Vec<Sentence> = espalier_corpus::Reader::new(&text[..], "in")
        .map(Result::unwrap)
        .collect();
    assert!(
        train("incremental", &[("roles", true.into())], &plain)
            .err()
            .unwrap()
            .to_string()
            .contains("no role columns")
    );
    train("incremental", &[], &plain)
        .unwrap()
        .parser()
        .parse(&mut plain[0])
        .unwrap();
    assert_eq!(roles::frames(&plain[0]).unwrap(), None);
}

#[test]
fn given_heads_are_kept_and_labelled_afresh() {
    let mut model = train(
        "incremental",
        &[("labelling", "two-phase".into())],
        &part(Split::Train),
    )
    .unwrap();
    model.set("given", &"heads".into()).unwrap();
    for gold in part(Split::Test) {
        let mut parsed = gold.clone();
        gold.ids()
            .for_each(|word| parsed.set(word, Column::Deprel, "secret"));
        model.parser().parse(&mut parsed).unwrap();
        let tree = parsed.tree().unwrap();
        assert!(
            tree.heads == gold.tree().unwrap().heads && !tree.labels.contains(&"secret".to_owned())
        );
    }
    assert!(Recipe::new("desr", [("given", "heads".into())]).is_err());
}
