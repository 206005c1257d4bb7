//! Makes a configuration of each point of an `[[imported]]` grid.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use espalier_systems::Value;
use toml::Spanned;

use super::{Expander, MAX_RUNS, SEEDS};
use crate::corpora::{PartId, PartName};
use crate::experiment::command::{CommandLine, is_plain_name};
use crate::experiment::configuration::{Configuration, ImportedFiles, Origin, RunKey, TestSet};
use crate::experiment::file::{Axis, Imported, Name};
use crate::experiment::keys::{COMPARISON, CORPUS, RUN, SEED, SPLIT, SYSTEM};
use crate::experiment::points::corpus_axis;
use crate::metrics;
use crate::paths::path_from;
use crate::values::{flattened, text_of};

/// One value of one axis.
#[derive(Clone)]
struct Step {
    key: String,
    /// As the results show it, and as a path has it.
    shown: Value,
    typed: String,
    is_matched: bool,
}

/// A part, and the path of its parse with places to fill.
type Template = (PartName, CommandLine);

fn check_key(name: &str) -> Result<()> {
    let mut taken = metrics::OF_RUNS
        .iter()
        .map(|metric| metric.name)
        .chain([RUN, SYSTEM, SPLIT, COMPARISON]);
    ensure!(
        ![SEED, SEEDS].contains(&name),
        "seeds stand beside the grid, as in seeds = [1, 2, 3]"
    );
    ensure!(
        is_plain_name(name),
        "a key has letters, digits, `-` and `_`"
    );
    ensure!(
        !taken.any(|other| other == name),
        "`{name}` means something else already; give the key another name, such as `parser`"
    );
    Ok(())
}

impl Expander<'_, '_> {
    pub(super) fn add_imported(&mut self, files: &Imported) -> Result<()> {
        let mut axes = Vec::new();
        for (key, axis) in &files.grid {
            axes.push(self.import_axis(key, axis, files)?);
        }
        let templates = self.templates(files, &axes)?;
        let seeds = self.import_seeds(files, &templates)?;
        self.runs = axes
            .iter()
            .fold(seeds.len(), |size, axis| size.saturating_mul(axis.len()))
            .saturating_add(self.runs);
        if self.runs > MAX_RUNS {
            return Err(self.too_large(files.name.span()));
        }

        let mut points = vec![Vec::new()];
        for axis in &axes {
            points = points
                .iter()
                .flat_map(|point| {
                    axis.iter()
                        .map(move |step| [&point[..], std::slice::from_ref(step)].concat())
                })
                .collect();
        }
        let first = self.done.configurations.len();
        for point in points {
            self.add_import(files, &point, &templates, &seeds)?;
        }

        let mut seen = HashSet::new();
        let mut tested = self.done.configurations[first..]
            .iter()
            .flat_map(Configuration::imported_files)
            .filter_map(|paths| paths.last());
        match tested.find(|path| !seen.insert(*path)) {
            Some(twice) => Err(self.document.error(
                files.test.span(),
                format!("two runs would both be the file {}", twice.display()),
            )),
            None => Ok(()),
        }
    }

    fn import_axis(
        &mut self,
        key: &Name,
        Axis(values): &Axis,
        files: &Imported,
    ) -> Result<Vec<Step>> {
        let document = self.document;
        let name = key.get_ref().to_lowercase();
        check_key(&name).map_err(|cause| document.error(key.span(), cause))?;
        if values.is_empty() || (name == CORPUS && files.corpus.is_some()) {
            let cause = if values.is_empty() {
                "has no values"
            } else {
                "is set twice"
            };
            return Err(document.error(key.span(), format!("`{key}` {cause}")));
        }
        let step = |shown: Value, typed: &Value| Step {
            key: name.clone(),
            shown,
            typed: text_of(typed),
            is_matched: false,
        };
        if name == CORPUS {
            let corpora = corpus_axis(document, values, self.names)?.into_iter();
            return Ok(corpora
                .map(|choice| Step {
                    is_matched: choice.is_matched,
                    ..step(choice.value.clone(), &choice.value)
                })
                .collect());
        }

        self.mentioned.insert(name.clone());
        let of_value = |(given_name, value): &(Option<String>, Spanned<Value>)| {
            if value.get_ref().is_array() || value.get_ref().is_object() {
                return Err(document.error(
                    value.span(),
                    format!("a value of `{key}` is part of a path, so it is text or a number"),
                ));
            }
            let shown = given_name
                .as_deref()
                .map_or_else(|| flattened(&name, value.get_ref()), Value::from);
            Ok(step(shown, &document.as_typed(value)))
        };
        let mut steps: Vec<Step> = values.iter().map(of_value).collect::<Result<_>>()?;
        if let Some((_, fixed)) = self
            .fixed()
            .iter()
            .rfind(|(key, _)| key.eq_ignore_ascii_case(&name))
        {
            steps.retain(|step| text_of(&step.shown) == text_of(fixed));
            steps.extend(
                steps
                    .is_empty()
                    .then(|| step(flattened(&name, fixed), fixed)),
            );
        }
        Ok(steps)
    }

