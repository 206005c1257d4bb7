//! Finds the run that teaches another, and refuses one that cannot.

use anyhow::{Result, bail, ensure};
use espalier_systems::Value;

use super::configuration::{Configuration, Training};
use super::file::Map;
use super::systems::AnyRecipe;
use crate::corpora::Location;
use crate::values::{flattened, text_of};

pub const TEACHER: &str = "teacher";
pub const UNLABELLED: &str = "unlabelled";

/// The one of the `earlier` configurations that has the `wanted` values. Among several, the student's corpus decides.
pub fn find_teacher<'a>(
    wanted: &Map,
    earlier: &'a [Configuration],
    corpus: &str,
) -> Result<(&'a Configuration, &'a Training)> {
    let has = |made: &Configuration, key: &str, value: &Value| {
        made.declared
            .get(key)
            .cloned()
            .or_else(|| made.key.text(key))
            == Some(text_of(&flattened(key, value)))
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
    if found
        .iter()
        .any(|(made, _)| made.declared_corpus() == corpus)
    {
        found.retain(|(made, _)| made.declared_corpus() == corpus);
    }
    match found[..] {
        [] => bail!("no [[run]] above this one has these values"),
        [(_, teacher)] if teacher.search.is_some() || teacher.data.folds.is_some() => {
            bail!("a teacher is one model, so it can be neither searched nor cross-validated")
        }
        [one] => Ok(one),
        [(first, _), (second, _), ..] => {
            bail!(
                "this selects both {} and {}; name a setting in which they differ",
                first.describe(),
                second.describe()
            )
        }
    }
}

/// A teacher gets nothing but the words, or the characters, of its text.
pub fn check_teacher(teacher: &AnyRecipe, text: &Location) -> Result<()> {
    let is = |key: &str, value: &str| teacher.get(key).is_some_and(|given| given == value);
    let reads_entities = is("entities", "gold")
        && teacher
            .built_in()
            .is_some_and(|recipe| recipe.needs_entities());
    ensure!(
        !is("tags", "gold") && !reads_entities && !is("given", "heads") && !is("given", "trees"),
        "a teacher must parse from words alone; give it tags=predicted, and no gold entities or heads"
    );
    ensure!(
        teacher.reads_text() || !text.is_running_text(),
        "{} is running text, so its teacher needs tokens=predicted; or give a .tokens file",
        text.name()
    );
    Ok(())
}
