//! What must hold for every system in the registry.

use espalier_corpus::catalogue::{Split, sample};
use espalier_corpus::score::{Convention, Gold, Metric, Ratio, Scores};
use espalier_corpus::{Column, Sentence, Tree, tree};
use espalier_systems::{Data, Model, Recipe, SystemInfo, Value};

/// `neural` is `biaffine` with an encoder, which would be a download.
fn systems() -> impl Iterator<Item = &'static SystemInfo> {
    espalier_systems::systems()
        .iter()
        .filter(|system| system.name != "neural")
}

fn part(split: Split) -> Vec<Sentence> {
    sample(split).map(Result::unwrap).collect()
}

fn model_file(system: &str, settings: &[(&str, &str)], train: &[Sentence]) -> Vec<u8> {
    let settings = settings
        .iter()
        .map(|&(key, value)| {
            (
                key,
                value.parse().map_or_else(|_| value.into(), Value::Bool),
            )
        })
        .chain([("epochs", 4.into())])
        .chain((system == "compact").then(|| ("embeddings", "none".into())));
    Recipe::new(system, settings)
        .unwrap()
        .train(Data::new(train, &[]), 1, &|_| {})
        .unwrap()
        .model
}

/// Parses the test part with some columns blanked.
fn parses(file: &[u8], blanked: &[Column]) -> Vec<Tree> {
    let model = Model::from_bytes(file).unwrap();
    let mut parser = model.parser();
    let parse = |mut sentence: Sentence| {
        sentence.ids().for_each(|word| {
            blanked
                .iter()
                .for_each(|&column| sentence.set(word, column, "_"))
        });
        parser.parse(&mut sentence).unwrap();
        sentence.tree().unwrap()
    };
    part(Split::Test).into_iter().map(parse).collect()
}

fn las(parses: &[Tree]) -> f64 {
    let mut scores = Scores::default();
    part(Split::Test)
        .iter()
        .zip(parses)
        .for_each(|(gold, parse)| {
            scores += Gold::new(gold, Convention::Conll18).unwrap().score(parse)
        });
    scores.get(Metric::Las).percent().unwrap()
}

const SYNTAX: [Column; 4] = [Column::Head, Column::Deprel, Column::Deps, Column::Misc];
const TAGS: [Column; 4] = [Column::Lemma, Column::Upos, Column::Xpos, Column::Feats];

#[test]
fn it_learns_repeatably_and_never_reads_the_gold_tree() {
    for system in systems() {
        let train = || model_file(system.name, &[("tags", "gold")], &part(Split::Train));
        let file = train();
        assert!(file == train(), "{}", system.name);
        let trees = parses(&file, &[]);
        assert_eq!(trees, parses(&file, &SYNTAX), "{}", system.name);
        assert!(
            trees.iter().all(|parse| tree::is_tree(&parse.heads)),
            "{}",
            system.name
        );
        assert!(las(&trees) > 60.0, "{}: {}", system.name, las(&trees));
    }
}

#[test]
fn with_predicted_tags_and_entities_only_the_form_is_read() {
    for system in systems() {
        let entities = system
            .setting("semantic")
            .is_ok()
            .then_some(("semantic", "as-2"));
        let settings: Vec<_> = [("tags", "predicted")]
            .into_iter()
            .chain(entities)
            .collect();
        let file = model_file(system.name, &settings, &part(Split::Train)[..120]);
        assert_eq!(
            parses(&file, &[]),
            parses(&file, &[SYNTAX, TAGS].concat()),
            "{}",
            system.name
        );
    }
}

#[test]
fn a_batch_gives_the_parses_of_its_sentences_alone() {
    let variants: [(&str, &[(&str, &str)]); 6] = [
        ("fast", &[("tags", "predicted"), ("folds", "2")]),
        ("fast", &[("guide", "backward"), ("weights", "16-bit")]),
        ("fast", &[("train-beam", "3"), ("beam", "3")]),
        ("accurate", &[("averaged", "1")]),
        ("desr", &[("non-projective", "true")]),
        ("arc-eager", &[]),
    ];
    for (system, settings) in variants {
        let typed = settings
            .iter()
            .map(|&(key, value)| (key, value.parse().unwrap_or_else(|_| Value::from(value))));
        let recipe = Recipe::new(system, typed.chain([("epochs", 3.into())])).unwrap();
        let file = recipe
            .train(Data::new(&part(Split::Train), &[]), 1, &|_| {})
            .unwrap()
            .model;
        let model = Model::from_bytes(&file).unwrap();
        let mut batch = part(Split::Test);
        let mut parser = model.parser();
        // The second batch reuses the buffers of a larger one.
        for some in batch.chunks_mut(40) {
            parser.parse_batch(some).unwrap();
        }
        let trees: Vec<Tree> = batch
            .iter()
            .map(|sentence| sentence.tree().unwrap())
            .collect();
        assert_eq!(trees, parses(&file, &[]), "{system} with {settings:?}");
    }
}

/// One voter cannot outvote the first member, and two can.
#[test]
fn both_voters_are_stored_and_counted() {
    let heads = |voter| {
        let file = model_file(
            "fast",
            &[("voter", voter), ("constraints", "false")],
            &part(Split::Train),
        );
        Vec::from_iter(parses(&file, &[]).into_iter().map(|tree| tree.heads))
    };
    let alone = heads("none");
    assert_eq!(heads("desr"), alone);
    assert_ne!(heads("desr+pipeline"), alone);
}

