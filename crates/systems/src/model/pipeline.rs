//! Takes a batch of sentences through one parser and its stages.

use espalier_corpus::score::Ratio;
use espalier_corpus::{Column, Sentence, Tree, confidence, roles, transform};

use super::impose::impose;
use super::unit::{LoadedStage, Unit};
use crate::contract::stage::{Analysis, AnnotateFn, Position};
use crate::contract::system::ParseFn;
use crate::decode::mend::mend;
use crate::error::Error;
use crate::extract::{Input, WordCache};
use crate::settings::Given;
use crate::words::parse::{Parse, Ranked};
use crate::words::{self, Field};

/// Finding a list takes time and stack that grow quickly with the length.
const MAX_LISTED_WORDS: usize = 500;

pub struct Pipeline<'a> {
    steps: Steps<'a>,
    /// One for each sentence of the largest batch so far, and never none.
    analyses: Vec<Analysis>,
    /// For each sentence of the last batch, if lists were asked for.
    pub lists: Vec<Vec<Sentence>>,
}

struct Steps<'a> {
    unit: &'a Unit,
    system: ParseFn<'a>,
    stages: Vec<(&'a LoadedStage, AnnotateFn<'a>)>,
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
    list_size: usize,
    is_constrained: bool,
    gives_confidence: bool,
}

/// What the other parts of a model have done for a batch.
#[derive(Clone, Copy, Default)]
pub struct Help<'h, 'a> {
    /// For a stacked parser, a tree for each sentence.
    pub guide: &'h [Tree],
    /// One that has run so many of the same stages on the same words.
    pub twin: Option<(&'h Pipeline<'a>, usize)>,
}

impl<'a> Pipeline<'a> {
    pub fn new(unit: &'a Unit, list_size: usize) -> Self {
        let attributes = unit.stages.iter().fold(unit.system.reads(), |all, stage| {
            all | stage.trained.reads()
        });
        let steps = Steps {
            unit,
            system: unit.system.worker(&unit.recipe.values),
            stages: unit
                .stages
                .iter()
                .map(|stage| (stage, stage.trained.worker(&unit.labels)))
                .collect(),
            cache: WordCache::new(attributes),
            reads_tags: unit.recipe.reads_tags(),
            system_tags: unit.recipe.system_tags(),
            reads_entities: unit.recipe.reads_entities(),
            hidden: unit.recipe.common().hidden_fields(),
            reads_plain_forms: unit.recipe.common().plain_forms,
            has_marks: unit
                .labels
                .names()
                .iter()
                .any(|name| transform::is_marked(name)),
            given: unit.recipe.given(),
            list_size,
            is_constrained: unit.recipe.is_constrained(),
            gives_confidence: unit.recipe.gives_confidence(),
        };
        Self {
            steps,
            analyses: vec![Analysis::default()],
            lists: Vec::new(),
        }
    }

    /// How many of its first stages on the words do just what those of `other` do.
    pub fn stages_shared_with(&self, other: &Self) -> usize {
        let [ours, theirs] = [self, other].map(|pipeline| {
            pipeline
                .steps
                .unit
                .stages
                .iter()
                .filter(|stage| stage.info.position == Position::Words)
        });
        let shared = ours
            .zip(theirs)
            .take_while(|(ours, theirs)| ours.is(theirs))
            .count();
        if self.steps.unit.reads_as(other.steps.unit) {
            shared
        } else {
            0
        }
    }

    pub fn parse(
        &mut self,
        sentences: &mut [Sentence],
        help: Help,
        threads: usize,
    ) -> Result<(), Error> {
        let steps = &mut self.steps;
        self.analyses
            .resize_with(self.analyses.len().max(sentences.len()), Analysis::default);
        let analyses = &mut self.analyses[..sentences.len()];
        for (index, (sentence, analysis)) in sentences.iter().zip(&mut *analyses).enumerate() {
            steps.read(
                sentence,
                analysis,
                help.twin
                    .map(|(twin, stages)| (&twin.analyses[index], stages)),
            )?;
            if steps.unit.recipe.is_stacked() && !sentence.is_empty() {
                let tree = help
                    .guide
                    .get(index)
                    .filter(|tree| tree.heads.len() == sentence.len() + 1);
                let missing = || {
                    Error::Model(
                        "this parser is stacked on a guide that its model does not hold".into(),
                    )
                };
                analysis.hashed.advise_by_name(tree.ok_or_else(missing)?);
            }
        }
        if matches!(steps.given, Given::Words | Given::Partial) || steps.system_tags {
            (steps.system)(analyses, threads)?;
        }
        self.lists.clear();
        for (sentence, analysis) in sentences.iter_mut().zip(analyses) {
            if steps.list_size > 1 {
                self.lists.push(steps.list(sentence, analysis)?);
            }
            if !sentence.is_empty() {
                steps.finish(sentence, analysis)?;
            }
        }
        Ok(())
    }

