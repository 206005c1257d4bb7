//! The training that all stages before the parser share.

use serde::Serialize;

use crate::error::Error;
use crate::training::artifact::Artifact;
use crate::training::monitor::Monitor;
use crate::training::{Folds, Parts, StepData};
use crate::words::Words;

/// Each fold is this many runs of neighbouring sentences: long enough to keep most of a document
/// together, and spread out enough that no genre is left out whole.
const RUNS_PER_FOLD: usize = 8;

/// A model that fills in fields of words, and learns from words that have them.
pub trait Annotator: Serialize + Sized {
    /// Whether a teacher's sentences have its answers. If not, it only annotates them.
    const IS_TAUGHT: bool = true;

    type Kind;
    type Buffers: Default;

    /// Returns the model and the epochs that it took. With no `dev`, it takes `epochs` or its own default.
    fn learn(
        kind: &Self::Kind,
        train: &[&Words],
        dev: &[Words],
        epochs: Option<usize>,
        monitor: Monitor,
    ) -> Result<(Self, usize), Error>;

    /// A copy without what this model is to predict.
    fn hide_answers(kind: &Self::Kind, words: &Words) -> Words;

    fn fill(&self, words: &mut Words, buffers: &mut Self::Buffers);

    /// Learns from everything, and annotates the training part by jack-knifing.
    fn artifact(kind: &Self::Kind, step: StepData, folds: usize) -> Result<Artifact, Error> {
        let [train, dev] = &step.words;
        let answered = if Self::IS_TAUGHT {
            &train[..]
        } else {
            &train[..step.data.gold().len()]
        };
        let (model, epochs) = Self::learn(
            kind,
            &answered.iter().collect::<Vec<_>>(),
            dev,
            None,
            step.monitor,
        )?;
        let mut buffers = Self::Buffers::default();
        let mut annotated: Parts<Words> = [train, dev].map(|part| {
            part.iter()
                .map(|words| Self::hide_answers(kind, words))
                .collect()
        });
        let [annotated_train, annotated_dev] = &mut annotated;
        for words in annotated_train[answered.len()..]
            .iter_mut()
            .chain(annotated_dev)
        {
            model.fill(words, &mut buffers);
        }
        Folds::interleaved(answered.len(), folds, RUNS_PER_FOLD).jackknife(
            &model,
            step.monitor,
            |rest, monitor| {
                let rest: Vec<&Words> = rest.iter().map(|&index| &train[index]).collect();
                Ok(Self::learn(kind, &rest, &[], Some(epochs), monitor)?.0)
            },
            |model, index| model.fill(&mut annotated_train[index], &mut buffers),
        )?;
        Ok(Artifact {
            annotated: postcard::to_stdvec(&annotated)?,
            ..Artifact::of(&model)?
        })
    }
}
