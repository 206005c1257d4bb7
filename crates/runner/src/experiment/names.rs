//! The corpora that an experiment names or declares.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use espalier_corpus::HeadRules;
use espalier_corpus::catalogue::Entry;
use espalier_systems::{Value, unknown_name};
use indexmap::IndexMap;

use super::document::Document;
use super::file::File;
use crate::corpora::facts::{self, Facts};
use crate::corpora::{self, Files, Location, PartName, ud};
use crate::events::Caller;
use crate::paths::path_from;
use crate::reading::{CorpusReading, Reading};
use crate::values::items;
use crate::workspace::Workspace;

pub struct CorpusNames<'a> {
    workspace: &'a Workspace,
    caller: Caller<'a>,
    declared: Vec<&'a str>,
    /// Under `--corpus` the file's own corpora are only names, so none is downloaded.
    is_replaced: bool,
    locations: IndexMap<String, Location>,
    /// The corpus that each text stands for, from each folder.
    resolved: HashMap<(String, PathBuf), String>,
    facts: HashMap<String, Facts>,
    /// The corpora that a pattern matches and that cannot be read, each with the reason.
    pub unreadable: IndexMap<String, String>,
}

impl<'a> CorpusNames<'a> {
    pub fn new(
        document: &Document,
        file: &'a File,
        is_replaced: bool,
        workspace: &'a Workspace,
        caller: Caller<'a>,
    ) -> Result<Self> {
        let mut names = Self {
            workspace,
            caller,
            declared: Vec::new(),
            is_replaced,
            locations: IndexMap::new(),
            resolved: HashMap::new(),
            facts: HashMap::new(),
            unreadable: IndexMap::new(),
        };
        for (name, table) in &file.corpora {
            if Entry::find(name.get_ref()).is_some() {
                return Err(document.error(
                    name.span(),
                    format!("`{name}` is in the catalogue; give yours another name"),
                ));
            }
            let files = declared_files(Some(name.get_ref()), table.get_ref(), document.folder());
            names.add(files.map_err(|cause| document.error(table.span(), cause))?)?;
            names.declared.push(name.get_ref());
        }
        Ok(names)
    }

    /// What `--corpus` names.
    pub fn replacement(&self, name: &str) -> Result<Location> {
        match self.find_declared(name) {
            Some(declared) => Ok(self.locations[declared].clone()),
            None => corpora::locate(
                name,
                Path::new(""),
                &self.declared,
                self.workspace,
                self.caller,
            ),
        }
    }

    fn find_declared(&self, name: &str) -> Option<&'a str> {
        self.declared
            .iter()
            .copied()
            .find(|declared| declared.eq_ignore_ascii_case(name))
    }

    /// The name of the corpus that a name, a path or a table stands for. Paths start at `base`.
    pub fn resolve(&mut self, value: &Value, base: &Path) -> Result<String> {
        let Value::String(text) = value else {
            return self.add(declared_files(None, value, base)?);
        };
        let written = (text.clone(), base.to_owned());
        if let Some(known) = self
            .find_declared(text)
            .or(self.resolved.get(&written).map(String::as_str))
        {
            return Ok(known.to_owned());
        }
        let location = self.locate(text, base).map_err(|error| match corpora::is_pattern(text, base) {
    true => anyhow!("a pattern stands for several corpora, so it goes in a grid: write grid = {{ corpus = [{value}] }}"),
    false => error,
})?;
        let name = self.add(location)?;
        self.resolved.insert(written, name.clone());
        Ok(name)
    }

    fn locate(&self, text: &str, base: &Path) -> Result<Location> {
        let is_only_a_name = self.is_replaced
            && ud::Name::parse(text).is_some()
            && corpora::find_locally(text, base, self.workspace)?.is_none();
        if is_only_a_name {
            let parts = PartName::SPLITS.map(|part| (part, Vec::new())).into();
            return Ok(Location::Files(Files::new(text.to_owned(), parts)));
        }
        corpora::locate(text, base, &self.declared, self.workspace, self.caller)
    }

    /// The names of the corpora that a pattern matches, less those that cannot be read.
    pub fn expand(&mut self, pattern: &str, base: &Path) -> Result<Vec<String>> {
        let matches =
            corpora::matching(pattern, base, &self.declared, self.workspace, self.caller)?;
        if matches.is_empty() && self.is_replaced {
            return Ok(vec![self.resolve(&"sample".into(), base)?]);
        }
        ensure!(
            !matches.is_empty(),
            "`{pattern}` matches no corpus. A pattern with a slash is a path, and one without is a name"
        );
        let mut names = Vec::new();
        for text in matches {
            match self
                .resolve(&text.as_str().into(), base)
                .and_then(|name| self.facts(&name).map(|_| name))
            {
                Ok(name) => names.push(name),
                Err(fault) => {
                    self.caller.check()?;
                    let name = Path::new(&text)
                        .file_name()
                        .unwrap_or_default()
                        .display()
                        .to_string();
                    self.unreadable.insert(name, format!("{fault:#}"));
                }
            }
        }
        if let (true, Some((name, fault))) = (names.is_empty(), self.unreadable.last()) {
            bail!("nothing that `{pattern}` matches can be read as a corpus; {name}: {fault}");
        }
        Ok(names)
    }

    /// One of a bundle's corpora, whose declared paths may be those of another machine. Only one that `is_needed` is downloaded.
    pub fn of_bundle(&self, name: &str, base: &Path, is_needed: bool) -> Result<Location> {
        let is_here = |location: &&Location| {
            location.paths(self.workspace).iter().all(|path| {
                espalier_corpus::files(path)
                    .is_ok_and(|files| files.iter().all(|file| file.exists()))
            })
        };
        let found = match self.locations.get(name).filter(is_here) {
            Some(declared) => declared.clone(),
            None if is_needed => corpora::locate(name, base, &[], self.workspace, self.caller)?,
            None => corpora::find_locally(name, base, self.workspace)?.context("it is not here")?,
        };
        Ok(found.named(name))
    }

    pub fn facts(&mut self, name: &str) -> Result<Facts> {
        let location = self.locations[name].clone();
        if self.is_replaced {
            return Ok(Facts::unread(&location));
        }
        self.survey(&location)
    }

    pub fn survey(&mut self, location: &Location) -> Result<Facts> {
        if !self.facts.contains_key(location.name()) {
            let facts = Facts::survey(location, self.workspace, self.caller)?;
            self.facts.insert(location.name().to_owned(), facts);
        }
        Ok(self.facts[location.name()].clone())
    }

    /// Like [`resolve`](Self::resolve), but it may also be a file of text or tokens.
    pub fn resolve_unlabelled(&mut self, text: &str, base: &Path) -> Result<String> {
        match Location::unlabelled(text, path_from(base, text)) {
            Some(file) => self.add(file),
            None => self.resolve(&text.into(), base),
        }
    }

    pub fn location(&self, name: &str) -> &Location {
        &self.locations[name]
    }

    fn add(&mut self, location: Location) -> Result<String> {
        let name = location.name().to_owned();
        let known = self
            .locations
            .entry(name.clone())
            .or_insert_with(|| location.clone());
        ensure!(
            *known == location,
            "two different corpora are called `{name}`; give one another `name`"
        );
        Ok(name)
    }
}

