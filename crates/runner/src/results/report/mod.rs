//! `report.html`: one file that needs no network. Its tables and plots need no script either.

mod data;

use espalier_corpus::score::Metric;
use indexmap::{IndexMap, IndexSet};

use super::markup::{self, Entry, Row, Sheet, escape_html};
use super::provenance::Provenance;
use super::quotation;
use super::records::{Record, ScoredRuns};
use super::search::SearchOutput;
use crate::experiment::{Combination, Origin};
use crate::values::text_of;

const STYLE: &str = include_str!("report.css");
const EXPLORER: &str = include_str!("explorer.html");
const SCRIPTS: [&str; 5] = [
    include_str!("page.js"),
    include_str!("speed.js"),
    include_str!("arcs.js"),
    include_str!("compare.js"),
    include_str!("runs.js"),
];
/// The browser itself then refuses any request.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

pub fn html(
    results: &ScoredRuns,
    claims: Option<([Sheet; 2], String)>,
    tables: &[Sheet],
    plots: &[String],
    search: &SearchOutput,
    provenance: &Provenance,
) -> String {
    let (experiment, sheets) = (results.experiment, |sheets: &[Sheet]| {
        side_by_side(sheets.iter().map(markup::html))
    });
    let figure =
        |svg: &String| format!("<figure class=\"plot scroll\" tabindex=\"0\">{svg}</figure>\n");
    let verdicts = |([lead, rest], forest): ([Sheet; 2], String)| {
        let (lead, forest, rest) = (markup::html(&lead), figure(&forest), markup::html(&rest));
        format!(
            "<div id=\"verdicts\">{lead}</div>{forest}<details><summary>What was compared</summary>{rest}</details>"
        )
    };
    let parts = [
        (
            "failures",
            "Failed runs",
            failures(results)
                .as_ref()
                .map(markup::html)
                .unwrap_or_default(),
        ),
        ("claims", "Claims", claims.map(verdicts).unwrap_or_default()),
        ("tables", "Tables", sheets(tables)),
        ("plots", "Plots", side_by_side(plots.iter().map(figure))),
        (
            "search",
            "Search",
            sheets(&search.sheets) + &search.plots.iter().map(figure).collect::<String>(),
        ),
        ("oracles", "Oracles", sheets(&oracles(results))),
        (
            "speed",
            "Accuracy against speed",
            "<div id=\"speed-plot\"></div>".to_owned(),
        ),
        ("runs", "Runs", EXPLORER.to_owned() + &credits(results)),
        (
            "provenance",
            "Provenance",
            markup::html(&origin(provenance)),
        ),
    ];
    let parts = || parts.iter().filter(|(.., content)| !content.is_empty());
    let links: String = parts()
        .map(|(id, name, _)| format!("<a href=\"#{id}\">{name}</a> "))
        .collect();
    let body: String = parts()
        .map(|(id, name, content)| {
            format!("<section id=\"{id}\">\n<h2>{name}</h2>\n{content}</section>\n")
        })
        .collect();
    let title = escape_html(&experiment.title);
    let about: String = experiment
        .about
        .iter()
        .map(|about| format!("<p dir=\"auto\">{}</p>\n", escape_html(about)))
        .collect();
    // With no `<`, nothing in the data can end its element.
    let data = data::of(results).to_string().replace('<', "\\u003c");
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<link rel=\"icon\" href=\"data:,\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n<h1 dir=\"auto\">{title}</h1>\n{about}<nav>{links}</nav>\n{body}\
         <script type=\"application/json\" id=\"data\">{data}</script>\n<script type=\"module\">\n{}</script>\n</html>\n",
        SCRIPTS.join("\n")
    )
}

/// For each corpus on which a run is scored, whose sentences the page has, or that it lacks them.
fn credits(results: &ScoredRuns) -> String {
    let corpora: IndexSet<&str> = results
        .records
        .iter()
        .map(|record| record.set.part.corpus.as_str())
        .collect();
    let notes: Vec<String> = corpora
        .into_iter()
        .map(|corpus| quotation::note(results.experiment, corpus))
        .collect();
    format!(
        "<p class=\"notes\" id=\"credits\" dir=\"auto\">{}</p>\n",
        escape_html(&notes.join(" "))
    )
}

/// As many in a row as the window has room for.
fn side_by_side(blocks: impl Iterator<Item = String>) -> String {
    let blocks: String = blocks.map(|block| format!("<div>{block}</div>")).collect();
    if blocks.is_empty() {
        blocks
    } else {
        format!("<div class=\"blocks\">{blocks}</div>\n")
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
        if *kind == Combination::Reparse {
            rows.extend(
                members.iter().enumerate().map(|(place, member)| {
                    ((0, place), (member.name.clone(), member.configuration))
                }),
            );
        }
        let section = [
            Combination::Reparse,
            Combination::Oracle,
            Combination::WordOracle,
        ]
        .iter()
        .take_while(|other| *other != kind)
        .count();
        let best = rows
            .entry((section + 1, members.len()))
            .or_insert((name.clone(), index));
        if means(&index)[0] > means(&best.1)[0] {
            *best = (name, index);
        }
    }
    let note = "An oracle takes each sentence's best parse, or each word's best arc, by the gold tree: it is an upper bound, \
        not a parser. Of the oracles of each size, the best is shown. Reparsing needs no gold tree.";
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
