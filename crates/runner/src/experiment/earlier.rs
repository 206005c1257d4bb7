//! Finds the earlier run that a `[[run]]` names as its teacher or its guide.

use anyhow::{Result, bail};
use espalier_systems::Value;

use super::configuration::{Configuration, Training};
use super::file::Map;
use super::keys::SEED;
use crate::values::{flattened, text_of};

pub struct Earlier<'a> {
    pub configuration: &'a Configuration,
    pub training: &'a Training,
    /// Its seeds, or the one that was named.
    pub seeds: Vec<u64>,
}

/// The one of the `earlier` configurations that has the `wanted` values. Among several, those that `fit` are preferred.
pub fn find_earlier<'a>(
    wanted: &Map,
    earlier: &'a [Configuration],
    fits: impl Fn(&Configuration, &Training) -> bool,
) -> Result<Earlier<'a>> {
    let has = |made: &Configuration, key: &str, value: &Value| match key {
        SEED => made.seeds.iter().any(|&seed| *value == seed),
        _ => {
            made.declared
                .get(key)
                .cloned()
                .or_else(|| made.key.text(key))
                == Some(text_of(&flattened(key, value)))
        }
    };
    let is_wanted = |made: &&Configuration| {
        wanted
            .iter()
            .all(|(key, value)| has(made, &key.get_ref().to_lowercase(), value.get_ref()))
    };
    let mut found: Vec<_> = earlier
        .iter()
        .filter(is_wanted)
        .filter_map(|made| Some((made, made.training()?)))
        .collect();
    if found.iter().any(|(made, training)| fits(made, training)) {
        found.retain(|(made, training)| fits(made, training));
    }

    let seed = wanted
        .iter()
        .find(|(key, _)| key.get_ref().eq_ignore_ascii_case(SEED));
    let seed = seed.and_then(|(_, value)| value.get_ref().as_u64());
    match found[..] {
        [] => bail!("no [[run]] above this one has these values"),
        [(configuration, training)] => Ok(Earlier {
            configuration,
            training,
            seeds: seed.map_or_else(|| configuration.seeds.clone(), |seed| vec![seed]),
        }),
        [(first, _), (second, _), ..] => {
            bail!(
                "this selects both {} and {}; name a setting in which they differ",
                first.describe(),
                second.describe()
            )
        }
    }
}
