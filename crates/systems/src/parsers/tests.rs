//! A toy system that uses every part of [`System`] which no real one uses yet.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use espalier_corpus::catalogue::{Split, sample};
use espalier_corpus::{Column, Sentence};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::contract::fingerprint;
use crate::contract::system::System;
use crate::effort::Cost;
use crate::extract::{Attributes, Input};
use crate::settings::Learner;
use crate::settings::needs::Needs;
use crate::stages::labeller::LabellerRequest;
use crate::training::TrainingSet;
use crate::words::parse::Parse;
use crate::words::{Field, Tags};
use crate::{Data, Error, Model, Recipe, Stage};

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Training {
    /// A word that it cannot learn or parse.
    poison: String,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Decoding {
    /// Whether the last word is the root. It used to be the first.
    #[schemars(extend("before" = false))]
    rightward: bool,
}

impl Default for Decoding {
    fn default() -> Self {
        Self { rightward: true }
    }
}

/// Remembers each form's tags, and attaches each word to its neighbour.
#[derive(Debug, Serialize, Deserialize)]
pub struct Lexicon {
    tags: BTreeMap<String, Tags>,
    poison: String,
}

/// The most threads that any batch was offered.
static THREADS: AtomicUsize = AtomicUsize::new(0);

fn refuse(poison: &str, form: &str) -> Result<(), Error> {
    if form == poison {
        return Err(Error::System {
            what: "no luck".into(),
            source: format!("`{form}` is poison").into(),
        });
    }
    Ok(())
}

impl System for Lexicon {
    const NAME: &str = "lexicon";
    const ABOUT: &str = "";
    const BATCH_SIZE: usize = 8;

    type Training = Training;
    type Decoding = Decoding;
    type Scratch = ();

    fn needs(_: &Training) -> Needs {
        let needs = Needs {
            predicts_tags: true,
            ..Needs::default()
        };
        needs.asking(Some(LabellerRequest::of(Learner::Perceptron)))
    }

    fn effort(_: &Training, _: &Decoding) -> Cost {
        Cost {
            threads: 4,
            ..Cost::of_table(12, 1)
        }
    }

    fn train(settings: &Training, training: &TrainingSet) -> Result<Self, Error> {
        let mut tags = BTreeMap::new();
        for gold in &training.train {
            for (word, answer) in gold.words.ids().zip(&gold.tags) {
                assert_eq!(
                    gold.words.get(word, Field::Upos),
                    "",
                    "the answer is in the input"
                );
                refuse(&settings.poison, gold.words.get(word, Field::Form))?;
                tags.insert(gold.words.get(word, Field::Form).to_owned(), answer.clone());
            }
        }
        Ok(Self {
            tags,
            poison: settings.poison.clone(),
        })
    }

    fn attributes(&self) -> Attributes {
        Attributes::default()
    }

    fn parse(
        &self,
        settings: &Decoding,
        input: Input,
        (): &mut (),
        parse: &mut Parse,
    ) -> Result<(), Error> {
        parse
            .heads
            .extend([0].into_iter().chain(0..input.words.len()));
        if settings.rightward {
            parse.mirror();
        }
        let mut tags = Vec::new();
        for form in input.words.column(Field::Form) {
            refuse(&self.poison, form)?;
            tags.push(self.tags.get(form).cloned().unwrap_or_default());
        }
        parse.tagged.copy_forms(input.words);
        parse.tagged.set_tags(&tags);
        Ok(())
    }

    fn parse_batch<'a>(
        &self,
        settings: &Decoding,
        batch: impl Iterator<Item = (Input<'a>, &'a mut Parse)>,
        threads: usize,
        (): &mut (),
    ) -> Result<(), Error> {
        THREADS.fetch_max(threads, Ordering::Relaxed);
        std::thread::scope(|scope| {
            let workers: Vec<_> = batch
                .map(|(input, parse)| {
                    scope.spawn(move || self.parse(settings, input, &mut (), parse))
                })
                .collect();
            workers
                .into_iter()
                .try_for_each(|worker| worker.join().unwrap())
        })
    }
}

fn part(split: Split) -> Vec<Sentence> {
    sample(split).map(Result::unwrap).collect()
}

fn recipe(poison: &str) -> Recipe {
    Recipe::new(
        "lexicon",
        [("tags", "predicted".into()), ("poison", poison.into())],
    )
    .unwrap()
}

