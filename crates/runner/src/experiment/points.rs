//! The points of one `[[run]]`: the product of its axes, less its exclusions.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use espalier_systems::{Value, unknown_name};
use indexmap::IndexSet;
use toml::Spanned;

use super::axes::{
    ALSO_TRAIN, ALTER_TEST, ALTER_TRAIN, CROSS_VALIDATE, DATA_AXES, TRAIN_ON, TRAIN_SIZE,
    TrainSize, folds_value, parse_folds,
};
use super::document::Document;
use super::file::{Axis, Name, Run};
use super::keys::{CORPUS, SYSTEM};
use super::names::CorpusNames;
use super::systems::AnySystem;
use crate::corpora::{Alterations, is_pattern};
use crate::values::{items, text_of};

/// One key's value at one point, in its standard spelling.
#[derive(Clone)]
pub struct Choice {
    pub key: String,
    pub value: Value,
    /// What the results call the value, if the file gave it a name.
    pub name: Option<String>,
    pub place: Range<usize>,
    /// Whether it is one of the corpora that a pattern matches.
    pub is_matched: bool,
}

pub type GridPoint = Vec<Choice>;

/// Checks the keys and values of one run.
pub struct RunReader<'a, 'b> {
    document: &'a Document,
    names: &'a mut CorpusNames<'b>,
    /// Those that the run has at one point or another.
    pub systems: Vec<AnySystem>,
}

/// The value of a key that chooses data, or none for any other key. Paths start at `base`.
pub fn check_data_key(
    key: &str,
    value: &Value,
    names: &mut CorpusNames,
    base: &Path,
) -> Option<Result<Value>> {
    let mut corpora = || {
        let listed: IndexSet<String> = items(value)
            .iter()
            .map(|item| names.resolve(item, base))
            .collect::<Result<_>>()?;
        ensure!(
            !listed.is_empty() && listed.len() == items(value).len(),
            "`{key}` needs a corpus, and none twice"
        );
        Ok(Value::from_iter(listed))
    };
    let is_none = items(value).is_empty() || text_of(value).eq_ignore_ascii_case("none");
    Some(match key {
        CORPUS => names.resolve(value, base).map(Value::from),
        ALSO_TRAIN if is_none => Ok(Value::Array(Vec::new())),
        TRAIN_ON | ALSO_TRAIN => corpora(),
        ALTER_TRAIN | ALTER_TEST => {
            Alterations::parse(value).map(|parsed| parsed.to_string().into())
        }
        TRAIN_SIZE => TrainSize::parse(value).map(TrainSize::value),
        CROSS_VALIDATE => parse_folds(value).map(folds_value),
        _ => return None,
    })
}

/// A choice for each corpus that the values name, or match as patterns.
pub fn corpus_axis(
    document: &Document,
    values: &[(Option<String>, Spanned<Value>)],
    names: &mut CorpusNames,
) -> Result<Vec<Choice>> {
    let base = document.folder();
    let mut choices: Vec<Choice> = Vec::new();
    for (_, value) in values {
        let pattern = value
            .get_ref()
            .as_str()
            .filter(|text| is_pattern(text, base));
        let found = match pattern {
            Some(pattern) => names.expand(pattern, base),
            None => names.resolve(value.get_ref(), base).map(|name| vec![name]),
        };
        for name in found.map_err(|cause| document.error(value.span(), cause))? {
            let is_matched = pattern.is_some();
            if !choices
                .iter()
                .any(|earlier| earlier.value == name && (is_matched || earlier.is_matched))
            {
                choices.push(Choice {
                    key: CORPUS.to_owned(),
                    value: name.into(),
                    name: None,
                    place: value.span(),
                    is_matched,
                });
            }
        }
    }
    Ok(choices)
}

