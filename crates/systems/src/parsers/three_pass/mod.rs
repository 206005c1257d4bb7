//! Wu, Yang and Lee 2007, "Multilingual deterministic dependency parsing framework using modified
//! finite Newton method support vector machines".
//!
//! The first two passes are [stages](crate::stages::passes), and the third is the pipeline parser.

mod templates;

use espalier_corpus::score::Ratio;
use espalier_corpus::tree;
use espalier_features::Order;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::templates::{Templates, templates};
use super::pipeline::{self, PairMoves, Policy, Waits};
use crate::classifier::{Learner, Learning};
use crate::extract::{Attributes, Tokens};
use crate::greedy::{self, Blueprint, Greedy, LookAhead};
use crate::lesson::{Annotated, Lesson};
use crate::stages::labeller;
use crate::stages::passes::Neighbours;
use crate::system::{Measure, Needs, Parse, System};

const BACKWARD: Measure = Measure::new("backward", "1 if the model parses from right to left, else 0");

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
    /// Pass 1: whether a word's head is its left or right neighbour, and with `labels`, by which arc.
    neighbours: Neighbours,
    /// Pass 2: which words are roots.
    root_pass: bool,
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
            neighbours: Neighbours::ThreeTags,
            root_pass: true,
            direction: Direction::Forward,
            templates: Templates::Rich,
            label_learner: Learner::Svm,
            learning: Learning { learner: Learner::Svm, ..Learning::default() },
        }
    }
}

#[derive(Debug, Default)]
pub struct Scratch {
    greedy: greedy::Scratch,
    mirrored: Tokens,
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
        lesson: &Lesson,
        [train, dev]: [&[Annotated]; 2],
        is_backward: bool,
    ) -> (Self, Vec<(String, f64)>) {
        let orient = |gold: &Annotated| if is_backward { gold.mirrored() } else { gold.clone() };
        let leaves_forest = lesson.train.iter().any(|gold| tree::roots(&gold.heads).count() > 1);
        let lesson = lesson.with_sentences(train.iter().map(orient).collect(), dev.iter().map(orient).collect());
        let passes =
            [(settings.neighbours != Neighbours::Off).then_some("neighbour"), settings.root_pass.then_some("root")];
        let blueprint = Blueprint {
            system: PairMoves { policy: Policy::StepBack, waits: Waits::Left, leaves_forest },
            templates: &templates(settings.templates, &passes.into_iter().flatten().collect::<Vec<_>>()),
            labelled: false,
            order: Order::First,
            learning: settings.learning,
        };
        let parser = blueprint.train(&lesson);
        lesson.record(BACKWARD, f64::from(u8::from(is_backward)));
        (Self { parser, is_backward }, lesson.measures.into_inner())
    }

    /// Lower is better: the un-parsed words, then the LAS with its sign turned.
    fn demerit(&self, lesson: &Lesson, sentences: &[Annotated]) -> (f64, f64) {
        let (mut scratch, mut for_labels, mut unparsed) =
            (Scratch::default(), labeller::Scratch::default(), Ratio::default());
        let las = crate::lesson::score(sentences, |gold, parse| {
            self.parse(&LookAhead::default(), &gold.tokens, &mut scratch, parse);
            lesson
                .labeller
                .iter()
                .for_each(|labeller| labeller.label(&lesson.labels, &gold.tokens, &mut for_labels, parse));
            unparsed += if self.parser.system.leaves_forest {
                // A true root is not un-parsed.
                Ratio::of(gold.tokens.ids().map(|word| parse.heads[word] == 0 && gold.heads[word] != 0))
            } else {
                parse.rates[1]
            };
        });
        (unparsed.hits, -las)
    }
}

impl System for ThreePass {
    const NAME: &str = "three-pass";
    const ABOUT: &str = "Neighbour and root CRFs, then step-back parsing with MFN-SVM (Wu, Yang and Lee 2007)";
    const MEASURES: &[Measure] = &[greedy::FEATURES, BACKWARD];
    const RATES: &[Measure] = pipeline::RATES;
    const STAGE_DEFAULTS: &[(&str, &str)] = &[("transform", "head"), ("folds", "3")];

    type Training = Training;
    type Decoding = LookAhead;
    type Scratch = Scratch;

    fn needs(settings: &Training) -> Needs {
        Needs {
            labeller: Some(settings.label_learner),
            labeller_in_training: settings.direction == Direction::Auto,
            neighbours: settings.neighbours,
            root_pass: settings.root_pass,
            forests: true,
            ..Needs::default()
        }
    }

    fn train(settings: &Training, lesson: &Lesson) -> Self {
        let train = |parts, is_backward| Self::train_one(settings, lesson, parts, is_backward);
        let better_on = |parts, sentences| {
            let [forward, backward] = [false, true].map(|is_backward| train(parts, is_backward));
            if backward.0.demerit(lesson, sentences) < forward.0.demerit(lesson, sentences) {
                backward
            } else {
                forward
            }
        };
        let whole = [&lesson.train[..], &lesson.dev];
        let (parser, measures) = match settings.direction {
            Direction::Auto if !lesson.dev.is_empty() => better_on(whole, &lesson.dev),
            Direction::Auto if lesson.train.len() >= HELD_OUT => {
                let (rest, held_out) = lesson.train.split_at(lesson.train.len() - lesson.train.len() / HELD_OUT);
                train(whole, better_on([rest, &[]], held_out).0.is_backward)
            }
            direction => train(whole, direction == Direction::Backward),
        };
        lesson.measures.borrow_mut().extend(measures);
        parser
    }

    fn attributes(&self) -> Attributes {
        self.parser.attributes()
    }

    fn parse(&self, &search: &LookAhead, tokens: &Tokens, scratch: &mut Scratch, parse: &mut Parse) {
        if !self.is_backward {
            return pipeline::parse(&self.parser, search, tokens, &mut scratch.greedy, parse);
        }
        scratch.mirrored.mirror(tokens);
        pipeline::parse(&self.parser, search, &scratch.mirrored, &mut scratch.greedy, parse);
        parse.mirror();
    }
}
