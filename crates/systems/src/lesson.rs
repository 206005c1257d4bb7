use std::cell::RefCell;

use espalier_learners::TableSize;

use crate::extract::Tokens;
use crate::labels::Labels;
use crate::stages::labeller::Labeller;
use crate::system::{Measure, Parse};

/// Told a short note on how training goes, such as `epoch 3/20, dev 85.12`.
pub type Progress<'a> = &'a (dyn Fn(&str) + Sync);

/// Training stops after this many epochs with no gain on dev.
const PATIENCE: usize = 5;

pub const BEST_EPOCH: Measure = Measure::new("best_epoch", "The epoch that scored best on dev");
pub const WEIGHTS_MB: Measure = Measure::new("weights_mb", "Memory for the parser's weights while parsing, in MB");

/// A sentence with its tree, after the tree transforms.
#[derive(Clone, Debug)]
pub struct Annotated {
    pub tokens: Tokens,
    pub heads: Vec<usize>,
    pub labels: Vec<usize>,
}

impl Annotated {
    /// The same tree over the words in reverse order.
    pub fn mirrored(&self) -> Self {
        let (mut tokens, mut tree) =
            (Tokens::default(), Parse { heads: self.heads.clone(), labels: self.labels.clone(), rates: Vec::new() });
        tokens.mirror(&self.tokens);
        tree.mirror();
        Self { tokens, heads: tree.heads, labels: tree.labels }
    }
}

/// All that a system learns from. Every tree is within its reach.
pub struct Lesson<'a> {
    pub train: Vec<Annotated>,
    /// Empty when the user has no dev part.
    pub dev: Vec<Annotated>,
    pub labels: Labels,
    /// For a system that asked for it.
    pub labeller: Option<Labeller>,
    pub seed: u64,
    pub threads: usize,
    pub progress: Progress<'a>,
    pub measures: RefCell<Vec<(String, f64)>>,
}

impl Lesson<'_> {
    /// Reports a fact about training, which becomes a result column.
    pub fn record(&self, measure: Measure, value: f64) {
        let mut measures = self.measures.borrow_mut();
        measures.retain(|(name, _)| name != measure.name);
        measures.push((measure.name.to_owned(), value));
    }

    /// A table for a structured model, with room that grows with the training data.
    pub fn table_size(&self, max_bits: u32) -> TableSize {
        TableSize::fitting(128 * self.train.iter().map(|gold| gold.tokens.len()).sum::<usize>(), max_bits)
    }

    pub fn record_weights(&self, bytes: usize) {
        self.record(WEIGHTS_MB, bytes as f64 / 1e6);
    }

    /// A lesson like this one on other sentences, with nothing recorded.
    pub fn with_sentences(&self, train: Vec<Annotated>, dev: Vec<Annotated>) -> Self {
        Self { train, dev, labels: self.labels.clone(), labeller: None, measures: RefCell::default(), ..*self }
    }

    /// Runs [`choose_epoch`] on this lesson's dev part, and records its choice.
    pub fn train_epochs<T, M>(
        &self,
        epochs: usize,
        trainer: T,
        epoch: impl FnMut(&mut T),
        model: impl Fn(&T) -> M,
        mut parse: impl FnMut(&M, &Annotated, &mut Parse),
    ) -> M {
        let score =
            (!self.dev.is_empty()).then_some(|model: &M| score(&self.dev, |gold, guess| parse(model, gold, guess)));
        let (model, best) = choose_epoch(epochs, trainer, epoch, model, score, self.progress);
        self.record(BEST_EPOCH, best as f64);
        model
    }
}

/// The attachment score in percent: labelled if `parse` gives labels.
pub fn score(sentences: &[Annotated], mut parse: impl FnMut(&Annotated, &mut Parse)) -> f64 {
    let (mut right, mut words, mut guess) = (0, 0, Parse::default());
    for gold in sentences {
        guess.clear();
        parse(gold, &mut guess);
        let label_is_right = |word: usize| guess.labels.is_empty() || guess.labels[word] == gold.labels[word];
        right +=
            gold.tokens.ids().filter(|&word| guess.heads[word] == gold.heads[word] && label_is_right(word)).count();
        words += gold.tokens.len();
    }
    100.0 * right as f64 / words as f64
}

/// Trains for up to `epochs` passes, and returns the model that `score` likes best, with its epoch.
/// With no `score`, that is the last.
pub fn choose_epoch<T, M>(
    epochs: usize,
    mut trainer: T,
    mut epoch: impl FnMut(&mut T),
    model: impl Fn(&T) -> M,
    mut score: Option<impl FnMut(&M) -> f64>,
    progress: Progress,
) -> (M, usize) {
    let mut best: Option<(f64, usize, M)> = None;
    for number in 1..=epochs {
        epoch(&mut trainer);
        let Some(score) = &mut score else {
            progress(&format!("epoch {number}/{epochs}"));
            continue;
        };
        let candidate = model(&trainer);
        let points = score(&candidate);
        progress(&format!("epoch {number}/{epochs}, dev {points:.2}"));
        match best {
            Some((most, since, _)) if points <= most && number >= since + PATIENCE => break,
            Some((most, ..)) if points <= most => {}
            _ => best = Some((points, number, candidate)),
        }
    }
    best.map_or_else(|| (model(&trainer), epochs), |(_, number, model)| (model, number))
}
