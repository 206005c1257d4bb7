//! The `[slices]` of an experiment.

use std::sync::Arc;

use anyhow::Result;
use espalier_systems::Value;
use indexmap::IndexMap;

use super::configuration::Configuration;
use super::document::Document;
use super::file::{Map, Name};
use super::keys::{SEED, SPLIT};
use super::observations::Source;
use crate::frames::{Keys, Slice};

#[derive(Default)]
pub struct Slices {
    pub all: Vec<Arc<Slice>>,
    /// The file and the line of each.
    pub places: Vec<String>,
    /// A row for each configuration.
    pub keys: Keys,
}

impl Slices {
    pub(super) fn resolve(
        document: &Document,
        declared: &Map<Name>,
        configurations: &[Configuration],
    ) -> Result<Self> {
        if declared.is_empty() {
            return Ok(Self::default());
        }
        let rows: Vec<_> = configurations.iter().map(keys_of).collect();
        let mut taken: Vec<&str> = rows.iter().flat_map(|row| row.keys().copied()).collect();
        for source in Source::all().filter(|source| source.takes_slices()) {
            taken.extend(source.item_keys());
            taken.extend(source.metrics().iter().map(|metric| metric.name));
        }

        let mut slices = Self {
            keys: Keys::new(&rows)?,
            ..Self::default()
        };
        for (name, text) in declared {
            if taken
                .iter()
                .any(|other| other.eq_ignore_ascii_case(name.get_ref()))
            {
                let cause = format!(
                    "`{}` is a key or a metric already; give the slice another name",
                    name.get_ref()
                );
                return Err(document.error(name.span(), cause));
            }
            taken.push(name.get_ref());
            let slice = Slice::new(name.get_ref(), text.get_ref(), slices.keys.schema());
            slices.all.push(
                slice
                    .map_err(|cause| document.error(text.span(), cause))?
                    .into(),
            );
            slices.places.push(document.line(text.span()));
        }
        Ok(slices)
    }
}

fn keys_of(configuration: &Configuration) -> IndexMap<&str, Value> {
    let key = &configuration.key;
    let mut row: IndexMap<&str, Value> = key
        .names()
        .map(|name| (name, key.value(name).into()))
        .collect();
    row.insert(SEED, configuration.seeds.first().copied().into());
    row.insert(
        SPLIT,
        configuration
            .test_sets
            .first()
            .map(|set| set.name.as_str())
            .into(),
    );
    row
}
