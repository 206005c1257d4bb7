//! A trained model, and the worker that parses with it.

mod assembly;
mod combination;
mod file;
mod impose;
mod older;
mod parser;
mod pipeline;
mod stream;
mod text;
mod unit;

use std::path::Path;

pub use assembly::Trained;
pub use parser::Parser;
pub use stream::{Link, Stream};
pub use text::{TextOptions, Tokeniser};

use self::unit::{LoadedStage, LoadedStages, Unit};
use crate::contract::stage::Position;
use crate::error::Error;
use crate::recipe::Recipe;
use crate::settings::{Given, Phase, Value};
use crate::vote::reparse::Reparser;
use crate::words::tag_sets::{InputCheck, TagSets};

/// A parser with every stage that it needs, or a combination of several. It never changes while parsing, so threads
/// share one.
pub struct Model {
    /// Each reads only earlier ones, and the last gives the answer.
    parts: Vec<Part>,
    tag_sets: TagSets,
    /// Whether the user has said what is to become of half-done trees.
    is_given_set: bool,
    /// For a combination, which has no recipe to hold the setting.
    vote_gives_confidence: bool,
}

enum Part {
    Parser(Box<Unit>),
    Vote {
        members: Vec<usize>,
        reparser: Reparser,
    },
}

impl Model {
    /// Reads a model file.
    ///
    /// ```
    /// # let path = std::path::Path::new("tests/format-1/fast.model");
    /// let mut model = espalier_systems::Model::load(path)?;
    /// model.set("beam", &4.into())?;
    /// # Ok::<(), espalier_systems::Error>(())
    /// ```
    pub fn load(path: &Path) -> Result<Self, Error> {
        Ok(Self::load_with_file(path)?.0)
    }

    /// The same, with the content of the file.
    pub fn load_with_file(path: &Path) -> Result<(Self, Vec<u8>), Error> {
        let named = |cause: String| Error::Model(format!("{}: {cause}", path.display()));
        let unreadable = |error| espalier_corpus::Error::Io {
            file: path.display().to_string(),
            error,
        };
        let bytes = file::read(path).map_err(unreadable)?;
        let model = Self::from_bytes(&bytes).map_err(|error| named(error.to_string()))?;
        Ok((model, bytes))
    }

