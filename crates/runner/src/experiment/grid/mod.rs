//! Makes a configuration of each point of each `[[run]]`.

mod data;
mod imported;
mod many_corpora;
mod noticeable;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use espalier_systems::{Value, unknown_name};
use indexmap::{IndexMap, IndexSet};
use toml::Spanned;

use self::data::alterations;
use self::many_corpora::Demands;
pub use self::many_corpora::LeftOut;
use self::noticeable::check_noticeable;
use super::axes::{ALSO_TRAIN, ALTER_TEST, CROSS_VALIDATE, DATA_AXES, DataAxes, TRAIN_ON};
use super::configuration::{Configuration, Origin, RunKey, TestSet, Training};
use super::document::Document;
use super::file::{File, Run};
use super::keys::{CORPUS, K_BEST, SEARCHED, SYSTEM};
use super::names::CorpusNames;
use super::overrides::Overrides;
use super::points::{Choice, GridPoint, RunReader, check_data_key};
use super::search::Search;
use super::stacking::{STACK_ON, stack};
use super::systems::{AnyRecipe, AnySystem};
use crate::corpora::Location;
use crate::values::{flattened, items, text_of};

const MAX_RUNS: usize = 100_000;
const SEEDS: &str = "seeds";

/// With one seed, the luck of training passes for a difference between systems.
const SEEDS_FOR_TESTS: [u64; 3] = [1, 2, 3];

#[derive(Default)]
pub struct Expansion {
    pub corpora: IndexMap<String, Location>,
    pub configurations: Vec<Configuration>,
    pub warnings: IndexSet<String>,
    /// The corpora that patterns match.
    pub matched: HashSet<String>,
    pub left_out: LeftOut,
}

/// All by which the results know a configuration: its name, system, corpus, settings, declared keys and test sets.
type Appearance = (String, Vec<TestSet>);

pub struct Expander<'a, 'b> {
    document: &'a Document,
    file: &'a File,
    systems: &'a [AnySystem],
    names: &'a mut CorpusNames<'b>,
    overrides: &'a Overrides,
    /// Whether the overrides apply. Without them, the runs serve only to check the names in tables and claims.
    is_actual: bool,
    /// What `--corpus` names.
    replacement: Option<Location>,
    /// The keys that the file or `--set` names. Data axes and lists are columns of the results only if they are.
    mentioned: HashSet<String>,
    /// The place of each configuration.
    seen: HashMap<Appearance, usize>,
    runs: usize,
    done: Expansion,
}

fn are_valid_seeds(seeds: &[u64]) -> bool {
    !seeds.is_empty() && seeds.iter().collect::<HashSet<_>>().len() == seeds.len()
}

impl<'a, 'b> Expander<'a, 'b> {
    pub fn new(
        (document, file): (&'a Document, &'a File),
        systems: &'a [AnySystem],
        names: &'a mut CorpusNames<'b>,
        overrides: &'a Overrides,
        is_actual: bool,
    ) -> Result<Self> {
        let replacement = overrides
            .corpus
            .as_deref()
            .filter(|_| is_actual)
            .map(|name| names.replacement(name))
            .transpose()?;
        let mentioned = overrides
            .settings
            .iter()
            .map(|(key, _)| key.to_lowercase())
            .collect();
        Ok(Self {
            document,
            file,
            systems,
            names,
            overrides,
            is_actual,
            replacement,
            mentioned,
            seen: HashMap::new(),
            runs: 0,
            done: Expansion::default(),
        })
    }

    pub fn expand(mut self) -> Result<Expansion> {
        if self.file.run.is_empty() && self.file.imported.is_empty() {
            return Err(self.document.error(0..0, "the experiment has no [[run]]"));
        }
        self.file.run.iter().try_for_each(|run| self.add_run(run))?;
        // Under `--corpus`, imported parses are of other sentences.
        if self.replacement.is_none() {
            self.file
                .imported
                .iter()
                .try_for_each(|files| self.add_imported(files))?;
        }
        for (corpus, fault) in &self.names.unreadable {
            self.done.left_out.add(corpus, fault, None);
        }
        if let (true, Some([corpus, _, reason])) = (
            self.done.configurations.is_empty(),
            self.done.left_out.rows().next(),
        ) {
            return Err(self.document.error(
                0..0,
                format!("no corpus that a pattern matches can serve; {corpus}: {reason}"),
            ));
        }
        let all = self
            .done
            .configurations
            .iter()
            .flat_map(|made| made.key.settings.keys().map(String::as_str));
        let known: IndexSet<&str> = all.chain([SEEDS]).collect();
        if let Some((key, _)) = self
            .fixed()
            .iter()
            .find(|(key, _)| !known.contains(key.to_lowercase().as_str()))
        {
            bail!("--set: {}", unknown_name("setting", key, known));
        }
        for configuration in &mut self.done.configurations {
            let recipe = configuration
                .training()
                .map(|training| training.recipe.clone());
            let is_optional = |key: &str| {
                DATA_AXES.contains(&key)
                    || key == K_BEST
                    || recipe.as_ref().and_then(|recipe| recipe.get(key))
                        == Some(&Value::Array(Vec::new()))
            };
            configuration
                .key
                .settings
                .retain(|key, _| self.mentioned.contains(key) || !is_optional(key));
        }
        self.add_corpus_keys()?;
        Ok(self.done)
    }