fn train(recipe: &Recipe) -> Result<Model, Error> {
    Model::from_bytes(
        &recipe
            .train(Data::new(&part(Split::Train), &[]), 1, &|_| {})?
            .model,
    )
}

#[test]
fn a_system_can_tag_and_parse_batches_on_several_threads() {
    let stages: Vec<Stage> = recipe("").steps(1).iter().map(|step| step.stage).collect();
    assert_eq!(stages, [Stage::Labeller, Stage::Parser]);
    assert_eq!(recipe("").effort(None, 1).threads, 4);

    let model = train(&recipe("")).unwrap();
    let gold = part(Split::Test);
    let mut parser = model.parser().with_threads(3);
    let mut batch = gold[..8].to_vec();
    batch[0].set(1, Column::Upos, "SECRET");
    parser.parse_batch(&mut batch).unwrap();
    assert_eq!(
        (parser.batch_size(), THREADS.load(Ordering::Relaxed)),
        (8, 3)
    );
    assert_eq!(batch[0].get(1, Column::Upos), gold[0].get(1, Column::Upos));
    for (index, gold) in gold[..8].iter().enumerate() {
        let mut alone = gold.clone();
        let mut other = model.parser();
        other.parse(&mut alone).unwrap();
        assert_eq!(alone.tree().unwrap(), batch[index].tree().unwrap());
        assert_eq!(
            alone.get(1, Column::Lemma),
            batch[index].get(1, Column::Lemma)
        );
    }
}

#[test]
fn a_systems_error_keeps_its_cause() {
    let cause = |error: Error| std::error::Error::source(&error).unwrap().to_string();
    assert_eq!(
        cause(train(&recipe("the")).err().unwrap()),
        "`the` is poison"
    );
    let mut sentence = Sentence::default();
    sentence.push_word("Any Text");
    assert_eq!(
        cause(
            train(&recipe("Any Text"))
                .unwrap()
                .parser()
                .parse(&mut sentence)
                .unwrap_err()
        ),
        "`Any Text` is poison"
    );
}

#[test]
fn a_model_that_lacks_a_newer_setting_behaves_as_it_did() {
    let root = |recipe: Result<Recipe, Error>| {
        let train = part(Split::Dev);
        let trained = recipe.unwrap().train(Data::new(&train, &[]), 1, &|_| {});
        let model = Model::from_bytes(&trained.unwrap().model).unwrap();
        let mut sentence = part(Split::Test).remove(0);
        model.parser().parse(&mut sentence).unwrap();
        sentence.head(1).unwrap()
    };
    let stored = || [("tags", "predicted".into())];
    assert_eq!(root(Recipe::restore("lexicon", stored())), 0);
    assert_eq!(root(Recipe::new("lexicon", stored())), 2);
}

#[test]
fn training_stops_when_it_is_cancelled() {
    let cancel = AtomicBool::new(false);
    let notes = AtomicUsize::new(0);
    let train = part(Split::Dev);
    let progress = |_: &str| {
        cancel.store(
            notes.fetch_add(1, Ordering::Relaxed) == 1,
            Ordering::Relaxed,
        )
    };
    let outcome = Recipe::new("fast", []).unwrap().train(
        Data::new(&train, &[]).with_cancel(&cancel),
        1,
        &progress,
    );
    assert!(matches!(outcome, Err(Error::Cancelled)) && notes.into_inner() == 2);
}

#[test]
fn a_key_covers_another_system_only_if_the_settings_use_it() {
    let code = |voter: &str| {
        let recipe = Recipe::new("fast", [("voter", voter.into())]).unwrap();
        (recipe.system.code)(&recipe.values)
    };
    let presets = fingerprint::module_of::<super::presets::Fast>();
    assert_eq!(presets, "parsers::presets");
    assert_eq!(
        code("desr"),
        fingerprint::of(presets, &["parsers::mst", "parsers::pipeline"])
    );
    assert_eq!(
        code("desr+pipeline"),
        fingerprint::of(presets, &["parsers::mst"])
    );
    assert_ne!(code("desr+pipeline"), code("desr"));
    assert!(
        code("none") != code("desr")
            && code("none") != code("mst")
            && code("none") != fingerprint::of("", &[])
    );
}
