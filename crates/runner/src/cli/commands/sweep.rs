use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use bytesize::ByteSize;
use espalier_systems::Value;

use super::init::DEFAULT_EXPERIMENT;
use crate::events::Caller;
use crate::experiment::{Experiment, Overrides};
use crate::results::Results;
use crate::results::destination::{self, Claimant};
use crate::sweep::{Executor, Failure, Plan, SlurmOptions};
use crate::values::{self, TypedAssignment};
use crate::workspace::Workspace;

/// The summary spells out so many failed jobs. `status` lists all.
const FAILURES_SHOWN: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Where {
    /// Threads on this machine
    Local,
    /// Job arrays on a cluster whose nodes share the store, the data and this program
    Slurm,
}

/// What decides a sweep's jobs.
#[derive(clap::Args)]
pub struct Subject {
    /// The experiment
    #[arg(default_value = DEFAULT_EXPERIMENT)]
    file: PathBuf,
    #[command(flatten)]
    store: super::StoreFlag,
    /// Run everything on this corpus instead: a name from `data list` or the experiment, or a folder
    #[arg(long, value_name = "NAME")]
    corpus: Option<String>,
    /// Fix a setting or a data axis in every run that has it, or the seeds: seeds=[1,2]
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::typed_assignment)]
    set: Vec<TypedAssignment>,
    /// A program may give the file's content instead.
    #[arg(skip)]
    pub content: Option<Value>,
}

impl Subject {
    fn load(&self, workspace: &Workspace, caller: Caller) -> Result<(Experiment, Workspace)> {
        let workspace = self.store.apply(workspace);
        let overrides = Overrides {
            corpus: self.corpus.clone(),
            settings: self
                .set
                .iter()
                .map(|given| (given.key.clone(), given.value.clone()))
                .collect(),
            typed: self
                .set
                .iter()
                .map(|given| (given.key.clone(), given.text.clone()))
                .collect(),
        };
        let experiment = match &self.content {
            Some(content) => Experiment::of(content, &overrides, &workspace, caller),
            None => Experiment::load(&self.file, &overrides, &workspace, caller),
        };
        Ok((experiment?, workspace))
    }

    pub fn plan(&self, workspace: &Workspace, caller: Caller) -> Result<Plan> {
        let (experiment, workspace) = self.load(workspace, caller)?;
        Plan::new(experiment, &workspace, caller)
    }

    pub fn preview(&self, workspace: &Workspace, caller: Caller) -> Result<Plan> {
        let (experiment, workspace) = self.load(workspace, caller)?;
        Plan::preview(experiment, &workspace, caller)
    }
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub subject: Subject,
    /// The folder for the results [default: results/<the file's name>, or with --set or --corpus one in results/trials]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Jobs to run at once, or in each Slurm array; the results are the same for any number [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = super::thread_count())]
    jobs: Option<u16>,
    /// Memory for all running jobs, or for each Slurm task, such as 8GB [default: four fifths of what is free]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    memory: Option<ByteSize>,
    /// Show the plan and what is already stored, and stop
    #[arg(long)]
    dry_run: bool,
    /// Where jobs run
    #[arg(long, value_enum, default_value = "local")]
    executor: Where,
    /// The partition to submit to
    #[arg(long, value_name = "NAME", help_heading = "Slurm")]
    partition: Option<String>,
    /// The account to charge
    #[arg(long, value_name = "NAME", help_heading = "Slurm")]
    account: Option<String>,
    /// The time limit of each task, in Slurm's notation: 30 or 2:00:00
    #[arg(long, value_name = "TIME", help_heading = "Slurm")]
    time: Option<String>,
}

impl Arguments {
    pub fn executor(&self) -> Result<Executor> {
        let (jobs, memory) = (
            self.jobs.map(usize::from),
            self.memory.map(|size| size.as_u64()),
        );
        let [partition, account, time] =
            [&self.partition, &self.account, &self.time].map(Clone::clone);
        if self.executor == Where::Slurm {
            return Ok(Executor::Slurm(SlurmOptions {
                partition,
                account,
                time,
                memory,
                at_once: jobs,
            }));
        }
        ensure!(
            partition.or(account).or(time).is_none(),
            "--partition, --account and --time need --executor slurm"
        );
        Ok(Executor::Local { jobs, memory })
    }
}

pub fn run(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<()> {
    let executor = arguments.executor()?;
    if arguments.dry_run {
        let plan = arguments.subject.preview(workspace, caller)?;
        plan.guard().check_standard_output()?;
        return super::print(&plan.describe());
    }
    let mut plan = arguments.subject.plan(workspace, caller)?;
    plan.guard().check_standard_output()?;
    let out = arguments
        .out
        .clone()
        .map_or_else(|| destination::default_folder(&plan.experiment), Ok)?;
    make_folder(&out, &plan)?;

    let failures = crate::cli::interrupt::guard(plan.runs_commands(), caller, |caller| {
        plan.run(&executor, caller)
    })?;
    let (results, failure) = conclude(&plan, &failures, Some(&out), caller)?;
    let shown = super::print(&format!(
        "{}Results are in {}; open report.html there.\n",
        results.text(),
        out.display()
    ));
    if let Some(failure) = failure {
        bail!(failure);
    }
    shown
}

/// A folder that cannot be made, or that is another experiment's, should fail before the jobs and not after them.
pub fn make_folder(out: &Path, plan: &Plan) -> Result<()> {
    Claimant::of(&plan.experiment).check(out)?;
    std::fs::create_dir_all(out).with_context(|| out.display().to_string())
}

/// Compiles and saves the results of a plan that has run. If any jobs failed, it also says which.
pub fn conclude(
    plan: &Plan,
    failures: &[Failure],
    out: Option<&Path>,
    caller: Caller,
) -> Result<(Results, Option<String>)> {
    let results = Results::compile(plan)?;
    if let Some(out) = out {
        results
            .save(out, caller)
            .context("the new results could not be put in place; all jobs are stored, so the same command is quick")?;
    }
    let has_failed = results.failed_runs() > 0 || !failures.is_empty();
    let failure = has_failed.then(|| summary(failures, results.failed_runs()));
    Ok((results, failure))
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