impl<'a, 'b> RunReader<'a, 'b> {
    pub fn new(
        document: &'a Document,
        run: &Spanned<Run>,
        all: &[AnySystem],
        names: &'a mut CorpusNames<'b>,
    ) -> Result<Self> {
        let place = run.span();
        let run = run.get_ref();
        let mut keys: HashSet<String> = run.system.iter().map(|_| SYSTEM.to_owned()).collect();
        let searched = run
            .search
            .iter()
            .flat_map(|search| search.get_ref().space.keys());
        let mut all_keys = run
            .settings
            .keys()
            .chain(run.grid.keys())
            .chain(run.zip.keys())
            .chain(searched.clone());
        if let Some(key) = all_keys.find(|key| !keys.insert(key.get_ref().to_lowercase())) {
            return Err(document.error(key.span(), format!("`{key}` is set twice in this run")));
        }

        let is_system = |key: &Name| key.get_ref().eq_ignore_ascii_case(SYSTEM);
        let fixed = run
            .settings
            .iter()
            .filter(|(key, _)| is_system(key))
            .map(|(_, value)| value);
        let axes = run
            .grid
            .iter()
            .chain(&run.zip)
            .filter(|(key, _)| is_system(key))
            .flat_map(|(_, axis)| &axis.0);
        let listed = fixed.chain(axes.map(|(_, value)| value)).flat_map(|value| {
            items(value.get_ref())
                .iter()
                .map(|name| Name::new(value.span(), text_of(name)))
        });
        let find = |name: Name| {
            AnySystem::find(name.get_ref(), all)
                .cloned()
                .map_err(|cause| document.error(name.span(), cause))
        };
        let systems: Vec<AnySystem> = run
            .system
            .clone()
            .into_iter()
            .chain(listed)
            .map(find)
            .collect::<Result<_>>()?;
        if systems.is_empty() {
            return Err(document.error(
                place,
                "this run has no system; add system = \"fast\" or another",
            ));
        }
        let reader = Self {
            document,
            names,
            systems,
        };
        for key in searched {
            if DATA_AXES.contains(&key.get_ref().as_str()) {
                return Err(document.error(
                    key.span(),
                    format!("a search cannot choose the data; put `{key}` in `grid`"),
                ));
            }
            reader.check_key(key)?;
        }
        Ok(reader)
    }

    /// Fixed settings are axes with one choice, and all zipped keys form one axis.
    pub fn axes(&mut self, run: &Run) -> Result<Vec<Vec<GridPoint>>> {
        let mut axes = Vec::new();
        for (key, value) in &run.settings {
            let choice = self
                .check(key, value)
                .map_err(|error| self.list_in_settings(key, value).unwrap_or(error))?;
            axes.push(vec![vec![choice]]);
        }
        for (key, values) in &run.grid {
            axes.push(self.axis(key, values)?);
        }
        let mut zipped: Option<Vec<GridPoint>> = None;
        for (key, values) in &run.zip {
            let axis = self.axis(key, values)?;
            let so_far = zipped.get_or_insert_with(|| vec![GridPoint::new(); axis.len()]);
            if so_far.len() != axis.len() {
                let cause = format!(
                    "`{key}` has {} values, but the key zipped before it has {}",
                    axis.len(),
                    so_far.len()
                );
                return Err(self.document.error(key.span(), cause));
            }
            for (choices, more) in so_far.iter_mut().zip(axis) {
                choices.extend(more);
            }
        }
        axes.extend(zipped);
        Ok(axes)
    }

    pub fn points(&mut self, run: &Run, axes: &[Vec<GridPoint>]) -> Result<Vec<GridPoint>> {
        let mut points = vec![GridPoint::new()];
        for axis in axes {
            points = points
                .iter()
                .flat_map(|point| {
                    axis.iter()
                        .map(move |choices| [&point[..], choices].concat())
                })
                .collect();
        }
        for exclusion in &run.exclude {
            let before = points.len();
            let mut excluded = vec![true; before];
            for (key, value) in exclusion.get_ref() {
                let name = key.get_ref().to_lowercase();
                let has_name = |choice: &Choice| {
                    choice.key == name
                        && choice
                            .name
                            .as_deref()
                            .is_some_and(|given| value.get_ref() == given)
                };
                let unwanted = if points.iter().flatten().any(has_name) {
                    None
                } else {
                    Some(self.check(key, value)?)
                };
                let is_unwanted = |choice: &Choice| match &unwanted {
                    Some(unwanted) => choice.key == name && choice.value == unwanted.value,
                    None => has_name(choice),
                };
                for (is_excluded, point) in excluded.iter_mut().zip(&points) {
                    *is_excluded &= point.iter().any(is_unwanted);
                }
            }
            points = points
                .into_iter()
                .zip(excluded)
                .filter(|(_, is_excluded)| !is_excluded)
                .map(|(point, _)| point)
                .collect();
            if points.len() == before || points.is_empty() {
                let share = if points.is_empty() { "every" } else { "no" };
                return Err(self.document.error(
                    exclusion.span(),
                    format!("this exclusion removes {share} point of the grid"),
                ));
            }
        }
        Ok(points)
    }

