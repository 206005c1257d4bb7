//! Says under a table what its data are, and what its marks mean.

use indexmap::{IndexMap, IndexSet};

use super::{Cell, Cells, Figure, Pairing};
use crate::experiment::{Combination, Configuration, RUN, Source, Table};
use crate::frames::{Cut, Facet, too_small};
use crate::metrics::Kind;
use crate::results::groups::Group;
use crate::results::records::{Record, ScoredRuns};
use crate::sweep::caveats;

pub(super) fn of(table: &Table, cells: &Cells, results: &ScoredRuns) -> Vec<String> {
    let mut notes = Vec::from_iter(table.note.clone());
    notes.extend(on_data(table, cells, results));
    let left_out = on_runs_from_text(table, results);
    notes.extend(on_slices(table, cells, left_out.is_none()));
    notes.extend(left_out);
    notes.extend(on_seeds(cells));
    if let Some(top) = table.top.as_ref().filter(|top| top.on_dev.is_some()) {
        notes.push(format!(
            "The rows are the {} with the highest {} on dev, in that order.",
            top.rows, table.metrics[0].heading
        ));
    }
    notes.extend(on_baseline(table, cells, results));
    notes.extend(on_special_runs(table, cells).map(str::to_owned));
    notes.extend(on_choices(cells));
    if table.query.averages_corpora {
        notes.push("A figure is the mean over the corpora on which all the runs that it is compared with have a result.".to_owned());
    }
    if table.query.averages_subsets() && !table.query.groups.iter().any(|key| key == RUN) {
        notes.push("A figure for so many members is the mean over all subsets of that size that the comparison has.".to_owned());
    }
    notes.extend(on_times(table, cells));
    if let Some(from) = &table.published_from {
        notes.push(format!("[Brackets] hold published figures from {from}."));
    }
    notes
}

fn any_figure(cells: &Cells, has: fn(&Figure) -> bool) -> bool {
    cells.values().flat_map(|cell| &cell.figures).any(has)
}

fn records<'a>(cells: &'a Cells) -> impl Iterator<Item = &'a Record<'a>> {
    let groups = cells.values().flat_map(|cell| &cell.groups);
    groups.flat_map(|group| group.records.iter().copied())
}

fn on_data(table: &Table, cells: &Cells, results: &ScoredRuns) -> Vec<String> {
    let list = |key: &str, plural: &str| {
        let values: IndexSet<String> = records(cells)
            .map(|record| record.point().key(key))
            .collect();
        match values.len() {
            count @ 4.. => format!("{count} {plural}"),
            _ => Vec::from_iter(values).join(", "),
        }
    };
    let corpora = list("corpus", "corpora");
    match table.query.source {
        _ if records(cells).next().is_none() && !table.query.cuts.is_empty() => Vec::new(),
        _ if records(cells).next().is_none() => {
            vec!["None of this table's runs has a result.".to_owned()]
        }
        Source::Entities => vec![format!("Data: {corpora} train.")],
        Source::Epochs => vec![format!(
            "Data: the dev part for {corpora}, as training scores it."
        )],
        _ => {
            let splits = list("split", "test sets");
            let convention = results.experiment.convention.name();
            let mut notes = vec![format!(
                "Data: {corpora}; {splits}. Convention: {convention}."
            )];
            notes.extend(caveats::describe(
                records(cells).flat_map(|record| record.caveats),
            ));
            notes
        }
    }
}

fn on_runs_from_text(table: &Table, results: &ScoredRuns) -> Option<String> {
    let needs_gold_words = matches!(
        table.query.source,
        Source::Breakdown(_) | Source::Confusion | Source::Sentences
    );
    let selected = results
        .records
        .iter()
        .filter(|record| needs_gold_words && table.query.selects(record.point()));
    let left_out = selected.filter(|record| record.scored.has_other_words());
    let names: IndexSet<&str> = left_out
        .map(|record| record.configuration.key.run.as_str())
        .collect();
    let names = Vec::from_iter(names).join(", ");
    (!names.is_empty()).then(|| format!("This source needs the gold words, so it leaves out the runs that found their own: {names}."))
}

