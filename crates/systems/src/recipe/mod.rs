//! A system with its settings, and the steps that train it.

mod steps;
mod train;

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

pub use steps::Step;

use crate::contract::stage::Position;
use crate::contract::system::SystemInfo;
use crate::error::Error;
use crate::extract::templates::{TemplateEdits, TemplateList};
use crate::settings::needs::Needs;
use crate::settings::{self, Annotation, Common, CommonDecoding, Given, Phase, Value, Values};
use crate::words::Field;

/// A system with a checked value for each of its settings. It is serialised as the system's name and the settings.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub struct Recipe {
    pub(crate) system: &'static SystemInfo,
    pub(crate) values: Values,
    is_stacked: bool,
}

#[derive(Serialize, Deserialize)]
struct Written {
    system: String,
    settings: Values,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    stacked: bool,
}

impl From<Recipe> for Written {
    fn from(recipe: Recipe) -> Self {
        Self {
            system: recipe.system.name.to_owned(),
            settings: recipe.values,
            stacked: recipe.is_stacked,
        }
    }
}

impl TryFrom<Written> for Recipe {
    type Error = Error;

    fn try_from(
        Written {
            system,
            settings,
            stacked,
        }: Written,
    ) -> Result<Self, Error> {
        Self::restore(
            &system,
            settings
                .iter()
                .map(|(name, value)| (name.as_str(), value.clone())),
        )?
        .stacked(stacked)
    }
}

impl PartialEq for Recipe {
    fn eq(&self, other: &Self) -> bool {
        self.system.name == other.system.name
            && self.values == other.values
            && self.is_stacked == other.is_stacked
    }
}

impl Eq for Recipe {}

impl Hash for Recipe {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.system.name.hash(state);
        for value in self.values.values() {
            value.hash(state);
        }
    }
}

impl Recipe {
    /// The system's defaults, with `settings` over them.
    ///
    /// ```
    /// let recipe = espalier_systems::Recipe::new("fast", [("epochs", 5.into())])?;
    /// assert!(recipe.settings().any(|(name, value)| name == "epochs" && value == 5));
    /// # Ok::<(), espalier_systems::Error>(())
    /// ```
    pub fn new<'a>(
        system: &str,
        settings: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<Self, Error> {
        let system = SystemInfo::find(system)?;
        let defaults = system
            .settings
            .iter()
            .map(|setting| (setting.name.clone(), setting.default.clone()));
        let mut recipe = Self {
            system,
            values: defaults.collect(),
            is_stacked: false,
        };
        settings
            .into_iter()
            .try_for_each(|(name, value)| recipe.set(name, &value))?;
        if recipe.reads_text() {
            recipe.set("tags", &"predicted".into())?;
            recipe.set("plain-forms", &true.into())?;
        }
        (system.check)(&recipe.values).map_err(|cause| Error::Setting(cause.to_owned()))?;
        if recipe.is_partial() && !(system.learns_from_partial)(&recipe.values) {
            return Err(Error::Setting(format!(
                "`{}` cannot learn from half-done trees with these settings; partial=true is for the networks, and for `fast` as one greedy parser",
                system.name
            )));
        }
        recipe.template_edits()?;
        recipe.check_decoding()?;
        Ok(recipe)
    }

    /// The recipe whose [`settings`](Self::settings) were stored, perhaps by an earlier release. A setting that did
    /// not exist then gets the value that does what was done then, whatever its default is now.
    pub fn restore<'a>(
        system: &str,
        stored: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<Self, Error> {
        let newer = SystemInfo::find(system)?.settings.iter();
        let before =
            newer.filter_map(|setting| Some((setting.name.as_str(), setting.before.clone()?)));
        Self::new(system, before.collect::<Vec<_>>().into_iter().chain(stored))
    }

    /// The same recipe for a parser that reads a guide's trees as features, or for one that does not. Training then
    /// needs [those trees](crate::Data::with_guide), and parsing needs [the guide](crate::Model::stack).
    pub fn stacked(mut self, is_stacked: bool) -> Result<Self, Error> {
        self.is_stacked = is_stacked;
        self.template_edits()?;
        Ok(self)
    }

    /// Whether it reads a guide's trees.
    pub fn is_stacked(&self) -> bool {
        self.is_stacked
    }

    /// The most trees that it lists for a sentence.
    pub fn list_size(&self) -> usize {
        settings::typed::<CommonDecoding>(&self.values).k_best
    }

    /// Whether anything in its model may read one of these attributes of the templates, such as `shape`.
    pub fn reads_any(&self, attributes: &[&str]) -> bool {
        let lists = self.templates();
        let atoms = lists
            .iter()
            .flat_map(|list| &list.templates)
            .flat_map(|template| template.split(" + "));
        let mut read = atoms.filter_map(|atom| Some(atom.rsplit_once('.')?.1));
        // Networks have no templates, and the stages have features of their own.
        let reads_all =
            lists.is_empty() || !self.reads_tags() || self.is_stacked || self.needs_entities();
        reads_all || read.any(|name| attributes.contains(&name)) || !self.stages().is_empty()
    }

    /// Whether it must do without UPOS or XPOS, so that what combines its parses must not read them either.
    pub fn hides_tags(&self) -> bool {
        self.common()
            .hidden_fields()
            .iter()
            .any(|field| matches!(field, Field::Upos | Field::Xpos))
    }

