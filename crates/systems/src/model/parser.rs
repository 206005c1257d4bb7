use espalier_corpus::score::Ratio;
use espalier_corpus::{Sentence, Tree, confidence, roles, transform};

use super::Model;
use crate::contract::stage::{Analysis, AnnotateFn, Position};
use crate::contract::system::ParseFn;
use crate::error::Error;
use crate::extract::{Input, WordCache};
use crate::settings::Given;
use crate::words::parse::Parse;
use crate::words::{self, Field};

/// Parses sentences with a [`Model`], reusing its buffers.
pub struct Parser<'a> {
    pipeline: Pipeline<'a>,
    threads: usize,
    /// One for each sentence of the largest batch so far, and never none.
    analyses: Vec<Analysis>,
    /// The sentences of the last batch.
    count: usize,
}

struct Pipeline<'a> {
    model: &'a Model,
    system: ParseFn<'a>,
    stages: Vec<(Position, AnnotateFn<'a>)>,
    cache: WordCache,
    reads_tags: bool,
    /// Whether the system is the tagger too, and so must run even if the trees are given.
    system_tags: bool,
    reads_entities: bool,
    hidden: Vec<Field>,
    reads_plain_forms: bool,
    /// Whether any label asks for a transform to be undone.
    has_marks: bool,
    given: Given,
}

impl<'a> Parser<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let attributes = model
            .stages
            .iter()
            .fold(model.system.reads(), |all, stage| all | stage.reads());
        let pipeline = Pipeline {
            model,
            system: model.system.worker(&model.recipe.values),
            stages: model
                .stages
                .iter()
                .map(|stage| (stage.position(), stage.worker(&model.labels)))
                .collect(),
            cache: WordCache::new(attributes),
            reads_tags: model.recipe.reads_tags(),
            system_tags: model.recipe.system_tags(),
            reads_entities: model.recipe.reads_entities(),
            hidden: model.recipe.common().hidden_fields(),
            reads_plain_forms: model.recipe.common().plain_forms,
            has_marks: model
                .labels
                .names()
                .iter()
                .any(|name| transform::is_marked(name)),
            given: model.recipe.given(),
        };
        Self {
            pipeline,
            threads: 1,
            analyses: vec![Analysis::default()],
            count: 1,
        }
    }

    /// Lets a system that can do so use several threads for a batch. The parses are the same for any number.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The number of sentences with which [`parse_batch`](Self::parse_batch) is quickest.
    pub fn batch_size(&self) -> usize {
        self.pipeline.model.batch_size()
    }

    /// Sets HEAD, DEPREL and any tags and roles that the model predicts, and drops the stale enhanced graph and confidences.
    pub fn parse(&mut self, sentence: &mut Sentence) -> Result<(), Error> {
        self.parse_batch(std::slice::from_mut(sentence))
    }

    /// Does for several sentences what [`parse`](Self::parse) does for one.
    pub fn parse_batch(&mut self, sentences: &mut [Sentence]) -> Result<(), Error> {
        if sentences.iter().all(Sentence::is_empty) {
            return Ok(());
        }
        self.count = sentences.len();
        self.analyses
            .resize_with(self.analyses.len().max(self.count), Analysis::default);
        for (sentence, analysis) in sentences.iter().zip(&mut self.analyses) {
            self.pipeline.read(sentence, analysis)?;
        }
        if self.pipeline.given == Given::Words || self.pipeline.system_tags {
            (self.pipeline.system)(&mut self.analyses[..self.count], self.threads)?;
        }
        for (sentence, analysis) in sentences.iter_mut().zip(&mut self.analyses) {
            if !sentence.is_empty() {
                self.pipeline.finish(sentence, analysis)?;
            }
        }
        Ok(())
    }

    /// The sentence as the system would see it.
    pub(super) fn read(&mut self, sentence: &Sentence) -> Result<Input<'_>, Error> {
        self.pipeline.read(sentence, &mut self.analyses[0])?;
        Ok(self.analyses[0].input())
    }

    /// What the output does not show of the sentence at `index` in the last batch: the scores of stages such as the
    /// entity tagger, and the system's rates.
    ///
    /// # Panics
    /// If that batch was shorter.
    pub fn counts(
        &self,
        index: usize,
        gold: &Sentence,
    ) -> Result<Vec<(&'static str, Ratio)>, Error> {
        let analysis = &self.analyses[..self.count][index];
        let rates = self.pipeline.model.recipe.system.rates;
        let mut counts = Vec::new();
        for stage in &self.pipeline.model.stages {
            counts.extend(stage.named_scores(analysis, gold)?);
        }
        counts.extend(
            rates
                .iter()
                .map(|rate| rate.name)
                .zip(analysis.parse.rates.iter().copied()),
        );
        Ok(counts)
    }
}

