//! The arc-standard beam parser with dynamic programming of Huang and Sagae 2010.

mod moves;
#[cfg(test)]
mod tests;

use espalier_learners::{Difference, Weights};
use serde::{Deserialize, Serialize};

use self::moves::ArcStandard;
use crate::contract::system::System;
use crate::decode::beam::{Beam, BeamSearch, BeamTraining, StackModel, StackScorer, StackScratch};
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::templates::TemplateList;
use crate::extract::{Attributes, HashedWords, Input};
use crate::settings::Learner;
use crate::settings::needs::Needs;
use crate::stages::labeller::LabellerRequest;
use crate::training::TrainingSet;
use crate::words::parse::Parse;

#[derive(Debug, Default)]
pub struct Scratch {
    stack: StackScratch,
    search: BeamSearch,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ShiftReduce {
    model: StackModel,
    weights: Weights,
}

impl ShiftReduce {
    fn decode(&self, beam: Beam, hashed: &HashedWords, scratch: &mut Scratch, parse: &mut Parse) {
        let mut system = ArcStandard(StackScorer::new(
            &self.model,
            &self.weights,
            hashed,
            &mut scratch.stack,
        ));
        scratch.search.parse(&mut system, beam, parse);
    }
}

impl System for ShiftReduce {
    const NAME: &str = "shift-reduce";
    const ABOUT: &str = "Arc-standard beam search with dynamic programming (Huang and Sagae 2010)";

    type Training = BeamTraining;
    type Decoding = Beam;
    type Scratch = Scratch;

    fn needs(_: &BeamTraining) -> Needs {
        Needs::default().asking(Some(LabellerRequest::of(Learner::Perceptron)))
    }

    fn lists_trees(_: &BeamTraining, _: &Beam) -> Result<(), &'static str> {
        Ok(())
    }

    fn templates(settings: &BeamTraining) -> Vec<TemplateList> {
        vec![StackModel::templates(settings.templates)]
    }

    fn effort(settings: &BeamTraining, beam: &Beam) -> Cost {
        settings.effort(1).parsing_with(beam.size)
    }

    fn train(settings: &BeamTraining, training: &TrainingSet) -> Result<Self, Error> {
        let model = StackModel::new(settings.templates, &training.templates);
        let mut difference = Difference::default();
        let Scratch {
            mut stack,
            mut search,
        } = Scratch::default();
        let mut for_dev = Scratch::default();
        let parser = training.train_epochs(
            settings.epochs,
            settings.weights(training),
            |weights| {
                for gold in weights
                    .shuffled(training.train.len())
                    .into_iter()
                    .map(|index| &training.train[index])
                {
                    let mut system = ArcStandard(StackScorer::new(
                        &model,
                        &*weights,
                        &gold.hashed,
                        &mut stack,
                    ));
                    search.learn(&mut system, &gold.heads, settings, &mut difference);
                    weights.perceptron_step(&mut difference);
                }
            },
            |weights| Self {
                model: model.clone(),
                weights: weights.average(),
            },
            |parser, gold, parse| parser.decode(settings.beam(), &gold.hashed, &mut for_dev, parse),
        )?;
        training.record_weights(parser.weights.bytes());
        Ok(parser)
    }

    fn attributes(&self) -> Attributes {
        self.model.attributes()
    }

    fn parse(
        &self,
        &beam: &Beam,
        Input { hashed, .. }: Input,
        scratch: &mut Scratch,
        parse: &mut Parse,
    ) -> Result<(), Error> {
        self.decode(beam, hashed, scratch, parse);
        Ok(())
    }
}
