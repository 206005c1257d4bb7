//! A claim, as the file declares it.

use anyhow::Result;
use espalier_systems::Value;
use toml::Spanned;

use crate::experiment::file::{self, Map, Name};
use crate::experiment::keys::CORPUS;
use crate::experiment::observations::Source;
use crate::experiment::query::{Checker, Query, points};
use crate::metrics::Metric;

pub enum Rival {
    Runs(Query),
    Figure(f64),
}

pub struct Claim {
    /// The file and the line, for what only the treebanks can show to be wrong.
    pub place: String,
    pub text: String,
    pub metric: Metric,
    /// Grouped by corpus: a claim over several is about their macro average.
    pub better: Query,
    pub than: Rival,
    /// What a paper found for the first side less the second.
    pub published: Option<f64>,
}

pub fn resolve(checker: &Checker, declared: &file::Claim) -> Result<Claim> {
    let metric = checker.metric(Source::Runs, &declared.metric)?;
    if !metric.is_testable() {
        let cause = format!(
            "`{}` has no value for each sentence, so a claim cannot test it",
            metric.name
        );
        return Err(checker.document.error(declared.metric.span(), cause));
    }
    if let Some(effect) = declared
        .published
        .as_ref()
        .filter(|effect| !effect.get_ref().is_finite())
    {
        return Err(checker.document.error(
            effect.span(),
            "`published` is the difference that the paper found, as a number",
        ));
    }
    let filter = checker.selector(Source::Runs, &declared.filter)?;
    let side = |map: &Map, place| {
        let required = checker.selector(Source::Runs, map)?;
        checker.query(
            Query {
                source: Source::Runs,
                filter: filter.clone(),
                required,
                groups: vec![CORPUS.to_owned()],
            },
            place,
        )
    };
    let place = declared.than.span();
    let than = match declared.than.get_ref() {
        Value::Number(figure) => Rival::Figure(figure.as_f64().unwrap_or_default()),
        Value::Object(table) => {
            let spanned = table.iter().map(|(key, value)| {
                (
                    Name::new(place.clone(), key.clone()),
                    Spanned::new(place.clone(), value.clone()),
                )
            });
            Rival::Runs(side(&spanned.collect(), place)?)
        }
        _ => {
            return Err(checker
                .document
                .error(place, "`than` is a table that selects runs, or a number"));
        }
    };
    let better = side(declared.better.get_ref(), declared.better.span())?;
    let is_side = |point| {
        better.selects(point) || matches!(&than, Rival::Runs(rival) if rival.selects(point))
    };
    if let Some(point) = points(checker.declared)
        .find(|&point| is_side(point) && point.configuration.was_given(metric.name))
    {
        let cause = format!(
            "`{}` is given to {}, so it is no prediction to test",
            metric.name,
            point.configuration.describe()
        );
        return Err(checker.document.error(declared.metric.span(), cause));
    }
    Ok(Claim {
        place: checker.document.line(declared.text.span()),
        text: declared.text.get_ref().clone(),
        metric,
        better,
        than,
        published: declared.published.as_ref().map(|effect| *effect.get_ref()),
    })
}
