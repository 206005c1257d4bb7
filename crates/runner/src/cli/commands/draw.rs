use std::io::IsTerminal;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use espalier_corpus::score::Convention;
use espalier_corpus::{AtomicFile, Sentence};

use crate::calls::slices::{WordBatches, count_forms};
use crate::corpora::{self, Treebank};
use crate::drawing::{self, Drawing};
use crate::events::Caller;
use crate::frames::{Slice, Words};
use crate::reading::Reading;
use crate::workspace::Workspace;

/// With no `--sentence`, only so many are drawn.
const FIRST_FEW: usize = 5;
/// The drawings are held in memory.
const MAX_WORDS: usize = 50_000;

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
    /// Draw only sentences that have a word of which this SQL expression is true, and mark it
    #[arg(long = "where", value_name = "EXPRESSION")]
    condition: Option<String>,
    /// The training sentences, which give --where `train_count`
    #[arg(long, value_name = "FILE", requires = "condition")]
    train: Option<PathBuf>,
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
        .reading(&arguments.train)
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
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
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
fn choose(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<Vec<Drawing>> {
    let Arguments {
        file,
        sentence: choices,
        convention,
        ..
    } = arguments;
    let mut drawings = Vec::new();
    let mut count = 0;
    let mut words = 0;
    let mut has_more = false;
    let mut unmatched: Vec<&String> = choices.iter().collect();
    let mut offer = |sentence: &Sentence, gold: Option<&Sentence>, marked: &[usize]| {
        count += 1;
        let names = |choice: &String| match numbers(choice) {
            Some(range) => range.contains(&count),
            None => sentence.comment("sent_id") == Some(choice),
        };
        unmatched.retain(|choice| !names(choice));
        if arguments.condition.is_some() && marked.is_empty() {
            return Ok(());
        }
        if choices.is_empty() && drawings.len() == FIRST_FEW {
            has_more = true;
        } else if choices.is_empty() || choices.iter().any(names) {
            let drawing = Drawing::new(sentence, count, gold, *convention)?.with_marks(marked);
            if !arguments.errors || drawing.has_errors() {
                drawings.push(drawing);
                words += sentence.len();
            }
            if words > MAX_WORDS {
                let cause = format!(
                    "with this sentence the drawing is past the limit of {MAX_WORDS} words; choose fewer with --sentence"
                );
                return Err(sentence.fault(1, cause).into());
            }
        }
        Ok(())
    };
    match &arguments.condition {
        Some(condition) => read_and_mark(condition, arguments, &workspace.reading, &mut offer)?,
        None => read(arguments, &workspace.reading, |sentence, gold| {
            offer(sentence, gold, &[])
        })?,
    }

    ensure!(count > 0, "{}: the file has no sentences", file.display());
    if let Some(choice) = unmatched.first() {
        bail!(
            "{} has {count} sentences, and none of them is `{choice}`",
            file.display()
        );
    }
    if drawings.is_empty() && arguments.condition.is_some() {
        caller.note("none of these sentences has such a word");
    } else if drawings.is_empty() {
        caller.note("none of these sentences has an error");
    } else if has_more {
        caller.note(&format!(
            "drew {FIRST_FEW} of the {count} sentences; --sentence chooses others"
        ));
    }
    Ok(drawings)
}

/// Gives `visit` each sentence, with its gold one if there is a file of those.
fn read(
    arguments: &Arguments,
    reading: &Reading,
    mut visit: impl FnMut(&Sentence, Option<&Sentence>) -> Result<()>,
) -> Result<()> {
    if let Some(gold) = &arguments.gold {
        let parse = Treebank::from(&arguments.file);
        return corpora::pair_up(
            corpora::open(gold, reading)?,
            &parse,
            reading,
            |gold, parse| visit(parse, Some(gold)),
        );
    }
    for sentence in corpora::open(&arguments.file, reading)? {
        let mut sentence = sentence?;
        if reading.phead {
            sentence.prefer_predicted_columns();
        }
        visit(&sentence, None)?;
    }
    Ok(())
}

/// It also gives the words of which the condition is true. A file alone is both the gold trees and their parse.
fn read_and_mark(
    condition: &str,
    arguments: &Arguments,
    reading: &Reading,
    visit: &mut impl FnMut(&Sentence, Option<&Sentence>, &[usize]) -> Result<()>,
) -> Result<()> {
    let train = arguments.train.as_ref().map(Treebank::from);
    let slice = Slice::of_files("--where", condition, train.is_some())?;
    ensure!(
        slice.is_condition(),
        "--where takes an expression that is true or false, such as \"gold_label = 'obl'\""
    );
    if let Some(column) = slice.columns.iter().find(|name| name.starts_with("right_")) {
        ensure!(
            arguments.gold.is_some(),
            "`{column}` needs the right trees; give them with --gold"
        );
    }

    let mut mark = |batch: Option<Words>| {
        let Some(words) = batch else {
            return Ok(());
        };
        let values = slice.values(&words)?;
        for (gold, parse) in words.gold.sentences.iter().zip(&words.parses) {
            let marked: Vec<usize> = parse
                .ids()
                .filter(|id| values[gold.start + id - 1] == true)
                .collect();
            visit(
                parse,
                arguments.gold.as_ref().map(|_| &gold.sentence),
                &marked,
            )?;
        }
        Ok(())
    };
    let forms = count_forms(train.as_ref(), reading)?;
    let mut batches = WordBatches::new(arguments.convention, forms.as_ref());
    read(arguments, reading, |sentence, gold| {
        mark(batches.add(
            vec![gold.unwrap_or(sentence).clone()],
            vec![sentence.clone()],
        )?)
    })?;
    mark(batches.rest()?)
}
