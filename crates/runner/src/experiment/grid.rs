//! Expands each `[[run]]` into configurations: the product of its axes, less its exclusions.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use espalier_systems::{Recipe, SystemInfo, Value, unknown_name};
use indexmap::IndexMap;
use toml::Spanned;

use super::file::{Document, File, Imported, Name, Run};
use super::{CORPUS, Configuration, Origin, Overrides, RunKey, TestSet};
use crate::corpora::{self, Location, PartId, PartName};
use crate::values::text_of;

const MAX_RUNS: usize = 100_000;
const SEEDS: &str = "seeds";

#[derive(Default)]
pub struct Expansion {
    pub corpora: IndexMap<String, Location>,
    pub configurations: Vec<Configuration>,
}

/// The values that some keys take together.
type Choice = Vec<(String, Value)>;

/// A run's name, its declared corpus, what it computes, its seeds and its test sets.
type Distinct = (String, String, Origin, Vec<u64>, Vec<TestSet>);

struct Expander<'a> {
    document: &'a Document,
    file: &'a File,
    overrides: &'a Overrides,
    /// What `--corpus` names.
    replacement: Option<Location>,
    /// Every corpus that the file names, used or not.
    named: IndexMap<String, Location>,
    seen: HashSet<Distinct>,
    runs: usize,
    done: Expansion,
}

pub fn expand(document: &Document, file: &File, overrides: &Overrides) -> Result<Expansion> {
    if file.run.is_empty() && file.imported.is_empty() {
        return Err(document.error(0..0, "the experiment has no [[run]]"));
    }
    let (named, seen, done) = Default::default();
    let replacement = overrides.corpus.as_deref().map(Location::named).transpose()?;
    let mut expander = Expander { document, file, overrides, replacement, named, seen, runs: 0, done };
    file.run.iter().try_for_each(|run| expander.add_run(run))?;
    // Under `--corpus`, imported parses are of other sentences.
    file.imported.iter().filter(|_| overrides.corpus.is_none()).try_for_each(|files| expander.add_imported(files))?;

    let known: indexmap::IndexSet<&str> = expander
        .done
        .configurations
        .iter()
        .flat_map(|made| made.key.settings.keys().map(String::as_str))
        .chain([SEEDS])
        .collect();
    if let Some((key, _)) = overrides.settings.iter().find(|(key, _)| !known.contains(key.as_str())) {
        bail!("--set: {}", unknown_name("setting", key, known));
    }
    Ok(expander.done)
}

