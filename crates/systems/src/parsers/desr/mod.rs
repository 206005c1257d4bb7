//! DeSR: Ciaramita and Attardi 2007, "Dependency parsing with second-order feature maps and
//! annotated semantic information".

mod moves;
mod templates;
#[cfg(test)]
mod tests;

use espalier_features::Order;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::moves::DesrMoves;
use self::templates::templates;
use crate::contract::system::System;
use crate::decode::greedy::{self, Greedy, GreedyTrainer, LookAhead, Transitions};
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::lockstep;
use crate::extract::templates::TemplateList;
use crate::extract::{Attributes, Input};
use crate::settings::needs::Needs;
use crate::training::TrainingSet;
use crate::training::classifier::{Learning, WeightType};
use crate::training::measure::Measure;

use crate::words::parse::Parse;
use crate::words::trees::Reach;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case")]
pub struct Training {
    /// 1 scores the features alone; 2 adds every pair of them.
    #[schemars(range(min = 1, max = 2))]
    order: u8,
    /// Whether to add FEATS, case, verb form and endings, which the paper did not have.
    #[schemars(extend("before" = false))]
    morphology: bool,
    /// How many of the outermost children on each side of a word give features.
    #[schemars(range(min = 1, max = 2))]
    children: usize,
    /// Whether to add the moves of Attardi 2006, which reach the second and third word on the stack.
    non_projective: bool,
    #[serde(flatten)]
    learning: Learning,
}

impl Default for Training {
    fn default() -> Self {
        let learning = Learning {
            margin: 0.0,
            dropout: 0.0,
            epochs: 20,
            table_bits: 23,
            weights: WeightType::Byte,
            ..Learning::default()
        };
        Self {
            order: 2,
            morphology: false,
            children: 1,
            non_projective: false,
            learning,
        }
    }
}

impl Training {
    fn templates(&self) -> String {
        templates(self.children, self.morphology)
            + if self.non_projective {
                "s2.pos; s1.lc.dep; s1.rc.dep"
            } else {
                ""
            }
    }

    fn order(&self) -> Order {
        if self.order == 1 {
            Order::First
        } else {
            Order::Second
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Desr(Greedy<DesrMoves>);

impl System for Desr {
    const NAME: &str = "desr";
    const ABOUT: &str =
        "Shift-reduce with a second-order feature map and entity tags (Ciaramita and Attardi 2007)";
    const MEASURES: &[Measure] = &[greedy::FEATURES];
    const BATCH_SIZE: usize = lockstep::BATCH_SIZE;

    type Training = Training;
    type Decoding = LookAhead;
    type Scratch = greedy::Scratch;

    fn needs(settings: &Training) -> Needs {
        let passing = Reach::Passing(|heads| {
            DesrMoves {
                non_projective: true,
            }
            .derivation(heads)
            .is_some()
        });
        let reach = if settings.non_projective {
            passing
        } else {
            Reach::Projective
        };
        Needs {
            reach,
            ..Needs::default()
        }
    }

    fn templates(settings: &Training) -> Vec<TemplateList> {
        greedy::template_lists::<DesrMoves>(&settings.templates(), true, false)
    }

    fn idle(settings: &Training, search: &LookAhead) -> Vec<&'static str> {
        [settings.learning.idle(), search.idle()].concat()
    }

    fn uses_seed(settings: &Training) -> bool {
        settings.learning.uses_seed()
    }

    fn effort(settings: &Training, _: &LookAhead) -> Cost {
        settings.learning.effort(settings.order())
    }

    fn train(settings: &Training, training: &TrainingSet) -> Result<Self, Error> {
        let &Training {
            non_projective,
            learning,
            ..
        } = settings;
        let order = settings.order();
        let templates = &settings.templates();
        GreedyTrainer {
            system: DesrMoves { non_projective },
            templates,
            labelled: true,
            order,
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
        search: &LookAhead,
        input: Input,
        scratch: &mut greedy::Scratch,
        parse: &mut Parse,
    ) -> Result<(), Error> {
        self.parse_batch(search, [(input, parse)].into_iter(), 1, scratch)
    }

    fn parse_batch<'a>(
        &self,
        &search: &LookAhead,
        batch: impl Iterator<Item = (Input<'a>, &'a mut Parse)>,
        _threads: usize,
        scratch: &mut greedy::Scratch,
    ) -> Result<(), Error> {
        let batch = batch.map(|(input, parse)| (input.hashed, parse)).collect();
        self.0.parse_batch(search, batch, scratch, |_, _| {});
        Ok(())
    }
}