    /// Reads the content of a model file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut stages = LoadedStages::new();
        let load = |part: file::Part| match part.section(file::VOTES) {
            Ok(votes) if !part.inputs.is_empty() => Ok(Part::Vote {
                members: part.inputs,
                reparser: postcard::from_bytes(votes)?,
            }),
            _ => Unit::load(&part, &mut stages).map(|unit| Part::Parser(unit.into())),
        };
        let parts = file::decode(bytes)?
            .into_iter()
            .map(load)
            .collect::<Result<_, _>>()?;
        let model = Self {
            parts,
            tag_sets: TagSets::default(),
            is_given_set: false,
            vote_gives_confidence: false,
        };
        let tag_sets = model
            .units()
            .fold(TagSets::default(), |all, unit| all.and(&unit.tag_sets));
        Ok(Self { tag_sets, ..model })
    }

    fn units(&self) -> impl Iterator<Item = &Unit> {
        self.parts.iter().filter_map(|part| match part {
            Part::Parser(unit) => Some(&**unit),
            Part::Vote { .. } => None,
        })
    }

    /// The parser whose tags, lemmas and roles go to the output.
    fn lead(&self) -> &Unit {
        let mut place = self.parts.len() - 1;
        loop {
            match &self.parts[place] {
                Part::Parser(unit) => return unit,
                Part::Vote { members, .. } => place = members[0],
            }
        }
    }

    /// Its system and settings. For a combination, those of its first member.
    pub fn recipe(&self) -> &Recipe {
        &self.lead().recipe
    }

    /// Those of all its parsers: itself, any guide, and any members.
    pub fn recipes(&self) -> impl Iterator<Item = &Recipe> {
        self.units().map(|unit| &unit.recipe)
    }

    /// Whether its tree is a vote of several models.
    pub fn is_combination(&self) -> bool {
        matches!(self.parts.last(), Some(Part::Vote { .. }))
    }

    /// Whether it parses running text: it has a tokeniser, and needs nothing else of its input.
    pub fn reads_text(&self) -> bool {
        self.tokenisers().next().is_some()
            && self
                .recipes()
                .all(|recipe| !recipe.reads_tags() && !recipe.reads_entities())
    }

    fn tokenisers(&self) -> impl Iterator<Item = &LoadedStage> {
        self.units()
            .flat_map(|unit| &unit.stages)
            .filter(|stage| stage.info.position == Position::Text)
    }

    /// The most trees that it lists for a sentence.
    pub fn list_size(&self) -> usize {
        if self.is_combination() {
            1
        } else {
            self.recipe().list_size()
        }
    }

    /// The tag columns that it reads from its input. Without one of them it parses much worse.
    pub fn input_columns(&self) -> impl Iterator<Item = espalier_corpus::Column> {
        let is_read = |wanted: &_| {
            self.units()
                .flat_map(|unit| unit.input_columns().iter())
                .any(|(_, column)| column == *wanted)
        };
        espalier_corpus::score::TAG_COLUMNS
            .into_iter()
            .map(|(_, column)| column)
            .filter(is_read)
    }

    /// Starts to check that one input has those columns, with the tag sets that the model learnt from. Unless `given`
    /// was set, it also refuses a half-done tree, which a parse would overwrite.
    pub fn input_check(&self) -> InputCheck<'_> {
        self.tag_sets
            .check()
            .guarding_work(!self.is_given_set && self.recipe().given() == Given::Words)
    }

    /// Whether a file starts as a model file does.
    pub fn is_model_file(path: &Path) -> bool {
        file::has_magic(path)
    }

    /// The content of the `file` that it was read from, with the decoding settings that it has now.
    pub fn with_present_settings(&self, file: Vec<u8>) -> Result<Vec<u8>, Error> {
        if self.is_combination() {
            return Ok(file);
        }
        let mut parts = file::decode(&file)?;
        let last = parts.len() - 1;
        let (recipe, seed) = parts[last].header()?;
        if recipe == *self.recipe() {
            return Ok(file);
        }
        let header = file::header(self.recipe(), seed);
        for section in parts[last]
            .sections
            .iter_mut()
            .filter(|section| section.name == file::HEADER)
        {
            section.content = &header;
        }
        Ok(file::encode(&parts))
    }

    /// Changes a decoding setting.
    pub fn set(&mut self, name: &str, value: &Value) -> Result<(), Error> {
        self.set_all(&[(name.to_owned(), value.clone())])
    }

    /// Changes several decoding settings, which need suit each other only once all are changed.
    pub fn set_all(&mut self, settings: &[(String, Value)]) -> Result<(), Error> {
        self.is_given_set |= settings
            .iter()
            .any(|(name, _)| name.eq_ignore_ascii_case("given"));
        let Some(Part::Parser(unit)) = self.parts.last_mut() else {
            return settings
                .iter()
                .try_for_each(|(name, value)| self.set_for_vote(name, value));
        };
        let mut changed = unit.recipe.clone();
        for (name, value) in settings {
            let setting = changed.system.setting(name)?;
            let name = &setting.name;
            let fixed = &changed.values[name];
            if setting.phase != Phase::Decoding && setting.check(value)? != *fixed {
                return Err(Error::Setting(format!(
                    "`{name}` was fixed at {fixed} in training; train again to change it"
                )));
            }
            changed.set(name, value)?;
        }
        changed.check_decoding().map(|()| unit.recipe = changed)
    }

    fn set_for_vote(&mut self, name: &str, value: &Value) -> Result<(), Error> {
        let checked = || self.recipe().system.setting(name)?.check(value);
        match name.to_lowercase().as_str() {
            "confidence" => self.vote_gives_confidence = checked()? == true,
            "given" if checked()? == "words" => {}
            _ => {
                return Err(Error::Setting(format!(
                    "`{name}` cannot be set in a combination, whose members keep the settings that its votes were fitted to"
                )));
            }
        }
        Ok(())
    }

    /// The number of sentences with which [`Parser::parse_batch`] is quickest.
    pub fn batch_size(&self) -> usize {
        self.recipes()
            .map(|recipe| recipe.system.batch_size)
            .max()
            .unwrap_or(1)
    }

    /// A worker with buffers of its own, for one thread.
    pub fn parser(&self) -> Parser<'_> {
        Parser::new(self)
    }
}
