use std::path::Path;
use std::sync::atomic::AtomicBool;

use espalier_corpus::{Sentence, Tree};

use crate::error::Error;
use crate::training::artifact::Artifacts;
use crate::training::monitor::Monitor;
use crate::words::Words;

/// The sentences to learn from. A test part has no place here.
#[derive(Clone, Copy, Debug)]
pub struct Data<'a> {
    pub(crate) train: &'a [Sentence],
    pub(crate) dev: &'a [Sentence],
    /// How many of the last training sentences are a teacher's.
    taught: usize,
    pub(crate) guide: [&'a [Tree]; 2],
    pub(crate) threads: usize,
    pub(crate) cancel: Option<&'a AtomicBool>,
    pub(crate) checkpoint: Option<&'a Path>,
}

impl<'a> Data<'a> {
    /// `dev` chooses the number of epochs, and may be empty.
    pub fn new(train: &'a [Sentence], dev: &'a [Sentence]) -> Self {
        Self {
            train,
            dev,
            taught: 0,
            guide: [&[], &[]],
            threads: 1,
            cancel: None,
            checkpoint: None,
        }
    }

    /// The last so many training sentences are a teacher's. They have tags and trees, but teach nothing of spacing or
    /// entities.
    #[must_use]
    pub fn with_taught(self, sentences: usize) -> Self {
        Self {
            taught: sentences.min(self.train.len()),
            ..self
        }
    }

    /// For a stacked parser, its guide's tree for each sentence of both parts. No tree may come from a guide that
    /// learnt from that sentence.
    #[must_use]
    pub fn with_guide(self, train: &'a [Tree], dev: &'a [Tree]) -> Self {
        Self {
            guide: [train, dev],
            ..self
        }
    }

    /// The training sentences that are not a teacher's.
    pub(crate) fn gold(&self) -> &'a [Sentence] {
        &self.train[..self.train.len() - self.taught]
    }

    /// Lets the learners that can use several threads. The model is the same for any number.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Once `cancel` is set, training ends with [`Error::Cancelled`] after the epoch or fold that it is in.
    #[must_use]
    pub fn with_cancel(self, cancel: &'a AtomicBool) -> Self {
        Self {
            cancel: Some(cancel),
            ..self
        }
    }

    /// A network keeps its state in this file after each epoch, and resumes from it if it is of the same training.
    /// Remove the file once the model is safe.
    #[must_use]
    pub fn with_checkpoint(self, file: &'a Path) -> Self {
        Self {
            checkpoint: Some(file),
            ..self
        }
    }
}

/// The training part, then the dev part.
pub type Parts<T> = [Vec<T>; 2];

/// All that one step learns from.
pub struct StepData<'a> {
    pub data: Data<'a>,
    /// The words of both parts. They have their gold tags, but for what earlier stages predict.
    pub words: Parts<Words>,
    /// Those of the steps that it needs.
    pub artifacts: Artifacts<'a>,
    pub monitor: Monitor<'a>,
    /// Whether its trees may be half done.
    pub is_partial: bool,
}

impl StepData<'_> {
    /// Lets `read` take something from each gold sentence into its words.
    pub fn read_gold(
        &mut self,
        read: impl Fn(&mut Words, &Sentence) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for (words, sentence) in self
            .words
            .iter_mut()
            .flatten()
            .zip(self.data.train.iter().chain(self.data.dev))
        {
            read(words, sentence)?;
        }
        Ok(())
    }
}
