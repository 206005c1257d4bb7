//! Runs a plan as Slurm job arrays, which meet in the store.
//!
//! An array's name is that of its folder in the store, which is written before the array is submitted.
//! So Slurm's queue alone tells a later process which jobs are under way.

mod client;
mod task;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use bytesize::ByteSize;
use espalier_corpus::AtomicFile;

use self::client::Queue;
pub use self::task::Task;
use super::attempt::Failure;
use super::plan::Plan;
use crate::store::{Claimant, Store};

const PREFIX: &str = "espalier-";
const TASKS: &str = "tasks.json";

/// The controller is asked less and less often while nothing ends.
const PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];
/// So many unanswered questions in a row end the wait. The tasks go on.
const MAX_SILENCES: usize = 20;

/// What each task asks for. The cluster's defaults fill the gaps.
pub struct Resources {
    pub partition: Option<String>,
    pub account: Option<String>,
    pub time: Option<String>,
    pub memory: Option<ByteSize>,
    /// Running tasks in each array.
    pub at_once: Option<u16>,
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
        let read = |name: &String| Task::read_all(&store.slurm_folder().join(name).join(TASKS)).unwrap_or_default();
        let task = arrays.entry(name.clone()).or_insert_with_key(read).get(index);
        tickets.extend(task.map(|task| (task.key.clone(), Ticket { name, index, array: listed.array })));
    }
    Ok(tickets)
}

/// Submits what is not under way, and waits for all. `flags` are passed on to each task.
pub fn execute(plan: &Plan, store: &Store, resources: &Resources, flags: &[String]) -> Result<Vec<Failure>> {
    if plan.pending().next().is_none() {
        return Ok(Vec::new());
    }
    let limit = client::array_limit()?;
    let submitting = Claimant::default().wait_for(&store.slurm_folder().with_extension("claim"))?;
    let mut found = under_way(store)?;
    let mut tickets: BTreeMap<usize, Ticket> =
        plan.pending().filter_map(|job| Some((job, found.remove(&plan.jobs[job].key.to_string())?))).collect();
    if !tickets.is_empty() {
        tracing::info!("reattached to {} tasks that are in Slurm already", tickets.len());
    }
    for mut jobs in levels(plan) {
        jobs.retain(|job| !tickets.contains_key(job) && !store.has_gained(plan.jobs[*job].key));
        jobs.sort_by_cached_key(|&job| std::cmp::Reverse(plan.effort(job).work));
        for jobs in jobs.chunks(limit) {
            let needed = jobs.iter().flat_map(|&job| &plan.jobs[job].needs).filter_map(|needed| tickets.get(needed));
            let after: BTreeSet<&str> = needed.map(|ticket| ticket.array.as_str()).collect();
            let (name, script) = write_array(plan, jobs, store, flags)?;
            let array = client::submit(&script, &name, jobs.len(), &Vec::from_iter(after), resources)
                .context("what was submitted before goes on, and the same command submits the rest")?;
            tracing::info!("submitted array {array} with {} tasks", jobs.len());
            tickets.extend(
                jobs.iter()
                    .enumerate()
                    .map(|(index, &job)| (job, Ticket { name: name.clone(), index, array: array.clone() })),
            );
        }
    }
    drop(submitting);
    tracing::info!("waiting for Slurm; if this process ends, the tasks go on and the same command reattaches");
    wait(plan, store, tickets)
}

/// The pending jobs, by the length of the chain of pending jobs that they wait for.
fn levels(plan: &Plan) -> Vec<Vec<usize>> {
    let (mut levels, mut level_of) = (Vec::new(), HashMap::new());
    for job in plan.pending() {
        let level =
            plan.jobs[job].needs.iter().filter_map(|needed| level_of.get(needed)).max().map_or(0, |below| below + 1);
        levels.resize_with(levels.len().max(level + 1), Vec::new);
        levels[level].push(job);
        level_of.insert(job, level);
    }
    levels
}

