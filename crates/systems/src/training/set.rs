use std::cell::RefCell;
use std::path::Path;

use espalier_corpus::score::Ratio;
use espalier_corpus::{Sentence, Tree};
use espalier_learners::TableSize;

use super::data::StepData;
use super::epochs::{Kept, choose_epoch};
use super::gaps::TagGaps;
use crate::error::Error;
use crate::extract::HashedWords;
use crate::extract::lockstep::Task;
use crate::extract::templates::TemplateEdits;
use crate::training::artifact::{Artifacts, DEV_SCORE, epoch_of, score_at};
use crate::training::measure::Measure;
use crate::training::monitor::Monitor;
use crate::words::labels::{Labels, UNKNOWN_LABEL};
use crate::words::parse::Parse;
use crate::words::trees::Preparation;
use crate::words::{Field, Tags, Words};

pub const BEST_EPOCH: Measure = Measure::new("best_epoch", "The epoch that scored best on dev");
pub const WEIGHTS_MB: Measure = Measure::new(
    "weights_mb",
    "Memory for the parser's weights while parsing, in MB",
);
const LIFTED_TREES: Measure = Measure::new(
    "lifted_trees",
    "Training trees in which arcs had to be lifted",
);

/// What is recorded for any system.
pub const MEASURES: &[Measure] = &[BEST_EPOCH, WEIGHTS_MB, LIFTED_TREES];

/// A sentence as a system will see it, with its tree after the tree transforms.
#[derive(Clone, Debug, Default)]
pub struct Example {
    pub words: Words,
    pub hashed: HashedWords,
    pub heads: Vec<usize>,
    pub labels: Vec<usize>,
    /// The right tags, for a system that is to predict them. Its words then have none.
    pub tags: Vec<Tags>,
    /// Whether the sentence is not annotated with FEATS, so that its blanks there are no answers.
    pub lacks_feats: bool,
}

impl Example {
    /// Those that have a head. In a half-done tree, any other is its own.
    pub fn known_words(&self) -> impl Iterator<Item = usize> {
        self.hashed.ids().filter(|&word| self.heads[word] != word)
    }

    /// The same tree over the words in reverse order.
    pub fn mirrored(&self) -> Self {
        let mut hashed = HashedWords::default();
        hashed.mirror(&self.hashed);
        let mut gold = Parse {
            heads: self.heads.clone(),
            labels: self.labels.clone(),
            ..Parse::default()
        };
        gold.mirror();
        Self {
            words: self.words.mirrored(),
            hashed,
            heads: gold.heads,
            labels: gold.labels,
            tags: self.tags.iter().rev().cloned().collect(),
            lacks_feats: self.lacks_feats,
        }
    }
}

/// All that a system learns from. Every tree is within its reach.
pub struct TrainingSet<'a> {
    pub train: Vec<Example>,
    /// How many of the first of those are not a teacher's.
    #[cfg_attr(not(feature = "neural"), expect(dead_code))]
    pub gold: usize,
    /// Empty when the user has no dev part.
    pub dev: Vec<Example>,
    pub labels: Labels,
    /// Those of the stages that it asked to have in training.
    pub artifacts: Artifacts<'a>,
    pub templates: TemplateEdits,
    pub seed: u64,
    pub threads: usize,
    pub monitor: Monitor<'a>,
    /// Where a long training may keep its state, and find it again.
    #[cfg_attr(not(feature = "neural"), expect(dead_code))]
    pub checkpoint: Option<&'a Path>,
    pub measures: RefCell<Vec<(String, f64)>>,
}

impl<'a> TrainingSet<'a> {
    pub fn new(step: StepData<'a>, preparation: Preparation, seed: u64) -> Result<Self, Error> {
        let StepData {
            data,
            words: [train_words, dev_words],
            artifacts,
            monitor,
            is_partial,
        } = step;
        let trees = |part: &[Sentence]| {
            part.iter()
                .map(if is_partial {
                    Sentence::partial_tree
                } else {
                    Sentence::tree
                })
                .collect::<Result<Vec<_>, _>>()
        };
        let mut train = trees(data.train)?;
        let mut dev = trees(data.dev)?;
        if !is_partial {
            super::gaps::fill_labels([&mut train, &mut dev], [&train_words, &dev_words]);
        }
        let lifted = preparation.apply(&mut train, &mut dev);

        let labels = Labels::collect(&train, is_partial)?;
        let example = |(words, tree): (Words, Tree)| Example {
            hashed: HashedWords::new(&words),
            words,
            labels: tree.labels.iter().map(|label| labels.id(label)).collect(),
            heads: tree.heads,
            tags: Vec::new(),
            lacks_feats: false,
        };
        let train = train_words.into_iter().zip(train).map(example).collect();
        let mut dev: Vec<Example> = dev_words.into_iter().zip(dev).map(example).collect();
        // A fold or a tiny sample may know few of its dev part's labels. Every epoch would then score alike.
        let unknown = Ratio::of(dev.iter().flat_map(|gold| {
            gold.known_words()
                .map(|word| gold.labels[word] == UNKNOWN_LABEL)
        }));
        if unknown.percent().is_none_or(|share| share > 90.0) {
            dev.clear();
        }
        let measures = RefCell::new(vec![(LIFTED_TREES.name.to_owned(), lifted as f64)]);
        Ok(Self {
            train,
            gold: data.gold().len(),
            dev,
            labels,
            artifacts,
            templates: TemplateEdits::default(),
            seed,
            threads: data.threads,
            monitor,
            checkpoint: data.checkpoint,
            measures,
        })
    }

