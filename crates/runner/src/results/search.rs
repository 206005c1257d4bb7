//! What the searches tried, and what they chose.

use anyhow::Result;
use espalier_systems::Value;
use indexmap::{IndexMap, IndexSet};

use super::columns::Columns;
use super::markup::{self, Entry, Row, Sheet};
use super::plot::{Drawing, Figure, Mark, XAxis};
use crate::corpora::facts;
use crate::experiment::{CORPUS, Configuration, PlotKind, RUN, SYSTEM, Search, Strategy};
use crate::metrics::{Kind, Metric};
use crate::sweep::{Plan, SearchRecord, Trial};
use crate::values::text_of;

#[derive(Default)]
pub struct SearchOutput {
    pub files: Vec<(String, Vec<u8>)>,
    pub sheets: Vec<Sheet>,
    pub plots: Vec<String>,
    /// For the terminal.
    pub text: String,
}

struct Searched<'a> {
    configuration: &'a Configuration,
    search: &'a Search,
    record: &'a SearchRecord,
    /// The keys that tell it from the experiment's other searches, with its values.
    keys: Vec<(&'a str, Option<Value>)>,
}

pub fn output(plan: &Plan) -> Result<SearchOutput> {
    let configurations = || {
        plan.searches
            .keys()
            .map(|&index| &plan.experiment.configurations[index])
    };
    let tells_apart = |key: &&str| {
        let given = configurations().filter(|configuration| !configuration.is_searched(key));
        let values: IndexSet<_> = given
            .map(|configuration| (&configuration.key.system, configuration.key.text(key)))
            .collect();
        [RUN, SYSTEM, CORPUS].contains(key)
            || values.len()
                > values
                    .iter()
                    .map(|(system, _)| system)
                    .collect::<IndexSet<_>>()
                    .len()
    };
    let keys: IndexSet<&str> = configurations()
        .flat_map(|configuration| configuration.key.names())
        .collect();
    let keys: Vec<&str> = keys
        .into_iter()
        .filter(|key| !facts::KEYS.contains(key))
        .filter(tells_apart)
        .collect();
    let searched = |(configuration, record): (_, _)| {
        let search = Configuration::training(configuration)?.search.as_deref()?;
        let given = keys.iter().filter(|key| !configuration.is_searched(key));
        Some(Searched {
            configuration,
            search,
            record,
            keys: given
                .map(|&key| (key, configuration.key.value(key)))
                .collect(),
        })
    };
    let searches: Vec<Searched> = configurations()
        .zip(plan.searches.values())
        .filter_map(searched)
        .collect();
    if searches.is_empty() {
        return Ok(SearchOutput::default());
    }

    let mut output = SearchOutput {
        sheets: vec![winners(&searches)],
        ..SearchOutput::default()
    };
    output.text = markup::plain(&output.sheets[0]) + "\n";
    output
        .files
        .push(("trials.csv".to_owned(), csv(&searches)?));
    for (number, searched) in (1..).zip(&searches) {
        let stem = if searches.len() == 1 {
            "trials".to_owned()
        } else {
            format!("trials-{number}")
        };
        let drawing = searched.plot()?;
        output.files.extend(drawing.files(&stem));
        output.plots.push(drawing.svg);
        if let Some((sheet, text)) = searched.templates_left() {
            output.text += &format!("{}\n{text}\n", sheet.title.replace(char::is_control, " "));
            output
                .files
                .push((format!("{stem}-templates.txt"), text.into()));
            output.sheets.push(sheet);
        }
    }
    let markdown: Vec<String> = output.sheets.iter().map(markup::markdown).collect();
    output
        .files
        .push(("trials.md".to_owned(), markdown.join("\n").into()));
    Ok(output)
}

fn csv(searches: &[Searched]) -> Result<Vec<u8>> {
    let mut rows: Vec<IndexMap<String, Value>> = Vec::new();
    for searched in searches {
        for (place, trial) in searched.record.trials.iter().enumerate() {
            let keys = searched
                .keys
                .iter()
                .map(|(key, value)| (key.to_string(), value.clone().unwrap_or_default()));
            let course = [
                ("round", trial.round),
                ("trial", trial.candidate),
                ("train_sentences", trial.sentences),
            ];
            let mut row: IndexMap<_, _> = keys
                .chain(course.map(|(name, value)| (name.to_owned(), value.into())))
                .collect();
            row.extend(trial.settings.iter().cloned());
            row.insert(
                format!("dev_{}", searched.search.by),
                trial.score.map(|score| (score * 1e4).round() / 1e4).into(),
            );
            row.insert("failed".to_owned(), trial.score.is_none().into());
            row.insert(
                "winner".to_owned(),
                (searched.record.winner == Some(place)).into(),
            );
            rows.push(row);
        }
    }
    let mut names: IndexSet<&String> = rows.iter().flat_map(IndexMap::keys).collect();
    names.sort_by_key(|name| {
        (
            matches!(name.as_str(), "failed" | "winner"),
            name.starts_with("dev_"),
        )
    });
    let mut columns = Columns::default();
    for name in names {
        columns.push(name, rows.iter().map(|row| row.get(name).cloned()));
    }
    columns.csv()
}

