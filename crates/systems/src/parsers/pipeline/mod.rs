//! Chang, Do and Roth 2006, "A pipeline framework for dependency parsing".

mod moves;
mod templates;
#[cfg(test)]
mod tests;

use espalier_corpus::score::Ratio;
use espalier_features::Order;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::moves::{PairMoves, Policy, Waits};
pub use self::templates::TEMPLATES;
use crate::contract::system::System;

use crate::decode::greedy::{self, Greedy, GreedyTrainer, LookAhead, Transitions};
use crate::effort::Cost;
use crate::error::Error;
use crate::stages::labeller::LabellerRequest;

use crate::extract::templates::TemplateList;
use crate::extract::{Attributes, HashedWords, Input};
use crate::settings::Learner;
use crate::settings::needs::Needs;
use crate::training::TrainingSet;
use crate::training::classifier::Learning;
use crate::training::measure::Measure;
use crate::words::parse::Parse;

/// By the number of each move.
const GOLD_COUNTS: [Measure; 5] = [
    Measure::new(
        "gold_shift",
        "Shift actions needed to build the training trees",
    ),
    Measure::new(
        "gold_left",
        "Left actions needed to build the training trees",
    ),
    Measure::new(
        "gold_right",
        "Right actions needed to build the training trees",
    ),
    Measure::new(
        "gold_wait_left",
        "WaitLeft actions needed to build the training trees",
    ),
    Measure::new(
        "gold_wait_right",
        "WaitRight actions needed to build the training trees",
    ),
];

pub const RATES: &[Measure] = &[
    Measure::new(
        "one_round",
        "Sentences finished before the focus first ran off their end",
    ),
    greedy::UNPARSED,
];

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Training {
    /// Where the focus goes after an arc is made.
    policy: Policy,
    /// Which deferred arcs get an action of their own instead of Shift. Step-back never needs WaitRight.
    waits: Waits,
    #[serde(flatten)]
    learning: Learning,
}

impl Default for Training {
    fn default() -> Self {
        Self {
            policy: Policy::StepBack,
            waits: Waits::Left,
            learning: Learning::default(),
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Pipeline(Greedy<PairMoves>);

/// Parses, and counts the [`RATES`]. Returns the words that were left without a head.
pub fn parse(
    parser: &Greedy<PairMoves>,
    search: LookAhead,
    hashed: &HashedWords,
    scratch: &mut greedy::Scratch,
    parse: &mut Parse,
) -> u32 {
    let last = parser.parse(search, hashed, scratch, parse);
    count_rates(parse, last);
    last.unparsed
}

fn count_rates(parse: &mut Parse, last: <PairMoves as Transitions>::State) {
    let words = parse.heads.len() - 1;
    parse.rates.extend([
        Ratio::of([last.extra_rounds == 0]),
        Ratio {
            hits: last.unparsed.into(),
            total: words as f64,
        },
    ]);
}

impl System for Pipeline {
    const NAME: &str = "pipeline";
    const ABOUT: &str =
        "Actions on neighbouring pairs, with waits and look-ahead (Chang, Do and Roth 2006)";
    const MEASURES: &[Measure] = &[
        greedy::FEATURES,
        GOLD_COUNTS[0],
        GOLD_COUNTS[1],
        GOLD_COUNTS[2],
        GOLD_COUNTS[3],
        GOLD_COUNTS[4],
    ];
    const RATES: &[Measure] = RATES;

    type Training = Training;
    type Decoding = LookAhead;
    type Scratch = greedy::Scratch;

    fn needs(_: &Training) -> Needs {
        Needs::default().asking(Some(LabellerRequest::of(Learner::Perceptron)))
    }

    fn templates(_: &Training) -> Vec<TemplateList> {
        greedy::template_lists::<PairMoves>(TEMPLATES, false, true)
    }

    fn idle(settings: &Training, search: &LookAhead) -> Vec<&'static str> {
        [settings.learning.idle(), search.idle()].concat()
    }

    fn uses_seed(settings: &Training) -> bool {
        settings.learning.uses_seed()
    }

    fn effort(settings: &Training, _: &LookAhead) -> Cost {
        settings.learning.effort(Order::First)
    }

    fn train(
        &Training {
            policy,
            waits,
            learning,
        }: &Training,
        training: &TrainingSet,
    ) -> Result<Self, Error> {
        let system = PairMoves {
            policy,
            waits,
            leaves_forest: false,
        };
        let mut counts = [0.0; GOLD_COUNTS.len()];
        for chosen in training
            .train
            .iter()
            .flat_map(|gold| system.derivation(&gold.heads))
            .flatten()
        {
            counts[chosen] += 1.0;
        }
        for (measure, count) in GOLD_COUNTS.into_iter().zip(counts) {
            training.record(measure, count);
        }
        GreedyTrainer {
            system,
            templates: TEMPLATES,
            labelled: false,
            order: Order::First,
            learning,
        }
        .train(training)
        .map(Self)
    }

    fn attributes(&self) -> Attributes {
        self.0.attributes()
    }

    fn parse(
        &self,
        &search: &LookAhead,
        Input { hashed, .. }: Input,
        scratch: &mut greedy::Scratch,
        into: &mut Parse,
    ) -> Result<(), Error> {
        parse(&self.0, search, hashed, scratch, into);
        Ok(())
    }

    fn parse_batch<'a>(
        &self,
        &search: &LookAhead,
        batch: impl Iterator<Item = (Input<'a>, &'a mut Parse)>,
        _threads: usize,
        scratch: &mut greedy::Scratch,
    ) -> Result<(), Error> {
        let batch = batch.map(|(input, parse)| (input.hashed, parse)).collect();
        self.0.parse_batch(search, batch, scratch, count_rates);
        Ok(())
    }
}
