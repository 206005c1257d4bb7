use espalier_corpus::score::{Ratio, TAG_COLUMNS};
use espalier_corpus::{Sentence, Tree, entities, roles, transform};

use super::Model;
use crate::Error;
use crate::extract::{Attributes, Tokens};
use crate::settings::Given;
use crate::stages::{Annotator, labeller, sequence, tagger};
use crate::system::{Parse, ParseFn};
use crate::words::{Field, Words};

const ENTITY_SCORES: [&str; 3] = ["entity_precision", "entity_recall", "entity_f1"];
const NEIGHBOUR_SCORES: [&str; 2] = ["neighbour_precision", "neighbour_recall"];
const ROOT_SCORES: [&str; 2] = ["root_pass_precision", "root_pass_recall"];

/// The names of the scores that [`Parser::score_stages`] can give, stage by stage.
pub const STAGE_SCORES: &[&[&str]] =
    &[&["lemma", "upos", "xpos", "feats"], &ENTITY_SCORES, &NEIGHBOUR_SCORES, &ROOT_SCORES, &roles::SCORES];

/// Parses sentences with a [`Model`], reusing its buffers.
pub struct Parser<'a> {
    model: &'a Model,
    system: ParseFn<'a>,
    attributes: Attributes,
    reads_entities: bool,
    /// Whether any label asks for a transform to be undone.
    has_marks: bool,
    given: Given,
    frames: Vec<roles::Frame>,
    words: Words,
    tokens: Tokens,
    parse: Parse,
    tagger: tagger::Scratch,
    sequence: sequence::Scratch,
    labeller: labeller::Scratch,
}

impl<'a> Parser<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let later = [
            model.labeller.as_ref().map(|stage| stage.attributes()),
            model.roles.as_ref().map(|stage| stage.attributes()),
        ];
        Self {
            model,
            system: model.system.worker(&model.recipe.values),
            attributes: later.into_iter().flatten().fold(model.system.reads(), |all, more| all | more),
            reads_entities: model.recipe.reads_entities(),
            has_marks: model.labels.names().iter().any(|name| transform::is_marked(name)),
            given: model.recipe.given(),
            frames: Vec::new(),
            words: Words::default(),
            tokens: Tokens::default(),
            parse: Parse::default(),
            tagger: tagger::Scratch::default(),
            sequence: sequence::Scratch::default(),
            labeller: labeller::Scratch::default(),
        }
    }

    /// Sets HEAD, DEPREL and any tags and roles that the model predicts, and drops the stale enhanced graph.
    pub fn parse(&mut self, sentence: &mut Sentence) -> Result<(), Error> {
        if sentence.is_empty() {
            return Ok(());
        }
        self.read(sentence)?;
        self.parse.clear();
        match self.given {
            Given::Words => (self.system)(&self.tokens, &mut self.parse),
            Given::Heads => self.parse.heads = sentence.tree()?.heads,
            Given::Trees => {}
        }
        if self.given != Given::Trees {
            self.write_tree(sentence);
        }
        for (field, column) in self.model.tagger.iter().flat_map(tagger::Tagger::outputs) {
            sentence.ids().for_each(|word| sentence.set(word, column, self.words.get(word, field)));
        }
        if let Some(labeller) = &self.model.roles {
            self.frames = labeller.label(&self.words, &self.tokens, &sentence.tree()?);
            roles::set_frames(sentence, &self.frames);
        }
        Ok(())
    }

    /// Where a sentence's columns reach a prediction. Only the setting `given` opens another way.
    pub(super) fn read(&mut self, sentence: &Sentence) -> Result<&Tokens, Error> {
        crate::words::check_length(sentence)?;
        self.words.read_forms(sentence);
        match &self.model.tagger {
            Some(tagger) => tagger.annotate(&mut self.words, &mut self.tagger),
            None => self.words.read_tags(sentence, self.model.tag_columns),
        }
        if self.reads_entities {
            self.words.read_entities(sentence)?;
        } else if let Some(entities) = &self.model.entities {
            entities.annotate(&mut self.words, &mut self.sequence);
        }
        self.model.passes.iter().for_each(|pass| pass.annotate(&mut self.words, &mut self.sequence));
        self.tokens.fill(&self.words, self.attributes);
        Ok(&self.tokens)
    }

    fn write_tree(&mut self, sentence: &mut Sentence) {
        if let Some(labeller) = &self.model.labeller {
            labeller.label(&self.model.labels, &self.tokens, &mut self.labeller, &mut self.parse);
        }
        sentence.drop_secondary_arcs();
        let (heads, labels) = (&self.parse.heads, || self.parse.labels.iter().map(|&id| self.model.labels.name(id)));
        if self.has_marks && labels().skip(1).any(transform::is_marked) {
            let mut tree = Tree { heads: heads.clone(), labels: labels().map(str::to_owned).collect() };
            transform::restore(&mut tree);
            let heads = if self.given == Given::Heads { heads } else { &tree.heads };
            sentence.ids().for_each(|word| sentence.set_arc(word, heads[word], &tree.labels[word]));
        } else {
            labels().enumerate().skip(1).for_each(|(word, label)| sentence.set_arc(word, heads[word], label));
        }
    }

    /// How the stages did on the last sentence, given its gold version. The names are from [`STAGE_SCORES`].
    pub fn score_stages(&self, gold: &Sentence) -> Result<Vec<(&'static str, Ratio)>, Error> {
        let mut scores = Vec::new();
        for (field, column) in self.model.tagger.iter().flat_map(tagger::Tagger::outputs) {
            let is_right = |word| self.words.get(word, field) == gold.value(word, column).unwrap_or_default();
            let name = TAG_COLUMNS.into_iter().find_map(|(name, own)| (own == column).then_some(name));
            scores.extend(name.map(|name| (name, Ratio::of(gold.ids().map(is_right)))));
        }
        if self.model.entities.is_some() {
            let predicted: Vec<&str> = self.words.column(Field::Entity).collect();
            let [precision, recall] = entities::precision_and_recall(&entities::bio_tags(gold)?, &predicted);
            scores.extend(ENTITY_SCORES.into_iter().zip([precision, recall, [precision, recall].into_iter().sum()]));
        }
        for pass in &self.model.passes {
            let names = if pass.pass.field() == Field::Neighbour { NEIGHBOUR_SCORES } else { ROOT_SCORES };
            scores.extend(names.into_iter().zip(pass.precision_and_recall(&gold.tree()?, &self.words)));
        }
        if self.model.roles.is_some() {
            let counts = roles::frames(gold)?.map(|frames| roles::score(&frames, &self.frames));
            scores.extend(roles::SCORES.into_iter().zip(counts.unwrap_or_default()));
        }
        Ok(scores)
    }

    /// The last sentence's counts for each of the system's [rates](crate::SystemInfo::rates).
    pub fn rates(&self) -> &[Ratio] {
        &self.parse.rates
    }
}
