//! A claim, as the file declares it.

use anyhow::{Result, bail, ensure};
use espalier_systems::Value;
use toml::Spanned;

use crate::experiment::axes::TrainSize;
use crate::experiment::checker::Checker;
use crate::experiment::file::{self, Map, Name};
use crate::experiment::keys::CORPUS;
use crate::experiment::observations::Source;
use crate::experiment::query::{Point, Query, points};
use crate::frames::{Basis, Cut};
use crate::metrics::Metric;

pub enum Rival {
    Runs(Box<Query>),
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
    let source = checker.source(None, &[], &declared.filter)?;
    let metric = checker.metric(source, &declared.metric)?;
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
    let filter = checker.selector(source, &declared.filter)?;
    let side = |map: &Map, place| {
        let mut query = Query::new(source, filter.clone(), vec![CORPUS.to_owned()]);
        query.required = checker.selector(Source::Runs, map)?;
        query.is_tested = true;
        checker.query(query, place)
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
            Rival::Runs(side(&spanned.collect(), place)?.into())
        }
        _ => {
            return Err(checker
                .document
                .error(place, "`than` is a table that selects runs, or a number"));
        }
    };
    let better = side(declared.better.get_ref(), declared.better.span())?;
    let is_side = |point: Point| {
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
    let sides = points(checker.actual).filter(|&point| is_side(point));
    check_same_words(&better, &Vec::from_iter(sides), checker)
        .map_err(|cause| checker.document.error(declared.text.span(), cause))?;

    Ok(Claim {
        place: checker.document.line(declared.text.span()),
        text: declared.text.get_ref().clone(),
        metric,
        better,
        than,
        published: declared.published.as_ref().map(|effect| *effect.get_ref()),
    })
}

/// A paired test needs the same words in every run of both sides.
fn check_same_words(query: &Query, sides: &[Point], checker: &Checker) -> Result<()> {
    let data = |point: &Point| point.configuration.data(checker.actual);
    let learns_alike = |point: &Point| {
        let mut on_corpus = sides
            .iter()
            .filter(|other| other.key(CORPUS) == point.key(CORPUS));
        data(point).size == TrainSize::All && on_corpus.all(|other| data(other) == data(point))
    };
    for Cut { slice, .. } in &query.cuts {
        let name = &slice.name;
        if let Some(column) = slice.first_column_of_runs() {
            bail!(
                "the slice `{name}` reads `{column}`, so each run would have other words in it. A claim needs a slice \
                 of the gold words; a table can show this one"
            );
        }
        ensure!(
            !slice.reads(Basis::Training) || sides.iter().all(learns_alike),
            "the slice `{name}` reads `train_count`, and these runs learn from different sentences, so each would \
             have other words in it. A table can show it"
        );
    }
    Ok(())
}
