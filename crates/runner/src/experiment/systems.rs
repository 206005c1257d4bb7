//! Espalier's systems and the user's own, behind one face.

use std::sync::Arc;

use anyhow::{Context, Result};
use espalier_systems::{Phase, Recipe, SystemInfo, Value, systems, unknown_name};

use super::external::{ExternalRecipe, ExternalSystem};
use crate::values::{flattened, items, text_of};

/// A longer list is only counted in the name of a job.
const LONGEST_SHOWN_LIST: usize = 60;

#[derive(Clone)]
pub enum AnySystem {
    BuiltIn(&'static SystemInfo),
    External(Arc<ExternalSystem>),
}

impl AnySystem {
    pub fn all(external: &[Arc<ExternalSystem>]) -> Vec<Self> {
        systems()
            .iter()
            .map(Self::BuiltIn)
            .chain(external.iter().cloned().map(Self::External))
            .collect()
    }

    pub fn find<'a>(name: &str, all: &'a [Self]) -> Result<&'a Self> {
        let found = all
            .iter()
            .find(|system| system.name().eq_ignore_ascii_case(name));
        if found.is_none() {
            SystemInfo::refuse_if_left_out(name)?;
        }
        found.with_context(|| unknown_name("system", name, all.iter().map(Self::name)))
    }

    pub fn name(&self) -> &str {
        match self {
            Self::BuiltIn(system) => system.name,
            Self::External(system) => &system.name,
        }
    }

    pub fn setting_names(&self) -> Vec<&str> {
        match self {
            Self::BuiltIn(system) => system
                .settings
                .iter()
                .map(|setting| setting.name.as_str())
                .collect(),
            Self::External(system) => system.setting_names().collect(),
        }
    }

    pub fn has(&self, key: &str) -> bool {
        self.setting_names()
            .iter()
            .any(|name| name.eq_ignore_ascii_case(key))
    }

    /// Whether a value for this setting must arrive as it was typed, even if it looks like a number.
    pub fn takes_text(&self, key: &str) -> bool {
        match self {
            Self::BuiltIn(system) => system
                .setting(key)
                .is_ok_and(|setting| setting.takes_any_text() && setting.default.is_string()),
            Self::External(system) => system.takes_text(key),
        }
    }

    /// The value in its standard spelling, if the setting takes it.
    pub fn check(&self, key: &str, value: &Value) -> Result<Value> {
        match self {
            Self::BuiltIn(system) => Ok(system.setting(key)?.check(value)?),
            Self::External(system) => Ok(system.check(key, value)?.1),
        }
    }

    pub fn recipe<'a>(
        &self,
        settings: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<AnyRecipe> {
        Ok(match self {
            Self::BuiltIn(system) => {
                AnyRecipe::BuiltIn(Arc::new(Recipe::new(system.name, settings)?))
            }
            Self::External(system) => {
                AnyRecipe::External(Arc::new(ExternalRecipe::new(system, settings)?))
            }
        })
    }
}

/// A system with a value for each of its settings.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AnyRecipe {
    BuiltIn(Arc<Recipe>),
    External(Arc<ExternalRecipe>),
}

impl AnyRecipe {
    pub fn system(&self) -> AnySystem {
        match self {
            Self::BuiltIn(recipe) => AnySystem::BuiltIn(recipe.system()),
            Self::External(recipe) => AnySystem::External(recipe.system.clone()),
        }
    }

    pub fn built_in(&self) -> Option<&Arc<Recipe>> {
        if let Self::BuiltIn(recipe) = self {
            Some(recipe)
        } else {
            None
        }
    }

    pub fn settings(&self) -> Vec<(&str, &Value)> {
        match self {
            Self::BuiltIn(recipe) => recipe.settings().collect(),
            Self::External(recipe) => recipe
                .settings
                .iter()
                .map(|(name, value)| (name.as_str(), value))
                .collect(),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.settings()
            .into_iter()
            .find(|(name, _)| *name == key)
            .map(|(_, value)| value)
    }

    pub fn with<'a>(&'a self, changes: impl IntoIterator<Item = (&'a str, Value)>) -> Result<Self> {
        self.system().recipe(
            self.settings()
                .into_iter()
                .map(|(name, value)| (name, value.clone()))
                .chain(changes),
        )
    }

    pub fn is_idle(&self, key: &str) -> bool {
        self.built_in()
            .is_some_and(|recipe| recipe.idle_settings().contains(&key))
    }

    pub fn predicts_tags(&self) -> bool {
        self.get("tags").is_some_and(|tags| tags == "predicted")
    }

    pub fn reads_text(&self) -> bool {
        self.get("tokens")
            .is_some_and(|tokens| tokens == "predicted")
    }

    pub fn uses_seed(&self) -> bool {
        match self {
            Self::BuiltIn(recipe) => recipe.uses_seed(),
            Self::External(recipe) => recipe.uses_seed(),
        }
    }

    pub fn reads_entities(&self) -> bool {
        self.built_in()
            .is_some_and(|recipe| recipe.reads_entities())
    }

    pub fn learns(&self) -> bool {
        !matches!(self, Self::External(recipe) if recipe.train_command(0).is_none())
    }

    pub fn hides(&self, column: &str) -> bool {
        self.get("hide")
            .is_some_and(|hidden| items(hidden).iter().any(|name| name == column))
    }

    /// The settings of the `wanted` phases that are not at their default, each after a space.
    pub fn changed_settings(&self, wanted: impl Fn(Phase) -> bool) -> String {
        let declared: Vec<(&Value, Phase)> = match self {
            Self::BuiltIn(recipe) => recipe
                .system()
                .settings
                .iter()
                .map(|setting| (&setting.default, setting.phase))
                .collect(),
            Self::External(recipe) => recipe
                .declared()
                .map(|(_, default, phase)| (default, phase))
                .collect(),
        };
        let show = |(key, value): (&str, &Value)| match text_of(&flattened(key, value)) {
            text if value.is_array() && text.len() > LONGEST_SHOWN_LIST => {
                format!(" {key}=({} of them)", items(value).len())
            }
            text => format!(" {key}={text}"),
        };
        let settings = declared.into_iter().zip(self.settings());
        settings
            .filter(|&((default, phase), (_, value))| wanted(phase) && default != value)
            .map(|(_, setting)| show(setting))
            .collect()
    }

    /// Every setting.
    pub fn describe_settings(&self) -> String {
        let show =
            |(key, value): (&str, &Value)| format!("{key}={}", text_of(&flattened(key, value)));
        self.settings()
            .into_iter()
            .map(show)
            .collect::<Vec<_>>()
            .join(" ")
    }
}
