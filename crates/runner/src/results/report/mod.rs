//! `report.html`: one file that needs no network. Its tables and plots need no script either.

mod data;
mod words;

use std::time::SystemTime;

use anyhow::Result;
use espalier_corpus::score::Metric;
use indexmap::{IndexMap, IndexSet};
use maud::{Markup, PreEscaped, html};

use super::html::table;
use super::markup::{Entry, Row, Sheet};
use super::provenance::Provenance;
use super::quotation;
use super::records::{Record, ScoredRuns};
use super::search::SearchOutput;
use crate::experiment::{COMPARISON, Combination, MEMBER_COUNT, Origin};
use crate::values::text_of;
use crate::web;

const EXPLORER: &str = include_str!("explorer.html");
const SCRIPTS: [&str; 7] = [
    include_str!("page.js"),
    include_str!("speed.js"),
    include_str!("changes.js"),
    include_str!("trees.js"),
    include_str!("compare.js"),
    include_str!("filters.js"),
    include_str!("runs.js"),
];

pub fn html(
    results: &ScoredRuns,
    claims: Option<([Sheet; 2], String)>,
    tables: &[Sheet],
    plots: &[String],
    search: &SearchOutput,
    provenance: &Provenance,
) -> Result<String> {
    let sheets = |sheets: &[Sheet]| side_by_side(sheets.iter().map(table).collect());
    let searches = html! {
        (sheets(&search.sheets))
        @for svg in &search.plots { (figure(svg)) }
    };
    let runs = html! { (PreEscaped(EXPLORER)) (credits(results)) };
    let mut sections = vec![
        (
            "failures",
            "Failed runs",
            failures(results).as_ref().map(table).unwrap_or_default(),
        ),
        ("claims", "Claims", claims.map(verdicts).unwrap_or_default()),
        ("tables", "Tables", sheets(tables)),
        (
            "plots",
            "Plots",
            side_by_side(plots.iter().map(|svg| figure(svg)).collect()),
        ),
        ("search", "Search", searches),
        ("oracles", "Oracles", sheets(&oracles(results))),
        (
            "speed",
            "Accuracy against speed",
            html! { div id="speed-plot" {} },
        ),
        ("runs", "Runs", runs),
        ("provenance", "Provenance", table(&origin(provenance))),
    ];
    sections.retain(|(.., content)| !content.0.is_empty());

    let experiment = results.experiment;
    let body = html! {
    h1 dir="auto" { (experiment.title) }
    p.notes id="byline" { (byline(provenance)) }
    @if let Some(about) = &experiment.about {
        p dir="auto" { (about) }
    }
    nav {
        @for (id, name, _) in &sections {
            a href={ "#" (id) } { (name) } " "
        }
    }
    @for (id, name, content) in &sections {
        section id=(id) { h2 { (name) } (content) }
    }
    };
    Ok(web::page(
        &experiment.title,
        body,
        &data::of(results)?,
        &SCRIPTS,
    ))
}

/// The release that made the page, that of the treebanks if they have one, and the day.
fn byline(provenance: &Provenance) -> String {
    let now = humantime::format_rfc3339(SystemTime::now()).to_string();
    let day = now.split('T').next().unwrap_or_default();
    let releases = provenance
        .data
        .values()
        .filter_map(|corpus| corpus.source.treebank()?.release.as_deref());
    let releases: IndexSet<&str> = releases.collect();
    let data = match Vec::from_iter(releases).join(" and ") {
        none if none.is_empty() => none,
        some => format!(", from Universal Dependencies {some}"),
    };
    format!(
        "Made by Espalier {} on {day} (UTC){data}.",
        provenance.version
    )
}

/// Plotters has escaped the text in `svg`.
fn figure(svg: &str) -> Markup {
    html! { figure.plot.scroll tabindex="0" { (PreEscaped(svg)) } }
}

fn verdicts(([lead, rest], forest): ([Sheet; 2], String)) -> Markup {
    html! {
        div id="verdicts" { (table(&lead)) }
        (figure(&forest))
        details { summary { "What was compared" } (table(&rest)) }
    }
}

/// For each corpus on which a run is scored, whose sentences the page has, or that it lacks them.
fn credits(results: &ScoredRuns) -> Markup {
    let corpora: IndexSet<&str> = results
        .records
        .iter()
        .map(|record| record.set.part.corpus.as_str())
        .collect();
    let notes: Vec<String> = corpora
        .into_iter()
        .map(|corpus| quotation::note(results.experiment, corpus))
        .collect();
    html! { p.notes id="credits" dir="auto" { (notes.join(" ")) } }
}

/// As many in a row as the window has room for.
fn side_by_side(blocks: Vec<Markup>) -> Markup {
    html! {
        @if !blocks.is_empty() {
            div.blocks {
                @for block in blocks { div { (block) } }
            }
        }
    }
}

fn sheet(
    title: String,
    headings: &[&str],
    text_columns: usize,
    rows: Vec<Row>,
    note: &str,
) -> Sheet {
    let headings = headings
        .iter()
        .map(|&heading| (String::new(), heading.to_owned()))
        .collect();
    Sheet {
        title,
        headings,
        text_columns,
        rows,
        notes: vec![note.to_owned()],
    }
}

