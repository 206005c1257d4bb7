//! Slurm's commands. The comments name the part of its manual on which each assumption rests.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::resources::Resources;

/// squeue(1), JOB STATE CODES. In any other state a task may still run.
const ENDED: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "REVOKED",
    "TIMEOUT",
];

/// The same: the task is set aside until somebody releases it.
const HELD: [&str; 3] = ["REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT"];

pub struct Listed {
    /// The array's job id.
    pub array: String,
    pub state: String,
    /// Why it has not started.
    pub reason: String,
}

/// squeue(1), JOB REASON CODES: the task waits its turn, as is usual.
const ORDINARY_REASONS: [&str; 6] = [
    "",
    "None",
    "Priority",
    "Resources",
    "Dependency",
    "JobArrayTaskLimit",
];

/// The same, and resource_limits.html: the task asks for what it can never get, however empty the cluster becomes.
/// `InvalidAccount` and `InvalidQOS` are not among them, since the scheduler tests both again on each pass. Nor is
/// `PartitionNodeLimit`, which may only mean that nodes are down.
const HOPELESS_REASONS: [&str; 10] = [
    "AccountNotAllowed",
    "BadConstraints",
    "DependencyNeverSatisfied",
    "MaxMemPerLimit",
    "PartitionConfig",
    "PartitionTimeLimit",
    "PerJob",
    "PerNode",
    "QOSMin",
    "QOSNotAllowed",
];

impl Listed {
    pub fn is_active(&self) -> bool {
        !ENDED.contains(&self.state.as_str())
    }

    pub fn is_pending(&self) -> bool {
        self.state == "PENDING"
    }

    pub fn is_set_aside(&self) -> bool {
        HELD.contains(&self.state.as_str())
    }

    pub fn is_held_up(&self) -> bool {
        self.is_pending() && !ORDINARY_REASONS.contains(&self.reason.as_str())
    }

    pub fn is_hopeless(&self) -> bool {
        self.is_pending()
            && HOPELESS_REASONS
                .iter()
                .any(|part| self.reason.contains(part))
    }
}

/// Whose tasks to list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Me,
    Anyone,
}

/// By the array's name and the task's index.
pub type Queue = HashMap<(String, usize), Listed>;

/// Standard output and standard error.
fn run(command: &mut Command) -> Result<(String, String)> {
    let name = command.get_program().display().to_string();
    let output = command
        .output()
        .with_context(|| format!("--executor slurm needs `{name}`"))?;
    let [answer, remarks] = [output.stdout, output.stderr]
        .map(|bytes| String::from_utf8_lossy(&bytes).trim().to_owned());
    ensure!(output.status.success(), "{name} failed: {remarks}");
    Ok((answer, remarks))
}

fn output(command: &mut Command) -> Result<String> {
    Ok(run(command)?.0)
}

/// The most tasks in one array.
pub fn array_limit() -> Result<usize> {
    limit_in(&output(Command::new("scontrol").args(["show", "config"]))?)
}

/// slurm.conf(5): indices stay below `MaxArraySize`, 0 forbids arrays, and `max_array_tasks` can lower the count.
fn limit_in(configuration: &str) -> Result<usize> {
    let settings = configuration
        .lines()
        .flat_map(|line| line.split(','))
        .filter_map(|part| part.rsplit_once('='));
    let limits = settings
        .filter(|(name, _)| name.trim() == "MaxArraySize" || name.ends_with("max_array_tasks"));
    let limit = limits
        .filter_map(|(_, value)| value.trim().parse().ok())
        .min();
    limit
        .filter(|&limit| limit > 0)
        .context("this cluster does not allow job arrays")
}

/// slurm.conf(5): tasks that ended stay listed for `MinJobAge`, five minutes by default.
pub fn queue(owner: Owner) -> Result<Queue> {
    let mut squeue = Command::new("squeue");
    // squeue(1): these variables would filter the list.
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_"))
    {
        squeue.env_remove(name);
    }
    squeue.args((owner == Owner::Me).then_some("--me"));
    let listed = output(squeue.args([
        "--all",
        "--array",
        "--noheader",
        "--states=all",
        "--format=%F|%K|%T|%r|%j",
    ]))?;
    let task = |line: &str| {
        let [array, index, state, reason, name] = line.splitn(5, '|').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let listed = Listed {
            array: array.to_owned(),
            state: state.to_owned(),
            reason: reason.to_owned(),
        };
        // A job that is no array has no index, and still counts against the user's limits.
        Some(((name.to_owned(), index.parse().unwrap_or_default()), listed))
    };
    Ok(listed.lines().filter_map(task).collect())
}

/// The state of a task that squeue has forgotten, if the cluster keeps accounts.
pub fn recorded_state(array: &str, index: usize) -> Option<String> {
    let mut sacct = Command::new("sacct");
    sacct.args([
        "--allocations",
        "--noheader",
        "--parsable2",
        "--format=State",
        &format!("--jobs={array}_{index}"),
    ]);
    output(&mut sacct)
        .ok()?
        .split_whitespace()
        .next()
        .map(str::to_owned)
}