    /// What `--set` gives.
    fn fixed(&self) -> &'a [(String, Value)] {
        if self.is_actual {
            &self.overrides.settings
        } else {
            &[]
        }
    }

    fn add_run(&mut self, spanned: &Spanned<Run>) -> Result<()> {
        let run = spanned.get_ref();
        let place = run.system.as_ref().map_or(spanned.span(), Spanned::span);
        let seeds = self.seeds(run)?;
        let mut reader = RunReader::new(self.document, spanned, self.systems, self.names)?;
        let axes = reader.axes(run)?;
        let size = axes
            .iter()
            .fold(1, |size: usize, axis| size.saturating_mul(axis.len()));
        if self.runs.saturating_add(size.saturating_mul(seeds.len())) > MAX_RUNS {
            return Err(self.too_large(place));
        }
        let points = reader.points(run, &axes)?;
        let system = reader.systems[0].clone();
        self.mentioned
            .extend(points[0].iter().map(|choice| choice.key.clone()));

        let first = self.done.configurations.len();
        for point in points {
            self.add_point(run, &system, point, &seeds, &place)?;
        }
        self.warn_of_idle_axes(run, first);
        Ok(())
    }

    fn too_large(&self, place: Range<usize>) -> anyhow::Error {
        self.document.error(
            place,
            format!("the experiment is past the limit of {MAX_RUNS} runs"),
        )
    }

    /// Looks at the configurations from `first` on.
    fn warn_of_idle_axes(&mut self, run: &Run, first: usize) {
        let trainings = self.done.configurations[first..]
            .iter()
            .filter_map(Configuration::training);
        let recipes: Vec<&AnyRecipe> = trainings.flat_map(Training::recipes).collect();
        let axes = run
            .grid
            .iter()
            .chain(&run.zip)
            .filter(|(_, axis)| axis.0.len() > 1)
            .map(|(key, _)| key);
        for key in axes.chain(
            run.search
                .iter()
                .flat_map(|search| search.get_ref().space.keys()),
        ) {
            let name = key.get_ref().to_lowercase();
            let mut with_key = recipes
                .iter()
                .filter(|recipe| recipe.get(&name).is_some())
                .peekable();
            if with_key.peek().is_some() && with_key.all(|recipe| recipe.is_idle(&name)) {
                let cause = format!(
                    "`{key}` has no effect with this run's other settings, so all its values will score the same"
                );
                self.done
                    .warnings
                    .insert(self.document.error(key.span(), cause).to_string());
            }
        }
    }

    fn seeds(&self, run: &Run) -> Result<Vec<u64>> {
        if let Some((_, value)) = self.fixed().iter().rfind(|(key, _)| key == SEEDS) {
            let seeds: Option<Vec<u64>> = items(value).iter().map(Value::as_u64).collect();
            return seeds
                .filter(|seeds| are_valid_seeds(seeds))
                .context("--set: seeds takes different whole numbers, such as seeds=[1,2]");
        }
        match run.seeds.as_ref().or(self.file.seeds.as_ref()) {
            None if self.file.tests_differences() => Ok(SEEDS_FOR_TESTS.into()),
            None => Ok(vec![1]),
            Some(seeds) => self.listed_seeds(seeds),
        }
    }

    fn listed_seeds(&self, seeds: &Spanned<Vec<u64>>) -> Result<Vec<u64>> {
        if !are_valid_seeds(seeds.get_ref()) {
            return Err(self.document.error(
                seeds.span(),
                "`seeds` needs at least one seed, and none twice",
            ));
        }
        Ok(seeds.get_ref().clone())
    }

    fn has_chosen_seeds(&self, run: &Run) -> bool {
        run.seeds.is_some()
            || self.file.seeds.is_some()
            || self.fixed().iter().any(|(key, _)| key == SEEDS)
    }

    /// Puts what `--set` gives in the place of the point's own choices.
    fn fix(&mut self, point: &mut GridPoint, system: &AnySystem) -> Result<()> {
        for (key, value) in self.fixed() {
            let key = key.to_lowercase();
            let typed = self
                .overrides
                .typed
                .iter()
                .rfind(|(name, _)| *name == key)
                .map(|(_, text)| text);
            let checked = match key.as_str() {
                CORPUS => None,
                _ if system.takes_text(&key) && typed.is_some() => {
                    typed.map(|text| system.check(&key, &text.as_str().into()))
                }
                _ if system.has(&key) => Some(system.check(&key, value)),
                _ => check_data_key(&key, value, self.names, Path::new("")),
            };
            if let Some(checked) = checked {
                point.retain(|choice| choice.key != key);
                point.push(Choice {
                    key,
                    value: checked.context("--set")?,
                    name: None,
                    place: 0..0,
                    is_matched: false,
                });
            }
        }
        Ok(())
    }

    fn add_point(
        &mut self,
        run: &Run,
        usual: &AnySystem,
        mut point: GridPoint,
        seeds: &[u64],
        place: &Range<usize>,
    ) -> Result<()> {
        let value = |point: &GridPoint, key: &str| {
            point
                .iter()
                .find(|choice| choice.key == key)
                .map(|choice| choice.value.clone())
        };
        let system = value(&point, SYSTEM).map_or(Ok(usual), |name| {
            AnySystem::find(&text_of(&name), self.systems)
        })?;
        self.fix(&mut point, system)?;
        let declared_corpus = match value(&point, CORPUS) {
            Some(name) => text_of(&name),
            None => self.corpus_of(run.corpus.as_ref(), place)?,
        };
        let sources =
            value(&point, TRAIN_ON).unwrap_or_else(|| vec![declared_corpus.clone()].into());
        let recipe = self.recipe(system, &point, place)?;
        let name = run.name.as_deref().unwrap_or(system.name());
        if point.iter().any(|choice| choice.is_matched) {
            let is_folded = value(&point, CROSS_VALIDATE).is_some_and(|folds| folds.is_number());
            let trains_here = recipe.learns()
                && items(&sources)
                    .iter()
                    .any(|source| *source == declared_corpus);
            let demands = Demands {
                train: trains_here && !is_folded,
                test: !is_folded,
                words: !recipe.hides("form"),
            };
            if !self.admit(&declared_corpus, name, Some(demands))? {
                return Ok(());
            }
        }
        let corpus = self.use_corpus(&declared_corpus);
        let data = self.data_axes(&sources, |key| value(&point, key))?;
        let search = self.search(run, &recipe, &data, seeds[0])?;
        let mut training = Training {
            recipe,
            data,
            alter_test: alterations(value(&point, ALTER_TEST))?,
            search,
            teaching: None,
            guide: None,
        };
        let mut helpers = self.teach(run, &mut training, &declared_corpus)?;
        if let Some(wanted) = &run.stack_on {
            let guide = stack(
                &mut training,
                wanted.get_ref(),
                &self.done.configurations,
                &declared_corpus,
            );
            let name = guide.map_err(|cause| self.document.error(wanted.span(), cause))?;
            helpers.push((STACK_ON.to_owned(), name.into()));
        }
        check_noticeable(&training).map_err(|cause| self.document.error(place.clone(), cause))?;
        self.runs +=
            training.data.folds.unwrap_or(1) * seeds.len() + training.recipes().count() - 1;
        if self.runs > MAX_RUNS {
            return Err(self.too_large(place.clone()));
        }

        let mut key = RunKey::new(name, system.name(), corpus.name());
        let values = training
            .data
            .values()
            .into_iter()
            .chain([(ALTER_TEST, training.alter_test.to_string().into())])
            .chain(
                training
                    .recipe
                    .settings()
                    .into_iter()
                    .map(|(name, value)| (name, value.clone())),
            );
        key.settings
            .extend(values.map(|(name, value)| (name.to_owned(), flattened(name, &value))));
        key.settings.extend(helpers);
        let mut declared = IndexMap::from([
            (CORPUS.to_owned(), declared_corpus),
            (TRAIN_ON.to_owned(), text_of(&flattened(TRAIN_ON, &sources))),
        ]);
        let other_corpora = value(&point, ALSO_TRAIN).filter(|names| !items(names).is_empty());
        declared.extend(other_corpora.map(|names| {
            (
                ALSO_TRAIN.to_owned(),
                text_of(&flattened(ALSO_TRAIN, &names)),
            )
        }));
        self.show_by_name(&point, &training, &mut key, &mut declared);
        let mut test_sets = self.test_sets(run, &corpus, &training, place)?;
        for set in test_sets.iter_mut().filter(|set| !set.is_dev()) {
            set.part = set.part.with(&training.alter_test);
        }
        let seeds = if self.has_chosen_seeds(run) || training.uses_seed() {
            seeds
        } else {
            &seeds[..1]
        };
        let origin = Origin::Trained(training);
        self.add_configuration(
            run,
            Configuration {
                key,
                origin,
                declared,
                seeds: seeds.to_vec(),
                test_sets,
            },
            place,
        )
    }

    /// Where `system` is an axis, a setting holds for the systems that have it.
    fn recipe(
        &self,
        system: &AnySystem,
        point: &GridPoint,
        place: &Range<usize>,
    ) -> Result<AnyRecipe> {
        let choices = || point.iter().filter(|choice| system.has(&choice.key));
        let settings = choices().map(|choice| (choice.key.as_str(), choice.value.clone()));
        system.recipe(settings).map_err(|cause| {
            let mut places = vec![place.clone()];
            places.extend(choices().map(|choice| choice.place.clone()));
            if point.iter().any(|choice| choice.key == SYSTEM) {
                self.document
                    .error_in(&places, format!("for `{}`: {cause}", system.name()))
            } else {
                self.document.error_in(&places, cause.to_string())
            }
        })
    }

    /// The results show a value by its name if it has one, and show that a key is searched.
    fn show_by_name(
        &mut self,
        point: &GridPoint,
        training: &Training,
        key: &mut RunKey,
        declared: &mut IndexMap<String, String>,
    ) {
        for choice in point {
            if let (Some(name), Some(shown)) = (&choice.name, key.settings.get_mut(&choice.key)) {
                *shown = name.as_str().into();
                declared.insert(choice.key.clone(), name.clone());
            }
        }
        for name in training.search.iter().flat_map(|search| &search.keys) {
            key.settings.insert(name.clone(), SEARCHED.into());
            declared.insert(name.clone(), SEARCHED.to_owned());
            self.mentioned.insert(name.clone());
        }
    }

    /// One that an earlier block has already only adds its seeds to that one's.
    fn add_configuration(
        &mut self,
        run: &Run,
        mut new: Configuration,
        place: &Range<usize>,
    ) -> Result<()> {
        let RunKey {
            run: name,
            system,
            corpus,
            settings,
        } = &new.key;
        let declared: BTreeMap<_, _> = new.declared.iter().collect();
        let keys = serde_json::json!([name, system, corpus, settings, declared]).to_string();
        let count = self.done.configurations.len();
        let position = *self
            .seen
            .entry((keys, new.test_sets.clone()))
            .or_insert(count);
        let Some(earlier) = self.done.configurations.get(position) else {
            self.done.configurations.push(new);
            return Ok(());
        };
        if let Origin::Trained(training) = &mut new.origin {
            training.search =
                self.search(run, &training.recipe, &training.data, earlier.seeds[0])?;
        }
        if earlier.origin != new.origin {
            let cause = format!(
                "the results could not tell this run from an earlier one called `{name}`; rename one"
            );
            return Err(self.document.error(place.clone(), cause));
        }
        new.seeds.retain(|seed| !earlier.seeds.contains(seed));
        self.done.configurations[position].seeds.extend(new.seeds);
        Ok(())
    }

    fn search(
        &self,
        run: &Run,
        recipe: &AnyRecipe,
        data: &DataAxes,
        seed: u64,
    ) -> Result<Option<Arc<Search>>> {
        let Some(declared) = &run.search else {
            return Ok(None);
        };
        if data.folds.is_some() {
            let cause = "a search cannot be cross-validated: its dev sentences would be another fold's test sentences";
            return Err(self.document.error(declared.span(), cause));
        }
        let fixed: Vec<&str> = self.fixed().iter().map(|(key, _)| key.as_str()).collect();
        Ok(Search::resolve(self.document, declared, recipe, &fixed, seed)?.map(Arc::new))
    }
}
