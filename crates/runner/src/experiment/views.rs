//! The tables, plots and claims of an experiment, with every name checked.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use espalier_systems::Value;
use indexmap::IndexSet;
use toml::Spanned;

use super::Source;
use super::axes::TRAIN_SIZE;
use super::baseline::Baseline;
use super::configuration::{Configuration, RunKey};
use super::file::{self, Best, File, Map, Name, PlotKind, names};
use super::keys::{CORPUS, RUN, SPLIT, SYSTEM};
use super::query::{Checker, Query, Selector, points};
use crate::metrics::{Kind, Metric};
use crate::values::{flattened, text_of};

/// The files that every sweep writes.
const RESERVED_NAMES: [&str; 4] = ["runs", "timings", "claims", "report"];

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

pub struct Plot {
    pub name: String,
    pub title: String,
    pub kind: PlotKind,
    /// Grouped by the series keys, then by what tells the points of a series apart.
    pub query: Query,
    pub series_keys: usize,
    /// Only a scatter plot has a metric on this axis. The others have their last key.
    pub x: Option<Metric>,
    /// In a heat map, the figure in each cell. Its rows are the series.
    pub y: Metric,
    pub from_zero: bool,
    /// By default, only a wide range of training sizes is on a logarithmic axis.
    pub log_x: Option<bool>,
}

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

pub(super) fn resolve(
    checker: &Checker,
    file: &File,
) -> Result<(Vec<Table>, Vec<Plot>, Vec<Claim>)> {
    let sheets = file
        .table
        .iter()
        .map(|table| &table.name)
        .chain(file.comparison.iter().map(|each| &each.name));
    let has_search = file.run.iter().any(|run| run.get_ref().search.is_some());
    check_file_names(checker, sheets.clone(), has_search)?;
    check_file_names(checker, file.plot.iter().map(|plot| &plot.name), has_search)?;
    let mut tables: Vec<Table> = file
        .table
        .iter()
        .map(|declared| table(checker, declared))
        .collect::<Result<_>>()?;
    if tables.is_empty() {
        let is_free = |name: &String| {
            sheets
                .clone()
                .all(|other| !other.get_ref().eq_ignore_ascii_case(name))
        };
        let name = std::iter::successors(Some("scores".to_owned()), |name| {
            Some(format!("all-{name}"))
        })
        .find(is_free);
        tables.push(default_table(name.unwrap_or_default(), checker.actual));
    }
    Ok((
        tables,
        file.plot
            .iter()
            .map(|declared| plot(checker, declared))
            .collect::<Result<_>>()?,
        file.claim
            .iter()
            .map(|declared| claim(checker, declared))
            .collect::<Result<_>>()?,
    ))
}

fn check_file_names<'a>(
    checker: &Checker,
    names: impl Iterator<Item = &'a Name>,
    has_search: bool,
) -> Result<()> {
    let mut taken: HashSet<String> = RESERVED_NAMES.map(str::to_owned).into();
    for name in names {
        let text = name.get_ref();
        let is_plain = text
            .chars()
            .all(|letter| letter.is_alphanumeric() || "-_. ".contains(letter));
        if !is_plain || !text.starts_with(char::is_alphanumeric) || text.len() > 100 {
            let cause = format!(
                "`{text}` becomes a file's name, so it takes up to 100 letters, digits, `-`, `_` and `.`"
            );
            return Err(checker.document.error(name.span(), cause));
        }
        if !taken.insert(text.to_lowercase())
            || (has_search && text.to_lowercase().starts_with("trials"))
        {
            return Err(checker.document.error(
                name.span(),
                format!("another result is called `{text}` already"),
            ));
        }
    }
    Ok(())
}

/// Every run on every test set, with the keys that tell the runs apart.
fn default_table(name: String, configurations: &[Configuration]) -> Table {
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
    let groups: Vec<String> = rows
        .iter()
        .chain([&SPLIT])
        .map(|&key| key.to_owned())
        .collect();
    let is_on_one_corpus = !rows.contains(CORPUS);
    Table {
        name,
        title: "Scores".to_owned(),
        note: None,
        query: Query {
            source: Source::Runs,
            filter: Selector::default(),
            required: Selector::default(),
            groups,
        },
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
    }
}

