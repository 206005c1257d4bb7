//! A parser of the user's own, which is two commands.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use espalier_systems::{Phase, Setting, SystemInfo, Value, systems, unknown_name};
use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::axes::DATA_AXES;
use super::command::{CommandLine, is_plain_name};
use super::depends::{Depends, NamedFile};
use super::document::Document;
use super::file::{self, Name, Slurm};
use super::keys::{COMPARISON, CORPUS, RUN, SEED, SPLIT, SYSTEM};
use crate::corpora::Malformed;
use crate::metrics;
use crate::values::{joined, text_of};
use crate::workspace::Workspace;

const TRAINING_PLACES: [&str; 5] = ["train", "dev", "model", SEED, "threads"];
const PARSING_PLACES: [&str; 5] = ["model", "input", "output", SEED, "threads"];
/// These decide what its files hold, and mean what they mean for every system.
const SHARED_SETTINGS: [&str; 3] = ["tags", "hide", "tokens"];
/// What results call other things than systems.
const RESERVED_SYSTEMS: [&str; 5] = ["imported", "oracle", "word-oracle", "reparse", "chosen"];

type Settings = serde_json::Map<String, Value>;

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExternalSystem {
    pub name: String,

    train: Option<CommandLine>,
    parse: CommandLine,
    pub depends: Depends,
    defaults: Settings,
    pub threads: usize,
    pub memory: Option<u64>,
    pub time_limit: Option<Duration>,
    pub slurm: Slurm,
    pub malformed: Malformed,
}

fn shared_setting(name: &str) -> Option<&'static Setting> {
    systems()[0]
        .setting(name)
        .ok()
        .filter(|setting| SHARED_SETTINGS.contains(&setting.name.as_str()))
}

/// An experiment may have a setting of its own that is called `tokens`, such as a batch's size.
fn shared_unless_redefined(name: &str, default: &Value) -> Option<&'static Setting> {
    shared_setting(name)
        .filter(|setting| setting.name != "tokens" || setting.check(default).is_ok())
}

fn check_setting_name(name: &str) -> Result<()> {
    let columns = metrics::OF_RUNS
        .iter()
        .map(|metric| metric.name)
        .chain([RUN, SYSTEM, CORPUS, SPLIT, COMPARISON, "seeds"]);
    let mut taken = columns
        .chain(DATA_AXES)
        .chain(TRAINING_PLACES)
        .chain(PARSING_PLACES);
    ensure!(
        is_plain_name(name),
        "a setting's name has letters, digits, `-` and `_`"
    );
    ensure!(
        !taken.any(|other| other.eq_ignore_ascii_case(name)),
        "`{name}` means something else already; give the setting another name"
    );
    Ok(())
}

