//! A trained model, and the worker that parses with it.

mod assembly;
mod file;
mod older;
mod parser;
mod stream;
mod text;

use std::path::Path;

pub use assembly::Trained;
pub use parser::Parser;
pub use stream::{Link, Stream};
pub use text::{TextOptions, Tokeniser};

use crate::contract::stage::AnyStage;
use crate::contract::system::AnySystem;
use crate::error::Error;
use crate::recipe::Recipe;
use crate::settings::{Phase, Value};
use crate::stages::Stage;
use crate::words::TagColumns;
use crate::words::labels::Labels;
use crate::words::tag_sets::{InputCheck, TagSets};

/// A parser with every stage that it needs. It never changes while parsing, so threads share one.
pub struct Model {
    recipe: Recipe,
    stages: Vec<Box<dyn AnyStage>>,
    system: Box<dyn AnySystem>,
    labels: Labels,
    /// Columns that training never saw would make every tag unknown, so they are not read.
    tag_columns: TagColumns,
    tag_sets: TagSets,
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
        let contents = file::decode(bytes)?;
        let in_model = contents
            .recipe
            .stages()
            .into_iter()
            .filter(|stage| stage.plan.is_in_model);
        let stages = in_model
            .map(|stage| (stage.info.load)(contents.section(stage.info.name)?))
            .collect::<Result<_, _>>()?;
        let ((labels, tag_columns), system): ((Labels, TagColumns), _) =
            postcard::take_from_bytes(contents.section(Stage::Parser.name())?)?;
        let tag_sets = match contents.section(file::TAG_SETS) {
            _ if !contents.recipe.reads_tags() => TagSets::default(),
            Ok(json) => serde_json::from_slice(json).map_err(|error| {
                Error::Model(format!("the model's tag sets are not valid ({error})"))
            })?,
            Err(_) => older::tag_sets(tag_columns),
        };
        let system = match older::system(contents.recipe.system.name, system)? {
            Some(system) => system,
            None => (contents.recipe.system.load)(system)?,
        };
        Ok(Self {
            tag_sets: tag_sets.with_entities(contents.recipe.reads_entities()),
            stages,
            system,
            labels,
            tag_columns,
            recipe: contents.recipe,
        })
    }

    /// Its system and settings.
    pub fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    /// The tag columns that it reads from its input. Without one of them it parses much worse.
    pub fn input_columns(&self) -> impl Iterator<Item = espalier_corpus::Column> {
        let read = if self.recipe.reads_tags() {
            self.tag_columns
        } else {
            TagColumns::default()
        };
        read.iter().map(|(_, column)| column)
    }

    /// Starts to check that one input has those columns, with the tag sets that the model learnt from.
    pub fn input_check(&self) -> InputCheck<'_> {
        self.tag_sets.check()
    }

    /// Whether a file starts as a model file does.
    pub fn is_model_file(path: &Path) -> bool {
        file::has_magic(path)
    }

    /// The content of the `file` that it was read from, with the decoding settings that it has now.
    pub fn with_present_settings(&self, file: Vec<u8>) -> Result<Vec<u8>, Error> {
        let contents = file::decode(&file)?;
        Ok(if contents.recipe == self.recipe {
            file
        } else {
            contents.encode_with(&self.recipe)
        })
    }

    /// Changes a decoding setting.
    pub fn set(&mut self, name: &str, value: &Value) -> Result<(), Error> {
        let setting = self.recipe.system.setting(name)?;
        let name = &setting.name;
        if setting.phase != Phase::Decoding && setting.check(value)? != self.recipe.values[name] {
            let fixed = &self.recipe.values[name];
            return Err(Error::Setting(format!(
                "`{name}` was fixed at {fixed} in training; train again to change it"
            )));
        }
        let mut changed = self.recipe.clone();
        changed.set(name, value)?;
        changed.check_given().map(|()| self.recipe = changed)
    }

    /// The number of sentences with which [`Parser::parse_batch`] is quickest.
    pub fn batch_size(&self) -> usize {
        self.recipe.system.batch_size
    }

    /// A worker with buffers of its own, for one thread.
    pub fn parser(&self) -> Parser<'_> {
        Parser::new(self)
    }
}