/// A table of paths. Without a `declared` name, it may have one of its own.
fn declared_files(declared: Option<&str>, value: &Value, base: &Path) -> Result<Location> {
    let Value::Object(table) = value else {
        bail!(
            "a corpus is a name from `espalier data list`, a folder, or a table of train, dev and test paths"
        );
    };
    let mut files = Files::new(declared.unwrap_or("custom").to_owned(), Default::default());
    for (key, value) in table {
        let key = key.to_lowercase();
        let text = |value: &Value| {
            value
                .as_str()
                .map(str::to_owned)
                .with_context(|| format!("`{key}` must be text"))
        };
        match PartName::EVERY.into_iter().find(|part| part.name() == key) {
            Some(part) => {
                ensure!(!items(value).is_empty(), "`{key}` has no paths");
                let paths = items(value)
                    .iter()
                    .map(|path| Ok(path_from(base, &text(path)?)));
                let paths: Vec<PathBuf> = paths.collect::<Result<_>>()?;
                let mut seen = HashSet::new();
                let mut all = paths
                    .iter()
                    .flat_map(|path| espalier_corpus::files(path))
                    .flatten();
                if let Some(twice) =
                    all.find(|file| file.canonicalize().is_ok_and(|real| !seen.insert(real)))
                {
                    bail!("`{key}` would read {} twice", twice.display());
                }
                files.parts.insert(part, paths.clone());
            }
            None if key == "name" && declared.is_none() => files.name = text(value)?,
            None if key == facts::LANGUAGE => files.language = Some(text(value)?),
            None if CorpusReading::KEYS.contains(&key.as_str()) => {
                set_reading(&mut files.reading, &key, value, base)?
            }
            None => {
                let known = PartName::EVERY
                    .map(PartName::name)
                    .into_iter()
                    .chain(CorpusReading::KEYS)
                    .chain([facts::LANGUAGE])
                    .chain(declared.is_none().then_some("name"));
                bail!(unknown_name("key", &key, known));
            }
        }
    }
    ensure!(
        !files.parts.is_empty(),
        "a corpus needs `train`, `dev` and `test`, or `all`"
    );
    ensure!(
        files.parts.len() == 1 || !files.parts.contains_key(&PartName::All),
        "`all` is for a corpus with no split, so it cannot stand beside `train`, `dev` or `test`"
    );
    Ok(Location::Files(files))
}

fn set_reading(reading: &mut CorpusReading, key: &str, value: &Value, base: &Path) -> Result<()> {
    let switch = || {
        value
            .as_bool()
            .with_context(|| format!("`{key}` must be true or false"))
    };
    let words = items(value)
        .iter()
        .map(|word| word.as_str())
        .collect::<Option<Vec<_>>>();
    let text = || {
        words
            .as_ref()
            .map(|words| words.join(","))
            .with_context(|| format!("`{key}` must be text"))
    };
    match key {
        "verbatim" => reading.verbatim = switch()?,
        "quoted" => reading.quoted = switch()?,
        "from" => reading.from = Some(text()?),
        "encoding" => reading.encoding = Some(text()?),
        "columns" => reading.columns = Some(text()?),
        _ if HeadRules::named(&text()?).is_some() => reading.head_rules = Some(text()?),
        _ => {
            reading.head_rules = Some(
                std::path::absolute(path_from(base, &text()?))?
                    .display()
                    .to_string(),
            )
        }
    }
    reading
        .over(&Reading::default())
        .and_then(|reading| reading.check())
        .with_context(|| format!("`{key}`"))
}