impl Pipeline<'_> {
    fn run_stages(&mut self, position: Position, analysis: &mut Analysis) {
        for (_, annotate) in self.stages.iter_mut().filter(|(at, _)| *at == position) {
            annotate(analysis);
        }
    }

    /// Where a sentence's columns reach a prediction. Only the setting `given` opens another way.
    fn read(&mut self, sentence: &Sentence, analysis: &mut Analysis) -> Result<(), Error> {
        words::check_length(sentence)?;
        analysis.parse.clear();
        if self.reads_tags {
            analysis
                .words
                .read_forms_and_tags(sentence, self.model.tag_columns);
        } else {
            analysis.words.read_forms(sentence);
        }
        if sentence.is_empty() {
            return Ok(());
        }
        if self.reads_plain_forms {
            analysis.words.make_plain();
        }
        analysis.words.hide(&self.hidden);
        if self.reads_entities {
            analysis.words.read_entities(sentence)?;
        }
        self.cache.read_forms(&analysis.words, &mut analysis.hashed);
        self.run_stages(Position::Words, analysis);
        self.cache.read_tags(&analysis.words, &mut analysis.hashed);
        Ok(())
    }

    /// Runs the stages that follow the system, and writes all predictions into the sentence.
    fn finish(&mut self, sentence: &mut Sentence, analysis: &mut Analysis) -> Result<(), Error> {
        if !analysis.parse.tags.is_empty() {
            analysis.words.set_tags(&analysis.parse.tags);
            self.cache.read_tags(&analysis.words, &mut analysis.hashed);
            analysis.predicted_tags = self.model.tag_columns;
        }
        if self.given == Given::Heads {
            analysis.parse.heads = sentence.tree()?.heads;
        }
        if self.given != Given::Trees {
            self.run_stages(Position::Heads, analysis);
            self.write_tree(&analysis.parse, sentence);
            confidence::clear(sentence);
            for (word, &probability) in (1..).zip(&analysis.parse.confidences) {
                confidence::set(sentence, word, probability);
            }
        }
        if self
            .stages
            .iter()
            .any(|(position, _)| *position == Position::Tree)
        {
            analysis.tree = sentence.tree()?;
            self.run_stages(Position::Tree, analysis);
        }
        for (field, column) in analysis.predicted_tags.iter() {
            for word in sentence.ids() {
                sentence.set(word, column, analysis.words.get(word, field));
            }
        }
        if let Some(frames) = &analysis.frames {
            roles::set_frames(sentence, frames);
        }
        Ok(())
    }

    fn write_tree(&self, parse: &Parse, sentence: &mut Sentence) {
        sentence.drop_secondary_arcs();
        let labels = || parse.labels.iter().map(|&id| self.model.labels.name(id));
        if self.has_marks && labels().skip(1).any(transform::is_marked) {
            let mut tree = Tree {
                heads: parse.heads.clone(),
                labels: labels().map(str::to_owned).collect(),
            };
            transform::restore(&mut tree);
            let heads = if self.given == Given::Heads {
                &parse.heads
            } else {
                &tree.heads
            };
            for word in sentence.ids() {
                sentence.set_arc(word, heads[word], &tree.labels[word]);
            }
        } else {
            for (word, label) in labels().enumerate().skip(1) {
                sentence.set_arc(word, parse.heads[word], label);
            }
        }
    }
}
