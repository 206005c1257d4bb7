//! Hayashi, Watanabe, Asahara and Matsumoto 2012, "Head-driven transition-based parsing with
//! top-down prediction".

mod first;
mod moves;
#[cfg(test)]
mod tests;

use espalier_learners::{Difference, Linear, Weights};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::first::First;
use self::moves::TopDownMoves;
use crate::contract::system::System;
use crate::decode::beam::{Beam, BeamSearch, BeamTraining, StackModel, StackScorer, StackScratch};
use crate::decode::graph::{ArcCache, ArcModel, ArcScorer, Distances};
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::templates::TemplateList;
use crate::extract::{Attributes, HashedWords, Input};
use crate::settings::Learner;
use crate::settings::needs::Needs;
use crate::stages::labeller::LabellerRequest;
use crate::training::TrainingSet;
use crate::words::parse::Parse;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case")]
pub struct Training {
    /// The prediction model: 1 scores single arcs; 2 adds the last sibling.
    #[schemars(range(min = 1, max = 2))]
    order: u8,
    /// The most predictions from one state in training. The gold prediction is always added to them.
    #[schemars(range(min = 1, max = 2000))]
    train_pred: usize,
    /// Whether FIRST filters the predictions in training.
    train_first: bool,
    /// Short gives all arcs of over 10 words one length. Long has six, which suits a language whose root comes late.
    #[schemars(extend("before" = "short"))]
    distances: Distances,
    #[serde(flatten)]
    search: BeamTraining,
}

impl Default for Training {
    fn default() -> Self {
        Self {
            order: 2,
            train_pred: 5,
            train_first: true,
            distances: Distances::Short,
            search: BeamTraining::default().with_margin(80.0),
        }
    }
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Decoding {
    #[serde(flatten)]
    beam: Beam,
    /// The most predictions from one state.
    #[schemars(range(min = 1, max = 2000))]
    pred: usize,
    /// Whether to predict only heads whose subtrees have been seen to begin with the next word's tag.
    first: bool,
}

impl Default for Decoding {
    fn default() -> Self {
        Self {
            beam: Beam::default(),
            pred: 5,
            first: true,
        }
    }
}

#[derive(Debug, Default)]
struct Caches {
    stack: StackScratch,
    arcs: ArcCache,
    first: Vec<Option<bool>>,
}

#[derive(Debug, Default)]
pub struct Scratch {
    caches: Caches,
    search: BeamSearch,
}

/// The stack model and the prediction model, which share one table of weights.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Models {
    stack: StackModel,
    prediction: ArcModel,
    first: First,
}

impl Models {
    fn bind<'a, W: Linear>(
        &'a self,
        weights: &'a W,
        hashed: &'a HashedWords,
        settings: &Decoding,
        caches: &'a mut Caches,
    ) -> TopDownMoves<'a, W> {
        caches.first.clear();
        caches.first.resize((hashed.len() + 1).pow(2), None);
        TopDownMoves {
            stack: StackScorer::new(&self.stack, weights, hashed, &mut caches.stack),
            arcs: ArcScorer::new(&self.prediction, weights, hashed, &mut caches.arcs),
            pred: settings.pred,
            first: settings.first.then_some(&self.first),
            first_cache: &mut caches.first,
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct TopDown {
    models: Models,
    weights: Weights,
}

impl TopDown {
    fn decode(
        &self,
        settings: &Decoding,
        hashed: &HashedWords,
        scratch: &mut Scratch,
        parse: &mut Parse,
    ) {
        let mut system = self
            .models
            .bind(&self.weights, hashed, settings, &mut scratch.caches);
        scratch.search.parse(&mut system, settings.beam, parse);
    }
}

impl System for TopDown {
    const NAME: &str = "topdown";
    const ABOUT: &str = "Head-driven beam search with top-down prediction (Hayashi et al. 2012)";

    type Training = Training;
    type Decoding = Decoding;
    type Scratch = Scratch;

    fn needs(_: &Training) -> Needs {
        Needs::default().asking(Some(LabellerRequest::of(Learner::Perceptron)))
    }

    fn lists_trees(_: &Training, _: &Decoding) -> Result<(), &'static str> {
        Ok(())
    }

    fn templates(settings: &Training) -> Vec<TemplateList> {
        [
            vec![StackModel::templates(settings.search.templates)],
            ArcModel::templates(settings.order == 2),
        ]
        .concat()
    }

    fn effort(settings: &Training, decoding: &Decoding) -> Cost {
        settings
            .search
            .effort(3)
            .parsing_with(2 * decoding.beam.size)
    }

    fn train(settings: &Training, training: &TrainingSet) -> Result<Self, Error> {
        let stack = StackModel::new(settings.search.templates, &training.templates);
        let prediction =
            ArcModel::new(settings.order == 2, settings.distances, &training.templates);
        let models = Models {
            stack,
            prediction,
            first: First::collect(&training.train),
        };
        let decoding = Decoding {
            beam: settings.search.beam(),
            pred: settings.train_pred,
            first: settings.train_first,
        };
        let Scratch {
            mut caches,
            mut search,
        } = Scratch::default();
        let mut for_dev = Scratch::default();
        let mut difference = Difference::default();
        let parser = training.train_epochs(
            settings.search.epochs,
            settings.search.weights(training),
            |weights| {
                for gold in weights
                    .shuffled(training.train.len())
                    .into_iter()
                    .map(|index| &training.train[index])
                {
                    let mut system = models.bind(&*weights, &gold.hashed, &decoding, &mut caches);
                    search.learn(&mut system, &gold.heads, &settings.search, &mut difference);
                    weights.perceptron_step(&mut difference);
                }
            },
            |weights| Self {
                models: models.clone(),
                weights: weights.average(),
            },
            |parser, gold, parse| parser.decode(&decoding, &gold.hashed, &mut for_dev, parse),
        )?;
        training.record_weights(parser.weights.bytes());
        Ok(parser)
    }

    fn attributes(&self) -> Attributes {
        self.models.stack.attributes() | self.models.prediction.attributes()
    }

    fn parse(
        &self,
        settings: &Decoding,
        Input { hashed, .. }: Input,
        scratch: &mut Scratch,
        parse: &mut Parse,
    ) -> Result<(), Error> {
        self.decode(settings, hashed, scratch, parse);
        Ok(())
    }
}