/// sbatch(1), FILENAME PATTERN: `%` is expanded in the whole path, and a backslash turns all expansion off.
fn output_pattern(folder: &Path) -> Result<String> {
    let text = folder.to_str().filter(|text| !text.contains('\\'));
    let refusal = || {
        format!(
            "{}: Slurm needs a store whose path is UTF-8 with no backslash",
            folder.display()
        )
    };
    Ok(format!(
        "{}/%a.log",
        text.with_context(refusal)?.replace('%', "%%")
    ))
}

/// Cancels those of these tasks that have not started.
pub fn withdraw(tasks: &[String]) -> Result<()> {
    if tasks.is_empty() {
        return Ok(());
    }
    // With `--state=PENDING`, the scancel of Slurm 22.05 cancels all that waits of each task's array.
    let waiting = queue(Owner::Me)?
        .into_iter()
        .filter(|(_, listed)| listed.is_pending() || listed.is_set_aside());
    let waiting: HashSet<String> = waiting
        .map(|((_, index), listed)| format!("{}_{index}", listed.array))
        .collect();
    let tasks: Vec<&String> = tasks
        .iter()
        .filter(|task| waiting.contains(*task))
        .collect();
    if tasks.is_empty() {
        Ok(())
    } else {
        output(Command::new("scancel").arg("--quiet").args(tasks)).map(drop)
    }
}

/// resource_limits.html: each task of an array counts against MaxSubmitJobs and GrpSubmitJobs, and sbatch names the
/// limit, as in `QOSMaxSubmitJobPerUserLimit`.
pub fn is_full_queue(refusal: &anyhow::Error) -> bool {
    refusal.to_string().contains("SubmitJob")
}

/// Returns the array's job id and sbatch's warnings. Options go as arguments and not into the script, so no shell reads them.
pub fn submit(
    script: &Path,
    name: &str,
    tasks: usize,
    after: &[&str],
    resources: &Resources,
) -> Result<(String, String)> {
    let throttle = resources
        .at_once
        .map(|jobs| format!("%{jobs}"))
        .unwrap_or_default();
    let mut sbatch = Command::new("sbatch");
    sbatch.args([
        "--parsable",
        "--export=ALL",
        "--ntasks=1",
        &format!("--job-name={name}"),
    ]);
    let folder = script.parent().unwrap_or(script);
    sbatch
        .arg(format!("--array=0-{}{throttle}", tasks - 1))
        .arg("--chdir")
        .arg(folder);
    sbatch.arg(format!("--output={}", output_pattern(folder)?));
    // sbatch(1): with `afterok`, one failed task would keep the whole later array from ever running.
    let dependency = (!after.is_empty()).then(|| format!("afterany:{}", after.join(":")));
    let options = [
        ("dependency", &dependency),
        ("partition", &resources.wanted.partition),
        ("account", &resources.wanted.account),
        ("time", &resources.wanted.time),
        // sbatch(1): `--gpus` needs the select plugin cons_tres, but every cluster with GPUs takes `--gres`.
        (
            "gres",
            &resources
                .wanted
                .gres
                .clone()
                .or(resources.wanted.gpus.map(|count| format!("gpu:{count}"))),
        ),
        ("constraint", &resources.wanted.constraint),
        (
            "cpus-per-task",
            &(resources.threads > 1).then(|| resources.threads.to_string()),
        ),
        (
            "mem",
            &resources
                .wanted
                .memory
                .map(|memory| format!("{}M", memory.div_ceil(1 << 20))),
        ),
    ];
    sbatch.args(
        options
            .iter()
            .filter_map(|(option, value)| Some(format!("--{option}={}", value.as_ref()?))),
    );
    // sbatch(1), --parsable: the id, then perhaps a semicolon and the cluster.
    let (answer, warnings) = run(sbatch.arg(script))?;
    Ok((
        answer.split(';').next().unwrap_or_default().to_owned(),
        warnings,
    ))
}

#[test]
fn the_array_limit_is_the_lower_of_two_settings() {
    let sized = "MaxArraySize            = 1001\nMaxJobCount = 5\n";
    assert_eq!(limit_in(sized).unwrap(), 1001);
    assert_eq!(
        limit_in(&format!(
            "{sized}SchedulerParameters = max_array_tasks=40,bf_interval=3"
        ))
        .unwrap(),
        40
    );
    assert!(limit_in("MaxArraySize = 0").is_err());
}

#[test]
fn a_folders_name_is_never_a_pattern() {
    assert_eq!(output_pattern(Path::new("/50%j")).unwrap(), "/50%%j/%a.log");
    assert!(output_pattern(Path::new("/a\\b")).is_err());
}