fn on_slices(table: &Table, cells: &Cells, has_all_runs: bool) -> Vec<String> {
    let keys = &table.query.groups;
    let groups = || cells.values().flat_map(|cell| &cell.groups);
    let mut notes = Vec::new();
    for Cut { slice, allowed, .. } in &table.query.cuts {
        let name = &slice.name;
        let position = keys.iter().position(|key| key == name);
        let kept = allowed.as_ref().filter(|_| position.is_none());
        let kept = kept
            .map(|values| format!(", and only {} counts", values.join(" or ")))
            .unwrap_or_default();
        notes.push(format!("The slice {name} is {}{kept}.", slice.text));

        let both = slice
            .is_condition()
            .then(|| vec!["false".to_owned(), "true".to_owned()]);
        for value in allowed.clone().or(both).unwrap_or_default() {
            if has_all_runs
                && !groups()
                    .any(|group| position.is_none_or(|position| group.keys[position] == value))
            {
                notes.push(format!("{name}={value} is empty."));
            }
        }
        if let Some(column) = slice.first_column_of_runs() {
            notes.push(format!(
                "It reads {column}, so each run has other words in it, and no difference is tested."
            ));
        }
    }

    let items = table.query.item_keys();
    let describe = |group: &&Group| {
        let values = keys
            .iter()
            .zip(&group.keys)
            .filter(|(key, _)| items.contains(&key.as_str()));
        let values: Vec<String> = values
            .map(|(key, value)| format!("{key}={value}"))
            .collect();
        if values.is_empty() {
            "this slice".to_owned()
        } else {
            values.join(" with ")
        }
    };
    let small: IndexSet<String> = groups()
        .filter(|group| group.is_too_small())
        .map(describe)
        .collect();
    notes.extend(too_small(&Vec::from_iter(small)));
    if table.query.source == Source::Breakdown(Facet::SentenceLength)
        && !table.query.cuts.is_empty()
    {
        notes.push("Count is of the sentences that have a word in the slice.".to_owned());
    }
    if table.query.source == Source::Words
        && records(cells).any(|record| record.scored.has_other_words())
    {
        notes.push("For a run from text, a score is the recall over the gold words.".to_owned());
    }
    notes
}

fn on_seeds(cells: &Cells) -> Option<String> {
    if !any_figure(cells, |figure| {
        figure
            .summary
            .is_some_and(|summary| summary.spread > Some(1e-9))
    }) {
        return None;
    }
    let seeds = || {
        cells
            .values()
            .flat_map(|cell| &cell.groups)
            .map(|group| group.seeds())
    };
    let several = || seeds().filter(|&count| count > 1);
    let least = several().min().unwrap_or(1);
    let most = several().max().unwrap_or(1);
    let count = if least < most {
        format!("{least} to {most}")
    } else {
        most.to_string()
    };
    let others = if seeds().any(|count| count == 1) {
        " Some runs have only one seed."
    } else {
        ""
    };
    Some(format!(
        "Means over {count} seeds, ± their standard deviation where they differ.{others}"
    ))
}

