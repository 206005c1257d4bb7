//! Finds the run that teaches another, and refuses one that cannot.

use anyhow::{Result, ensure};

use super::configuration::Configuration;
use super::earlier::{Earlier, find_earlier};
use super::file::Map;
use super::systems::AnyRecipe;
use crate::corpora::Location;

pub const TEACHER: &str = "teacher";
pub const UNLABELLED: &str = "unlabelled";

/// The one of the `earlier` configurations that has the `wanted` values. Among several, the student's corpus decides.
pub fn find_teacher<'a>(
    wanted: &Map,
    earlier: &'a [Configuration],
    corpus: &str,
) -> Result<Earlier<'a>> {
    let found = find_earlier(wanted, earlier, |made, teacher| {
        made.declared_corpus() == corpus && teacher.alter_test.is_empty()
    })?;
    let teacher = found.training;
    ensure!(
        teacher.search.is_none() && teacher.data.folds.is_none(),
        "a teacher is one model, so it can be neither searched nor cross-validated"
    );
    ensure!(
        teacher.guide.is_none(),
        "a stacked run cannot teach in a sweep; export its model, and give that to `train --teacher`"
    );
    Ok(found)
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
