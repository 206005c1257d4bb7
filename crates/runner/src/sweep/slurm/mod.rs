//! Runs a plan as Slurm job arrays, which meet in the store.
//!
//! An array's name is that of its folder in the store, which is written before the array is submitted.
//! So Slurm's queue alone tells a later process which jobs are under way.

mod array;
mod client;
mod task;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use indexmap::IndexMap;

use self::array::{PREFIX, TASKS};
use self::client::Queue;
pub use self::task::Task;
use super::job::Job;
use super::plan::Plan;
use super::schedule::time_left;
use crate::events::{Caller, Event};
use crate::experiment::{AnyRecipe, Slurm};
use crate::store::{Leases, Store};

/// The controller is asked less and less often while nothing ends.
const PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];
/// So many unanswered questions in a row end the wait. The tasks go on.
const MAX_SILENCES: usize = 20;

/// What each task asks for. The experiment's `[slurm]` table fills the gaps, and then the cluster's defaults.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SlurmOptions {
    /// The partition to submit to.
    pub partition: Option<String>,
    /// The account to charge.
    pub account: Option<String>,
    /// The time limit, in Slurm's notation.
    pub time: Option<String>,
    /// The memory, in bytes.
    pub memory: Option<u64>,
    /// The most running tasks in each array.
    pub at_once: Option<usize>,
}

/// All that `sbatch` is told of a task's needs. Only tasks with the same share an array.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Resources {
    wanted: Slurm,
    threads: usize,
    at_once: Option<usize>,
}

impl Resources {
    /// What an external system says of itself comes first, since the flags must suit all other jobs too.
    fn of(job: &Job, options: &SlurmOptions, plan: &Plan) -> Self {
        let own = match job.work.recipe() {
            AnyRecipe::BuiltIn(_) => Slurm::default(),
            AnyRecipe::External(recipe) => {
                // The limit holds for each command, and the task has its files to write and to read besides.
                let commands = if job.work.is_training() { 1 } else { job.work.data().len() as u64 };
                let time =
                    recipe.system.time_limit.map(|limit| ((commands * limit.as_secs()).div_ceil(60) + 2).to_string());
                recipe.system.slurm.clone().or(Slurm { time, memory: recipe.system.memory, ..Slurm::default() })
            }
        };
        let SlurmOptions { partition, account, time, memory, at_once } = options.clone();
        let flags = Slurm { partition, account, time, memory, ..Slurm::default() };
        Self { wanted: own.or(flags).or(plan.experiment.slurm.clone()), threads: job.work.effort().threads, at_once }
    }
}

/// Where a job is in Slurm.
#[derive(Clone)]
pub struct Ticket {
    name: String,
    index: usize,
    array: String,
}

/// The jobs of this store that are waiting or running in Slurm, by their keys.
pub fn under_way(store: &Store) -> Result<HashMap<String, Ticket>> {
    let (mut tickets, mut arrays) = (HashMap::new(), HashMap::new());
    if !store.slurm_folder().read_dir().is_ok_and(|mut arrays| arrays.next().is_some()) {
        return Ok(tickets);
    }
    for ((name, index), listed) in
        client::queue()?.into_iter().filter(|((name, _), listed)| name.starts_with(PREFIX) && listed.is_active())
    {
        // An array with no folder here belongs to another store.
        let read = |name: &String| Task::keys(&store.slurm_folder().join(name).join(TASKS)).unwrap_or_default();
        let task = arrays.entry(name.clone()).or_insert_with_key(read).get(index);
        tickets.extend(task.map(|key| (key.clone(), Ticket { name, index, array: listed.array })));
    }
    Ok(tickets)
}

/// Submits what is not under way, and waits for all. Returns each failed job's place and its error.
pub(super) fn execute(plan: &Plan, options: &SlurmOptions, caller: Caller) -> Result<Vec<(usize, anyhow::Error)>> {
    if plan.graph.pending().next().is_none() {
        return Ok(Vec::new());
    }
    let (store, limit) = (&plan.store, client::array_limit()?);
    let submitting = Leases::new(store.lease_time).wait_for(&store.slurm_folder().with_extension("claim"), caller)?;
    let mut found = under_way(store)?;
    let mut tickets: BTreeMap<usize, Ticket> = plan
        .graph
        .pending()
        .filter_map(|job| Some((job, found.remove(&plan.graph.job(job).key.to_string())?)))
        .collect();
    if !tickets.is_empty() {
        caller.note(&format!("reattached to {} tasks that are in Slurm already", tickets.len()));
    }
    for mut level in levels(plan) {
        level.retain(|job| !tickets.contains_key(job) && !store.has_gained(plan.graph.job(*job).key));
        level.sort_by_cached_key(|&job| std::cmp::Reverse(plan.graph.job(job).work.effort().work));
        let mut alike: IndexMap<Resources, Vec<usize>> = IndexMap::new();
        for job in level {
            alike.entry(Resources::of(plan.graph.job(job), options, plan)).or_default().push(job);
        }
        for (resources, jobs) in alike.iter().flat_map(|(own, jobs)| jobs.chunks(limit).map(move |jobs| (own, jobs))) {
            caller.check()?;
            let needed = jobs.iter().flat_map(|&job| plan.graph.needs(job)).filter_map(|needed| tickets.get(&needed));
            let after: BTreeSet<&str> = needed.map(|ticket| ticket.array.as_str()).collect();
            let (name, script) = array::write(plan, jobs)?;
            let array = client::submit(&script, &name, jobs.len(), &Vec::from_iter(after), resources)
                .context("what was submitted before goes on, and the same command submits the rest")?;
            caller.note(&format!("submitted array {array} with {} tasks", jobs.len()));
            for (index, &job) in jobs.iter().enumerate() {
                tickets.insert(job, Ticket { name: name.clone(), index, array: array.clone() });
            }
        }
    }
    drop(submitting);
    caller.note("waiting for Slurm; if this process ends, the tasks go on and the same command reattaches");
    wait(plan, tickets, caller)
}