fn on_baseline(table: &Table, cells: &Cells, results: &ScoredRuns) -> Vec<String> {
    let fixed = table.baseline.iter().flat_map(|baseline| &baseline.values);
    let (keys, values): (Vec<_>, Vec<_>) = fixed
        .map(|(position, value)| (table.query.groups[*position].clone(), value.clone()))
        .unzip();
    let baseline = format!("\"{}\"", results.experiment.names.label(&keys, &values));

    let mut notes = Vec::new();
    if any_figure(cells, |figure| figure.p_value.is_some()) {
        notes.push(format!(
            "† p < 0.05, ‡ p < 0.01 for a difference from {baseline} (paired test, not corrected)."
        ));
    }
    let stand_in = |cell: &Cell| match cell.pairing {
        Pairing::StandIn(position) => Some(table.query.groups[position].as_str()),
        _ => None,
    };
    for key in cells.values().filter_map(stand_in).collect::<IndexSet<_>>() {
        notes.push(format!("Where {baseline} has no run with a cell's {key}, the cell is compared with the run that it has."));
    }
    if cells.values().any(|cell| cell.pairing == Pairing::Absent) {
        notes.push(format!(
            "Cells for which {baseline} has no result are not compared with it."
        ));
    }
    let has_reductions = any_figure(cells, |figure| figure.error_reduction.is_some());
    if let Some(metric) = table.reduction.filter(|_| has_reductions) {
        let heading = &table.metrics[metric].heading;
        notes.push(format!(
            "Err. red.: percent of the {heading} errors of {baseline} that are removed."
        ));
    }
    notes
}

fn on_special_runs(table: &Table, cells: &Cells) -> impl Iterator<Item = &'static str> {
    let is_unweighted = |record: &Record| {
        let is_reparse = matches!(
            record.configuration.combination(),
            Some(Combination::Reparse { .. } | Combination::Chosen)
        );
        is_reparse
            && !record
                .configuration
                .test_sets
                .iter()
                .any(|set| set.is_dev())
    };
    let notes = [
        (
            cells.values().any(|cell| cell.has_failed),
            "Some runs failed. ! marks a figure that lacks some of its seeds.",
        ),
        (
            cells.values().any(Cell::is_oracle),
            "Oracles, in italics, choose with the gold trees: they are upper bounds, not parsers. Each score has its own bound.",
        ),
        (
            cells
                .values()
                .any(|cell| cell.sees_gold && !cell.is_oracle()),
            "Runs in italics were given gold heads or entities, so they do not compete with the others.",
        ),
        (
            table.query.source == Source::Runs && records(cells).any(is_unweighted),
            "With no dev part, a reparse's votes are equal, and a tie goes to its first member.",
        ),
    ];
    notes
        .into_iter()
        .filter_map(|(applies, note)| applies.then_some(note))
}

/// What each chosen run is, on each corpus and with each seed.
fn on_choices(cells: &Cells) -> Vec<String> {
    const MOST_PLACES: usize = 6;
    let mut runs: IndexMap<&str, IndexMap<String, IndexSet<String>>> = IndexMap::new();
    for record in records(cells) {
        let Configuration { key, seeds, .. } = record.configuration;
        let place = if seeds.len() > 1 {
            format!("{} (seed {})", key.corpus, record.seed)
        } else {
            key.corpus.clone()
        };
        if let Some(choice) = record.describe_choice() {
            runs.entry(&key.run)
                .or_default()
                .entry(choice)
                .or_default()
                .insert(place);
        }
    }
    let describe = |(run, choices): (&str, IndexMap<String, IndexSet<String>>)| {
        let is_always = choices.len() == 1;
        let with_places = |(choice, places): (String, IndexSet<String>)| {
            if is_always {
                choice
            } else if places.len() > MOST_PLACES {
                format!("{choice} in {} cases", places.len())
            } else {
                format!("{choice} on {}", Vec::from_iter(places).join(", "))
            }
        };
        format!(
            "The run {run} is {}.",
            Vec::from_iter(choices.into_iter().map(with_places)).join("; ")
        )
    };
    runs.into_iter().map(describe).collect()
}

fn on_times(table: &Table, cells: &Cells) -> Option<String> {
    table
        .metrics
        .iter()
        .find(|metric| metric.kind == Kind::Timing)?;
    let threads = if records(cells).any(|record| record.configuration.is_outside()) {
        ", which for an external system includes its start-up"
    } else {
        " on one thread"
    };
    Some(format!(
        "Times are processor time{threads}. One that is within noise of the best is not told from it."
    ))
}