fn winners(searches: &[Searched]) -> Sheet {
    let row = |searched: &Searched| {
        let winner = searched
            .record
            .winner
            .map(|place| &searched.record.trials[place]);
        let describe = |trial: &Trial| {
            let given = trial.settings.iter().filter(|(_, value)| !value.is_null());
            given
                .map(|(key, value)| format!("{key}={}", text_of(value)))
                .collect::<Vec<_>>()
                .join(" ")
        };
        let cells = [
            searched.name(),
            winner.map_or_else(|| "none".to_owned(), describe),
            format!("{} on {}", searched.metric(), searched.scored_on()),
            winner
                .and_then(|trial| trial.score)
                .map(|score| format!("{score:.2}"))
                .unwrap_or_default(),
            searched.record.trials.len().to_string(),
        ];
        Row {
            section: 0,
            entries: cells.map(Entry::plain).into(),
        }
    };
    let mut notes = vec![
        "A winner's score here flatters it, since it was chosen by that score. trials.csv has every trial.".to_owned(),
    ];
    let is_cut_short = |searched: &Searched| matches!(searched.search.strategy, Strategy::Eliminate(rule) if searched.record.trials.len() + 1 >= rule.trials);
    if searches.iter().any(is_cut_short) {
        notes.push(
            "An elimination ran out of `trials`, so its last round may have tried only some templates.".to_owned(),
        );
    }
    if searches
        .iter()
        .flat_map(|searched| &searched.record.trials)
        .any(|trial| trial.score.is_none())
    {
        notes.push("Some trials failed, and could not win.".to_owned());
    }
    Sheet {
        title: "Search".to_owned(),
        headings: ["Run", "Winner", "Chosen by", "Score", "Trials"]
            .map(|name| (String::new(), name.to_owned()))
            .into(),
        text_columns: 3,
        rows: searches.iter().map(row).collect(),
        notes,
    }
}

impl Searched<'_> {
    fn name(&self) -> String {
        let settings = self
            .keys
            .iter()
            .filter(|(key, _)| ![RUN, SYSTEM, CORPUS].contains(key));
        let settings: String = settings
            .filter_map(|(key, value)| Some(format!(" {key}={}", text_of(value.as_ref()?))))
            .collect();
        let key = &self.configuration.key;
        let system = if key.run == key.system {
            String::new()
        } else {
            format!(" ({})", key.system)
        };
        format!("{}{system}{settings} on {}", key.run, key.corpus)
    }

    fn metric(&self) -> String {
        Metric::new(self.search.by, Kind::Accuracy).heading
    }

    fn scored_on(&self) -> &'static str {
        if self.record.is_held_out {
            "a held-out tenth of train"
        } else {
            "dev"
        }
    }

    fn is_elimination(&self) -> bool {
        matches!(self.search.strategy, Strategy::Eliminate(_))
    }

    /// As a table, and as text in the template language.
    fn templates_left(&self) -> Option<(Sheet, String)> {
        self.record.winner.filter(|_| self.is_elimination())?;
        let lists = self
            .configuration
            .training()?
            .recipe
            .built_in()?
            .templates();
        let rows = lists.iter().enumerate().flat_map(|(section, list)| {
            list.templates.iter().map(move |template| Row {
                section,
                entries: [list.name.to_owned(), template.clone()]
                    .map(Entry::plain)
                    .into(),
            })
        });
        let sheet = Sheet {
            title: format!("The templates that are left for {}", self.name()),
            headings: ["List", "Template"]
                .map(|name| (String::new(), name.to_owned()))
                .into(),
            text_columns: 2,
            rows: rows.collect(),
            notes: Vec::new(),
        };
        Some((
            sheet,
            lists
                .iter()
                .map(|list| format!("# {}\n{}\n", list.name, list.templates.join("\n")))
                .collect(),
        ))
    }

    fn plot(&self) -> Result<Drawing> {
        let mut series: IndexMap<String, Vec<Mark>> = IndexMap::new();
        let mut winner = Vec::new();
        for (place, trial) in self.record.trials.iter().enumerate() {
            let Some(y) = trial.score else { continue };
            let (name, x) = match &trial.settings[..] {
                [(_, left), (_, without)] if self.is_elimination() => {
                    let name = if without.is_null() {
                        "the list"
                    } else {
                        "without one more template"
                    };
                    (name.to_owned(), left.as_f64().unwrap_or_default())
                }
                _ => (
                    format!("{} sentences", trial.sentences),
                    trial.candidate as f64,
                ),
            };
            let marks = if self.record.winner == Some(place) {
                &mut winner
            } else {
                series.entry(name).or_default()
            };
            marks.push(Mark {
                x,
                y,
                spread: None,
                name: String::new(),
            });
        }
        if self.is_elimination() {
            // The few marks of the list itself go on top.
            series.reverse();
        }
        series.extend((!winner.is_empty()).then(|| ("the winner".to_owned(), winner)));
        let x_title = if self.is_elimination() {
            "Templates"
        } else {
            "Trial"
        };
        Figure {
            title: &format!("Search for {}", self.name()),
            kind: PlotKind::Scatter,
            x_axis: XAxis {
                title: x_title.to_owned(),
                categories: Vec::new(),
                is_log: false,
            },
            y_title: format!("{} on {} (%)", self.metric(), self.scored_on()),
            from_zero: false,
            lacks_failed_runs: self.record.trials.iter().any(|trial| trial.score.is_none()),
            remark: None,
            series,
        }
        .draw()
    }
}