/// The pending jobs, by the length of the chain of pending jobs that they wait for.
fn levels(plan: &Plan) -> Vec<Vec<usize>> {
    let (mut levels, mut level_of) = (Vec::new(), HashMap::new());
    for job in plan.graph.pending() {
        let level = plan.graph.needs(job).filter_map(|needed| level_of.get(&needed)).max().map_or(0, |below| below + 1);
        levels.resize_with(levels.len().max(level + 1), Vec::new);
        levels[level].push(job);
        level_of.insert(job, level);
    }
    levels
}

fn wait(plan: &Plan, mut tickets: BTreeMap<usize, Ticket>, caller: Caller) -> Result<Vec<(usize, anyhow::Error)>> {
    let (store, mut failures, mut pause, mut silences) = (&plan.store, Vec::new(), PAUSES[0], 0);
    let work = |place: &usize| plan.graph.job(*place).work.effort().work;
    let (started, all_work, mut finished_work) = (Instant::now(), tickets.keys().map(work).sum(), 0);
    while !tickets.is_empty() {
        caller.sleep(pause)?;
        pause = pause.mul_f64(1.1).min(PAUSES[1]);
        let queue = match client::queue() {
            Ok(queue) => queue,
            Err(error) if silences == MAX_SILENCES => {
                return Err(error.context("Slurm does not answer; the same command reattaches"));
            }
            Err(error) => {
                caller.warn(&format!("{error:#}; trying again"));
                silences += 1;
                continue;
            }
        };
        silences = 0;
        let has_ended =
            |ticket: &Ticket| queue.get(&(ticket.name.clone(), ticket.index)).is_none_or(|listed| !listed.is_active());
        let ended: Vec<_> = tickets.extract_if(.., |_, ticket| has_ended(ticket)).collect();
        for (place, ticket) in ended {
            let job = plan.graph.job(place);
            pause = (pause / 2).max(PAUSES[0]);
            if store.has_gained(job.key) {
                finished_work += work(&place);
                let (detail, time_left) =
                    (plan.dev_note(job).unwrap_or_default(), time_left(started.elapsed(), finished_work, all_work));
                caller.tell(Event::JobFinished { job: place, name: &job.name, detail: &detail, time_left });
            } else if job.needs.iter().all(|need| store.has_gained(need.key)) {
                let output = fs::read(store.slurm_folder().join(&ticket.name).join(format!("{}.log", ticket.index)));
                let output = String::from_utf8_lossy(&output.unwrap_or_default()).into_owned();
                let error = explain(&ticket, &queue, &output);
                caller.tell(Event::JobFailed { job: place, name: &job.name, error: &error });
                job.log_failure(store, &output, &error, caller);
                failures.push((place, error));
            }
        }
    }
    Ok(failures)
}

/// Why a task ended with no result.
fn explain(ticket: &Ticket, queue: &Queue, output: &str) -> anyhow::Error {
    let listed = queue.get(&(ticket.name.clone(), ticket.index)).map(|listed| listed.state.clone());
    let state = listed.or_else(|| client::recorded_state(&ticket.array, ticket.index));
    let own_error = output.lines().rev().find_map(|line| line.strip_prefix("error: "));
    let cause = match (state.as_deref(), own_error) {
        (Some("TIMEOUT"), _) => "ran out of time; raise --time".to_owned(),
        // Without control groups, Slurm kills such a task itself and says so only in its output.
        (state, _) if state == Some("OUT_OF_MEMORY") || output.to_lowercase().contains("memory limit") => {
            "ran out of memory; raise --memory".to_owned()
        }
        (Some("CANCELLED"), _) => "was cancelled".to_owned(),
        (_, Some(error)) => format!("failed: {error}"),
        (Some("COMPLETED"), _) => "left no result in the store; do all nodes share it?".to_owned(),
        (Some(state), _) => format!("ended as {state}"),
        (None, _) => "was cancelled, or Slurm has forgotten it".to_owned(),
    };
    anyhow!("Slurm task {}_{} {cause}", ticket.array, ticket.index)
}