    fn axis(&mut self, key: &Name, Axis(values): &Axis) -> Result<Vec<GridPoint>> {
        if values.is_empty() {
            return Err(self
                .document
                .error(key.span(), format!("`{key}` has no values")));
        }
        if values[0].0.is_some()
            && [CORPUS, SYSTEM].contains(&key.get_ref().to_lowercase().as_str())
        {
            return Err(self.document.error(
                key.span(),
                format!("`{key}` takes a list, since each has its name already"),
            ));
        }
        if key.get_ref().eq_ignore_ascii_case(CORPUS) {
            let corpora = corpus_axis(self.document, values, self.names)?;
            return Ok(corpora.into_iter().map(|choice| vec![choice]).collect());
        }
        values
            .iter()
            .map(|(name, value)| {
                Ok(vec![Choice {
                    name: name.clone(),
                    ..self.check(key, value)?
                }])
            })
            .collect()
    }

    /// The fix, if `value` is a list of what the key takes.
    fn list_in_settings(&mut self, key: &Name, value: &Spanned<Value>) -> Option<anyhow::Error> {
        let first = Spanned::new(value.span(), value.get_ref().as_array()?.first()?.clone());
        let takes_one = self
            .check(key, &first)
            .is_ok_and(|choice| !choice.value.is_array() || first.get_ref().is_array());
        let listed = items(value.get_ref())
            .iter()
            .map(Value::to_string)
            .collect::<Vec<_>>()
            .join(", ");
        let fix = format!(
            "`settings` takes one value for each key; to try each of these, write grid = {{ {key} = [{listed}] }}"
        );
        takes_one.then(|| self.document.error(value.span(), fix))
    }

    fn check_key(&self, key: &Name) -> Result<()> {
        if self.systems.iter().any(|system| system.has(key.get_ref())) {
            return Ok(());
        }
        let names: IndexSet<&str> = self.systems.iter().map(AnySystem::name).collect();
        let known: IndexSet<&str> = self
            .systems
            .iter()
            .flat_map(AnySystem::setting_names)
            .chain(DATA_AXES)
            .collect();
        let kind = format!("`{}` setting", Vec::from_iter(names).join("` or `"));
        Err(self
            .document
            .error(key.span(), unknown_name(&kind, key.get_ref(), known)))
    }

    fn check(&mut self, key: &Name, value: &Spanned<Value>) -> Result<Choice> {
        let name = key.get_ref().to_lowercase();
        let given = value.get_ref();
        let standard = match check_data_key(&name, given, self.names, self.document.folder()) {
            Some(checked) => checked,
            None if name == SYSTEM => self.system_name(given),
            None => {
                self.check_key(key)?;
                let typed = self.document.as_typed(value);
                let check = |system: &AnySystem| {
                    system.check(
                        &name,
                        if system.takes_text(&name) {
                            &typed
                        } else {
                            given
                        },
                    )
                };
                let mut checks = self
                    .systems
                    .iter()
                    .filter(|system| system.has(&name))
                    .map(check);
                let first = checks.next().context("some system has the key")?;
                first.or_else(|error| checks.find_map(Result::ok).ok_or(error))
            }
        };
        let standard = standard.map_err(|cause| self.document.error(value.span(), cause))?;
        Ok(Choice {
            key: name,
            value: standard,
            name: None,
            place: value.span(),
            is_matched: false,
        })
    }

    fn system_name(&self, value: &Value) -> Result<Value> {
        let Value::String(name) = value else {
            bail!("`{SYSTEM}` takes a name")
        };
        Ok(AnySystem::find(name, &self.systems)?.name().into())
    }
}