impl Expander<'_> {
    fn add_run(&mut self, run: &Run) -> Result<()> {
        let place = run.system.span();
        let system =
            SystemInfo::find(run.system.get_ref()).map_err(|cause| self.document.error(place.clone(), cause))?;
        let axes = self.axes(run, system)?;
        let seeds = self.seeds(run)?;
        self.runs =
            axes.iter().fold(seeds.len(), |size, axis| size.saturating_mul(axis.len())).saturating_add(self.runs);
        if self.runs > MAX_RUNS {
            return Err(self.document.error(place, format!("the experiment is past the limit of {MAX_RUNS} runs")));
        }
        let mut points = vec![Choice::new()];
        for axis in &axes {
            points =
                points.iter().flat_map(|point| axis.iter().map(move |choice| [&point[..], choice].concat())).collect();
        }
        for exclusion in &run.exclude {
            let unwanted = exclusion
                .get_ref()
                .iter()
                .map(|(key, value)| self.check(system, key, value))
                .collect::<Result<Choice>>()?;
            let before = points.len();
            points.retain(|point| !unwanted.iter().all(|pair| point.contains(pair)));
            if points.len() == before || points.is_empty() {
                let share = if points.is_empty() { "every" } else { "no" };
                return Err(self
                    .document
                    .error(exclusion.span(), format!("this exclusion removes {share} point of the grid")));
            }
        }
        points.into_iter().try_for_each(|point| self.add_point(run, system, point, &seeds))
    }

    /// Fixed settings are axes with one choice, and all zipped keys form one axis.
    fn axes(&mut self, run: &Run, system: &SystemInfo) -> Result<Vec<Vec<Choice>>> {
        let mut keys = HashSet::new();
        if let Some(key) = run
            .settings
            .keys()
            .chain(run.grid.keys())
            .chain(run.zip.keys())
            .find(|key| !keys.insert(key.get_ref().to_lowercase()))
        {
            return Err(self.document.error(key.span(), format!("`{key}` is set twice in this run")));
        }
        let mut axes = Vec::new();
        if !keys.contains(CORPUS) {
            axes.push(vec![vec![(CORPUS.to_owned(), self.corpus_of(run.corpus.as_ref(), run.system.span())?.into())]]);
        }
        let fixed = run.settings.iter().map(|(key, value)| (key, std::slice::from_ref(value)));
        for (key, values) in fixed.chain(run.grid.iter().map(|(key, values)| (key, values.as_slice()))) {
            axes.push(self.axis(system, key, values)?);
        }
        let mut zipped: Option<Vec<Choice>> = None;
        for (key, values) in &run.zip {
            let axis = self.axis(system, key, values)?;
            let so_far = zipped.get_or_insert_with(|| vec![Choice::new(); axis.len()]);
            if so_far.len() != axis.len() {
                let cause =
                    format!("`{key}` has {} values, but the key zipped before it has {}", axis.len(), so_far.len());
                return Err(self.document.error(key.span(), cause));
            }
            for (choice, more) in so_far.iter_mut().zip(axis) {
                choice.extend(more);
            }
        }
        axes.extend(zipped);
        Ok(axes)
    }

    fn axis(&mut self, system: &SystemInfo, key: &Name, values: &[Spanned<Value>]) -> Result<Vec<Choice>> {
        if values.is_empty() {
            return Err(self.document.error(key.span(), format!("`{key}` has no values")));
        }
        values.iter().map(|value| Ok(vec![self.check(system, key, value)?])).collect()
    }

    fn check(&mut self, system: &SystemInfo, key: &Name, value: &Spanned<Value>) -> Result<(String, Value)> {
        if key.get_ref().eq_ignore_ascii_case(CORPUS) {
            return Ok((CORPUS.to_owned(), self.name_corpus(value)?.into()));
        }
        let setting = system.setting(key.get_ref()).map_err(|cause| self.document.error(key.span(), cause))?;
        let standard = setting.check(value.get_ref()).map_err(|cause| self.document.error(value.span(), cause))?;
        Ok((setting.name.clone(), standard))
    }

    fn seeds(&self, run: &Run) -> Result<Vec<u64>> {
        let is_valid = |seeds: &[u64]| !seeds.is_empty() && seeds.iter().collect::<HashSet<_>>().len() == seeds.len();
        if let Some((_, value)) = self.overrides.settings.iter().rfind(|(key, _)| key == SEEDS) {
            let seeds = value.as_u64().map(|seed| vec![seed]).or_else(|| serde_json::from_value(value.clone()).ok());
            return seeds
                .filter(|seeds| is_valid(seeds))
                .context("--set: seeds takes different whole numbers, such as seeds=[1,2]");
        }
        match run.seeds.as_ref().or(self.file.seeds.as_ref()) {
            None => Ok(vec![1]),
            Some(seeds) if is_valid(seeds.get_ref()) => Ok(seeds.get_ref().clone()),
            Some(seeds) => Err(self.document.error(seeds.span(), "`seeds` needs at least one seed, and none twice")),
        }
    }

    fn corpus_of(&mut self, own: Option<&Spanned<Value>>, place: Range<usize>) -> Result<String> {
        match own.or(self.file.corpus.as_ref()) {
            Some(corpus) => self.name_corpus(corpus),
            None => Err(self.document.error(place, "this run has no corpus; add corpus = \"sample\" or another")),
        }
    }

    fn add_imported(&mut self, files: &Imported) -> Result<()> {
        let declared_corpus = self.corpus_of(files.corpus.as_ref(), files.name.span())?;
        let given = [(PartName::Dev, files.dev.as_ref()), (PartName::Test, Some(&files.test))].into_iter();
        let (splits, paths): (Vec<_>, Vec<_>) =
            given.filter_map(|(split, path)| Some((split, self.document.resolve(path?)))).unzip();
        let corpus = self.use_corpus(&declared_corpus, &splits, files.name.span())?;
        self.done.configurations.push(Configuration {
            key: RunKey::new(files.name.get_ref(), "imported", &corpus),
            seeds: vec![1],
            test_sets: splits.into_iter().map(|split| TestSet::own(&corpus, split)).collect(),
            origin: Origin::Imported(paths),
            declared_corpus,
        });
        Ok(())
    }

    fn name_corpus(&mut self, value: &Spanned<Value>) -> Result<String> {
        let location = self.location(value.get_ref()).map_err(|cause| self.document.error(value.span(), cause))?;
        let known = self.named.entry(location.name().to_owned()).or_insert_with(|| location.clone());
        if *known != location {
            let cause = format!("two different corpora are called `{}`; give one another `name`", location.name());
            return Err(self.document.error(value.span(), cause));
        }
        Ok(location.name().to_owned())
    }

    fn location(&self, value: &Value) -> Result<Location> {
        const KEYS: [&str; 4] = ["train", "dev", "test", "name"];
        let table = match value {
            Value::String(name) => return Ok(Location::Catalogue(corpora::entry(name)?)),
            Value::Object(table) => {
                table.iter().map(|(key, value)| (key.to_lowercase(), value)).collect::<IndexMap<_, _>>()
            }
            _ => bail!("a corpus is a name from `espalier data list`, or a table of train, dev and test paths"),
        };
        if let Some(key) = table.keys().find(|key| !KEYS.contains(&key.as_str())) {
            bail!(unknown_name("key", key, KEYS));
        }
        let text = |key: &str| {
            table.get(key).map(|value| value.as_str().with_context(|| format!("`{key}` must be text"))).transpose()
        };
        let paths =
            [text("train")?, text("dev")?, text("test")?].map(|path| path.map(|path| self.document.resolve(path)));
        Ok(Location::Files { name: text("name")?.unwrap_or("custom").to_owned(), paths })
    }

    /// The corpus's name, after `--corpus`.
    fn use_corpus(&mut self, declared: &str, needed: &[PartName], place: Range<usize>) -> Result<String> {
        let location = self.replacement.as_ref().unwrap_or(&self.named[declared]).clone();
        if let Some(split) = needed.iter().find(|&&split| !location.has(split)) {
            return Err(self
                .document
                .error(place, format!("the corpus `{}` has no {} part", location.name(), split.name())));
        }
        let name = location.name().to_owned();
        self.done.corpora.entry(name.clone()).or_insert(location);
        Ok(name)
    }

    fn test_sets(&mut self, run: &Run, corpus: &str) -> Result<Vec<TestSet>> {
        let own = [PartName::Dev, PartName::Test].into_iter().filter(|&split| self.done.corpora[corpus].has(split));
        let mut sets: Vec<_> = own.map(|split| TestSet::own(corpus, split)).collect();
        for other in &run.also_test {
            let name = self.name_corpus(&Spanned::new(other.span(), other.get_ref().as_str().into()))?;
            // Under `--corpus` there is no other corpus to test on.
            if self.overrides.corpus.is_none() {
                let corpus = self.use_corpus(&name, &[PartName::Test], other.span())?;
                sets.push(TestSet { name, part: PartId::new(&corpus, PartName::Test) });
            }
        }
        Ok(sets)
    }

    fn add_point(&mut self, run: &Run, system: &SystemInfo, mut point: Choice, seeds: &[u64]) -> Result<()> {
        let position = point.iter().position(|(key, _)| key == CORPUS).context("every point has a corpus")?;
        let declared_corpus = text_of(&point.remove(position).1);
        let corpus = self.use_corpus(&declared_corpus, &[PartName::Train, PartName::Test], run.system.span())?;
        for (key, value) in &self.overrides.settings {
            if let Ok(setting) = system.setting(key) {
                point.push((key.clone(), setting.check(value).context("--set")?));
            }
        }
        let recipe = Recipe::new(system.name, point.iter().map(|(key, value)| (key.as_str(), value.clone())))
            .map_err(|cause| self.document.error(run.system.span(), cause))?;

        let name = run.name.as_deref().unwrap_or(system.name);
        let mut key = RunKey::new(name, system.name, &corpus);
        key.settings.extend(recipe.settings().map(|(key, value)| (key.to_owned(), value.clone())));
        let (origin, seeds, test_sets) =
            (Origin::Trained(Arc::new(recipe)), seeds.to_vec(), self.test_sets(run, &corpus)?);
        if self.seen.insert((
            name.to_owned(),
            declared_corpus.clone(),
            origin.clone(),
            seeds.clone(),
            test_sets.clone(),
        )) {
            self.done.configurations.push(Configuration { key, origin, declared_corpus, seeds, test_sets });
        }
        Ok(())
    }
}
