use std::sync::atomic::AtomicBool;

use espalier_corpus::Sentence;

use crate::artifact::Artifacts;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::words::Words;

/// The sentences to learn from. A test part has no place here.
#[derive(Clone, Copy, Debug)]
pub struct Data<'a> {
    pub(crate) train: &'a [Sentence],
    pub(crate) dev: &'a [Sentence],
    pub(crate) threads: usize,
    pub(crate) cancel: Option<&'a AtomicBool>,
}

impl<'a> Data<'a> {
    /// `dev` chooses the number of epochs, and may be empty.
    pub fn new(train: &'a [Sentence], dev: &'a [Sentence]) -> Self {
        Self { train, dev, threads: 1, cancel: None }
    }

    /// Lets the learners that can use several threads. The model is the same for any number.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Once `cancel` is set, training ends with [`Error::Cancelled`] after the epoch or fold that it is in.
    #[must_use]
    pub fn with_cancel(self, cancel: &'a AtomicBool) -> Self {
        Self { cancel: Some(cancel), ..self }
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
}

impl StepData<'_> {
    /// Lets `read` take something from each gold sentence into its words.
    pub fn read_gold(&mut self, read: impl Fn(&mut Words, &Sentence) -> Result<(), Error>) -> Result<(), Error> {
        for (words, sentence) in self.words.iter_mut().flatten().zip(self.data.train.iter().chain(self.data.dev)) {
            read(words, sentence)?;
        }
        Ok(())
    }
}
