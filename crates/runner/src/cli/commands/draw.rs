use std::io::IsTerminal;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use espalier_corpus::score::Convention;
use espalier_corpus::{AtomicFile, Sentence};

use crate::corpora;
use crate::drawing::{self, Drawing};
use crate::events::Caller;
use crate::workspace::Workspace;

/// With no `--sentence`, only so many are drawn.
const FIRST_FEW: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Kind {
    Terminal,
    Svg,
    Tikz,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The trees, or - for standard input
    file: PathBuf,
    /// Which to draw: numbers from 1, ranges such as 4-6, or values of sent_id [default: the first five]
    #[arg(short, long, value_name = "LIST", value_delimiter = ',')]
    sentence: Vec<String>,
    /// The right trees for the same words, against which errors are marked
    #[arg(long, value_name = "FILE")]
    gold: Option<PathBuf>,
    /// Draw only sentences that have an error
    #[arg(long, requires = "gold")]
    errors: bool,
    /// What counts as an error: conll18, conll07, conllx or ptb
    #[arg(long, value_name = "NAME", default_value = "conll18")]
    convention: Convention,
    /// The kind of drawing [default: by the ending of --output, .svg or .tex, and otherwise terminal]
    #[arg(long, value_name = "KIND")]
    to: Option<Kind>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn numbers(choice: &str) -> Option<RangeInclusive<usize>> {
    let (first, last) = choice.split_once('-').unwrap_or((choice, choice));
    Some(first.parse().ok()?..=last.parse().ok()?)
}

pub fn run(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<()> {
    let Arguments {
        file, gold, output, ..
    } = arguments;
    workspace
        .guard()
        .reading([file])
        .reading(gold)
        .check(output.as_deref())?;
    let drawings = choose(arguments, workspace, caller)?;
    let kind = arguments.to.unwrap_or(
        match output.as_ref().and_then(|path| path.extension()?.to_str()) {
            Some("svg") => Kind::Svg,
            Some("tex") => Kind::Tikz,
            _ => Kind::Terminal,
        },
    );
    let is_coloured = output.is_none()
        && std::io::stdout().is_terminal()
        && std::env::var_os("NO_COLOR").is_none();
    let text: String = match kind {
        Kind::Terminal => drawings
            .iter()
            .map(|tree| drawing::terminal(tree, is_coloured))
            .collect(),
        Kind::Svg => drawing::svg(&drawings),
        Kind::Tikz => drawings.iter().map(drawing::tikz).collect(),
    };
    match output.as_ref().filter(|path| path.as_os_str() != "-") {
        Some(path) => Ok(AtomicFile::save(path, text.as_bytes())?),
        None => super::print(&text),
    }
}

/// In the order of the file.
fn choose(
    arguments: &Arguments,
    Workspace { reading, .. }: &Workspace,
    caller: Caller,
) -> Result<Vec<Drawing>> {
    let Arguments {
        file,
        sentence: choices,
        convention,
        ..
    } = arguments;
    let mut drawings = Vec::new();
    let mut count = 0;
    let mut has_more = false;
    let mut unmatched: Vec<&String> = choices.iter().collect();
    let mut offer = |sentence: &Sentence, gold: Option<&Sentence>| {
        count += 1;
        let names = |choice: &String| match numbers(choice) {
            Some(range) => range.contains(&count),
            None => sentence.comment("sent_id") == Some(choice),
        };
        unmatched.retain(|choice| !names(choice));
        if choices.is_empty() && drawings.len() == FIRST_FEW {
            has_more = true;
        } else if choices.is_empty() || choices.iter().any(names) {
            let drawing = Drawing::new(sentence, count, gold, *convention)?;
            drawings.extend((!arguments.errors || drawing.has_errors()).then_some(drawing));
        }
        anyhow::Ok(())
    };
    match &arguments.gold {
        Some(gold) => corpora::pair_up(
            corpora::open(gold, reading)?,
            &file.into(),
            reading,
            |gold, parse| offer(parse, Some(gold)),
        )?,
        None => corpora::open(file, reading)?.try_for_each(|sentence| {
            let mut sentence = sentence?;
            if reading.phead {
                sentence.prefer_predicted_columns();
            }
            offer(&sentence, None)
        })?,
    }
    ensure!(count > 0, "{}: the file has no sentences", file.display());
    if let Some(choice) = unmatched.first() {
        bail!(
            "{} has {count} sentences, and none of them is `{choice}`",
            file.display()
        );
    }
    if drawings.is_empty() {
        caller.note("none of these sentences has an error");
    } else if has_more {
        caller.note(&format!(
            "drew {FIRST_FEW} of the {count} sentences; --sentence chooses others"
        ));
    }
    Ok(drawings)
}