    /// Refuses a path that lacks one of the axes, since one file is not several runs.
    fn templates(&self, files: &Imported, axes: &[Vec<Step>]) -> Result<Vec<Template>> {
        let known: Vec<&str> = axes
            .iter()
            .map(|axis| axis[0].key.as_str())
            .chain([CORPUS, SEED])
            .collect();
        let mut templates = Vec::new();
        for (part, path) in [
            (PartName::Dev, files.dev.as_ref()),
            (PartName::Test, Some(&files.test)),
        ] {
            let Some(path) = path else { continue };
            let refusal = |cause: String| self.document.error(path.span(), cause);
            if path.get_ref().is_empty() {
                return Err(refusal(format!("`{}` needs a path", part.name())));
            }
            let template = CommandLine::parse(std::slice::from_ref(path.get_ref()), &known)
                .map_err(|cause| refusal(cause.to_string()))?;
            if let Some([Step { key, .. }, ..]) = axes
                .iter()
                .map(Vec::as_slice)
                .find(|axis| axis.len() > 1 && !template.names(&axis[0].key))
            {
                return Err(refusal(format!(
                    "this path has no {{{key}}}, so every value of `{key}` would be the same file"
                )));
            }
            templates.push((part, template));
        }
        Ok(templates)
    }

    fn import_seeds(&self, files: &Imported, templates: &[Template]) -> Result<Vec<u64>> {
        let has_seed = |(_, template): &Template| template.names(SEED);
        let Some(listed) = files.seeds.as_ref().or(self
            .file
            .seeds
            .as_ref()
            .filter(|_| templates.iter().any(has_seed)))
        else {
            if templates.iter().any(has_seed) {
                return Err(self.document.error(
                    files.test.span(),
                    "a path with {seed} needs `seeds`, such as seeds = [1, 2, 3]",
                ));
            }
            return Ok(vec![1]);
        };
        let seeds = self.listed_seeds(listed)?;
        if seeds.len() > 1 && !templates.iter().all(has_seed) {
            return Err(self.document.error(
                listed.span(),
                "a path has no {seed}, so every seed would be the same file",
            ));
        }
        Ok(seeds)
    }

    fn add_import(
        &mut self,
        files: &Imported,
        point: &[Step],
        templates: &[Template],
        seeds: &[u64],
    ) -> Result<()> {
        let place = files.name.span();
        let name = files.name.get_ref();
        let declared_corpus = match point.iter().find(|step| step.key == CORPUS) {
            Some(step) if step.is_matched && !self.admit(&step.typed, name, None)? => return Ok(()),
            Some(step) => step.typed.clone(),
            None => self.corpus_of(files.corpus.as_ref(), &place)?,
        };
        let corpus = self.use_corpus(&declared_corpus);
        let mut test_sets = Vec::new();
        for &(wanted, _) in templates {
            let part = if wanted == PartName::Test {
                corpus.part_or_all(wanted)
            } else {
                wanted
            };
            // Of many corpora, some have no dev part.
            if corpus.has(part) || !point.iter().any(|step| step.is_matched) {
                self.require(&corpus, part, &place, "")?;
                test_sets.push(TestSet {
                    name: wanted.name().to_owned(),
                    part: PartId::new(corpus.name(), part),
                });
            }
        }

        let paths_of = |seed: &u64| -> Vec<PathBuf> {
            let value = |key: &str| match key {
                SEED => Some(seed.to_string()),
                CORPUS => Some(declared_corpus.clone()),
                _ => point
                    .iter()
                    .find(|step| step.key == key)
                    .map(|step| step.typed.clone()),
            };
            let used = &templates[templates.len() - test_sets.len()..];
            used.iter()
                .map(|(_, template)| {
                    path_from(self.document.folder(), &template.fill(value).arguments()[0])
                })
                .collect()
        };
        let origin = Origin::Imported(ImportedFiles {
            paths: seeds.iter().map(paths_of).collect(),
            malformed: files.malformed,
        });
        let mut key = RunKey::new(name, "imported", corpus.name());
        key.settings.extend(
            point
                .iter()
                .filter(|step| step.key != CORPUS)
                .map(|step| (step.key.clone(), step.shown.clone())),
        );
        let count = self.done.configurations.len();
        if self
            .seen
            .insert((serde_json::to_string(&key)?, Vec::new()), count)
            .is_some()
        {
            let cause = format!(
                "two imports on {} are called `{name}`; give each its own name",
                key.corpus
            );
            return Err(self.document.error(place, cause));
        }
        let declared = [(CORPUS.to_owned(), declared_corpus)].into();
        self.done.configurations.push(Configuration {
            key,
            origin,
            declared,
            seeds: seeds.to_vec(),
            test_sets,
        });
        Ok(())
    }
}
