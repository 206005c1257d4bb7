//! The commands as functions, for the Python package: flags in, values out. It is no part of the stable API.
//!
//! The flags go through the command's own parser, so the two cannot come to differ.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, Parser};
use espalier_corpus::score::Convention;
use espalier_corpus::{AtomicFile, Format, Sentence, write_sentence};
use serde_json::Value;

use crate::cli::Input;
pub use crate::cli::run_command_as;
use crate::guard::Guard;

use crate::cli::commands::{self, StoreFlag};
use crate::corpora;
use crate::drawing::{self, Drawing};
use crate::events::Caller;
pub use crate::parsing::stream::BATCH_WORDS;
use crate::store::Store;
pub use crate::sweep::catch_panic;
use crate::values::{self, Assignment};
use crate::workspace::Workspace;

/// The name and the content of each file of a results folder.
pub type Files = Vec<(String, Vec<u8>)>;

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Call<A: Args> {
    #[command(flatten)]
    own: A,
    #[command(flatten)]
    input: Input,
}

fn parse<A: Args>(flags: Vec<OsString>) -> Result<(A, Workspace)> {
    let Call { own, input } = Call::try_parse_from(flags).map_err(|error| {
        // What follows the first paragraph is on how to call the command.
        let message = error.to_string();
        let cause = message
            .split("\n\n")
            .next()
            .unwrap_or_default()
            .trim_start_matches("error: ");
        espalier_systems::Error::Setting(cause.to_owned())
    })?;
    Ok((own, input.workspace()))
}

/// `espalier train` without `--model`. Returns the content of the model file.
pub fn train(flags: Vec<OsString>, caller: Caller) -> Result<Vec<u8>> {
    let (request, workspace): (commands::train::Request, _) = parse(flags)?;
    // A network whose training is cut short goes on from here, if the same call is made again.
    let checkpoint =
        Store::of(&workspace).checkpoint_path(blake3::hash(request.outline().as_bytes()));
    let model = request.train(None, Some(&checkpoint), &workspace, caller)?;
    let _ = std::fs::remove_file(checkpoint);
    Ok(model)
}

#[derive(Args)]
struct StoredModel {
    #[arg(long)]
    corpus: String,
    #[arg(long)]
    system: Option<String>,
    #[command(flatten)]
    store: StoreFlag,
    #[arg(long, value_parser = values::assignment)]
    set: Vec<Assignment>,
}

/// The model file that `espalier parse --corpus` would use, and its decoding settings.
pub fn stored_model(flags: Vec<OsString>, caller: Caller) -> Result<(Vec<u8>, Vec<Assignment>)> {
    let (
        StoredModel {
            corpus,
            system,
            store,
            set,
        },
        workspace,
    ) = parse(flags)?;
    commands::ready::model_file(
        &corpus,
        system.as_deref(),
        &set,
        commands::threads(None),
        &store.apply(&workspace),
        caller,
    )
}

/// What `espalier eval` would print.
pub fn eval(flags: Vec<OsString>) -> Result<String> {
    parse(flags).and_then(|(arguments, workspace)| commands::eval::report(&arguments, &workspace))
}

/// What `espalier compare` would print.
pub fn compare(flags: Vec<OsString>) -> Result<String> {
    parse(flags)
        .and_then(|(arguments, workspace)| commands::compare::report(&arguments, &workspace))
}

#[derive(Args)]
struct Treebank {
    path: PathBuf,
}

/// What `espalier convert` would print.
pub fn convert(flags: Vec<OsString>, caller: Caller) -> Result<String> {
    let (Treebank { path }, workspace) = parse(flags)?;
    let (mut reader, mut sentence, mut lines) = (
        corpora::open(&path, &workspace.reading)?,
        Sentence::default(),
        Vec::new(),
    );
    while reader.read_into(&mut sentence)? {
        caller.check()?;
        commands::convert::keep_second_tree(&mut sentence, Format::Conllu, &workspace.reading)?;
        write_sentence(&sentence, Format::Conllu, &mut lines);
    }
    Ok(String::from_utf8(lines)?)
}

/// `espalier sweep`, which here writes a folder only with `--out`. `content` stands in for the experiment's file, and
/// `program` starts the command. Returns what there is to show, with any failure, and the files.
pub fn sweep(
    program: &[OsString],
    flags: Vec<OsString>,
    content: Option<Value>,
    caller: Caller,
) -> Result<(Value, Files)> {
    let (mut arguments, workspace): (commands::sweep::Arguments, _) = parse(flags)?;
    arguments.subject.content = content;
    let (executor, out) = (arguments.executor()?, arguments.out.as_deref());
    let mut plan = arguments
        .subject
        .plan(&workspace.started_by(program), caller)?;
    out.map(|out| commands::sweep::make_folder(out, &plan))
        .transpose()?;
    let failures = plan.run(&executor, caller)?;
    let (results, failure) = commands::sweep::conclude(&plan, &failures, out, caller)?;

    let mut summary = serde_json::to_value(&results.excerpts)?;
    summary["rows"] = serde_json::to_value(results.runs())?;
    (summary["text"], summary["failure"]) = (results.text().into(), failure.into());
    Ok((summary, results.files_in(out.unwrap_or(Path::new(".")))?))
}

/// Writes a document, unless it would replace one of the `sources` that it was read from.
pub fn save_document(path: &Path, content: &[u8], sources: &[PathBuf]) -> Result<()> {
    Guard::default().reading(sources).check_file(path)?;
    Ok(AtomicFile::save(path, content)?)
}

/// Writes a model file, unless it would replace a file that is no model.
pub fn save_model(path: &Path, content: &[u8]) -> Result<()> {
    Guard::default().check_model(path)?;
    Ok(AtomicFile::save(path, content)?)
}

/// The SVG that `espalier draw` would write for sentences whose numbers start at `first`.
pub fn draw(sentences: &[Sentence], first: usize) -> Result<String> {
    let drawings = sentences
        .iter()
        .zip(first..)
        .map(|(own, number)| Drawing::new(own, number, None, Convention::Conll18));
    Ok(drawing::svg(&drawings.collect::<Result<Vec<_>>>()?))
}
