//! Refuses names and selections that do not fit an experiment's runs.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use espalier_systems::{Value, unknown_name};
use indexmap::{IndexMap, IndexSet};
use toml::Spanned;

use super::document::Document;
use super::file::{Map, Name};
use super::keys::{COMPARISON, CV, SEED, VOTES};
use super::observations::LABEL_KEYS;
use super::query::{Point, Query, Selector, points};
use super::{CORPUS, Configuration, Origin, RUN, SPLIT, SYSTEM, Source};
use crate::frames::{Cut, SLICE_SCORES, Slice};
use crate::metrics::Metric;
use crate::values::{flattened, items, text_of};

/// Checks names and selections against the runs of an experiment.
pub struct Checker<'a> {
    pub document: &'a Document,
    pub declared: &'a [Configuration],
    pub actual: &'a [Configuration],
    values: IndexMap<&'a str, IndexSet<String>>,
    /// The labels that selectors name. Only the treebanks can say whether they exist.
    pub labels: RefCell<Vec<Name>>,
    pub slices: Vec<Arc<Slice>>,
}

impl<'a> Checker<'a> {
    pub fn new(
        document: &'a Document,
        declared: &'a [Configuration],
        actual: &'a [Configuration],
    ) -> Self {
        let mut values: IndexMap<&str, IndexSet<String>> = IndexMap::new();
        for configuration in declared {
            for name in configuration.key.names() {
                values
                    .entry(name)
                    .or_default()
                    .extend(configuration.key.text(name));
            }
            values
                .entry(SPLIT)
                .or_default()
                .extend(configuration.test_sets.iter().map(|set| set.name.clone()));
        }
        Self {
            document,
            declared,
            actual,
            values,
            labels: RefCell::default(),
            slices: Vec::new(),
        }
    }

    fn find<T>(
        &self,
        kind: &str,
        name: &Name,
        known: Vec<T>,
        name_of: impl Fn(&T) -> &str,
    ) -> Result<T> {
        match known
            .iter()
            .position(|candidate| name_of(candidate).eq_ignore_ascii_case(name.get_ref()))
        {
            Some(position) => Ok(known
                .into_iter()
                .nth(position)
                .expect("the position was just found")),
            None => Err(self.document.error(
                name.span(),
                unknown_name(kind, name.get_ref(), known.iter().map(name_of)),
            )),
        }
    }

    fn slice(&self, name: &str) -> Option<&Arc<Slice>> {
        self.slices
            .iter()
            .find(|slice| slice.name.eq_ignore_ascii_case(name))
    }

    /// If a slice is on one of the `axes` or in the `filter`, what would describe whole runs describes their words.
    pub fn source(&self, name: Option<&Name>, axes: &[Name], filter: &Map) -> Result<Source> {
        let find = |name| {
            self.find("source", name, Source::all().collect(), |source| {
                source.name()
            })
        };
        let source = name.map_or(Ok(Source::Runs), find)?;
        let has_slice = axes
            .iter()
            .chain(filter.keys())
            .any(|key| self.slice(key.get_ref()).is_some());
        Ok(if source == Source::Runs && has_slice {
            Source::Words
        } else {
            source
        })
    }

    pub fn metric(&self, source: Source, name: &Name) -> Result<Metric> {
        let is_named = |metric: &Metric| metric.name.eq_ignore_ascii_case(name.get_ref());
        if source == Source::Words
            && !source.metrics().iter().any(is_named)
            && Source::Runs.metrics().iter().any(is_named)
        {
            let offered = SLICE_SCORES.join(", ");
            let cause = format!(
                "`{}` describes a whole run; a slice has {offered} and count",
                name.get_ref()
            );
            return Err(self.document.error(name.span(), cause));
        }
        self.find("metric", name, source.metrics(), |metric| metric.name)
    }

    pub fn key(&self, source: Source, name: &Name) -> Result<String> {
        let slices = self.slices.iter().map(|slice| slice.name.as_str());
        let mut known: Vec<&str> = self.values.keys().copied().chain(slices).collect();
        known.extend(source.item_keys());
        let key = self.find("key", name, known, |key| key)?;
        if self.slice(key).is_some() && !source.takes_slices() {
            let cause = format!(
                "`{key}` is a slice, which selects words and not runs. It goes in `where` or on an axis, and takes \
                 no `source` but runs, label, arc_length, sentence_length or confusion"
            );
            return Err(self.document.error(name.span(), cause));
        }
        Ok(key.to_owned())
    }

    /// Whether runs have this key, and it is a number in all of them.
    pub fn is_numeric_key(&self, name: &str) -> bool {
        self.values
            .get(name.to_lowercase().as_str())
            .is_some_and(|values| values.iter().all(|value| value.parse::<f64>().is_ok()))
    }

    pub fn keys(&self, source: Source, names: &[Name]) -> Result<Vec<String>> {
        names.iter().map(|name| self.key(source, name)).collect()
    }

    fn seeds(&self, value: &Spanned<Value>) -> Result<Vec<String>> {
        let known: IndexSet<String> = self
            .declared
            .iter()
            .flat_map(|run| &run.seeds)
            .map(u64::to_string)
            .collect();
        let seeds: Vec<String> = items(value.get_ref()).iter().map(text_of).collect();
        match seeds.iter().find(|seed| !known.contains(*seed)) {
            Some(seed) => Err(self.document.error(
                value.span(),
                format!("no run has the seed {seed}; add it to the run's `seeds`"),
            )),
            None => Ok(seeds),
        }
    }

