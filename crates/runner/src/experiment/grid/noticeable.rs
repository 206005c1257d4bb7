//! Refuses data axes that could change nothing for a run, so that no table shows a robustness that is none.

use anyhow::{Result, bail, ensure};

use crate::corpora::Alteration;
use crate::experiment::axes::{ALSO_TRAIN, ALTER_TEST, ALTER_TRAIN};
use crate::experiment::configuration::Training;
use crate::experiment::systems::AnyRecipe;

pub(super) fn check_noticeable(training: &Training) -> Result<()> {
    let Training {
        recipe,
        data,
        alter_test,
        ..
    } = training;
    if let Some(own) = data
        .also_train
        .iter()
        .find(|name| data.train_on.contains(name))
    {
        bail!(
            "this run trains on {own} already, so `{ALSO_TRAIN}` would count it twice; name another corpus, or `exclude` this point"
        );
    }
    ensure!(
        recipe.learns() || (data.also_train.is_empty() && data.altered.is_empty()),
        "`{}` has no `train` command, so it cannot notice `{ALSO_TRAIN}` or `{ALTER_TRAIN}`",
        recipe.system().name()
    );
    let recipes = || {
        training
            .recipes()
            .chain(training.guide.as_ref().map(|guide| &guide.recipe))
    };
    for (key, alterations) in [(ALTER_TRAIN, &data.altered), (ALTER_TEST, alter_test)] {
        for kind in alterations.kinds() {
            let reasons: Option<Vec<_>> = recipes()
                .map(|recipe| why_unnoticed(kind, recipe, key == ALTER_TEST))
                .collect();
            if let Some(reasons) = reasons {
                bail!(
                    "`{}` cannot notice {key}={}: {}. Leave this point out with `exclude`",
                    recipe.system().name(),
                    kind.name(),
                    reasons[0]
                );
            }
        }
    }
    Ok(())
}

fn why_unnoticed(kind: Alteration, recipe: &AnyRecipe, is_of_test: bool) -> Option<&'static str> {
    let reads_case = || {
        recipe
            .built_in()
            .is_none_or(|recipe| recipe.reads_any(&["cased", "shape"]))
    };
    match kind {
        Alteration::WrongArcs if is_of_test => Some("no parser reads the arcs of the test data"),
        Alteration::WrongTags if is_of_test && recipe.predicts_tags() => {
            Some("it predicts its own tags")
        }
        Alteration::WrongTags
            if ["upos", "xpos", "feats"]
                .iter()
                .all(|column| recipe.hides(column)) =>
        {
            Some("it hides all tags")
        }
        Alteration::Typos | Alteration::NoAccents | Alteration::LowerCase
            if recipe.hides("form") =>
        {
            Some("it hides the forms")
        }
        Alteration::LowerCase if !reads_case() => {
            Some("with gold tags it reads words only in lower case")
        }
        _ => None,
    }
}
