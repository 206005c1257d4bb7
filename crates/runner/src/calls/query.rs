//! Asks a question of a sweep's results, in SQL.

use std::path::Path;

use anyhow::Result;

use crate::events::Caller;
use crate::results::{Answer, Database, Provenance, StoredSweep};
use crate::workspace::Workspace;

/// Runs one `SELECT` over the tables `runs`, `sentences` and `words` of a results folder. The last two are made from
/// the workspace's store. With no statement, it lists the tables' columns.
///
/// ```
/// use espalier::{Caller, Experiment, SweepOptions};
///
/// # let folder = tempfile::tempdir()?;
/// # let workspace = espalier::Workspace::new(folder.path());
/// # let results = folder.path().join("results");
/// # let content = serde_json::json!({ "corpus": "sample", "run": [{ "system": "fast" }] });
/// # let experiment = Experiment::of(&content, &Default::default(), &workspace, Caller::silent())?;
/// # let mut options = SweepOptions::default();
/// # options.out = Some(results.clone());
/// # espalier::sweep(experiment, &options, &workspace, Caller::silent())?;
/// let statement = "SELECT count(*) AS errors FROM words WHERE split = 'test' AND NOT right_arc";
/// let answer = espalier::query(&results, Some(statement), &workspace, Caller::silent())?;
/// assert!(answer.rows()[0]["errors"].as_i64() > Some(0));
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn query(
    results: &Path,
    statement: Option<&str>,
    workspace: &Workspace,
    caller: Caller,
) -> Result<Answer> {
    let database = Database::open(results, workspace)?;
    match statement {
        Some(statement) => database.query(statement, caller),
        None => database.describe(caller),
    }
}

/// Like [`query`], for results that need not be on disk. `files` are `provenance.json` and `runs.csv`, as
/// [`Results::files_in`](crate::Results::files_in) gives them for this folder.
pub fn query_files(
    files: [&[u8]; 2],
    folder: &Path,
    statement: &str,
    workspace: &Workspace,
    caller: Caller,
) -> Result<Answer> {
    Database::of_files(files, folder, workspace)?.query(statement, caller)
}

/// Refuses an output that a query of these results reads.
pub fn check_output(results: &Path, output: Option<&Path>, workspace: &Workspace) -> Result<()> {
    StoredSweep::new(Provenance::read(results)?, workspace)
        .guard(results)?
        .check(output)
}
