//! What a caller changes in an experiment.

use anyhow::{Context, Result};
use espalier_systems::Value;

use crate::corpora::overlap::ALLOW_OVERLAP;
use crate::values::Assignment;

/// What to change in an experiment's file, as `--corpus` and `--set` do.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// A corpus on which to run everything instead, by its name or its folder.
    pub corpus: Option<String>,
    /// Settings to fix in every run that has them, or `seeds`.
    pub settings: Vec<(String, Value)>,
    /// Each of those settings as it was typed, if it came from a command line.
    pub(crate) typed: Vec<(String, String)>,
}

impl Overrides {
    pub(crate) fn is_empty(&self) -> bool {
        self.corpus.is_none() && self.settings.is_empty()
    }
}

/// Whether these settings have `allow-overlap=true`, and the rest of them.
pub fn take_allow_overlap(settings: &[Assignment]) -> Result<(bool, Vec<Assignment>)> {
    let (found, rest): (Vec<_>, Vec<_>) = settings
        .iter()
        .cloned()
        .partition(|(key, _)| key == ALLOW_OVERLAP);
    let allows = found
        .last()
        .map_or(Some(false), |(_, value)| value.as_bool());
    Ok((
        allows.with_context(|| format!("`{ALLOW_OVERLAP}` is true or false"))?,
        rest,
    ))
}
