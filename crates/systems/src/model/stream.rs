use espalier_corpus::{Column, Sentence, Tree, transform};

use super::Model;
use super::pipeline::{Help, Pipeline};
use super::unit::Unit;
use crate::contract::system::LinkFn;
use crate::error::Error;
use crate::words::parse::Arc;
use crate::words::tag_sets::InputCheck;
use crate::words::trees::Transform;

/// An arc that an incremental parser has made, and will not revise.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// The head's word number, counted from 1.
    pub head: usize,
    /// The dependent's word number.
    pub dependent: usize,
    /// None if the model labels only finished trees.
    pub label: Option<String>,
}

/// Parses a sentence one word at a time. `examples/word_by_word.rs` shows it in use.
pub struct Stream<'a> {
    unit: &'a Unit,
    link: LinkFn<'a>,
    pipeline: Pipeline<'a>,
    check: InputCheck<'a>,
    sentence: Sentence,
    arcs: Vec<Arc>,
    links: Vec<Link>,
}

impl Model {
    /// A word-by-word parser, if the model's system is incremental.
    pub fn stream(&self) -> Result<Stream<'_>, Error> {
        let unit = self.lead();
        let looks_ahead = !unit.recipe.needs().fields.is_empty();
        if self.parts.len() > 1
            || unit.recipe.is_stacked()
            || (looks_ahead && unit.system.by_word().is_some())
        {
            return Err(Error::Setting("a vote, a guide, the entity tagger and the passes need the whole sentence; train `incremental` without them".into()));
        }
        let Some(link) = unit.system.by_word() else {
            return Err(Error::Setting(format!(
                "`{}` needs the whole sentence; train `incremental` instead",
                unit.recipe.system.name
            )));
        };
        if unit.recipe.is_constrained() {
            return Err(Error::Setting(
                "`constraints` may move links when the sentence ends; set constraints=false".into(),
            ));
        }
        if unit.recipe.common().transform != Transform::Lift {
            return Err(Error::Setting(
                "this model's `transform` moves links when the sentence ends; train with transform=lift".into(),
            ));
        }
        Ok(Stream {
            unit,
            link,
            pipeline: Pipeline::new(unit, 1),
            check: self.input_check(),
            sentence: Sentence::default(),
            arcs: Vec::new(),
            links: Vec::new(),
        })
    }
}

impl Stream<'_> {
    /// Takes the next word, and returns all links so far in the order they were made. With a right
    /// context of N, a word is linked N words later. `tags` may be empty if the model predicts them.
    pub fn push(&mut self, form: &str, tags: &[(Column, &str)]) -> Result<&[Link], Error> {
        self.sentence.push_word(form);
        for &(column, value) in tags.iter() {
            self.sentence.set(self.sentence.len(), column, value);
        }
        (self.link)(self.pipeline.read(&self.sentence)?, &mut self.arcs);

        for &Arc {
            head,
            dependent,
            label,
        } in &self.arcs[self.links.len()..]
        {
            // The label may say that the word is one more root.
            let mut arc = Tree {
                heads: vec![head],
                labels: vec![label.map_or("", |id| self.unit.labels.name(id)).to_owned()],
            };
            transform::restore(&mut arc);
            self.links.push(Link {
                head: arc.heads[0],
                dependent,
                label: arc.labels.pop().filter(|_| label.is_some()),
            });
        }
        Ok(&self.links)
    }

    /// Ends the sentence and returns it parsed: the links so far, heads for the words that had none,
    /// and any roles. The stream is then ready for the next sentence.
    pub fn finish(&mut self) -> Result<Sentence, Error> {
        let mut sentence = std::mem::take(&mut self.sentence);
        self.arcs.clear();
        self.links.clear();
        self.check.push(&sentence)?;
        self.pipeline
            .parse(std::slice::from_mut(&mut sentence), Help::default(), 1)?;
        Ok(sentence)
    }
}