    /// The sentence as the system would see it.
    pub fn read(&mut self, sentence: &Sentence) -> Result<Input<'_>, Error> {
        self.steps.read(sentence, &mut self.analyses[0], None)?;
        Ok(self.analyses[0].input())
    }

    /// The scores of its stages and the system's rates, for a sentence of the last batch.
    pub fn counts(
        &self,
        index: usize,
        gold: &Sentence,
    ) -> Result<Vec<(&'static str, Ratio)>, Error> {
        let analysis = &self.analyses[index];
        let mut counts = Vec::new();
        for stage in &self.steps.unit.stages {
            counts.extend(stage.trained.named_scores(analysis, gold)?);
        }
        let rates = self.steps.unit.recipe.system.rates;
        counts.extend(
            rates
                .iter()
                .map(|rate| rate.name)
                .zip(analysis.parse.rates.iter().copied()),
        );
        Ok(counts)
    }
}

impl Steps<'_> {
    fn run_stages(&mut self, position: Position, analysis: &mut Analysis) {
        for (_, annotate) in self
            .stages
            .iter_mut()
            .filter(|(stage, _)| stage.info.position == position)
        {
            annotate(analysis);
        }
    }

    /// Where a sentence's columns reach a prediction. Only the setting `given` opens another way.
    fn read(
        &mut self,
        sentence: &Sentence,
        analysis: &mut Analysis,
        twin: Option<(&Analysis, usize)>,
    ) -> Result<(), Error> {
        words::check_length(sentence)?;
        if self.list_size > 1 && sentence.len() > MAX_LISTED_WORDS {
            let cause = format!(
                "the sentence has {} words; the limit for a k-best list is {MAX_LISTED_WORDS}",
                sentence.len()
            );
            return Err(sentence.fault(1, cause).into());
        }
        analysis.parse.clear();
        analysis.parse.list_size = self.list_size;
        analysis.parse.wants_confidence = self.gives_confidence;
        if self.reads_tags {
            analysis
                .words
                .read_forms_and_tags(sentence, self.unit.tag_columns);
        } else {
            analysis.words.read_forms(sentence);
        }
        if sentence.is_empty() {
            return Ok(());
        }
        if self.given == Given::Partial {
            analysis
                .parse
                .allowed
                .given
                .read(sentence, &self.unit.labels)?;
            analysis.parse.allowed.given.tags.hide(&self.hidden);
        }
        if self.reads_plain_forms {
            analysis.words.make_plain();
        }
        analysis.words.hide(&self.hidden);
        if self.reads_entities {
            analysis.words.read_entities(sentence)?;
        }
        self.cache.read_forms(&analysis.words, &mut analysis.hashed);
        let on_words = self
            .stages
            .iter_mut()
            .filter(|(stage, _)| stage.info.position == Position::Words);
        for (place, (stage, annotate)) in on_words.enumerate() {
            match twin {
                Some((twin, shared)) if place < shared => {
                    analysis.words.copy_fields(&twin.words, stage.info.writes);
                    analysis.predicted_tags = twin.predicted_tags;
                }
                _ => annotate(analysis),
            }
        }
        self.cache.read_tags(&analysis.words, &mut analysis.hashed);
        let constraints = self
            .unit
            .constraints
            .as_ref()
            .filter(|_| self.is_constrained);
        if self.is_constrained && constraints.is_none() {
            return Err(Error::Setting(
                "this model is from before `constraints`, and has learnt none; train it again"
                    .into(),
            ));
        }
        analysis.parse.allowed.start(constraints, &analysis.words);
        Ok(())
    }

    /// A finished copy of the sentence for each different tree of the system's list, its own answer first.
    fn list(
        &mut self,
        sentence: &Sentence,
        analysis: &mut Analysis,
    ) -> Result<Vec<Sentence>, Error> {
        let mut ranked = std::mem::take(&mut analysis.parse.list);
        let Some(score) = ranked.first().map(|best| best.score) else {
            return Ok(Vec::new());
        };
        let answer = Ranked {
            heads: analysis.parse.heads.clone(),
            labels: analysis.parse.labels.clone(),
            score,
        };
        ranked.insert(0, answer.clone());

        let mut list: Vec<Sentence> = Vec::new();
        for Ranked {
            heads,
            labels,
            score,
        } in ranked
        {
            (analysis.parse.heads, analysis.parse.labels) = (heads, labels);
            analysis.parse.allowed.restart_with(&[]);
            let mut copy = sentence.clone();
            self.finish(&mut copy, analysis)?;
            // Undoing a transform, or labelling anew, can make two trees one.
            let is_same = |other: &Sentence| {
                let arc = |sentence, word| {
                    [Column::Head, Column::Deprel]
                        .map(|column| Sentence::get(sentence, word, column))
                };
                copy.ids().all(|word| arc(&copy, word) == arc(other, word))
            };
            if list.len() < self.list_size && !list.iter().any(is_same) {
                copy.set_comment("rank", &(list.len() + 1).to_string());
                copy.set_comment("score", &format!("{score:.2}"));
                list.push(copy);
            }
        }
        (analysis.parse.heads, analysis.parse.labels) = (answer.heads, answer.labels);
        analysis.parse.allowed.restart_with(&[]);
        Ok(list)
    }

    /// Runs the stages that follow the system, and writes all predictions into the sentence.
    fn finish(&mut self, sentence: &mut Sentence, analysis: &mut Analysis) -> Result<(), Error> {
        if analysis.parse.tagged.len() > 0 {
            analysis
                .words
                .copy_fields(&analysis.parse.tagged, Field::TAGS);
            self.cache.read_tags(&analysis.words, &mut analysis.hashed);
            analysis.predicted_tags = self.unit.tag_columns;
        }
        if self.given == Given::Heads {
            analysis.parse.heads = sentence.tree()?.heads;
        }
        if self.given != Given::Trees {
            let Parse {
                heads,
                labels,
                confidences,
                ..
            } = &analysis.parse;
            let weighed = (!confidences.is_empty()).then(|| (heads.clone(), labels.clone()));
            impose(&mut analysis.parse, &self.unit.labels);
            self.run_stages(Position::Heads, analysis);
            mend(&mut analysis.parse, self.given == Given::Heads);
            confidence::clear(sentence);
            if let Some((heads, labels)) = weighed {
                self.write_confidences(&analysis.parse, (&heads, &labels), sentence);
            }
            self.write_tree(&analysis.parse, sentence);
        }
        if self
            .stages
            .iter()
            .any(|(stage, _)| stage.info.position == Position::Tree)
        {
            analysis.tree = sentence.tree()?;
            self.run_stages(Position::Tree, analysis);
        }
        for (field, column) in analysis.predicted_tags.iter() {
            for word in sentence.ids() {
                if self.given != Given::Partial || sentence.value(word, column).is_none() {
                    sentence.set(word, column, analysis.words.get(word, field));
                }
            }
        }
        if let Some(frames) = &analysis.frames {
            roles::set_frames(sentence, frames);
        }
        Ok(())
    }

    /// `weighed` is the tree that the system gave its confidences for. The sentence still has its given cells.
    fn write_confidences(
        &self,
        parse: &Parse,
        weighed: (&[usize], &[usize]),
        sentence: &mut Sentence,
    ) {
        for (word, &probability) in (1..).zip(&parse.confidences) {
            let is_given = self.given == Given::Partial
                && [Column::Head, Column::Deprel]
                    .iter()
                    .all(|&column| sentence.value(word, column).is_some());
            let is_changed =
                (weighed.0[word], weighed.1[word]) != (parse.heads[word], parse.labels[word]);
            // Another arc shares with its rivals what the weighed one leaves.
            confidence::set(
                sentence,
                word,
                if is_given {
                    1.0
                } else if is_changed {
                    (1.0 - probability) / 2.0
                } else {
                    probability
                },
            );
        }
    }

    fn write_tree(&self, parse: &Parse, sentence: &mut Sentence) {
        if self.given == Given::Partial {
            return self.fill_blanks(parse, sentence);
        }
        self.replace_tree(parse, sentence);
    }

    /// The enhanced graph is somebody's work too, and stays.
    fn fill_blanks(&self, parse: &Parse, sentence: &mut Sentence) {
        let mut whole = sentence.clone();
        self.replace_tree(parse, &mut whole);
        for word in sentence.ids() {
            for column in [Column::Head, Column::Deprel] {
                if sentence.value(word, column).is_none() {
                    sentence.set(word, column, whole.get(word, column));
                }
            }
        }
    }

    fn replace_tree(&self, parse: &Parse, sentence: &mut Sentence) {
        sentence.drop_secondary_arcs();
        let labels = || parse.labels.iter().map(|&id| self.unit.labels.name(id));
        if self.has_marks && labels().skip(1).any(transform::is_marked) {
            let mut tree = Tree {
                heads: parse.heads.clone(),
                labels: labels().map(str::to_owned).collect(),
            };
            transform::restore(&mut tree);
            let heads = if self.given == Given::Heads || parse.allowed.given.has_heads() {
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
