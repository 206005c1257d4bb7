use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use bytesize::ByteSize;

use super::init::DEFAULT_EXPERIMENT;
use crate::cli::{self, Assignment};
use crate::corpora::{Corpus, Location};
use crate::experiment::{Experiment, Overrides};
use crate::store::{Place, Store};
use crate::sweep::{Failure, Plan, local, slurm};
use crate::{machine, results};

/// The summary spells out so many failed jobs. `status` lists all.
const FAILURES_SHOWN: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Executor {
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
    pub store: Place,
    /// Run everything on this corpus instead: a catalogue name, or a folder with train, dev and test parts
    #[arg(long, value_name = "NAME")]
    corpus: Option<String>,
    /// Fix a setting in every run that has it, or the seeds: seeds=[1,2]
    #[arg(long, value_name = "KEY=VALUE", value_parser = cli::assignment)]
    set: Vec<Assignment>,
}

impl Subject {
    pub fn load(&self) -> Result<(Experiment, Vec<Corpus>)> {
        let corpus = self.corpus.as_deref().map(Location::named).transpose()?;
        let experiment = Experiment::load(&self.file, &Overrides { corpus, settings: &self.set })?;
        let corpora = experiment.corpora.iter().map(Location::load).collect::<Result<_>>()?;
        Ok((experiment, corpora))
    }
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: Subject,
    /// The folder for the results [default: results/<the file's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Jobs to run at once, or in each Slurm array; the results are the same for any number [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = cli::thread_count())]
    jobs: Option<u16>,
    /// Memory for all running jobs, or for each Slurm task, such as 8GB [default: four fifths of what is free]
    #[arg(long, value_name = "SIZE", value_parser = cli::size)]
    memory: Option<ByteSize>,
    /// Show the plan and what is already stored, and stop
    #[arg(long)]
    dry_run: bool,
    /// Where jobs run
    #[arg(long, value_enum, default_value = "local")]
    executor: Executor,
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
    fn resources(&self, experiment: &Experiment) -> slurm::Resources {
        let either = |flag: &Option<String>, key: &Option<String>| flag.as_ref().or(key.as_ref()).cloned();
        slurm::Resources {
            partition: either(&self.partition, &experiment.slurm.partition),
            account: either(&self.account, &experiment.slurm.account),
            time: either(&self.time, &experiment.slurm.time),
            memory: self.memory.or(experiment.slurm.memory),
            at_once: self.jobs,
        }
    }
}

/// `reading` holds the flags for reading treebanks, which Slurm tasks need too.
pub fn run(arguments: &Arguments, reading: &[String]) -> Result<()> {
    let for_slurm = [&arguments.partition, &arguments.account, &arguments.time].iter().any(|flag| flag.is_some());
    ensure!(
        !for_slurm || arguments.executor == Executor::Slurm,
        "--partition, --account and --time need --executor slurm"
    );
    let ((experiment, corpora), store) = (arguments.subject.load()?, arguments.subject.store.open());
    let plan = Plan::new(&experiment, &corpora, &store)?;
    if arguments.dry_run {
        return super::print(&plan.describe());
    }
    let default_out = || Path::new("results").join(arguments.subject.file.file_stem().unwrap_or_default());
    let out = arguments.out.clone().unwrap_or_else(default_out);
    std::fs::create_dir_all(&out).with_context(|| out.display().to_string())?;

    tracing::info!("{}", plan.summary());
    let (threads, failures) = match arguments.executor {
        Executor::Local => {
            let budget = arguments.memory.map_or_else(|| machine::available_memory() / 5 * 4, |size| size.as_u64());
            (cli::threads(arguments.jobs), local::execute(&plan, &store, cli::threads(arguments.jobs), budget))
        }
        Executor::Slurm => {
            (cli::threads(None).min(4), slurm::execute(&plan, &store, &arguments.resources(&experiment), reading)?)
        }
    };
    if let Some(failure) = failures.iter().find(|failure| failure.is_lack_of_space()) {
        bail!(
            "the disk is full ({:#}). Finished jobs and earlier results are kept: make room, as with `espalier store prune`, \
             and run the same command",
            failure.error
        );
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let output =
        pool.install(|| results::compile(&experiment, &plan, &store, arguments.executor == Executor::Slurm))?;
    output
        .save(&out)
        .context("the new results could not be put in place; all jobs are stored, so the same command is quick")?;
    let shown = super::print(&format!("{}Results are in {}; open report.html there.\n", output.screen, out.display()));
    ensure!(output.failed_runs == 0, summary(&failures, output.failed_runs, &plan, &store));
    shown
}

fn summary(failures: &[Failure], runs: usize, plan: &Plan, store: &Store) -> String {
    let describe = |failure: &Failure| {
        let (job, log) = (&plan.jobs[failure.job], store.log_path(plan.jobs[failure.job].key));
        let log = if log.is_file() { format!("\n    log: {}", log.display()) } else { String::new() };
        format!("\n  {}\n    {:#}\n    settings: {}{log}", job.name, failure.error, job.settings())
    };
    let shown: String = failures.iter().take(FAILURES_SHOWN).map(describe).collect();
    let more = if failures.len() > FAILURES_SHOWN { "\n  `espalier status` lists the rest." } else { "" };
    format!(
        "{} of the jobs failed, which leaves {runs} of the runs without a result. The same command tries only those again.{shown}{more}",
        failures.len()
    )
}
