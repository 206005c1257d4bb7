//! Takes a batch of sentences through the parts of a model, in order.

use std::collections::VecDeque;

use espalier_corpus::score::Ratio;
use espalier_corpus::{Sentence, Tree, confidence};

use super::pipeline::{Help, Pipeline};
use super::{Model, Part};
use crate::error::Error;
use crate::vote::Ballot;
use crate::vote::reparse::Reparser;

/// Parses sentences with a [`Model`], reusing its buffers.
pub struct Parser<'a> {
    model: &'a Model,
    /// One for each part of the model.
    workers: Vec<Worker<'a>>,
    threads: usize,
    /// Those of a guide outside the model, for the sentences still to come.
    guide_trees: VecDeque<Tree>,
}

enum Worker<'a> {
    Parser {
        pipeline: Box<Pipeline<'a>>,
        guide: Option<usize>,
        /// An earlier worker, and how many stages it runs for this one too.
        twin: Option<(usize, usize)>,
    },
    Vote {
        members: &'a [usize],
        reparser: &'a Reparser,
    },
}

/// What one part made of a batch.
struct Answer {
    sentences: Vec<Sentence>,
    trees: Vec<Tree>,
}

impl<'a> Worker<'a> {
    fn pipeline(&self) -> Option<&Pipeline<'a>> {
        match self {
            Self::Parser { pipeline, .. } => Some(pipeline),
            Self::Vote { .. } => None,
        }
    }
}

impl<'a> Parser<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let mut workers: Vec<Worker> = Vec::new();
        for (place, part) in model.parts.iter().enumerate() {
            workers.push(match part {
                Part::Vote { members, reparser } => Worker::Vote { members, reparser },
                Part::Parser(unit) => {
                    let is_last = place + 1 == model.parts.len();
                    let pipeline = Pipeline::new(unit, if is_last { model.list_size() } else { 1 });
                    let shared = |(place, other): (usize, &Worker<'a>)| {
                        Some((place, pipeline.stages_shared_with(other.pipeline()?)))
                    };
                    let twin = workers
                        .iter()
                        .enumerate()
                        .filter_map(shared)
                        .max_by_key(|&(_, stages)| stages);
                    Worker::Parser {
                        pipeline: pipeline.into(),
                        guide: unit.guide,
                        twin,
                    }
                }
            });
        }
        Self {
            model,
            workers,
            threads: 1,
            guide_trees: VecDeque::new(),
        }
    }

    /// Lets a system that can do so use several threads for a batch. The parses are the same for any number.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// For a stacked parser whose model lacks its guide: that guide's tree for each sentence that is to come.
    #[must_use]
    pub fn with_guide(self, trees: Vec<Tree>) -> Self {
        Self {
            guide_trees: trees.into(),
            ..self
        }
    }

    /// The number of sentences with which [`parse_batch`](Self::parse_batch) is quickest.
    pub fn batch_size(&self) -> usize {
        self.model.batch_size()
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
        let last = self.workers.len() - 1;
        let mut answers = Vec::new();
        for place in 0..last {
            let mut copies = sentences.to_vec();
            self.run(place, &mut copies, &answers)?;
            let trees = copies
                .iter()
                .map(Sentence::tree)
                .collect::<Result<_, _>>()?;
            answers.push(Answer {
                sentences: copies,
                trees,
            });
        }
        self.run(last, sentences, &answers)?;
        self.guide_trees
            .drain(..sentences.len().min(self.guide_trees.len()));
        Ok(())
    }

    /// `answers` are those of all earlier parts.
    fn run(
        &mut self,
        place: usize,
        sentences: &mut [Sentence],
        answers: &[Answer],
    ) -> Result<(), Error> {
        let (earlier, rest) = self.workers.split_at_mut(place);
        match &mut rest[0] {
            Worker::Parser {
                pipeline,
                guide,
                twin,
            } => {
                let guide = guide.map_or(&*self.guide_trees.make_contiguous(), |guide| {
                    &answers[guide].trees
                });
                let twin =
                    twin.and_then(|(other, stages)| Some((earlier[other].pipeline()?, stages)));
                pipeline.parse(sentences, Help { guide, twin }, self.threads)
            }
            Worker::Vote { members, reparser } => {
                for (index, sentence) in sentences
                    .iter_mut()
                    .enumerate()
                    .filter(|(_, sentence)| !sentence.is_empty())
                {
                    sentence.clone_from(&answers[members[0]].sentences[index]);
                    let trees = members
                        .iter()
                        .map(|&member| &answers[member].trees[index])
                        .collect();
                    let ballot = Ballot { sentence, trees };
                    let tree = reparser.combine(&ballot);
                    let is_wanted =
                        self.model.vote_gives_confidence && place + 1 == self.model.parts.len();
                    let confidences = if is_wanted {
                        reparser.confidences(&ballot, &tree)
                    } else {
                        Vec::new()
                    };
                    sentence.set_tree(&tree);
                    confidence::clear(sentence);
                    for (word, probability) in (1..).zip(confidences) {
                        confidence::set(sentence, word, probability);
                    }
                }
                Ok(())
            }
        }
    }

    fn last_pipeline(&self) -> Option<&Pipeline<'a>> {
        self.workers.last()?.pipeline()
    }

    /// With `k-best` above 1, a copy of the sentence at `index` in the last batch for each tree of its list, with the
    /// comments `rank` and `score`. The first has the usual parse. Otherwise it is empty.
    pub fn list(&self, index: usize) -> &[Sentence] {
        self.last_pipeline()
            .and_then(|pipeline| pipeline.lists.get(index))
            .map_or(&[], Vec::as_slice)
    }

    /// What the output does not show of the sentence at `index` in the last batch: the scores of stages such as the
    /// entity tagger, and the system's rates. A combination has none.
    ///
    /// # Panics
    /// If no batch was so long.
    pub fn counts(
        &self,
        index: usize,
        gold: &Sentence,
    ) -> Result<Vec<(&'static str, Ratio)>, Error> {
        self.last_pipeline()
            .map_or(Ok(Vec::new()), |pipeline| pipeline.counts(index, gold))
    }
}
