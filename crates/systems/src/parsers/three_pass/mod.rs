//! Wu, Yang and Lee 2007, "Multilingual deterministic dependency parsing framework using modified
//! finite Newton method support vector machines".
//!
//! The first two passes are [stages](crate::stages::passes), and the third is the pipeline parser.

mod templates;

use espalier_corpus::tree;
use espalier_features::Order;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::templates::{Templates, templates};
use super::pipeline::{self, PairMoves, Policy, Waits};
use crate::contract::stage::PipelineStage;
use crate::contract::system::System;
use crate::decode::greedy::{self, Greedy, GreedyTrainer, LookAhead};
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::templates::TemplateList;
use crate::extract::{Attributes, HashedWords, Input};
use crate::settings::Learner;
use crate::settings::needs::Needs;
use crate::stages::labeller::{self, Labeller, LabellerRequest};

use crate::training::classifier::Learning;
use crate::training::measure::Measure;
use crate::training::{Example, TrainingSet};

use crate::words::labels::Labels;
use crate::words::parse::Parse;

const BACKWARD: Measure = Measure::new(
    "backward",
    "1 if the model parses from right to left, else 0",
);

/// Without a dev part, one training sentence in so many chooses the direction.
const HELD_OUT: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Direction {
    Forward,
    Backward,
    Auto,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case")]
pub struct Training {
    /// Auto trains both, and keeps the one with the lower un-parsed rate on dev, then the higher LAS.
    direction: Direction,
    /// The features of section 2.4, or those with children and many more conjunctions.
    templates: Templates,
    /// What trains the labeller.
    label_learner: Learner,
    #[serde(flatten)]
    learning: Learning,
}

impl Default for Training {
    fn default() -> Self {
        Self {
            direction: Direction::Forward,
            templates: Templates::Rich,
            label_learner: Learner::Svm,
            learning: Learning {
                learner: Learner::Svm,
                ..Learning::default()
            },
        }
    }
}

#[derive(Debug, Default)]
pub struct Scratch {
    greedy: greedy::Scratch,
    mirrored: HashedWords,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ThreePass {
    parser: Greedy<PairMoves>,
    is_backward: bool,
}

impl ThreePass {
    /// Backward parsing is forward parsing of mirrored sentences. Also returns what training recorded.
    fn train_one(
        settings: &Training,
        training: &TrainingSet,
        [train, dev]: [&[Example]; 2],
        is_backward: bool,
    ) -> Result<(Self, Vec<(String, f64)>), Error> {
        let orient = |gold: &Example| {
            if is_backward {
                gold.mirrored()
            } else {
                gold.clone()
            }
        };
        let leaves_forest = training
            .train
            .iter()
            .any(|gold| tree::roots(&gold.heads).count() > 1);
        let training = training.with_examples(
            train.iter().map(orient).collect(),
            dev.iter().map(orient).collect(),
        );
        let trainer = GreedyTrainer {
            system: PairMoves {
                policy: Policy::StepBack,
                waits: Waits::Left,
                leaves_forest,
            },
            templates: &templates(settings.templates),
            labelled: false,
            order: Order::First,
            learning: settings.learning,
        };
        let parser = trainer.train(&training)?;
        training.record(BACKWARD, f64::from(u8::from(is_backward)));
        Ok((
            Self {
                parser,
                is_backward,
            },
            training.measures.into_inner(),
        ))
    }

    /// Returns the words that were left without a head.
    fn decode(
        &self,
        search: LookAhead,
        hashed: &HashedWords,
        scratch: &mut Scratch,
        parse: &mut Parse,
    ) -> u32 {
        if !self.is_backward {
            return pipeline::parse(&self.parser, search, hashed, &mut scratch.greedy, parse);
        }
        scratch.mirrored.mirror(hashed);
        let unparsed = pipeline::parse(
            &self.parser,
            search,
            &scratch.mirrored,
            &mut scratch.greedy,
            parse,
        );
        parse.mirror();
        unparsed
    }

    /// Lower is better: the un-parsed words, then the LAS with its sign turned.
    fn demerit(&self, labeller: &Labeller, labels: &Labels, examples: &[Example]) -> (usize, f64) {
        let mut scratch = Scratch::default();
        let mut for_labels = labeller::Scratch::default();
        let mut unparsed = 0;
        let las = crate::training::score(examples, |gold, parse| {
            let left_over = self.decode(LookAhead::default(), &gold.hashed, &mut scratch, parse);
            labeller.label(labels, &gold.hashed, &mut for_labels, parse);
            unparsed += if self.parser.system.leaves_forest {
                // A true root is not un-parsed.
                gold.hashed
                    .ids()
                    .filter(|&word| parse.heads[word] == 0 && gold.heads[word] != 0)
                    .count()
            } else {
                left_over as usize
            };
        });
        (unparsed, -las)
    }
}

impl System for ThreePass {
    const NAME: &str = "three-pass";
    const ABOUT: &str =
        "Neighbour and root CRFs, then step-back parsing with MFN-SVM (Wu, Yang and Lee 2007)";
    const MEASURES: &[Measure] = &[greedy::FEATURES, BACKWARD];
    const RATES: &[Measure] = pipeline::RATES;
    const STAGE_DEFAULTS: &[(&str, &str)] = &[
        ("transform", "head"),
        ("folds", "3"),
        ("neighbours", "three-tags"),
        ("root-pass", "true"),
    ];

    type Training = Training;
    type Decoding = LookAhead;
    type Scratch = Scratch;

    fn needs(settings: &Training) -> Needs {
        let labeller = LabellerRequest {
            learner: settings.label_learner,
            is_used_in_training: settings.direction == Direction::Auto,
        };
        let needs = Needs {
            forests: true,
            ..Needs::default()
        };
        needs.asking(Some(labeller))
    }

    fn templates(settings: &Training) -> Vec<TemplateList> {
        greedy::template_lists::<PairMoves>(
            &templates(settings.templates),
            false,
            settings.templates == Templates::Rich,
        )
    }

    fn idle(settings: &Training, search: &LookAhead) -> Vec<&'static str> {
        [settings.learning.idle(), search.idle()].concat()
    }

    fn uses_seed(settings: &Training) -> bool {
        settings.learning.uses_seed()
    }

    fn effort(settings: &Training, _: &LookAhead) -> Cost {
        let one = settings.learning.effort(Order::First);
        if settings.direction == Direction::Auto {
            one.and(one)
        } else {
            one
        }
    }

    fn train(settings: &Training, training: &TrainingSet) -> Result<Self, Error> {
        let train = |parts, is_backward| Self::train_one(settings, training, parts, is_backward);
        let better_on = |parts, examples| {
            let labeller: Labeller = training.artifacts.model(Labeller::NAME)?;
            let demerit =
                |(parser, _): &(Self, _)| parser.demerit(&labeller, &training.labels, examples);
            let forward = train(parts, false)?;
            let backward = train(parts, true)?;
            Ok::<_, Error>(if demerit(&backward) < demerit(&forward) {
                backward
            } else {
                forward
            })
        };
        let whole = [&training.train[..], &training.dev];
        let (parser, measures) = match settings.direction {
            Direction::Auto if !training.dev.is_empty() => better_on(whole, &training.dev)?,
            Direction::Auto if training.train.len() >= HELD_OUT => {
                let (rest, held_out) = training
                    .train
                    .split_at(training.train.len() - training.train.len() / HELD_OUT);
                let (better, _) = better_on([rest, &[]], held_out)?;
                train(whole, better.is_backward)?
            }
            direction => train(whole, direction == Direction::Backward)?,
        };
        training.measures.borrow_mut().extend(measures);
        Ok(parser)
    }

    fn attributes(&self) -> Attributes {
        self.parser.attributes()
    }

    fn parse(
        &self,
        &search: &LookAhead,
        Input { hashed, .. }: Input,
        scratch: &mut Scratch,
        parse: &mut Parse,
    ) -> Result<(), Error> {
        self.decode(search, hashed, scratch, parse);
        Ok(())
    }
}
