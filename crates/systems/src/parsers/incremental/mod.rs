//! Volokh and Neumann 2008, "A puristic approach for joint dependency parsing and semantic role labeling".
//!
//! The roles are a stage that any system can have.

mod moves;
mod templates;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use espalier_corpus::score::Ratio;
use espalier_features::Order;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::moves::LinkMoves;
use self::templates::{Templates, templates};
use crate::contract::system::{LinkFn, System};
use crate::decode::greedy::{self, Greedy, GreedyTrainer, LookAhead};
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::templates::TemplateList;
use crate::extract::{Attribute, Attributes, Input};
use crate::settings::needs::Needs;
use crate::settings::{Learner, NoSettings};
use crate::stages::labeller::LabellerRequest;
use crate::training::TrainingSet;
use crate::training::classifier::Learning;
use crate::training::measure::Measure;
use crate::words::parse::Parse;
use crate::words::trees::Reach;

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Unbounded {
    Unbounded,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
enum Degree {
    AtMost(#[schemars(range(min = 0, max = 100))] usize),
    Any(Unbounded),
}

impl Degree {
    fn bound(self) -> Option<usize> {
        if let Self::AtMost(most) = self {
            Some(most)
        } else {
            None
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Labelling {
    Interleaved,
    TwoPhase,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case")]
pub struct Training {
    /// How many later words show their tags. At 0 the parser is strict, and sees only the prefix.
    #[schemars(range(min = 0, max = 10))]
    right_context: usize,
    /// The most subtrees under an arc that its head does not dominate. At 0 every tree is projective. Both this bound and strictness need transform=lift.
    degree: Degree,
    /// Label each link as it is made, or the finished tree with the shared labeller.
    labelling: Labelling,
    /// The paper's single features, or those and conjunctions of them.
    templates: Templates,
    #[serde(flatten)]
    learning: Learning,
}

impl Default for Training {
    fn default() -> Self {
        Self {
            right_context: 0,
            degree: Degree::AtMost(0),
            labelling: Labelling::Interleaved,
            templates: Templates::Rich,
            learning: Learning {
                learner: Learner::Maxent,
                cutoff: 3,
                ..Learning::default()
            },
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Incremental {
    parser: Greedy<LinkMoves>,
    right_context: usize,
}

fn mean_children(training: &TrainingSet) -> BTreeMap<u32, f32> {
    let mut counts: BTreeMap<u32, Ratio> = BTreeMap::new();
    for gold in &training.train {
        let tag = |word| gold.hashed.get(word, Attribute::Pos);
        for word in gold.hashed.ids() {
            counts.entry(tag(word)).or_default().total += 1.0;
            counts.entry(tag(gold.heads[word])).or_default().hits += 1.0;
        }
    }
    counts
        .into_iter()
        .filter_map(|(tag, count)| Some((tag, count.percent()? as f32 / 100.0)))
        .collect()
}

impl System for Incremental {
    const NAME: &str = "incremental";
    const ABOUT: &str =
        "Strictly incremental linking, with semantic roles (Volokh and Neumann 2008)";
    const MEASURES: &[Measure] = &[greedy::FEATURES];
    const RATES: &[Measure] = &[greedy::UNPARSED];
    const STAGE_DEFAULTS: &[(&str, &str)] = &[("roles", "auto")];

    type Training = Training;
    type Decoding = NoSettings;
    type Scratch = greedy::Scratch;

    fn needs(settings: &Training) -> Needs {
        let needs = Needs {
            reach: settings.degree.bound().map_or(Reach::Any, Reach::Degree),
            is_incremental: true,
            ..Needs::default()
        };
        let labeller = LabellerRequest::of(settings.learning.learner);
        needs.asking((settings.labelling == Labelling::TwoPhase).then_some(labeller))
    }

    fn templates(settings: &Training) -> Vec<TemplateList> {
        let text = templates(settings.templates, settings.right_context);
        greedy::template_lists::<LinkMoves>(
            &text,
            settings.labelling == Labelling::Interleaved,
            settings.templates == Templates::Rich,
        )
    }

    fn idle(settings: &Training, _: &NoSettings) -> Vec<&'static str> {
        settings.learning.idle()
    }

    fn uses_seed(settings: &Training) -> bool {
        settings.learning.uses_seed()
    }

    fn effort(settings: &Training, _: &NoSettings) -> Cost {
        settings.learning.effort(Order::First)
    }

    fn train(
        &Training {
            right_context,
            degree,
            labelling,
            templates: set,
            learning,
        }: &Training,
        training: &TrainingSet,
    ) -> Result<Self, Error> {
        let trainer = GreedyTrainer {
            system: LinkMoves {
                degree: degree.bound(),
                mean_children: mean_children(training),
            },
            templates: &templates(set, right_context),
            labelled: labelling == Labelling::Interleaved,
            order: Order::First,
            learning,
        };
        Ok(Self {
            parser: trainer.train(training)?,
            right_context,
        })
    }

    fn attributes(&self) -> Attributes {
        // The moves read the tags themselves.
        self.parser.attributes() | Attribute::Pos.into()
    }

    fn parse(
        &self,
        _: &NoSettings,
        Input { hashed, .. }: Input,
        scratch: &mut greedy::Scratch,
        parse: &mut Parse,
    ) -> Result<(), Error> {
        let last = self
            .parser
            .parse(LookAhead::default(), hashed, scratch, parse);
        parse.rates.push(Ratio {
            hits: last.unparsed.into(),
            total: hashed.len() as f64,
        });
        Ok(())
    }

    fn word_by_word(&self) -> Option<LinkFn<'_>> {
        let mut scratch = greedy::Scratch::default();
        Some(Box::new(move |Input { hashed, .. }, arcs| {
            // A word's turn comes when its right context has arrived.
            if let Some(word @ 1..) = hashed.len().checked_sub(self.right_context) {
                let start = |forest: &_| self.parser.system.seek(word, word, forest);
                self.parser
                    .resume(hashed, &mut scratch, arcs, start, |state| {
                        state.j == word && !state.is_repairing
                    });
            }
        }))
    }
}
