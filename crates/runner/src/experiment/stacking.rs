//! Stacks one run on another, and refuses a guide that could leak or mislead.

use anyhow::{Context, Result, ensure};

use super::configuration::{Configuration, Guide, Training};
use super::earlier::find_earlier;
use super::file::Map;
use super::systems::AnyRecipe;
use crate::values::items;

pub const STACK_ON: &str = "stack-on";

/// Gives the `student` the one of the `earlier` runs that has the `wanted` values as its guide. Returns that run's name.
pub fn stack(
    student: &mut Training,
    wanted: &Map,
    earlier: &[Configuration],
    corpus: &str,
) -> Result<String> {
    let fits = |made: &Configuration, guide: &Training| {
        made.declared_corpus() == corpus
            && guide.data == student.data
            && guide.alter_test == student.alter_test
    };
    let found = find_earlier(wanted, earlier, fits)?;
    let guide = found.training;
    ensure!(
        guide.data == student.data,
        "a guide must learn from the same sentences as this run; give {} the same corpus and data axes",
        found.configuration.describe()
    );
    ensure!(
        guide.guide.is_none()
            && [guide, &*student]
                .iter()
                .all(|run| run.search.is_none() && run.teaching.is_none()),
        "neither a stacked run nor its guide can be searched or taught, and the guide cannot be stacked itself"
    );
    check_input(&student.recipe, &guide.recipe)?;

    let own = student
        .recipe
        .built_in()
        .context("only a built-in linear parser can be stacked on another")?;
    student.recipe = AnyRecipe::BuiltIn((**own).clone().stacked(true)?.into());
    let recipe = match guide.recipe.built_in() {
        Some(_) => guide
            .recipe
            .with([("tokens", "gold".into()), ("k-best", 1.into())])?,
        None => guide.recipe.clone(),
    };
    student.guide = Some(
        Guide {
            recipe,
            seeds: found.seeds,
        }
        .into(),
    );
    Ok(found.configuration.key.run.clone())
}

/// The results describe a stacked run by its own settings, so its guide may see no more than those say.
fn check_input(student: &AnyRecipe, guide: &AnyRecipe) -> Result<()> {
    let is = |recipe: &AnyRecipe, key: &str, value: &str| {
        recipe.get(key).is_some_and(|given| given == value)
    };
    ensure!(
        guide.built_in().is_none() || is(guide, "given", "words"),
        "a guide must find its own trees, so it cannot have `given`"
    );
    ensure!(
        !is(guide, "tags", "gold") || is(student, "tags", "gold"),
        "this run predicts its tags, so its guide needs tags=predicted too"
    );
    ensure!(
        !guide.reads_entities() || student.reads_entities(),
        "the guide reads gold entities, which hold head information, and this run does not"
    );
    for column in student
        .get("hide")
        .map_or(&[][..], items)
        .iter()
        .filter_map(|column| column.as_str())
    {
        ensure!(
            guide.hides(column),
            "this run hides {column}, so its guide must hide it too"
        );
    }
    ensure!(
        guide.built_in().is_some() || !(guide.reads_text() || student.reads_text()),
        "an outside guide must parse the same words as this run, so neither can have tokens=predicted"
    );
    Ok(())
}