    /// Notes a guide's trees in the examples of both parts.
    pub fn advise(&mut self, guide: [&[Tree]; 2]) -> Result<(), Error> {
        for (examples, trees) in [&mut self.train, &mut self.dev].into_iter().zip(guide) {
            for (place, example) in examples.iter_mut().enumerate() {
                let tree = trees
                    .get(place)
                    .filter(|tree| tree.heads.len() == example.heads.len());
                let missing = || {
                    Error::Data("a stacked parser needs its guide's tree for every sentence".into())
                };
                example.hashed.advise_by_name(tree.ok_or_else(missing)?);
            }
        }
        Ok(())
    }

    /// Moves the tags from what a system reads to what it must answer.
    pub fn ask_for_tags(&mut self) {
        let gaps = TagGaps::of(
            &Vec::from_iter(self.train.iter().map(|example| &example.words)),
            &[],
        );
        for example in self.train.iter_mut().chain(&mut self.dev) {
            example.lacks_feats = !gaps.missing(&example.words, Field::Feats).is_empty();
            example.tags = example.words.tags();
            example.words.hide(Field::TAGS);
            example.hashed = HashedWords::new(&example.words);
        }
    }

    /// Reports a fact about training, which becomes a result column.
    pub fn record(&self, measure: Measure, value: f64) {
        let mut measures = self.measures.borrow_mut();
        measures.retain(|(name, _)| name != measure.name);
        measures.push((measure.name.to_owned(), value));
    }

    pub fn recorded(&self, measure: Measure) -> Option<f64> {
        self.measures
            .borrow()
            .iter()
            .find(|(name, _)| name == measure.name)
            .map(|&(_, value)| value)
    }

    /// A table for a structured model, with room that grows with the training data.
    pub fn table_size(&self, max_bits: u32) -> TableSize {
        TableSize::fitting(
            128 * self
                .train
                .iter()
                .map(|gold| gold.hashed.len())
                .sum::<usize>(),
            max_bits,
        )
    }

    pub fn record_weights(&self, bytes: usize) {
        self.record(WEIGHTS_MB, bytes as f64 / 1e6);
    }

    /// A set like this one of other examples, with nothing recorded.
    pub fn with_examples(&self, train: Vec<Example>, dev: Vec<Example>) -> Self {
        let labels = self.labels.clone();
        let templates = self.templates.clone();
        Self {
            train,
            dev,
            labels,
            templates,
            measures: RefCell::default(),
            ..*self
        }
    }

    /// For another system that serves this one, and whose templates are not the user's to change.
    pub fn without_template_edits(self) -> Self {
        Self {
            templates: TemplateEdits::default(),
            ..self
        }
    }

    /// Runs [`choose_epoch`] on the dev part, and records its choice.
    pub fn train_epochs<T, M>(
        &self,
        epochs: usize,
        trainer: T,
        epoch: impl FnMut(&mut T),
        model: impl Fn(&T) -> M,
        mut parse: impl FnMut(&M, &Example, &mut Parse),
    ) -> Result<M, Error> {
        self.train_epochs_in_batches(epochs, trainer, epoch, model, |model, guesses| {
            for (gold, (_, guess)) in self.dev.iter().zip(guesses) {
                parse(model, gold, guess);
            }
        })
    }

    /// The same for a parser that is quicker on many sentences at once.
    pub fn train_epochs_in_batches<T, M>(
        &self,
        epochs: usize,
        trainer: T,
        epoch: impl FnMut(&mut T),
        model: impl Fn(&T) -> M,
        mut parse: impl FnMut(&M, Vec<Task>),
    ) -> Result<M, Error> {
        let score = (!self.dev.is_empty()).then_some(|model: &M| {
            let mut guesses = Vec::from_iter(self.dev.iter().map(|_| Parse::default()));
            parse(
                model,
                self.dev
                    .iter()
                    .map(|gold| &gold.hashed)
                    .zip(&mut guesses)
                    .collect(),
            );
            let mut guesses = guesses.into_iter();
            score(&self.dev, |_, guess| {
                *guess = guesses.next().unwrap_or_default()
            })
        });
        Ok(self.keep(choose_epoch(
            epochs,
            trainer,
            epoch,
            model,
            score,
            self.monitor,
        )?))
    }

    /// Records which epoch was chosen, and the scores that chose it.
    pub fn keep<M>(&self, kept: Kept<M>) -> M {
        self.record(BEST_EPOCH, kept.epoch as f64);
        if let Some(&score) = kept.curve.get(kept.epoch - 1) {
            self.record(DEV_SCORE, score);
        }
        let mut measures = self.measures.borrow_mut();
        measures.retain(|(name, _)| epoch_of(name).is_none());
        measures.extend(
            (1..)
                .zip(kept.curve)
                .map(|(epoch, score)| (score_at(epoch), score)),
        );
        kept.model
    }
}

/// The attachment score in percent: labelled if `parse` gives labels.
pub fn score(sentences: &[Example], mut parse: impl FnMut(&Example, &mut Parse)) -> f64 {
    let mut right = 0;
    let mut words = 0;
    let mut guess = Parse::default();
    for gold in sentences {
        guess.clear();
        parse(gold, &mut guess);
        let label_is_right =
            |word: usize| guess.labels.is_empty() || guess.labels[word] == gold.labels[word];
        right += gold
            .known_words()
            .filter(|&word| guess.heads[word] == gold.heads[word] && label_is_right(word))
            .count();
        words += gold.known_words().count();
    }
    100.0 * right as f64 / words as f64
}
