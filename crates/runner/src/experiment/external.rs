//! A parser of the user's own, which is two commands.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use espalier_systems::{Phase, Setting, SystemInfo, Value, systems, unknown_name};
use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::axes::DATA_AXES;
use super::command::{CommandLine, is_plain_name};
use super::configuration::{COMPARISON, CORPUS, RUN, SEED, SPLIT, SYSTEM};
use super::document::Document;
use super::file::{self, Name, Slurm};
use crate::events::Caller;
use crate::metrics;
use crate::values::{flattened, path_from, text_of};

const TRAINING_PLACES: [&str; 5] = ["train", "dev", "model", SEED, "threads"];
const PARSING_PLACES: [&str; 5] = ["model", "input", "output", SEED, "threads"];
/// These decide what its files hold, and mean what they mean for every system.
const SHARED_SETTINGS: [&str; 3] = ["tags", "hide", "tokens"];
/// What results call other things than systems.
const RESERVED_SYSTEMS: [&str; 4] = ["imported", "oracle", "word-oracle", "reparse"];

type Settings = serde_json::Map<String, Value>;

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExternalSystem {
    pub name: String,
    /// Where its commands run.
    pub folder: PathBuf,
    train: Option<CommandLine>,
    parse: CommandLine,
    depends: Vec<String>,
    /// Of the content of those files, when the experiment was read.
    pub depends_hash: blake3::Hash,
    defaults: Settings,
    pub threads: usize,
    pub memory: Option<u64>,
    pub time_limit: Option<Duration>,
    pub slurm: Slurm,
}

fn shared_setting(name: &str) -> Option<&'static Setting> {
    systems()[0].setting(name).ok().filter(|setting| SHARED_SETTINGS.contains(&setting.name.as_str()))
}

/// An experiment may have a setting of its own that is called `tokens`, such as a batch's size.
fn shared_unless_own(name: &str, default: &Value) -> Option<&'static Setting> {
    shared_setting(name).filter(|setting| setting.name != "tokens" || setting.check(default).is_ok())
}

fn check_setting_name(name: &str) -> Result<()> {
    let columns =
        metrics::OF_RUNS.iter().map(|metric| metric.name).chain([RUN, SYSTEM, CORPUS, SPLIT, COMPARISON, "seeds"]);
    let mut taken = columns.chain(DATA_AXES).chain(TRAINING_PLACES).chain(PARSING_PLACES);
    ensure!(is_plain_name(name), "a setting's name has letters, digits, `-` and `_`");
    ensure!(
        !taken.any(|other| other.eq_ignore_ascii_case(name)),
        "`{name}` means something else already; give the setting another name"
    );
    Ok(())
}

impl ExternalSystem {
    pub fn declare(document: &Document, name: &Name, declared: &file::System, caller: Caller) -> Result<Self> {
        let is_reserved = RESERVED_SYSTEMS.iter().any(|other| other.eq_ignore_ascii_case(name.get_ref()));
        if is_reserved || SystemInfo::find(name.get_ref()).is_ok() {
            return Err(
                document.error(name.span(), format!("`{name}` is one of Espalier's own; give yours another name"))
            );
        }
        let shared = SHARED_SETTINGS.into_iter().filter_map(shared_setting);
        let mut defaults: Settings = shared.map(|setting| (setting.name.clone(), setting.default.clone())).collect();
        for (key, value) in &declared.settings {
            let default = || match (shared_unless_own(key.get_ref(), value.get_ref()), value.get_ref()) {
                (Some(setting), value) => Ok(setting.check(value)?),
                (None, Value::Array(_) | Value::Object(_)) => {
                    bail!("`{key}` needs one default; a run's `grid` takes lists")
                }
                (None, value) => check_setting_name(key.get_ref()).map(|()| value.clone()),
            };
            defaults
                .insert(key.get_ref().to_lowercase(), default().map_err(|cause| document.error(key.span(), cause))?);
        }
        let command = |arguments: &Spanned<Vec<String>>, places: &[&str]| {
            let known: Vec<&str> = places.iter().copied().chain(defaults.keys().map(String::as_str)).collect();
            CommandLine::parse(arguments.get_ref(), &known)
                .map_err(|cause| document.error_in(&[arguments.span()], cause))
        };
        let train = declared.train.as_ref().map(|train| command(train, &TRAINING_PLACES)).transpose()?;
        let parse = command(&declared.parse, &PARSING_PLACES)?;
        let is_used =
            |key: &str| shared_setting(key).is_some() || train.iter().chain([&parse]).any(|line| line.names(key));
        if let Some(key) = declared.settings.keys().find(|key| !is_used(&key.get_ref().to_lowercase())) {
            return Err(
                document.error(key.span(), format!("no command has {{{key}}}, so this setting would do nothing"))
            );
        }

        let folder = std::path::absolute(document.folder().join("."))?;
        let depends: Vec<String> = declared.depends.iter().flat_map(|paths| paths.get_ref().clone()).collect();
        let place = declared.depends.as_ref().map_or(name.span(), Spanned::span);
        let depends_hash =
            hash_files(&folder, &depends).map_err(|cause| document.error(place, format!("{cause:#}")))?;
        let system = Self {
            name: name.get_ref().clone(),
            folder,
            train,
            parse,
            depends,
            depends_hash,
            defaults,
            threads: declared.threads.map_or(1, |threads| threads.get().into()),
            memory: declared.memory,
            time_limit: declared.time_limit,
            slurm: declared.slurm.clone(),
        };
        if let Some(file) = system.unwatched_file() {
            let cause =
                format!("`{name}` runs {file}, which is not in its `depends`, so a change to it would rerun nothing");
            caller.warn(&document.error(name.span(), cause).to_string());
        }
        Ok(system)
    }