impl ExternalSystem {
    pub fn declare(
        document: &Document,
        name: &Name,
        declared: &file::System,
        workspace: &Workspace,
    ) -> Result<Self> {
        let is_reserved = RESERVED_SYSTEMS
            .iter()
            .any(|other| other.eq_ignore_ascii_case(name.get_ref()));
        if is_reserved || SystemInfo::find(name.get_ref()).is_ok() {
            return Err(document.error(
                name.span(),
                format!("`{name}` is one of Espalier's own; give yours another name"),
            ));
        }
        let shared = SHARED_SETTINGS.into_iter().filter_map(shared_setting);
        let mut defaults: Settings = shared
            .map(|setting| (setting.name.clone(), setting.default.clone()))
            .collect();
        for (key, value) in &declared.settings {
            let default = || match (
                shared_unless_redefined(key.get_ref(), value.get_ref()),
                value.get_ref(),
            ) {
                (Some(setting), value) => Ok(setting.check(value)?),
                (None, Value::Array(_) | Value::Object(_)) => {
                    bail!("`{key}` needs one default; a run's `grid` takes lists")
                }
                (None, value) => check_setting_name(key.get_ref()).map(|()| value.clone()),
            };
            defaults.insert(
                key.get_ref().to_lowercase(),
                default().map_err(|cause| document.error(key.span(), cause))?,
            );
        }
        let command = |arguments: &Spanned<Vec<String>>, places: &[&str]| {
            let known: Vec<&str> = places
                .iter()
                .copied()
                .chain(defaults.keys().map(String::as_str))
                .collect();
            CommandLine::parse(arguments.get_ref(), &known)
                .map_err(|cause| document.error_in(&[arguments.span()], cause))
        };
        let train = declared
            .train
            .as_ref()
            .map(|train| command(train, &TRAINING_PLACES))
            .transpose()?;
        let parse = command(&declared.parse, &PARSING_PLACES)?;
        let is_used = |key: &str| {
            shared_setting(key).is_some()
                || train.iter().chain([&parse]).any(|line| line.names(key))
        };
        if let Some(key) = declared
            .settings
            .keys()
            .find(|key| !is_used(&key.get_ref().to_lowercase()))
        {
            return Err(document.error(
                key.span(),
                format!("no command has {{{key}}}, so this setting would do nothing"),
            ));
        }

        let paths = declared
            .depends
            .iter()
            .flat_map(|paths| paths.get_ref().clone())
            .collect();
        let place = declared.depends.as_ref().map_or(name.span(), Spanned::span);
        let depends = Depends::new(document.folder(), paths, workspace)
            .map_err(|cause| document.error(place, cause))?;
        Ok(Self {
            name: name.get_ref().clone(),
            train,
            parse,
            depends,
            defaults,
            threads: declared.threads.map_or(1, |threads| threads.get().into()),
            memory: declared.memory,
            time_limit: declared.time_limit,
            slurm: declared.slurm.clone(),
            malformed: declared.malformed,
        })
    }

    pub fn setting_names(&self) -> impl Iterator<Item = &str> {
        self.defaults.keys().map(String::as_str)
    }

    /// Whether a setting's values are free text.
    pub fn takes_text(&self, key: &str) -> bool {
        let name = key.to_lowercase();
        self.defaults.get(&name).is_some_and(|default| {
            default.is_string() && shared_unless_redefined(&name, default).is_none()
        })
    }

    /// The setting's name and the value in its standard spelling. A value has the type of the default.
    pub fn check(&self, key: &str, value: &Value) -> Result<(String, Value)> {
        let name = key.to_lowercase();
        let unknown = || {
            unknown_name(
                &format!("`{}` setting", self.name),
                key,
                self.setting_names(),
            )
        };
        let default = self.defaults.get(&name).with_context(unknown)?;
        let standard = match (shared_unless_redefined(&name, default), default, value) {
            (Some(setting), ..) => setting.check(value)?,
            (_, Value::Number(default), Value::Number(number)) if default.is_f64() => {
                number.as_f64().into()
            }
            (_, Value::Number(_), Value::Number(number)) => match number
                .as_f64()
                .filter(|_| number.is_f64())
            {
                Some(whole) if whole.fract() == 0.0 && whole.abs() < 1e15 => (whole as i64).into(),
                _ => value.clone(),
            },
            (_, Value::Bool(_), Value::Bool(_)) => value.clone(),
            (_, Value::String(_), Value::Number(number)) if number.is_f64() => {
                bail!(
                    "`{name}` takes text, and as a number {value} may have lost digits; write it in quotes"
                )
            }
            (_, Value::String(_), Value::String(_) | Value::Number(_) | Value::Bool(_)) => {
                text_of(value).into()
            }
            (_, default, _) => {
                bail!("`{name}` cannot be {value}; it takes values like its default, {default}")
            }
        };
        Ok((name, standard))
    }
}

/// An external system with a value for each of its settings.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExternalRecipe {
    pub system: Arc<ExternalSystem>,
    pub settings: Settings,
    /// The files that each command names.
    pub training_files: Vec<NamedFile>,
    pub parsing_files: Vec<NamedFile>,
}