    /// Every value must be one that some run has.
    pub fn selector(&self, source: Source, map: &Map) -> Result<Selector> {
        let mut selector = Selector::default();
        for (key, value) in map {
            if key.get_ref().eq_ignore_ascii_case(SEED) {
                selector.0.insert(SEED.to_owned(), self.seeds(value)?);
                continue;
            }
            let key = self.key(source, key)?;
            // Where a key's values are lists themselves, a whole list is one value if some run has it.
            let whole = flattened(&key, value.get_ref());
            let used = self.values.get(key.as_str());
            let typed = self.document.as_typed(value);
            let whole = if used.is_some_and(|used| used.contains(&text_of(&typed))) {
                typed
            } else {
                whole
            };
            let listed: Vec<Value> = match used.is_some_and(|used| used.contains(&text_of(&whole)))
            {
                true => vec![whole],
                false => items(value.get_ref())
                    .iter()
                    .map(|item| flattened(&key, item))
                    .collect(),
            };
            if LABEL_KEYS.contains(&key.as_str()) {
                self.labels.borrow_mut().extend(
                    listed
                        .iter()
                        .map(|label| Name::new(value.span(), text_of(label))),
                );
            }
            let check = |listed: &Value| match used {
                None => Ok(text_of(listed)),
                Some(used) => {
                    let name = Name::new(value.span(), text_of(listed));
                    self.find(
                        &format!("`{key}` value in these runs:"),
                        &name,
                        used.iter().collect(),
                        |used| used,
                    )
                    .cloned()
                }
            };
            let is_condition = self.slice(&key).is_some_and(|slice| slice.is_condition());
            if is_condition
                && !listed
                    .iter()
                    .all(|value| ["true", "false"].contains(&text_of(value).as_str()))
            {
                return Err(self
                    .document
                    .error(value.span(), format!("the slice `{key}` is true or false")));
            }
            let values = listed.iter().map(check).collect::<Result<_>>()?;
            selector.0.insert(key, values);
        }
        Ok(selector)
    }

    /// Refuses a query that selects nothing, or that would average unlike runs into one figure.
    pub fn query(&self, mut query: Query, place: Range<usize>) -> Result<Query> {
        let cut = |slice: &Arc<Slice>| Cut {
            slice: slice.clone(),
            allowed: query.filter.0.get(&slice.name).cloned(),
            is_key: query.groups.contains(&slice.name),
        };
        query.cuts = self
            .slices
            .iter()
            .map(cut)
            .filter(|cut| cut.is_key || cut.allowed.is_some())
            .collect();

        let is_grouped_by = |key: &str| query.groups.iter().any(|group| group == key);
        let is_fixed = |key: &str| {
            query
                .filter
                .0
                .get(key)
                .is_some_and(|values| values.len() == 1)
        };
        if let Some(key) = query
            .source
            .item_keys()
            .into_iter()
            .find(|&key| !is_grouped_by(key) && !is_fixed(key))
        {
            return Err(self.document.error(
                place,
                format!("this source needs the key `{key}` on one of its axes, or one value for it in `where`"),
            ));
        }
        if !is_grouped_by(SPLIT) && !query.required.0.contains_key(SPLIT) {
            query
                .filter
                .0
                .entry(SPLIT.to_owned())
                .or_insert_with(|| vec!["test".to_owned(), CV.to_owned()]);
        }
        if !points(self.declared).any(|point| query.selects(point)) {
            return Err(self
                .document
                .error(place, "no run has all the values that this asks for"));
        }
        let mut groups = HashMap::new();
        for point in points(self.actual).filter(|&point| query.selects(point)) {
            let first: Point = *groups.entry(point.keys(&query.groups)).or_insert(point);
            // `--corpus` brings together runs that had settings of their own for each corpus. The first stands for all.
            let [one, other] = [first, point].map(|point| point.configuration);
            if one.key.corpus == other.key.corpus
                && one.declared_corpus() != other.declared_corpus()
            {
                continue;
            }
            let is_alike = |key: &&str| first.key(key) == point.key(key);
            if query.averages_subsets()
                && one.combination().is_some()
                && [COMPARISON, SYSTEM, CORPUS, SPLIT, VOTES]
                    .iter()
                    .all(is_alike)
            {
                continue;
            }
            let candidates: Vec<&str> = match query.source {
                Source::Entities => vec![CORPUS],
                _ if first
                    .configuration
                    .computes_same(point.configuration, self.actual) =>
                {
                    vec![SPLIT]
                }
                // The name says least about how two runs differ.
                _ => self
                    .values
                    .keys()
                    .copied()
                    .filter(|&key| key != RUN)
                    .chain([RUN])
                    .collect(),
            };
            if let Some(key) = candidates
                .into_iter()
                .find(|key| first.key(key) != point.key(key))
            {
                let one = first.key(key);
                let other = point.key(key);
                let is_combined = matches!(point.configuration.origin, Origin::Combined { .. });
                let hint = if is_combined {
                    ". A comparison adds runs, which `where` can leave out by `run` or `system`"
                } else {
                    ""
                };
                let cause = format!(
                    "this would mix runs that differ in `{key}` ({one} and {other}); choose one, or put the key on an axis{hint}"
                );
                return Err(self.document.error(place, cause));
            }
            if query.source != Source::Entities
                && !first
                    .configuration
                    .computes_same(point.configuration, self.actual)
            {
                let name = &first.configuration.key.run;
                return Err(self.document.error(
                    place,
                    format!("this would mix two different runs called `{name}`; rename one"),
                ));
            }
        }
        Ok(query)
    }
}