    /// A file that a command names by a relative path, but whose content is in no key. The interpreter of a virtual
    /// environment is a link, and needs no watching.
    fn unwatched_file(&self) -> Option<String> {
        let watched =
            self.depends.iter().flat_map(|path| espalier_corpus::files(&path_from(&self.folder, path))).flatten();
        let watched: Vec<PathBuf> = watched.filter_map(|path| path.canonicalize().ok()).collect();
        self.train.iter().chain([&self.parse]).flat_map(CommandLine::arguments).find(|argument| {
            let path = self.folder.join(argument);
            let is_own = Path::new(argument).is_relative() && path.is_file() && !path.is_symlink();
            is_own && path.canonicalize().is_ok_and(|path| !watched.contains(&path))
        })
    }

    /// A result must not go under the key of other files than those that made it.
    pub fn check_unchanged(&self) -> Result<()> {
        let is_same = hash_files(&self.folder, &self.depends)? == self.depends_hash;
        ensure!(is_same, "a file in the `depends` of `{}` has changed since the sweep began; run it again", self.name);
        Ok(())
    }

    pub fn setting_names(&self) -> impl Iterator<Item = &str> {
        self.defaults.keys().map(String::as_str)
    }

    /// The setting's name and the value in its standard spelling. A value has the type of the default.
    pub fn check(&self, key: &str, value: &Value) -> Result<(String, Value)> {
        let name = key.to_lowercase();
        let unknown = || unknown_name(&format!("`{}` setting", self.name), key, self.setting_names());
        let default = self.defaults.get(&name).with_context(unknown)?;
        let standard = match (shared_unless_own(&name, default), default, value) {
            (Some(setting), ..) => setting.check(value)?,
            (_, Value::Number(default), Value::Number(number)) if default.is_f64() => number.as_f64().into(),
            (_, Value::Number(_), Value::Number(_)) | (_, Value::Bool(_), Value::Bool(_)) => value.clone(),
            (_, Value::String(_), Value::String(_) | Value::Number(_) | Value::Bool(_)) => text_of(value).into(),
            (_, default, _) => bail!("`{name}` cannot be {value}; it takes values like its default, {default}"),
        };
        Ok((name, standard))
    }
}

fn hash_files(folder: &Path, paths: &[String]) -> Result<blake3::Hash> {
    let mut hasher = blake3::Hasher::new();
    for written in paths {
        let path = path_from(folder, written);
        // Python writes these beside a package as soon as it runs.
        let is_source = |file: &PathBuf| !file.components().any(|part| part.as_os_str() == "__pycache__");
        for file in espalier_corpus::files(&path)?.into_iter().filter(is_source) {
            let content = || anyhow::Ok(blake3::Hasher::new().update_reader(File::open(&file)?)?.finalize());
            let name = file.strip_prefix(folder).unwrap_or(&file).display();
            hasher.update(format!("{} {name}\n", content().with_context(|| file.display().to_string())?).as_bytes());
        }
    }
    Ok(hasher.finalize())
}

/// An external system with a value for each of its settings.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExternalRecipe {
    pub system: Arc<ExternalSystem>,
    pub settings: Settings,
}

impl ExternalRecipe {
    pub fn new<'a>(system: &Arc<ExternalSystem>, changes: impl IntoIterator<Item = (&'a str, Value)>) -> Result<Self> {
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
            settings["tags"] = "predicted".into();
        }
        Ok(Self { system: system.clone(), settings })
    }

    /// Each setting's name, default and phase.
    pub fn declared(&self) -> impl Iterator<Item = (&str, &Value, Phase)> {
        self.system.defaults.iter().map(|(name, default)| {
            let trains = name == "hide" || self.system.train.as_ref().is_some_and(|train| train.names(name));
            (name.as_str(), default, if trains { Phase::Training } else { Phase::Decoding })
        })
    }

    /// Only the places for files stay open.
    fn fill(&self, command: &CommandLine, seed: u64) -> CommandLine {
        command.fill(|name| match name {
            SEED => Some(seed.to_string()),
            "threads" => Some(self.system.threads.to_string()),
            _ => self.settings.get(name).map(|value| text_of(&flattened(name, value))),
        })
    }

    pub fn train_command(&self, seed: u64) -> Option<CommandLine> {
        self.system.train.as_ref().map(|train| self.fill(train, seed))
    }

    pub fn parse_command(&self, seed: u64) -> CommandLine {
        self.fill(&self.system.parse, seed)
    }

    pub fn reads_text(&self) -> bool {
        self.settings.get("tokens").is_some_and(|tokens| tokens == "predicted")
    }

    pub fn reads_tags(&self) -> bool {
        self.settings["tags"] == "gold"
    }

    pub fn hides(&self, column: &str) -> bool {
        crate::values::items(&self.settings["hide"]).iter().any(|hidden| hidden == column)
    }
}
