//! How tables, plots and claims pick their runs.

use indexmap::IndexMap;

use super::keys::{MEMBER_COUNT, SEARCHED, SEED};
use super::{CORPUS, Configuration, SPLIT, Source};
use crate::corpora::facts;
use crate::frames::Cut;

/// What an observation is about, its seed aside.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub configuration: &'a Configuration,
    pub split: &'a str,
    /// The source's own keys and their values. They are not known before the jobs have run.
    pub items: &'a [(&'a str, &'a str)],
}

impl Point<'_> {
    /// Empty for a setting that this run's system does not have.
    pub fn key(&self, name: &str) -> String {
        match self.items.iter().find(|(key, _)| *key == name) {
            _ if name == SPLIT => self.split.to_owned(),
            Some(&(_, value)) => value.to_owned(),
            None => match self.configuration.key.text(name).unwrap_or_default() {
                // A winner's value must not pass for that of a run which was given it.
                text if text != SEARCHED && self.configuration.is_searched(name) => {
                    format!("{text} ({SEARCHED})")
                }
                text => text,
            },
        }
    }

    /// The value that a selector must name, which is the key's as the file has it.
    pub fn selected_by(&self, name: &str) -> String {
        self.configuration
            .declared
            .get(name)
            .cloned()
            .unwrap_or_else(|| self.key(name))
    }

    pub fn keys(&self, names: &[String]) -> Vec<String> {
        names.iter().map(|name| self.key(name)).collect()
    }
}

pub fn points(configurations: &[Configuration]) -> impl Iterator<Item = Point<'_>> {
    configurations.iter().flat_map(|configuration| {
        configuration.test_sets.iter().map(move |set| Point {
            configuration,
            split: &set.name,
            items: &[],
        })
    })
}

/// For each key, the values that pass.
#[derive(Clone, Debug, Default)]
pub struct Selector(pub IndexMap<String, Vec<String>>);

impl Selector {
    pub fn allows_seed(&self, seed: u64) -> bool {
        self.0
            .get(SEED)
            .is_none_or(|seeds| seeds.contains(&seed.to_string()))
    }

    /// With `lenient`, a setting says nothing about the systems that do not have it.
    pub fn selects(&self, point: Point, lenient: bool) -> bool {
        self.0.iter().all(|(key, values)| {
            if key == SEED {
                return point
                    .configuration
                    .seeds
                    .iter()
                    .any(|&seed| self.allows_seed(seed));
            }
            let value = point.selected_by(key);
            values.contains(&value) || (lenient && value.is_empty())
        })
    }
}

/// Observations that pass a filter, grouped by some keys. Each group is one configuration's seeds.
#[derive(Clone, Debug)]
pub struct Query {
    pub source: Source,
    pub filter: Selector,
    /// Like the filter, but a run must have each of its keys.
    pub required: Selector,
    pub groups: Vec<String>,
    /// The slices among the groups and in the filter.
    pub cuts: Vec<Cut>,
    /// Whether its groups go into significance tests, which need the counts of each sentence.
    pub is_tested: bool,
    /// What it leaves out of all that it selects.
    pub excluded: Option<Selector>,
    /// Whether a figure is the mean over the corpora that share a key such as `language`. The last group is then the corpus.
    pub averages_corpora: bool,
}

impl Query {
    pub fn new(source: Source, filter: Selector, groups: Vec<String>) -> Self {
        Self {
            source,
            filter,
            required: Selector::default(),
            groups,
            cuts: Vec::new(),
            is_tested: false,
            excluded: None,
            averages_corpora: false,
        }
    }

    /// Averages over corpora if it is grouped by a key that describes them, and not by the corpus itself.
    #[must_use]
    pub fn averaging_corpora(mut self) -> Self {
        let has = |key: &str| self.groups.iter().any(|group| group == key);
        if facts::KEYS.into_iter().any(has) && !has(CORPUS) {
            self.groups.push(CORPUS.to_owned());
            self.averages_corpora = true;
        }
        self
    }

    /// The keys that a reader sees.
    pub fn shown_keys(&self) -> &[String] {
        &self.groups[..self.groups.len() - usize::from(self.averages_corpora)]
    }

    /// Whether a key says which words are scored, and not which run. Scores on different data do not compete.
    pub fn is_data(&self, key: &str) -> bool {
        [CORPUS, SPLIT].contains(&key)
            || facts::KEYS.contains(&key)
            || self.item_keys().contains(&key)
    }

    /// The keys that tell one run's observations apart: the source's, and then the slices'.
    pub fn item_keys(&self) -> Vec<&str> {
        let slices = self
            .cuts
            .iter()
            .filter(|cut| cut.is_key)
            .map(|cut| cut.slice.name.as_str());
        let mut keys: Vec<&str> = self.source.item_keys();
        keys.extend(slices);
        keys
    }

    pub fn allows_seed(&self, seed: u64) -> bool {
        self.filter.allows_seed(seed) && self.required.allows_seed(seed)
    }

    /// Whether a figure may be the mean over all of a comparison's subsets that have so many members.
    pub fn averages_subsets(&self) -> bool {
        !self.is_tested && self.groups.iter().any(|key| key == MEMBER_COUNT)
    }

    pub fn selects(&self, point: Point) -> bool {
        self.source.covers(&point.configuration.origin)
            && self.filter.selects(point, true)
            && self.required.selects(point, false)
            && !self
                .excluded
                .as_ref()
                .is_some_and(|excluded| excluded.selects(point, false))
    }
}