/// Returns the array's name and its script.
fn write_array(plan: &Plan, jobs: &[usize], store: &Store, flags: &[String]) -> Result<(String, PathBuf)> {
    let arrays = std::path::absolute(store.slurm_folder())?;
    let make = || {
        fs::create_dir_all(&arrays)
            .and_then(|()| tempfile::Builder::new().prefix(PREFIX).rand_bytes(12).tempdir_in(&arrays))
    };
    let folder = make().with_context(|| arrays.display().to_string())?.keep();
    let tasks: Vec<Task> = jobs.iter().map(|&job| Task::new(plan, job)).collect();
    AtomicFile::save(&folder.join(TASKS), &serde_json::to_vec(&tasks)?)?;
    // An earlier try's log must not pass for this one's.
    jobs.iter().for_each(|&job| drop(fs::remove_file(store.log_path(plan.jobs[job].key))));

    let mut command: Vec<OsString> =
        vec![std::env::current_exe()?.into(), "task".into(), "--verbose".into(), "--store".into()];
    command.extend([std::path::absolute(&store.root)?, folder.join(TASKS)].map(OsString::from));
    command.extend(flags.iter().map(OsString::from));
    AtomicFile::save(&folder.join("run.sh"), &script(&std::env::current_dir()?, &command)?)?;
    Ok((folder.file_name().unwrap_or_default().display().to_string(), folder.join("run.sh")))
}

fn script(folder: &Path, command: &[OsString]) -> Result<Vec<u8>> {
    let folder = shlex::bytes::try_quote(folder.as_os_str().as_encoded_bytes())?;
    let command = shlex::bytes::try_join(command.iter().map(|word| word.as_encoded_bytes()))?;
    Ok([b"#!/bin/sh\ncd ", &*folder, b" || exit\nexec ", &command, b" \"$SLURM_ARRAY_TASK_ID\"\n"].concat())
}

fn wait(plan: &Plan, store: &Store, mut tickets: BTreeMap<usize, Ticket>) -> Result<Vec<Failure>> {
    let (all, mut failures, mut pause, mut silences) = (tickets.len(), Vec::new(), PAUSES[0], 0);
    while !tickets.is_empty() {
        std::thread::sleep(pause);
        pause = pause.mul_f64(1.1).min(PAUSES[1]);
        let queue = match client::queue() {
            Ok(queue) => queue,
            Err(error) if silences == MAX_SILENCES => {
                return Err(error.context("Slurm does not answer; the same command reattaches"));
            }
            Err(error) => {
                tracing::warn!("{error:#}; trying again");
                silences += 1;
                continue;
            }
        };
        silences = 0;
        let has_ended =
            |ticket: &Ticket| queue.get(&(ticket.name.clone(), ticket.index)).is_none_or(|listed| !listed.is_active());
        let ended: Vec<_> = tickets.extract_if(.., |_, ticket| has_ended(ticket)).collect();
        for (number, (job, ticket)) in (all - tickets.len() - ended.len() + 1..).zip(ended) {
            let (attempt, name) = (plan.attempt(job), &plan.jobs[job].name);
            pause = (pause / 2).max(PAUSES[0]);
            if store.has_gained(attempt.key) {
                tracing::info!("[{number}/{all}] {name}");
            } else if attempt.needs.iter().all(|&needed| store.has_gained(needed)) {
                let output = fs::read(store.slurm_folder().join(&ticket.name).join(format!("{}.log", ticket.index)));
                let output = String::from_utf8_lossy(&output.unwrap_or_default()).into_owned();
                let error = explain(&ticket, &queue, &output);
                tracing::error!("{name}: {error}");
                attempt.log_failure(store, &output, &error);
                failures.push(Failure { job, error });
            }
        }
    }
    failures.sort_by_key(|failure| failure.job);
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

#[cfg(unix)]
#[test]
fn a_shell_takes_every_word_of_the_script_as_text() {
    let words = ["<script>", "=1+1", "$(x)", "`x`", "50%_&", "a|b", "it's \"so\"", "two\n#SBATCH lines", "*", "\\"];
    let folder = tempfile::Builder::new().prefix("$(x) '").tempdir().unwrap();
    let command: Vec<OsString> = ["printf", "[%s]"].iter().chain(&words).map(OsString::from).collect();
    fs::write(folder.path().join("run.sh"), script(folder.path(), &command).unwrap()).unwrap();
    let output =
        std::process::Command::new("sh").arg(folder.path().join("run.sh")).env("SLURM_ARRAY_TASK_ID", "3").output();
    assert_eq!(String::from_utf8(output.unwrap().stdout).unwrap(), format!("[{}][3]", words.join("][")));
}