    pub(crate) fn set(&mut self, name: &str, value: &Value) -> Result<(), Error> {
        let setting = self.system.setting(name)?;
        self.values[&setting.name] = setting.check(value)?;
        Ok(())
    }

    /// The system.
    pub fn system(&self) -> &'static SystemInfo {
        self.system
    }

    /// Every setting and its value.
    pub fn settings(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.values
            .iter()
            .map(|(name, value)| (name.as_str(), value))
    }

    /// Whether the training data must have entities.
    pub fn needs_entities(&self) -> bool {
        self.needs().reads(Field::Entity)
    }

    /// Whether its model has a tokeniser, and so parses running text.
    pub fn reads_text(&self) -> bool {
        self.values["tokens"] == "predicted"
    }

    /// Whether its training draws random numbers. If not, every seed gives the same model.
    pub fn uses_seed(&self) -> bool {
        (self.system.uses_seed)(&self.values)
    }

    /// Whether parsing reads the tag columns of its input.
    pub(crate) fn reads_tags(&self) -> bool {
        self.common().tags == Annotation::Gold
    }

    /// Whether the system itself predicts the tags.
    pub(crate) fn system_tags(&self) -> bool {
        !self.reads_tags() && self.needs().predicts_tags
    }

    /// Whether parsing reads the entities of its input.
    pub fn reads_entities(&self) -> bool {
        self.needs_entities() && self.common().entities == Annotation::Gold
    }

    pub(crate) fn common(&self) -> Common {
        settings::typed(&self.values)
    }

    /// Whether it learns from half-done trees.
    pub fn is_partial(&self) -> bool {
        self.values["partial"] == true
    }

    pub(crate) fn gives_confidence(&self) -> bool {
        self.values["confidence"] == true
    }

    pub(crate) fn is_constrained(&self) -> bool {
        settings::typed::<CommonDecoding>(&self.values).constraints
    }

    pub(crate) fn given(&self) -> Given {
        settings::typed::<CommonDecoding>(&self.values).given
    }

    pub(crate) fn check_decoding(&self) -> Result<(), Error> {
        if self.list_size() > 1 {
            let refusal = |cause| {
                Error::Setting(format!(
                    "`{}` cannot have k-best={}: {cause}",
                    self.system.name,
                    self.list_size()
                ))
            };
            (self.system.lists_trees)(&self.values).map_err(refusal)?;
            if self.given() != Given::Words {
                return Err(refusal("with `given`, the input decides the tree"));
            }
        }
        if self.gives_confidence() {
            (self.system.gives_confidence)(&self.values).map_err(|cause| {
                Error::Setting(format!(
                    "`{}` cannot have confidence=true: {cause}",
                    self.system.name
                ))
            })?;
        }
        if self.given() == Given::Partial && !self.system.keeps_given {
            return Err(Error::Setting(format!(
                "`{}` cannot keep given arcs in its search; given=partial is for `fast`, `accurate` and the networks",
                self.system.name
            )));
        }
        let hides_forms = || self.common().hidden_fields().contains(&Field::Form);
        if self.reads_text()
            && (matches!(self.given(), Given::Heads | Given::Trees)
                || self.reads_entities()
                || hides_forms())
        {
            return Err(Error::Setting(
                "tokens=predicted reads nothing but text, so it rules out `given`, gold entities and a hidden form"
                    .into(),
            ));
        }
        let labels_later = || {
            self.stages()
                .iter()
                .any(|stage| stage.info.position == Position::Heads)
        };
        if self.given() == Given::Heads && !labels_later() {
            return Err(Error::Setting(
                "given=heads needs the shared labeller, but this parser labels its own arcs".into(),
            ));
        }
        Ok(())
    }

    pub(crate) fn needs(&self) -> Needs {
        let mut needs = (self.system.needs)(&self.values);
        if let Ok(edits) = self.template_edits() {
            edits.add_needs(&mut needs);
        }
        needs
    }

    /// The system's lists of feature templates, after `add-templates` and `drop-templates`.
    ///
    /// ```
    /// let recipe = espalier_systems::Recipe::new("fast", [("add-templates", "s0.suffix4 + b0.pos".into())])?;
    /// assert_eq!(recipe.templates()[0].templates.last().unwrap(), "s0.suffix4 + b0.pos");
    /// # Ok::<(), espalier_systems::Error>(())
    /// ```
    pub fn templates(&self) -> Vec<TemplateList> {
        let edits = self.template_edits().unwrap_or_default();
        (self.system.templates)(&self.values)
            .into_iter()
            .map(|list| edits.edited(list))
            .collect()
    }

    pub(crate) fn template_edits(&self) -> Result<TemplateEdits, Error> {
        TemplateEdits::read(&self.values, self.is_stacked, || {
            (self.system.templates)(&self.values)
        })
        .map_err(Error::Setting)
    }

    pub(crate) fn values_of(&self, phase: Phase) -> Values {
        let settings = self
            .system
            .settings
            .iter()
            .filter(|setting| setting.phase == phase);
        settings
            .map(|setting| (setting.name.clone(), self.values[&setting.name].clone()))
            .collect()
    }
}