fn table(checker: &Checker, declared: &file::Table) -> Result<Table> {
    let fail = |cause: &str| checker.document.error(declared.name.span(), cause);
    let source = checker.source(declared.source.as_ref())?;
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
    let mut baseline = Vec::new();
    for (key, values) in checker.selector(source, &declared.baseline)?.0 {
        match (groups.iter().position(|group| *group == key), &values[..]) {
            (Some(position), [value]) => baseline.push((position, value.clone())),
            _ => {
                return Err(fail(&format!(
                    "the baseline's `{key}` needs one value, and a place in `rows` or `columns`"
                )));
            }
        }
    }
    let mut accuracies = (0..metrics.len())
        .filter(|&index| !baseline.is_empty() && metrics[index].kind == Kind::Accuracy);
    let reduction = match &declared.reduction {
        None => accuracies.next(),
        Some(name) if name.get_ref() == "none" => None,
        Some(name) => {
            let wanted = checker.metric(source, name)?.name;
            let found = accuracies.find(|&index| metrics[index].name == wanted);
            Some(found.ok_or_else(|| {
                checker.document.error(
                    name.span(),
                    "`reduction` needs a baseline, and an accuracy from `metrics`",
                )
            })?)
        }
    };
    // Scores on different data do not compete, so then the best is sought along each row.
    let rows_are_data = rows.iter().any(|key| {
        [CORPUS, SPLIT].contains(&key.as_str()) || source.item_keys().contains(&key.as_str())
    });
    let entries = declared
        .published
        .iter()
        .flat_map(|published| &published.values);
    let published = entries
        .map(|entry| published(checker, entry, &groups, &metrics))
        .collect::<Result<Vec<_>>>()?
        .concat();
    let query = Query {
        source,
        filter: checker.selector(source, &declared.filter)?,
        required: Selector::default(),
        groups,
    };
    let query = checker.query(query, declared.name.span())?;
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

/// Runs that are chosen by their test scores look better there than they are.
fn top(count: usize, rows: &[String], shown: &Query, checker: &Checker) -> Result<Top, String> {
    let is_data = |key: &String| {
        [CORPUS, SPLIT].contains(&key.as_str()) || shown.source.item_keys().contains(&key.as_str())
    };
    if rows.iter().all(is_data) || matches!(shown.source, Source::Entities | Source::Epochs) {
        return Ok(Top {
            rows: count,
            on_dev: None,
        });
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

fn plot(checker: &Checker, declared: &file::Plot) -> Result<Plot> {
    let source = checker.source(declared.source.as_ref())?;
    let mut groups = checker.keys(source, &names(&declared.series))?;
    let y = match (declared.kind, &declared.metric) {
        (PlotKind::HeatMap, Some(metric)) if groups.is_empty() => {
            groups.push(checker.key(source, &declared.y)?);
            metric
        }
        (PlotKind::HeatMap, _) => {
            let cause =
                "a heat map takes a key for `x`, a key for `y` and a `metric`, and no `series`";
            return Err(checker.document.error(declared.name.span(), cause));
        }
        (_, Some(metric)) => {
            return Err(checker.document.error(
                metric.span(),
                "`metric` is for heat maps; here `y` names it",
            ));
        }
        (_, None) => &declared.y,
    };
    let series_keys = groups.len();
    let is_by_size =
        declared.kind == PlotKind::Line && declared.x.get_ref().eq_ignore_ascii_case(TRAIN_SIZE);
    let x = if declared.kind == PlotKind::Scatter {
        groups.extend(checker.keys(source, &names(&declared.points))?);
        let missing: Vec<String> = source
            .item_keys()
            .into_iter()
            .map(str::to_owned)
            .filter(|key| !groups.contains(key))
            .collect();
        groups.extend(missing);
        Some(checker.metric(source, &declared.x)?)
    } else if declared.log_x == Some(true) && !is_by_size {
        return Err(checker.document.error(
            declared.name.span(),
            "`log-x` is for scatter plots, and for lines over `train-size`",
        ));
    } else if let Some(points) = &declared.points {
        return Err(checker.document.error(
            points.span(),
            "`points` is for scatter plots; here `x` tells the points apart",
        ));
    } else {
        groups.push(checker.key(source, &declared.x)?);
        None
    };
    let query = Query {
        source,
        filter: checker.selector(source, &declared.filter)?,
        required: Selector::default(),
        groups,
    };
    Ok(Plot {
        name: declared.name.get_ref().clone(),
        title: declared
            .title
            .clone()
            .unwrap_or_else(|| declared.name.get_ref().clone()),
        kind: declared.kind,
        query: checker.query(query, declared.name.span())?,
        series_keys,
        x,
        y: checker.metric(source, y)?,
        log_x: declared.log_x,
        from_zero: declared.from_zero.unwrap_or(declared.kind == PlotKind::Bar),
    })
}

fn claim(checker: &Checker, declared: &file::Claim) -> Result<Claim> {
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