impl ExternalRecipe {
    pub fn new<'a>(
        system: &Arc<ExternalSystem>,
        changes: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<Self> {
        let mut settings = system.defaults.clone();
        for (key, value) in changes {
            let (name, value) = system.check(key, &value)?;
            settings.insert(name, value);
        }
        if settings["tokens"] == "predicted" {
            ensure!(
                !crate::values::items(&settings["hide"]).contains(&"form".into()),
                "tokens=predicted cannot hide the form"
            );
            ensure!(
                system.malformed == Malformed::Refuse,
                "malformed output is scored on the gold words, so it rules out tokens=predicted"
            );
            settings["tags"] = "predicted".into();
        }
        let mut recipe = Self {
            system: system.clone(),
            settings,
            training_files: Vec::new(),
            parsing_files: Vec::new(),
        };
        let named_by = |command: &CommandLine| {
            system
                .depends
                .named_by(&recipe.fill(command, "[0-9]*").arguments())
        };
        let training_files = system
            .train
            .as_ref()
            .map(named_by)
            .transpose()?
            .unwrap_or_default();
        recipe.parsing_files = named_by(&system.parse)?;
        recipe.training_files = training_files;
        Ok(recipe)
    }

    /// A result must not go under the key of other files than those that made it.
    pub fn check_unchanged(&self) -> Result<()> {
        match self
            .system
            .depends
            .first_change(&[&self.training_files[..], &self.parsing_files].concat())?
        {
            Some(what) => bail!(
                "{what} of `{}` has changed since the sweep began; run it again. If the command writes that file, \
                 keep it out of `depends` and end its name in .log, or write it to {{model}}",
                self.system.name
            ),
            None => Ok(()),
        }
    }

    /// The files that it depends on or names.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.system
            .depends
            .paths(self.training_files.iter().chain(&self.parsing_files))
    }

    /// Whether a command gets the seed. If none does, every seed gives the same parses.
    pub fn uses_seed(&self) -> bool {
        self.system
            .train
            .iter()
            .chain([&self.system.parse])
            .any(|command| command.names(SEED))
    }

    /// Each setting's name, default and phase.
    pub fn declared(&self) -> impl Iterator<Item = (&str, &Value, Phase)> {
        self.system.defaults.iter().map(|(name, default)| {
            let trains = name == "hide"
                || self
                    .system
                    .train
                    .as_ref()
                    .is_some_and(|train| train.names(name));
            (
                name.as_str(),
                default,
                if trains {
                    Phase::Training
                } else {
                    Phase::Decoding
                },
            )
        })
    }

    /// Only the places for files stay open.
    fn fill(&self, command: &CommandLine, seed: impl ToString) -> CommandLine {
        command.fill(|name| match name {
            SEED => Some(seed.to_string()),
            "threads" => Some(self.system.threads.to_string()),
            _ => self.settings.get(name).map(|value| match value {
                // Tables show 1.0 as 1, which a script may take for another type.
                Value::Number(number) => number.to_string(),
                _ => text_of(&joined(name, value)),
            }),
        })
    }

    pub fn train_command(&self, seed: u64) -> Option<CommandLine> {
        self.system
            .train
            .as_ref()
            .map(|train| self.fill(train, seed))
    }

    pub fn parse_command(&self, seed: u64) -> CommandLine {
        self.fill(&self.system.parse, seed)
    }

    pub fn reads_text(&self) -> bool {
        self.settings
            .get("tokens")
            .is_some_and(|tokens| tokens == "predicted")
    }

    pub fn reads_tags(&self) -> bool {
        self.settings["tags"] == "gold"
    }

    pub fn hides(&self, column: &str) -> bool {
        crate::values::items(&self.settings["hide"])
            .iter()
            .any(|hidden| hidden == column)
    }
}
