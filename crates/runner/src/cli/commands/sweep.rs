use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use bytesize::ByteSize;

use super::init::DEFAULT_EXPERIMENT;
use crate::calls::sweep::{SweepOptions, sweep};
use crate::cli::interrupt;
use crate::events::Caller;
use crate::experiment::{Experiment, Overrides};
use crate::results::destination;
use crate::sweep::{Executor, Plan, SlurmOptions};
use crate::values::{self, TypedAssignment};
use crate::workspace::Workspace;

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
        let experiment = Experiment::load(&self.file, &overrides, &workspace, caller)?;
        experiment.guard(&workspace).check_standard_output()?;
        Ok((experiment, workspace))
    }

    pub fn preview(&self, workspace: &Workspace, caller: Caller) -> Result<Plan> {
        let (experiment, workspace) = self.load(workspace, caller)?;
        Plan::preview(experiment, &workspace, caller)
    }
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: Subject,
    /// The folder for the results [default: results/<the file's name>, or with --set or --corpus one in results/trials]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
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
    fn executor(&self) -> Result<Executor> {
        let jobs = self.jobs.map(usize::from);
        let memory = self.memory.map(|size| size.as_u64());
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
        return super::print(&arguments.subject.preview(workspace, caller)?.describe());
    }
    let (experiment, workspace) = arguments.subject.load(workspace, caller)?;
    let out = match &arguments.out {
        Some(out) => out.clone(),
        None => destination::default_folder(&experiment)?,
    };
    let options = SweepOptions {
        executor,
        out: Some(out.clone()),
    };
    let outcome = interrupt::guard(experiment.runs_commands(), caller, |caller| {
        sweep(experiment, &options, &workspace, caller)
    })?;

    let shown = super::print(&format!(
        "{}Results are in {}; open report.html there.\n",
        outcome.results.text(),
        out.display()
    ));
    if let Some(complaint) = outcome.complaint() {
        bail!(complaint);
    }
    shown
}
