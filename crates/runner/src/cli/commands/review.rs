use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use espalier_corpus::{AtomicFile, Column};

use crate::events::Caller;
use crate::review::{self, Annotated, Case, Settled};
use crate::workspace::Workspace;
use crate::{layout, machine};

const USUAL_TOP: usize = 100;

#[derive(clap::Args)]
pub struct Arguments {
    /// The treebank to review. Its trees may be half done
    treebank: PathBuf,
    /// Another annotator's copy, whose differences are then the cases
    #[arg(conflicts_with = "apply")]
    second: Option<PathBuf>,
    /// How many cases to list [default: 100, or all differences between two copies]
    #[arg(long, value_name = "N", conflicts_with = "apply")]
    top: Option<usize>,
    /// Write the page on which to decide them, or with --apply the mended treebank
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Give the cases as one JSON list
    #[arg(long, conflicts_with = "apply")]
    json: bool,
    /// Earlier decisions. The arcs that they found right are left out
    #[arg(long, value_name = "FILE", conflicts_with = "apply")]
    decisions: Vec<PathBuf>,
    /// Change the heads and labels that these decisions accept, and nothing else
    #[arg(long, value_name = "FILE")]
    apply: Option<PathBuf>,
    /// Threads to train with; the cases are the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = super::thread_count())]
    threads: Option<u16>,
}

pub fn run(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<()> {
    let Arguments {
        treebank: path,
        second,
        output,
        ..
    } = arguments;
    let guard = workspace
        .guard()
        .reading([path])
        .reading(second)
        .reading(&arguments.decisions)
        .reading(&arguments.apply);
    guard.check(output.as_deref())?;
    let output = output.as_deref().filter(|&output| output != Path::new("-"));
    let read = |path: &Path| Annotated::read(&path.into(), &workspace.reading);
    if let Some(decisions) = &arguments.apply {
        ensure!(
            path.is_file(),
            "--apply mends one file, and {} is none",
            path.display()
        );
        let bytes = std::fs::read(path).with_context(|| path.display().to_string())?;
        let (mended, count) = review::apply(
            &bytes,
            &read(path)?,
            &review::read_decisions(decisions)?,
            &workspace.reading,
        )?;
        write(output, &mended)?;
        caller.note(&format!("accepted arcs: {count}"));
        return Ok(());
    }
    let ending = output
        .and_then(Path::extension)
        .map(|ending| ending.to_string_lossy().to_lowercase());
    ensure!(
        !ending
            .as_ref()
            .is_some_and(|ending| ending.starts_with("conll")),
        "without --apply, --output is the review's page; give it a name such as review.html"
    );

    let earlier: Vec<Vec<Case>> = arguments
        .decisions
        .iter()
        .map(|path| review::read_decisions(path))
        .collect::<Result<_>>()?;
    let settled = Settled::of(earlier.concat());
    let is_open = |case: &Case| !settled.has(case);
    let treebank = read(path)?;
    let (cases, names): (Vec<Case>, _) = match second {
        Some(second) => {
            let all = review::differences([&treebank, &read(second)?])?;
            (
                all.into_iter()
                    .filter(is_open)
                    .take(arguments.top.unwrap_or(usize::MAX))
                    .collect(),
                ["First copy", "Second copy"],
            )
        }
        None => {
            let all = review::rank(
                &treebank,
                arguments.threads.map_or_else(machine::cores, usize::from),
                caller,
            )?;
            (
                all.filter(is_open)
                    .take(arguments.top.unwrap_or(USUAL_TOP))
                    .collect(),
                ["Annotation", "Suggestion"],
            )
        }
    };
    if arguments.json || ending.as_deref() == Some("json") {
        return write(
            output,
            format!("{:#}\n", serde_json::to_value(&cases)?).as_bytes(),
        );
    }
    if output.is_some() {
        let title = format!(
            "Review of {}",
            path.file_name().unwrap_or_default().display()
        );
        write(
            output,
            review::page(&treebank, &cases, &title, names).as_bytes(),
        )?;
    }
    super::print(&table(&treebank, &cases, names))
}

fn write(output: Option<&Path>, content: &[u8]) -> Result<()> {
    match output {
        Some(path) => Ok(AtomicFile::save(path, content)?),
        None => Ok(std::io::Write::write_all(&mut std::io::stdout(), content)?),
    }
}

fn table(treebank: &Annotated, cases: &[Case], names: [&str; 2]) -> String {
    if cases.is_empty() {
        return "There is nothing to review.\n".to_owned();
    }
    let mut rows = vec![
        ["Line", "Word", names[0], names[1], "Reason"]
            .map(str::to_owned)
            .to_vec(),
    ];
    for case in cases {
        let arc = |head: Option<usize>, label: &str| match head {
            None => "blank".to_owned(),
            Some(0) => label.to_owned(),
            Some(head) => format!(
                "{label} of {head} {}",
                treebank.sentences[case.sentence - 1].get(head, Column::Form)
            ),
        };
        let cells = [
            case.line.to_string(),
            format!("{} {}", case.id, case.form),
            arc(case.head, &case.deprel),
            arc(Some(case.suggested_head), &case.suggested_deprel),
            case.reason.clone(),
        ];
        rows.push(
            cells
                .map(|cell| cell.replace(char::is_control, "\u{fffd}"))
                .to_vec(),
        );
    }
    layout::columns_with(&rows, |column| column == 0)
}
