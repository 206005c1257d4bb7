//! A table, as the file declares it or by default.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use espalier_systems::Value;
use indexmap::IndexSet;
use toml::Spanned;

use crate::corpora::facts;
use crate::experiment::baseline::Baseline;
use crate::experiment::checker::Checker;
use crate::experiment::configuration::{Combination, Configuration, RunKey};
use crate::experiment::file::{self, Best, Map, Name, names};
use crate::experiment::keys::{CORPUS, CV, RUN, SPLIT, SYSTEM};
use crate::experiment::observations::Source;
use crate::experiment::query::{Query, Selector, points};
use crate::metrics::{Kind, Metric};
use crate::values::{flattened, text_of};

pub struct Table {
    pub name: String,
    pub title: String,
    pub note: Option<String>,
    /// Grouped by the row keys, then the column keys.
    pub query: Query,
    pub row_keys: usize,
    pub metrics: Vec<Metric>,
    pub baseline: Option<Baseline>,
    /// The position of the metric whose error reduction is shown.
    pub reduction: Option<usize>,
    pub best: Best,
    pub average: bool,
    pub top: Option<Top>,
    /// Which data, and whose figures.
    pub published_from: Option<String>,
    /// A cell's keys, a metric's position, and the figure.
    pub published: Vec<(Vec<String>, usize, f64)>,
}

/// Only so many rows are kept, by their first metric.
pub struct Top {
    pub rows: usize,
    /// The table's query on the dev part. None if the rows are no runs to choose among, but labels or corpora.
    pub on_dev: Option<Query>,
}

/// Every run on every test set, with the keys that tell the runs apart. With a pattern, each corpus is a row.
pub fn of_all_runs(name: String, configurations: &[Configuration], has_pattern: bool) -> Table {
    let mut first_of_name = HashMap::new();
    let mut first_of_system = HashMap::new();
    let mut rows = IndexSet::from([RUN]);
    for key in configurations
        .iter()
        .map(|configuration| &configuration.key)
    {
        let namesake: &RunKey = first_of_name.entry(&key.run).or_insert(key);
        rows.extend((namesake.system != key.system).then_some(SYSTEM));
        rows.extend((configurations[0].key.corpus != key.corpus).then_some(CORPUS));
        let peer: &RunKey = first_of_system
            .entry((&key.run, &key.system))
            .or_insert(key);
        rows.extend(
            key.settings
                .iter()
                .filter(|&(name, value)| peer.settings.get(name) != Some(value))
                .map(|(name, _)| name.as_str()),
        );
    }
    rows.retain(|key| !facts::KEYS.contains(key));
    if has_pattern {
        rows.shift_insert(0, CORPUS);
    }
    let groups: Vec<String> = rows
        .iter()
        .chain([&SPLIT])
        .map(|&key| key.to_owned())
        .collect();
    let is_on_one_corpus = !rows.contains(CORPUS);
    let table = Table {
        name,
        title: "Scores".to_owned(),
        note: None,
        query: Query::new(Source::Runs, Selector::default(), groups),
        row_keys: rows.len(),
        metrics: ["uas", "las"]
            .map(|name| Metric::new(name, Kind::Accuracy))
            .into(),
        baseline: None,
        reduction: None,
        best: if is_on_one_corpus {
            Best::Column
        } else {
            Best::None
        },
        average: false,
        top: None,
        published_from: None,
        published: Vec::new(),
    };
    if has_pattern { by_corpus(table) } else { table }
}

/// The same with a row for each corpus, and the LAS of each run on test.
fn by_corpus(mut table: Table) -> Table {
    table.query.groups.pop();
    table
        .query
        .filter
        .0
        .insert(SPLIT.to_owned(), vec!["test".to_owned(), CV.to_owned()]);
    let combinations = [Combination::ORACLE, Combination::WORD_ORACLE].map(str::to_owned);
    table.query.excluded = Some(Selector([(SYSTEM.to_owned(), combinations.into())].into()));
    table.metrics.remove(0);
    Table {
        row_keys: 1,
        best: Best::Row,
        average: true,
        ..table
    }
}

