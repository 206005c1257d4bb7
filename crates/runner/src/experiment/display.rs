//! What tables, plots and verdicts call runs and values. Selectors and CSV files keep the values themselves.

use std::collections::HashMap;

use anyhow::Result;
use indexmap::IndexSet;
use toml::Spanned;

use super::checker::Checker;
use super::file::Map;
use super::keys::{CORPUS, RUN, SPLIT, SYSTEM};
use super::observations::Source;
use super::query::Selector;

/// By key, and then by value.
#[derive(Default)]
pub struct DisplayNames(HashMap<String, HashMap<String, String>>);

impl DisplayNames {
    /// Each value must be one that some run has.
    pub(super) fn resolve(checker: &Checker, declared: &Map<Map<String>>) -> Result<Self> {
        let mut names = Self::default();
        for (key, values) in declared {
            for (value, name) in values {
                let one = Map::from([(
                    key.clone(),
                    Spanned::new(value.span(), value.get_ref().as_str().into()),
                )]);
                for (key, values) in checker.selector(Source::Words, &one)?.0 {
                    names
                        .0
                        .entry(key)
                        .or_default()
                        .extend(values.into_iter().map(|value| (value, name.clone())));
                }
            }
        }
        Ok(names)
    }

    fn name(&self, key: &str, value: &str) -> Option<&String> {
        self.0.get(key)?.get(value)
    }

    /// For a place whose heading says the key.
    pub fn value(&self, key: &str, value: &str) -> String {
        self.name(key, value)
            .map_or(value, String::as_str)
            .to_owned()
    }

    /// Names speak for themselves; a bare number or word needs its key.
    fn alone(&self, key: &str, value: &str) -> String {
        match self.name(key, value) {
            None if ![RUN, SYSTEM, CORPUS, SPLIT].contains(&key) => format!("{key}={value}"),
            _ => self.value(key, value),
        }
    }

    pub fn label(&self, keys: &[String], values: &[String]) -> String {
        let given = keys
            .iter()
            .zip(values)
            .filter(|(_, value)| !value.is_empty());
        given
            .map(|(key, value)| self.alone(key, value))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// The same, which also names the `runs` if they have none of the keys, as in "no beam: mst, arc-eager".
    pub fn heading<'a>(
        &self,
        keys: &[String],
        values: &[String],
        runs: impl IntoIterator<Item = &'a str>,
    ) -> String {
        const MOST_NAMED: usize = 4;
        let label = self.label(keys, values);
        let runs: IndexSet<String> = runs.into_iter().map(|run| self.value(RUN, run)).collect();
        if !label.is_empty() || keys.is_empty() || runs.is_empty() {
            return label;
        }
        let mut named: Vec<String> = runs.iter().take(MOST_NAMED).cloned().collect();
        named
            .extend((runs.len() > MOST_NAMED).then(|| format!("{} more", runs.len() - MOST_NAMED)));
        format!("no {}: {}", keys.join(" or "), named.join(", "))
    }

    pub fn selection(&self, selector: &Selector) -> String {
        let either = |(key, values): (&String, &Vec<String>)| {
            values
                .iter()
                .map(|value| self.alone(key, value))
                .collect::<Vec<_>>()
                .join(" or ")
        };
        selector.0.iter().map(either).collect::<Vec<_>>().join(", ")
    }
}