#[test]
fn both_taggers_learn_every_column() {
    let outputs = ["viterbi", "quick"].map(|tagger| {
        let file = model_file(
            "fast",
            &[("tags", "predicted"), ("tagger", tagger)],
            &part(Split::Train),
        );
        let model = Model::from_bytes(&file).unwrap();
        let gold = part(Split::Test);
        let mut tagged = gold.clone();
        model.parser().parse_batch(&mut tagged).unwrap();
        TAGS.map(|column| {
            let pairs = gold.iter().zip(&tagged);
            let outcomes = pairs.flat_map(|(gold, parse)| {
                gold.ids()
                    .map(move |id| gold.get(id, column) == parse.get(id, column))
            });
            Ratio::of(outcomes).percent().unwrap()
        })
    });
    assert!(
        outputs
            .as_flattened()
            .iter()
            .all(|accuracy| (75.0..100.0).contains(accuracy)),
        "{outputs:?}"
    );
    assert_ne!(outputs[0], outputs[1]);
}

/// Shows that the blanking above can make a difference.
#[test]
fn gold_tags_and_gold_entities_are_read_when_the_settings_say_so() {
    let file = model_file(
        "desr",
        &[("semantic", "as-2"), ("entities", "gold")],
        &part(Split::Train),
    );
    assert_ne!(parses(&file, &[]), parses(&file, &TAGS));
    assert_ne!(parses(&file, &[]), parses(&file, &[Column::Misc]));
}

#[test]
fn several_roots_in_training_allow_several_in_a_parse() {
    let mut train = part(Split::Train);
    train
        .iter_mut()
        .for_each(|sentence| sentence.set_arc(sentence.len(), 0, "end"));
    for system in systems() {
        let trees = parses(&model_file(system.name, &[], &train), &[]);
        let ends_in_a_root = trees.iter().filter(|parse| {
            parse.heads.last() == Some(&0) && parse.labels.last().unwrap() == "end"
        });
        assert!(ends_in_a_root.count() > 45, "{}", system.name);
    }
}

#[test]
fn greedy_systems_learn_with_every_learner() {
    for system in systems().filter(|system| system.setting("cost").is_ok()) {
        for learner in ["perceptron", "svm", "maxent"] {
            let trees = parses(
                &model_file(system.name, &[("learner", learner)], &part(Split::Test)),
                &[],
            );
            assert!(
                las(&trees) > 70.0,
                "{} with {learner}: {}",
                system.name,
                las(&trees)
            );
        }
    }
}

#[test]
fn a_marking_transform_lets_a_projective_system_give_crossing_arcs() {
    let crossing = |system, transform| {
        let trees = parses(
            &model_file(
                system,
                &[("transform", transform)],
                &[part(Split::Test), part(Split::Test)].concat(),
            ),
            &[],
        );
        trees
            .iter()
            .filter(|parse| !tree::is_projective(&parse.heads))
            .count()
    };
    for system in ["desr", "mst", "pipeline"] {
        assert!(
            crossing(system, "lift") == 0 && crossing(system, "head+path") > 0,
            "{system}"
        );
    }
}

#[test]
fn three_pass_parses_in_either_direction_and_auto_is_one_of_them() {
    let train = &part(Split::Train)[..150];
    let [forward, backward, auto] = ["forward", "backward", "auto"].map(|direction| {
        parses(
            &model_file("three-pass", &[("direction", direction)], train),
            &[],
        )
    });
    assert!(las(&backward) > 60.0 && forward != backward && (auto == forward || auto == backward));
}

#[test]
fn a_treebank_of_one_word_still_gives_trees() {
    let word = espalier_corpus::Reader::new(&b"1\tHi\t_\t_\t_\t_\t0\troot\t_\t_\n"[..], "in")
        .next()
        .unwrap()
        .unwrap();
    for (system, tags) in
        systems().flat_map(|system| [(system.name, "gold"), (system.name, "predicted")])
    {
        let trees = parses(
            &model_file(system, &[("tags", tags)], std::slice::from_ref(&word)),
            &[],
        );
        assert!(
            trees.iter().all(|parse| tree::is_tree(&parse.heads)),
            "{system}"
        );
    }
}

#[test]
fn every_setting_is_explained_and_takes_its_own_default() {
    for system in systems() {
        for setting in &system.settings {
            assert!(setting.about.ends_with('.'), "{}", setting.name);
            assert_eq!(setting.check(&setting.default).unwrap(), setting.default);
            assert_eq!(
                system
                    .settings
                    .iter()
                    .filter(|other| other.name == setting.name)
                    .count(),
                1
            );
        }
    }
}

#[test]
fn a_damaged_model_says_what_is_wrong() {
    let file = model_file("desr", &[], &part(Split::Dev));
    let error = |bytes: &[u8]| Model::from_bytes(bytes).err().unwrap().to_string();
    let changed = |at: usize| [&file[..at], &[file[at] + 8], &file[at + 1..]].concat();
    assert!(error(b"1\tword").contains("not an Espalier model"));
    assert!(error(&file[..file.len() - 1]).contains("cut short"));
    assert!(error(&changed(60)).contains("altered"));
    assert!(error(&changed(8)).contains("format 10"));
}
