//! Runs an experiment from its file to its results.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::events::Caller;
use crate::experiment::Experiment;
use crate::results::Results;
use crate::results::destination::Claimant;
use crate::sweep::{Executor, Failure, Plan};
use crate::workspace::Workspace;

/// The summary spells out so many failed jobs. `status` lists all.
const FAILURES_SHOWN: usize = 20;

/// How [`sweep`] runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepOptions {
    /// By default, all of this machine.
    pub executor: Executor,
    /// The results folder to write, if any.
    pub out: Option<PathBuf>,
}

impl Default for SweepOptions {
    fn default() -> Self {
        Self {
            executor: Executor::local(),
            out: None,
        }
    }
}

/// What came of a sweep.
#[non_exhaustive]
pub struct SweepOutcome {
    /// They have the runs that did not fail.
    pub results: Results,
    /// The jobs that did.
    pub failures: Vec<Failure>,
}

/// Runs the jobs of an experiment that the store lacks, and compiles the results.
///
/// ```
/// use espalier::{Caller, Experiment, SweepOptions};
///
/// # let folder = tempfile::tempdir()?;
/// # let workspace = espalier::Workspace::new(folder.path());
/// let content = serde_json::json!({ "corpus": "sample", "run": [{ "system": "fast" }] });
/// let experiment = Experiment::of(&content, &Default::default(), &workspace, Caller::silent())?;
/// let outcome = espalier::sweep(experiment, &SweepOptions::default(), &workspace, Caller::silent())?;
/// assert!(outcome.complaint().is_none() && outcome.results.text().contains("LAS"));
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn sweep(
    experiment: Experiment,
    options: &SweepOptions,
    workspace: &Workspace,
    caller: Caller,
) -> Result<SweepOutcome> {
    let mut plan = Plan::new(experiment, workspace, caller)?;
    if let Some(out) = &options.out {
        make_folder(out, &plan.experiment)?;
    }
    let failures = plan.run(&options.executor, caller)?;
    let results = Results::compile(&plan)?;
    if let Some(out) = &options.out {
        let advice = "the new results could not be put in place; all jobs are stored, so the same command is quick";
        results.save(out, caller).context(advice)?;
    }
    Ok(SweepOutcome { results, failures })
}

/// A folder that cannot be made, or that is another experiment's, should fail before the jobs and not after them.
fn make_folder(out: &Path, experiment: &Experiment) -> Result<()> {
    Claimant::of(experiment).check(out)?;
    std::fs::create_dir_all(out).with_context(|| out.display().to_string())
}

impl SweepOutcome {
    /// What to tell the user, if any job or run failed.
    pub fn complaint(&self) -> Option<String> {
        let runs = self.results.failed_runs();
        (runs > 0 || !self.failures.is_empty()).then(|| summary(&self.failures, runs))
    }
}

fn summary(failures: &[Failure], runs: usize) -> String {
    let describe = |Failure {
                        job,
                        settings,
                        error,
                        log,
                    }: &Failure| {
        let log = log
            .as_ref()
            .map(|log| format!("\n    log: {}", log.display()))
            .unwrap_or_default();
        format!("\n  {job}\n    {error:#}\n    settings: {settings}{log}")
    };
    let shown: String = failures.iter().take(FAILURES_SHOWN).map(describe).collect();
    let more = if failures.len() > FAILURES_SHOWN {
        "\n  `espalier status` lists the rest."
    } else {
        ""
    };
    format!(
        "{} of the jobs failed, which leaves {runs} of the runs without a result. The same command tries only those again.{shown}{more}",
        failures.len()
    )
}