fn row(section: usize, cells: impl IntoIterator<Item = String>) -> Row {
    Row {
        section,
        entries: cells.into_iter().map(Entry::plain).collect(),
    }
}

fn failures(results: &ScoredRuns) -> Option<Sheet> {
    let failed = results
        .failed
        .iter()
        .filter(|(configuration, _)| !configuration.is_oracle());
    let rows: Vec<Row> = failed
        .map(|(configuration, seed)| row(0, [configuration.describe(), seed.to_string()]))
        .collect();
    let note = "These runs have no result. `espalier status` names their logs.";
    (!rows.is_empty()).then(|| sheet(String::new(), &["Run", "Seed"], 1, rows, note))
}

/// A run's name and index, by its section of a table and its place there.
type RunsByPlace = IndexMap<(usize, usize), (String, usize)>;

/// For each comparison and corpus: the members, their combination, and the best oracle of each size.
fn oracles(results: &ScoredRuns) -> Vec<Sheet> {
    let mut by_run: IndexMap<usize, Vec<&Record>> = IndexMap::new();
    for record in results.records.iter().filter(|record| record.set.is_main()) {
        by_run.entry(record.index).or_default().push(record);
    }
    let means = |index: &usize| {
        let of = |metric: Metric| {
            by_run[index]
                .iter()
                .filter_map(|record| record.scored.values.get(metric.name()))
                .sum::<f64>()
        };
        [Metric::Uas, Metric::Las].map(|metric| of(metric) / by_run[index].len() as f64)
    };
    let size_of = |comparison: &str, corpus: &str| {
        let keys = results
            .experiment
            .configurations
            .iter()
            .map(|configuration| &configuration.key);
        let own = keys.filter(|key| {
            key.corpus == corpus && key.text(COMPARISON).is_some_and(|name| name == comparison)
        });
        own.filter_map(|key| key.value(MEMBER_COUNT)?.as_u64())
            .max()
            .unwrap_or_default() as usize
    };
    let mut comparisons: IndexMap<String, RunsByPlace> = IndexMap::new();
    for (&index, records) in &by_run {
        let configuration = records[0].configuration;
        let Origin::Combined { kind, members } = &configuration.origin else {
            continue;
        };
        let [name, comparison, corpus] = ["run", "comparison", "corpus"]
            .map(|key| configuration.key.text(key).unwrap_or_default());
        let rows = comparisons
            .entry(format!("{comparison}, on {corpus} {}", records[0].set.name))
            .or_default();
        let (place, name) = match *kind {
            Combination::Reparse { .. } if members.len() < size_of(&comparison, &corpus) => {
                continue;
            }
            Combination::Reparse { votes, is_first } => {
                for (place, member) in members.iter().enumerate().filter(|_| is_first) {
                    rows.insert((0, place), (member.name.clone(), member.configuration));
                }
                ((1, index), format!("{name}, {} votes", votes.name()))
            }
            Combination::Chosen => ((1, index), name),
            Combination::Oracle => ((2, members.len()), name),
            Combination::WordOracle => ((3, 0), name),
        };
        let best = rows.entry(place).or_insert((name.clone(), index));
        if means(&index)[0] > means(&best.1)[0] {
            *best = (name, index);
        }
    }
    let note = "An oracle takes each sentence's best parse, or each word's best arc, by the gold tree: it is an upper bound, \
        not a parser. Of the oracles of each size, the best is shown. Reparsing needs no gold tree, and the chosen run is the best on dev.";
    let table = |(title, rows): (String, RunsByPlace)| {
        let line = |((section, _), (name, index))| {
            row(
                section,
                [name]
                    .into_iter()
                    .chain(means(&index).map(|mean| format!("{mean:.2}"))),
            )
        };
        sheet(
            title,
            &["Run", "UAS", "LAS"],
            1,
            rows.sorted_by(|a, _, b, _| a.cmp(b)).map(line).collect(),
            note,
        )
    };
    comparisons.into_iter().map(table).collect()
}

fn origin(provenance: &Provenance) -> Sheet {
    let Provenance {
        version,
        code,
        executor,
        convention,
        machine,
        data,
        ..
    } = provenance;
    let facts = [
        ("Espalier", version),
        ("code", code),
        ("executor", executor),
        ("convention", convention),
    ];
    let mut rows: Vec<Row> = facts
        .iter()
        .map(|&(name, value)| row(0, [name.to_owned(), value.clone()]))
        .collect();
    rows.extend(
        machine
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| row(1, [name.replace("_gb", " (GB)"), text_of(value)])),
    );
    for (corpus, data) in data {
        let release = data
            .source
            .treebank()
            .and_then(|treebank| treebank.release.clone());
        let facts = [("release", release), ("licence", data.licence.clone())];
        rows.extend(
            facts
                .into_iter()
                .filter_map(|(name, value)| Some(row(2, [format!("{corpus} {name}"), value?]))),
        );
        rows.extend(
            data.hashes
                .iter()
                .map(|(part, hash)| row(2, [format!("{corpus} {}", part.name()), hash.clone()])),
        );
    }
    sheet(
        String::new(),
        &["", ""],
        2,
        rows,
        "Hashes are BLAKE3. provenance.json also has every setting of every run.",
    )
}