pub fn resolve(checker: &Checker, declared: &file::Table) -> Result<Table> {
    let fail = |cause: &str| checker.document.error(declared.name.span(), cause);
    let axes = [names(&declared.rows), names(&declared.columns)].concat();
    let source = checker.source(declared.source.as_ref(), &axes, &declared.filter)?;
    let rows = checker.keys(source, &names(&declared.rows))?;
    let groups = [
        rows.clone(),
        checker.keys(source, &names(&declared.columns))?,
    ]
    .concat();
    let metrics: Vec<Metric> = declared
        .metrics
        .iter()
        .map(|name| checker.metric(source, name))
        .collect::<Result<_>>()?;
    if rows.is_empty() || metrics.is_empty() {
        return Err(fail("a table needs `rows` and at least one of `metrics`"));
    }
    let names_used: HashSet<&str> = groups
        .iter()
        .map(String::as_str)
        .chain(metrics.iter().map(|metric| metric.name))
        .collect();
    if names_used.len() < groups.len() + metrics.len() {
        return Err(fail("this table names a key or a metric twice"));
    }
    let baseline = baseline_values(checker, declared, source, &groups)?;
    let reduction = reduction(checker, declared, source, &metrics)?;
    let entries = declared
        .published
        .iter()
        .flat_map(|published| &published.values);
    let published = entries
        .map(|entry| published(checker, entry, &groups, &metrics))
        .collect::<Result<Vec<_>>>()?
        .concat();
    let mut query =
        Query::new(source, checker.selector(source, &declared.filter)?, groups).averaging_corpora();
    query.is_tested = !baseline.is_empty();
    let query = checker.query(query, declared.name.span())?;
    // Scores on different data do not compete, so then the best is sought along each row.
    let rows_are_data = rows.iter().any(|key| query.is_data(key));
    let baseline = (!baseline.is_empty())
        .then(|| Baseline::resolve(checker, baseline, &query, declared.name.span()));
    let top = declared
        .top
        .map(|count| top(count.get(), &rows, &query, checker).map_err(|cause| fail(&cause)));
    Ok(Table {
        name: declared.name.get_ref().clone(),
        title: declared
            .title
            .clone()
            .unwrap_or_else(|| declared.name.get_ref().clone()),
        note: declared.note.clone(),
        query,
        row_keys: rows.len(),
        metrics,
        baseline: baseline.transpose()?,
        reduction,
        best: declared.best.unwrap_or(if rows_are_data {
            Best::Row
        } else {
            Best::Column
        }),
        average: declared.average,
        top: top.transpose()?,
        published_from: declared.published.as_ref().map(|published| {
            format!(
                "{}: {}",
                if published.same_data {
                    "the same data"
                } else {
                    "another corpus"
                },
                published.from
            )
        }),
        published,
    })
}

/// The value of each of the baseline's keys, by their position among the table's keys.
fn baseline_values(
    checker: &Checker,
    declared: &file::Table,
    source: Source,
    keys: &[String],
) -> Result<Vec<(usize, String)>> {
    let mut baseline = Vec::new();
    for (key, values) in checker.selector(source, &declared.baseline)?.0 {
        let (Some(position), [value]) = (keys.iter().position(|other| *other == key), &values[..])
        else {
            let cause = format!(
                "the baseline's `{key}` needs one value, and a place in `rows` or `columns`"
            );
            return Err(checker.document.error(declared.name.span(), cause));
        };
        baseline.push((position, value.clone()));
    }
    Ok(baseline)
}

/// The position of the metric whose error reduction is shown.
fn reduction(
    checker: &Checker,
    declared: &file::Table,
    source: Source,
    metrics: &[Metric],
) -> Result<Option<usize>> {
    let can_serve =
        |metric: &Metric| !declared.baseline.is_empty() && metric.kind == Kind::Accuracy;
    let name = match &declared.reduction {
        None => return Ok(metrics.iter().position(can_serve)),
        Some(name) if name.get_ref() == "none" => return Ok(None),
        Some(name) => name,
    };
    let wanted = checker.metric(source, name)?.name;
    let position = metrics
        .iter()
        .position(|metric| can_serve(metric) && metric.name == wanted);
    let cause = "`reduction` needs a baseline, and an accuracy from `metrics`";
    position
        .map(Some)
        .ok_or_else(|| checker.document.error(name.span(), cause))
}

/// Runs that are chosen by their test scores look better there than they are.
fn top(count: usize, rows: &[String], shown: &Query, checker: &Checker) -> Result<Top, String> {
    if rows.iter().all(|key| shown.is_data(key))
        || matches!(shown.source, Source::Entities | Source::Epochs)
    {
        return Ok(Top {
            rows: count,
            on_dev: None,
        });
    }
    if shown.averages_corpora {
        return Err("`top` cannot choose runs by averages over corpora".to_owned());
    }
    let mut selected = points(checker.actual)
        .filter(|&point| shown.selects(point))
        .map(|point| point.configuration);
    if let Some(run) = selected.find(|run| !run.test_sets.iter().any(|set| set.is_dev())) {
        return Err(format!(
            "`top` chooses runs by their dev scores, and {} has none; give it a dev part, or remove `top`",
            run.describe()
        ));
    }
    let mut on_dev = shown.clone();
    on_dev
        .filter
        .0
        .insert(SPLIT.to_owned(), vec!["dev".to_owned()]);
    Ok(Top {
        rows: count,
        on_dev: Some(on_dev),
    })
}

/// Its keys may have values that no run has: a paper's table also lists other people's parsers.
fn published(
    checker: &Checker,
    entry: &Spanned<Map>,
    keys: &[String],
    metrics: &[Metric],
) -> Result<Vec<(Vec<String>, usize, f64)>> {
    let cell: Vec<String> = keys
        .iter()
        .map(|key| {
            entry
                .get_ref()
                .get(key.as_str())
                .map(|value| text_of(&flattened(key, value.get_ref())))
                .unwrap_or_default()
        })
        .collect();
    let figure = |(name, value): (&Name, &Spanned<Value>)| {
        let known = keys
            .iter()
            .map(String::as_str)
            .chain(metrics.iter().map(|metric| metric.name));
        match (
            metrics
                .iter()
                .position(|metric| metric.name == name.get_ref()),
            value.get_ref().as_f64(),
        ) {
            (Some(metric), Some(figure)) => Ok((cell.clone(), metric, figure)),
            (Some(_), None) => Err(checker
                .document
                .error(value.span(), format!("`{name}` must be a number"))),
            (None, _) => Err(checker.document.error(
                name.span(),
                espalier_systems::unknown_name("key", name.get_ref(), known),
            )),
        }
    };
    entry
        .get_ref()
        .iter()
        .filter(|(name, _)| !keys.contains(name.get_ref()))
        .map(figure)
        .collect()
}
