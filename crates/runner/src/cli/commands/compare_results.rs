//! `compare` for two results folders.

use std::path::Path;

use anyhow::Result;
use espalier_systems::Value;

use crate::layout;
use crate::results::difference::{Change, Difference};
use crate::values::{signed, text_of};

/// `--json` has the rest.
const MOST_ROWS: usize = 40;
const HASH_LENGTH: usize = 64;

pub fn run(folders: [&Path; 2], as_json: bool) -> Result<()> {
    let difference = Difference::of(folders)?;
    if as_json {
        return super::print(&format!("{:#}\n", serde_json::to_value(&difference)?));
    }
    let Difference {
        build,
        data,
        runs,
        settings,
        scores,
        verdicts,
        shared_rows,
    } = &difference;
    let mut text = String::new();
    for (title, changes) in [
        ("Build", build),
        ("Data", data),
        ("Runs in one folder only", runs),
        ("Settings", settings),
    ] {
        text += &section(title, changes.iter().collect(), changes.len());
    }
    text += &section("Scores", leading(scores), scores.len());
    text += &section("Verdicts", verdicts.iter().collect(), verdicts.len());
    if scores.is_empty() {
        text +=
            &format!("No score differs in the {shared_rows} rows of runs.csv that both have.\n");
    }
    if [build, data, runs, settings, scores, verdicts]
        .iter()
        .all(|changes| changes.is_empty())
    {
        text += "The settings, the data and the verdicts are the same too.\n";
    }
    super::print(&text)
}

fn gain(change: &Change) -> Option<f64> {
    Some(change.new.as_f64()? - change.old.as_f64()?)
}

/// For each row, its LAS if that differs and otherwise the first score that does. The largest changes come first.
fn leading(scores: &[Change]) -> Vec<&Change> {
    let rows = scores.chunk_by(|one, other| one.of == other.of);
    let mut leading: Vec<&Change> = rows
        .map(|row| {
            row.iter()
                .find(|change| change.what == "las")
                .unwrap_or(&row[0])
        })
        .collect();
    let size = |change: &Change| {
        gain(change)
            .filter(|_| change.what == "las")
            .unwrap_or_default()
            .abs()
    };
    leading.sort_by(|one, other| size(other).total_cmp(&size(one)));
    leading
}

fn cell(value: &Value) -> String {
    match text_of(value) {
        _ if value.is_null() => "-".to_owned(),
        hash if hash.len() == HASH_LENGTH
            && hash.bytes().all(|digit| digit.is_ascii_hexdigit()) =>
        {
            hash[..12].to_owned()
        }
        text => text,
    }
}

fn section(title: &str, mut shown: Vec<&Change>, total: usize) -> String {
    if shown.is_empty() {
        return String::new();
    }
    shown.truncate(MOST_ROWS);
    let mut rows = vec![["", "", "old", "new", ""].map(str::to_owned).to_vec()];
    for change in &shown {
        let gain = gain(change)
            .filter(|_| title == "Scores")
            .map(|gain| signed(gain, 2))
            .unwrap_or_default();
        let cells = [
            change.of.clone(),
            change.what.clone(),
            cell(&change.old),
            cell(&change.new),
            gain,
        ];
        rows.push(
            cells
                .map(|text| text.replace(char::is_control, " "))
                .to_vec(),
        );
    }
    let rest = if total > shown.len() {
        format!("{} more differ, which --json lists.\n", total - shown.len())
    } else {
        String::new()
    };
    format!("{title}\n{}{rest}\n", layout::columns(&rows, 2))
}
