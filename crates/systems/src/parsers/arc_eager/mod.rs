//! Nivre's greedy arc-eager parser, the baseline of Wu, Yang and Lee 2007.

mod moves;
#[cfg(test)]
mod tests;

use espalier_corpus::score::Ratio;
use espalier_features::Order;
use serde::{Deserialize, Serialize};

use self::moves::ArcEagerMoves;
use crate::contract::system::System;
use crate::decode::greedy::{self, Greedy, GreedyTrainer, LookAhead};
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::lockstep;
use crate::extract::templates::TemplateList;
use crate::extract::{Attributes, Input};
use crate::settings::needs::Needs;
use crate::training::TrainingSet;
use crate::training::classifier::Learning;
use crate::training::measure::Measure;
use crate::words::parse::Parse;

/// The kind of feature model that MaltParser uses. The second-order map stands in for its quadratic kernel.
const TEMPLATES: &str = "
    s0.before.pos; s0.pos; i0.pos; i0.after.pos; i0.after.after.pos; i0.after.after.after.pos
    s0.head.form; s0.form; i0.form; i0.after.form
    s0.dep; s0.lc.dep; s0.rc.dep; i0.lc.dep
    s0.lemma; i0.lemma; s0.coarse; i0.coarse; s0.feats; i0.feats
";

#[derive(Debug, Serialize, Deserialize)]
pub struct ArcEager(Greedy<ArcEagerMoves>);

impl System for ArcEager {
    const NAME: &str = "arc-eager";
    const ABOUT: &str = "Nivre's greedy parser, with the features that MaltParser made standard";
    const MEASURES: &[Measure] = &[greedy::FEATURES];
    const RATES: &[Measure] = &[greedy::UNPARSED];
    const STAGE_DEFAULTS: &[(&str, &str)] = &[("transform", "head")];
    const BATCH_SIZE: usize = lockstep::BATCH_SIZE;

    type Training = Learning;
    type Decoding = LookAhead;
    type Scratch = greedy::Scratch;

    fn needs(_: &Learning) -> Needs {
        Needs::default()
    }

    fn templates(_: &Learning) -> Vec<TemplateList> {
        greedy::template_lists::<ArcEagerMoves>(TEMPLATES, true, false)
    }

    fn idle(learning: &Learning, search: &LookAhead) -> Vec<&'static str> {
        [learning.idle(), search.idle()].concat()
    }

    fn uses_seed(learning: &Learning) -> bool {
        learning.uses_seed()
    }

    fn effort(learning: &Learning, _: &LookAhead) -> Cost {
        learning.effort(Order::Second)
    }

    fn train(&learning: &Learning, training: &TrainingSet) -> Result<Self, Error> {
        GreedyTrainer {
            system: ArcEagerMoves,
            templates: TEMPLATES,
            labelled: true,
            order: Order::Second,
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
        self.0.parse_batch(search, batch, scratch, |parse, last| {
            parse.rates.push(Ratio {
                hits: last.unparsed.into(),
                total: (parse.heads.len() - 1) as f64,
            });
        });
        Ok(())
    }
}
