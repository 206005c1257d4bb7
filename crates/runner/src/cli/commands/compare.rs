use std::path::PathBuf;

use anyhow::{Result, ensure};
use espalier_corpus::score::Convention;
use serde_json::Value;

use crate::calls::compare::{Change, CompareOptions, compare};
use crate::corpora::{Malformed, Treebank};
use crate::experiment::MAX_MEMBERS;
use crate::layout;
use crate::review::{self, Annotated};
use crate::values::{signed, text_of};
use crate::workspace::Workspace;

/// Each key of the report, and its title.
const SECTIONS: [(&str, &str); 5] = [
    (
        "systems",
        "Scores, and the sentences that only this system gets right",
    ),
    ("reparse", "Reparsed by weighted votes, without gold"),
    ("oracles", "Oracles: upper bounds that read the gold trees"),
    (
        "tests",
        "First less second: paired bootstrap, and Holm's correction over these tests",
    ),
    (
        "agreement",
        "Words with the same head, and the same head and label",
    ),
];
const SECTIONS_FROM_TEXT: [(&str, &str); 3] = [
    ("systems", "F-scores over aligned words"),
    (
        "oracles",
        "Oracles: upper bounds that read the gold trees, and choose for each stretch whose ends all share",
    ),
    (
        "tests",
        "First less second: paired bootstrap over such stretches, and Holm's correction over these tests",
    ),
];

const SECTIONS_OF_SLICES: [(&str, &str); 2] = [
    ("slices", "Scores on the gold words of each slice"),
    (
        "slice_tests",
        "First less second, in LAS on each slice: paired bootstrap, and Holm's correction over these tests",
    ),
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The right trees, one annotator's copy, or an old results folder
    gold: PathBuf,
    /// Two or more parses of the same text from any parsers, another annotator's copy, or a new results folder
    #[arg(num_args = 1..=MAX_MEMBERS, required = true)]
    parses: Vec<PathBuf>,
    /// Which words count, and how labels compare: conll18, conll07, conllx or ptb
    #[arg(long, value_name = "NAME", default_value = "conll18")]
    convention: Convention,
    /// Gold dev trees, then each parser's parse of them, to weigh the votes [default: equal votes]
    #[arg(long, value_name = "FILE", num_args = 3..)]
    dev: Vec<PathBuf>,
    /// Write the combined parse here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also list the sentences that only one parser gets right
    #[arg(long)]
    examples: bool,
    /// What to do with output that is no tree over the gold text, as a language model's often is
    #[arg(long, value_enum, value_name = "WHAT", default_value = "refuse")]
    malformed: Malformed,
    #[command(flatten)]
    slicing: super::SliceFlags,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments, workspace: &Workspace) -> Result<()> {
    let Arguments {
        gold, parses, dev, ..
    } = arguments;
    workspace
        .guard()
        .reading([gold])
        .reading(parses)
        .reading(dev)
        .reading(&arguments.slicing.train)
        .check_standard_output()?;
    if let [new] = &parses[..] {
        let is_plain = dev.is_empty()
            && arguments.output.is_none()
            && arguments.slicing.slices.is_empty()
            && !arguments.examples;
        ensure!(
            is_plain,
            "for two results folders or two annotators' copies, compare takes only --json. To compare parsers, give the gold trees and at least two parses"
        );
        if [gold, new]
            .iter()
            .any(|path| path.join("provenance.json").exists())
        {
            return super::compare_results::run([gold, new], arguments.json);
        }
        return of_annotators([gold, new], arguments.json, workspace);
    }
    let options = CompareOptions {
        convention: arguments.convention,
        malformed: arguments.malformed,
        dev: dev.iter().map(Treebank::from).collect(),
        output: arguments.output.clone(),
        examples: arguments.examples,
        slices: arguments.slicing.slices.clone(),
        train: arguments.slicing.train.as_ref().map(Treebank::from),
    };
    let parses: Vec<Treebank> = parses.iter().map(Treebank::from).collect();
    let comparison = compare(&gold.into(), &parses, &options, workspace)?;

    let report = serde_json::to_value(&comparison)?;
    if arguments.json {
        return super::print(&format!("{report:#}\n"));
    }
    let sections = if comparison.reparse.is_some() {
        &SECTIONS[..]
    } else {
        &SECTIONS_FROM_TEXT
    };
    let mut text = String::new();
    for (key, title) in sections
        .iter()
        .chain(&SECTIONS_OF_SLICES)
        .filter(|(key, _)| !report[key].is_null())
    {
        text += &format!("{title}\n{}\n", as_table(&report[key]));
    }
    text += &changes_text(&comparison.changes);
    text.extend(comparison.examples);
    super::print(&text)
}

fn of_annotators(
    [first, second]: [&PathBuf; 2],
    is_json: bool,
    workspace: &Workspace,
) -> Result<()> {
    let read = |path: &PathBuf| Annotated::read(&path.into(), &workspace.reading);
    let found = serde_json::to_value(review::agreement([&read(first)?, &read(second)?])?)?;
    if is_json {
        return super::print(&format!(
            "{:#}\n",
            serde_json::json!({ "agreement": found })
        ));
    }
    super::print(&format!(
        "Agreement between two copies, in percent and as Cohen's kappa\n{}`espalier review` lists their differences, and `espalier eval` scores a parse.\n",
        as_table(&found)
    ))
}

fn changes_text(changes: &[Change]) -> String {
    if changes.is_empty() {
        return "What changed: no kind of word differs by more than luck would explain\n\n"
            .to_owned();
    }
    let mut text = String::new();
    for of_pair in
        changes.chunk_by(|one, other| (&one.first, &one.second) == (&other.first, &other.second))
    {
        let Change { first, second, .. } = &of_pair[0];
        text += &format!(
            "What changed: LAS of {first} less {second}, chosen on the odd sentences and tested on the even ones\n"
        );
        let headings = [
            "slice",
            "count",
            "difference",
            "held_out",
            "corrected_p",
            "examples (sentence:word)",
        ];
        let mut rows = vec![headings.map(str::to_owned).to_vec()];
        for change in of_pair {
            rows.push(vec![
                change.slice.clone(),
                change.count.to_string(),
                signed(change.difference, 2),
                signed(change.held_out_difference, 2),
                format!("{:.4}", change.corrected_p),
                change
                    .examples
                    .join(", ")
                    .replace(char::is_control, "\u{fffd}"),
            ]);
        }
        text += &(layout::columns_with(&rows, |column| (1..5).contains(&column)) + "\n");
    }
    text
}

/// One object, or a list of objects with the same keys.
fn as_table(section: &Value) -> String {
    let objects: Vec<_> = section
        .as_array()
        .map_or(std::slice::from_ref(section), Vec::as_slice)
        .iter()
        .filter_map(Value::as_object)
        .collect();
    let cell = |(key, value): (&String, &Value)| match value {
        Value::Array(list) => list.len().to_string(),
        Value::Null if key == "untested" => String::new(),
        Value::Null => "-".to_owned(),
        Value::Number(number) if number.is_f64() => {
            let text = signed(
                number.as_f64().unwrap_or_default(),
                if key.ends_with('p') || key == "kappa" {
                    4
                } else {
                    2
                },
            );
            text.trim_start_matches('+').to_owned()
        }
        other => text_of(other),
    };
    let mut rows = vec![objects[0].keys().cloned().collect()];
    rows.extend(
        objects
            .iter()
            .map(|object| object.iter().map(cell).collect::<Vec<_>>()),
    );
    layout::columns(
        &rows,
        objects[0]
            .values()
            .take_while(|value| value.is_string())
            .count(),
    )
}
