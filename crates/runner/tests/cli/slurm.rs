//! On real Slurm. Run these inside `scripts/with-slurm.sh`, whose arrays hold at most four tasks.

use std::process::{Child, Command, Stdio};

use crate::{Desk, assert_has, finish, wait_until};

const EXPERIMENT: &str = r#"corpus = { train = "$(x) a|b 50%_&", dev = "dev", test = "test" }
slurm = { partition = "second", account = "lab", time = "10", memory = "400MiB" }
[[run]]
name = "<script> `x` it's"
system = "desr"
settings = { order = 1 }
"#;
const STORE: &str = "$(x)'%j\"_&";

fn slurm(program: &str, arguments: &[&str]) -> String {
    String::from_utf8(
        Command::new(program)
            .args(arguments)
            .output()
            .unwrap()
            .stdout,
    )
    .unwrap()
}

/// The first training job is claimed, which keeps its task running for as long as the test needs.
fn prepared(epochs: &str) -> (Desk, std::path::PathBuf) {
    assert!(
        std::env::var_os("ESPALIER_TEST_SLURM").is_some(),
        "run this inside scripts/with-slurm.sh"
    );
    let desk = Desk::new();
    desk.write("$(x) a|b 50%_&", &desk.read("train"));
    desk.write(
        "e.toml",
        &format!("{EXPERIMENT}grid = {{ epochs = {epochs} }}"),
    );
    desk.run("sweep e.toml --out local");
    let claim = desk.claim_from_afar(STORE, &desk.training_keys("local")[0]);
    (desk, claim)
}

fn submit(desk: &Desk, flags: &str) -> Child {
    let mut command = command(
        desk,
        &format!("sweep e.toml --executor slurm --out cluster --store {STORE}{flags}"),
    );
    command
        .env("ESPALIER_CLAIM_SECONDS", "3600")
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// Programs in the desk's `bin` stand in for Slurm's own.
fn command(desk: &Desk, arguments: &str) -> Command {
    let mut command = desk.command(arguments);
    command.env(
        "PATH",
        format!(
            "{}:{}",
            desk.path("bin").display(),
            std::env::var("PATH").unwrap()
        ),
    );
    command
}

fn stand_in(desk: &Desk, program: &str, script: &str) {
    use std::os::unix::fs::PermissionsExt;
    std::fs::create_dir_all(desk.path("bin")).unwrap();
    desk.write(
        &format!("bin/{program}"),
        &format!("#!/bin/sh\nPATH=${{PATH#*:}}\n{script}"),
    );
    std::fs::set_permissions(
        desk.path(&format!("bin/{program}")),
        PermissionsExt::from_mode(0o755),
    )
    .unwrap();
}

/// The id, the state, and the partition, account, time and memory of each of this desk's tasks that has not ended.
fn tasks(desk: &Desk) -> Vec<[String; 3]> {
    std::thread::sleep(std::time::Duration::from_millis(200));
    let desk_name = desk.0.path().file_name().unwrap().to_str().unwrap();
    let listed = slurm(
        "squeue",
        &["--array", "--noheader", "--format=%i %T %P,%a,%l,%m %Z"],
    );
    let fields =
        |line: &str| std::array::from_fn(|field| line.split(' ').nth(field).unwrap().to_owned());
    listed
        .lines()
        .filter(|line| line.contains(desk_name))
        .map(fields)
        .collect()
}

/// Waits until only the claimed task runs, and `waiting` others wait for it.
fn stuck_task(desk: &Desk, waiting: usize) -> [String; 3] {
    let mut running = Vec::new();
    wait_until(|| {
        let (pending, others): (Vec<_>, Vec<_>) = tasks(desk)
            .into_iter()
            .partition(|[_, state, _]| state == "PENDING");
        running = others;
        pending.len() == waiting && matches!(&running[..], [[_, state, _]] if state == "RUNNING")
    });
    running.remove(0)
}

#[test]
#[ignore = "needs Slurm"]
fn a_cancelled_task_is_reported_and_a_rerun_gives_the_local_results() {
    let (desk, claim) = prepared("[6, 5, 4, 3, 2, 1]");
    let sweep = submit(&desk, "");
    wait_until(|| {
        desk.run(&format!("status e.toml --store {STORE}"))
            .0
            .contains("7 stored")
    });
    let [id, _, resources] = stuck_task(&desk, 4);
    assert_eq!(resources, "second,lab,10:00,400M");
    slurm("scancel", &[&id]);
    let (code, log) = finish(sweep);
    assert_eq!(
        (code, log.matches("submitted array").count()),
        (1, 4),
        "{log}"
    );
    assert_has(&log, &format!("Slurm task {id} was cancelled"));
    assert_has(&log, "1 of the jobs failed");

    std::fs::remove_file(claim).unwrap();
    let (code, log) = finish(submit(&desk, ""));
    assert_has(&log, "10 stored, 2 to run");
    assert_eq!(
        (code, desk.read("cluster/runs.csv")),
        (0, desk.read("local/runs.csv"))
    );
}

#[test]
#[ignore = "needs Slurm"]
fn the_same_command_reattaches_after_the_submitter_dies() {
    let (desk, claim) = prepared("[1]");
    let mut first = submit(&desk, " --partition first --time 5");
    assert_eq!(stuck_task(&desk, 1)[2], "first,lab,5:00,400M");
    first.kill().unwrap();
    first.wait().unwrap();
    assert_has(
        &desk.run(&format!("status e.toml --store {STORE}")).0,
        "1 in Slurm",
    );

    let mut second = submit(&desk, "");
    let mut log = std::io::BufRead::lines(std::io::BufReader::new(second.stderr.take().unwrap()))
        .map(Result::unwrap);
    let start: String = log
        .by_ref()
        .take_while(|line| !line.contains("waiting for Slurm"))
        .collect();
    assert!(
        start.contains("reattached to 2 tasks") && !start.contains("submitted"),
        "{start}"
    );
    std::fs::remove_file(claim).unwrap();
    assert!(second.wait().unwrap().success());
    assert_eq!(desk.read("cluster/runs.csv"), desk.read("local/runs.csv"));
}

#[test]
#[ignore = "needs Slurm"]
fn tasks_over_their_memory_or_time_and_a_refused_array_are_reported() {
    let (desk, _) = prepared("[1]");
    for (flags, cause) in [
        (" --partition none", "nvalid partition"),
        (
            " --memory 1MiB --time 2",
            "ran out of memory; raise --memory",
        ),
        (" --time 1", "ran out of time; raise --time"),
    ] {
        let (code, log) = finish(submit(&desk, flags));
        assert!(code == 1 && log.contains(cause), "{log}");
    }
}

#[test]
#[ignore = "needs Slurm"]
fn an_external_system_runs_with_its_own_resources() {
    let resources =
        "threads = 2\nslurm = { partition = \"second\", gpus = 1, memory = \"300MiB\" }\n[[run]]";
    let desk =
        crate::external::prepared(&crate::external::EXPERIMENT.replace("[[run]]", resources));
    let spy = "echo $SLURM_JOB_PARTITION $SLURM_CPUS_PER_TASK $SLURM_MEM_PER_NODE $SLURM_GPUS_ON_NODE > granted\n";
    desk.write("mine.sh", &(spy.to_owned() + &desk.read("mine.sh")));
    desk.run("sweep e.toml --out local");
    assert_eq!(finish(submit(&desk, "")).0, 0);
    assert_eq!(desk.read("granted"), "second 2 300 1\n");
    assert_eq!(desk.read("cluster/runs.csv"), desk.read("local/runs.csv"));
}

/// MaxSubmitJobs needs an accounting database, so this puts a limit of three before the real sbatch, in its words.
const LIMITED_SBATCH: &str = r#"
for word; do case $word in --array=0-*) last=${word#--array=0-};; esac; done
queued=$(squeue --array --noheader --format=%Z | grep -cF "$PWD")
if [ $((queued + last + 1)) -gt 3 ]; then
    echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2
    echo "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy" >&2
    exit 1
fi
exec sbatch "$@"
"#;

#[test]
#[ignore = "needs Slurm"]
fn a_limit_on_submitted_jobs_is_met_in_waves() {
    let (desk, claim) = prepared("[1, 2, 3, 4]");
    std::fs::remove_file(claim).unwrap();
    stand_in(&desk, "sbatch", LIMITED_SBATCH);
    let (code, log) = finish(submit(&desk, ""));
    assert_has(&log, "submits the other 5 as room comes");
    assert_eq!(
        (code, desk.read("cluster/runs.csv")),
        (0, desk.read("local/runs.csv"))
    );
}

#[test]
#[ignore = "needs Slurm"]
fn a_pending_task_waits_for_the_rerun_of_what_it_needs() {
    let (desk, claim) = prepared("[1, 2]");
    let other_claim = desk.claim_from_afar(STORE, &desk.training_keys("local")[1]);
    let mut first = submit(&desk, "");
    let with_state = |state: &str| {
        tasks(&desk)
            .into_iter()
            .filter(|task| task[1] == state)
            .collect::<Vec<_>>()
    };
    wait_until(|| with_state("RUNNING").len() == 2 && with_state("PENDING").len() == 2);
    first.kill().unwrap();
    first.wait().unwrap();
    // The last task of the array ends with no result. Both parses still wait for the rest of that array.
    let ended = with_state("RUNNING")
        .into_iter()
        .map(|[id, ..]| id)
        .max()
        .unwrap();
    slurm("scancel", &[&ended]);
    stuck_task(&desk, 2);

    let second = submit(&desk, "");
    wait_until(|| with_state("RUNNING").len() == 2 && with_state("PENDING").len() == 2);
    // The old array now ends, which must not release the parse whose training runs again.
    std::fs::remove_file(claim).unwrap();
    stuck_task(&desk, 1);
    std::fs::remove_file(other_claim).unwrap();
    let (code, log) = finish(second);
    assert_eq!(
        (code, log.matches("submitted array").count()),
        (0, 2),
        "{log}"
    );
    assert_eq!(desk.read("cluster/runs.csv"), desk.read("local/runs.csv"));
}

#[test]
#[ignore = "needs Slurm"]
fn a_task_that_can_never_start_ends_the_sweep_with_slurms_reason() {
    let (desk, _) = prepared("[1]");
    let (code, log) = finish(submit(&desk, " --time 2:00:00"));
    assert_eq!(code, 1);
    for part in [
        "can never start: its reason is PartitionTimeLimit",
        "1 of the jobs failed",
    ] {
        assert_has(&log, part);
    }
    wait_until(|| tasks(&desk).is_empty());
}

#[test]
#[ignore = "needs Slurm"]
fn prune_refuses_while_slurm_has_tasks_or_cannot_be_asked() {
    let (desk, _) = prepared("[1]");
    stand_in(
        &desk,
        "sbatch",
        "echo 'sbatch: warning: held' >&2; exec sbatch --hold \"$@\"",
    );
    let mut sweep = submit(&desk, "");
    let log = std::io::BufRead::lines(std::io::BufReader::new(sweep.stderr.take().unwrap()))
        .map(Result::unwrap);
    assert_has(
        &log.take_while(|line| !line.contains("JobHeldUser"))
            .collect::<String>(),
        "sbatch: warning: held",
    );
    let _ = (sweep.kill(), sweep.wait());
    std::fs::remove_dir_all(desk.path(STORE).join("v1/claims")).unwrap();

    let prune = || {
        String::from_utf8(
            command(&desk, &format!("store prune --all --store {STORE}"))
                .output()
                .unwrap()
                .stderr,
        )
    };
    assert_has(&prune().unwrap(), "Slurm has tasks for this store");
    stand_in(
        &desk,
        "squeue",
        "echo 'Unable to contact slurm controller' >&2; exit 1",
    );
    assert_has(&prune().unwrap(), "cannot be asked");
    for [id, ..] in tasks(&desk) {
        slurm("scancel", &[&id]);
    }
}

#[test]
#[ignore = "needs Slurm"]
fn a_sweep_inside_an_allocation_budgets_only_its_own_memory() {
    let (desk, _) = prepared("[1]");
    desk.write(
        "inside.sh",
        &format!(
            "#!/bin/sh\n'{}' sweep e.toml --verbose --store inside\n",
            env!("CARGO_BIN_EXE_espalier")
        ),
    );
    let mut sbatch = Command::new("sbatch");
    sbatch
        .args(["--wait", "--mem=500M", "--output=log", "inside.sh"])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert_has(&desk.read("log"), "the memory budget is 400 MiB");
}

#[test]
#[ignore = "needs Slurm"]
fn a_reason_that_can_clear_is_waited_out_and_a_task_that_is_set_aside_is_withdrawn() {
    let (desk, _) = prepared("[1]");
    let script = "squeue \"$@\" | sed -E \"s/[|](PENDING|RUNNING)[|][^|]*/|PENDING|$(cat REASON)/\"\necho >> CALLS";
    let [reason, calls] =
        ["reason", "calls"].map(|name| format!("'{}'", desk.path(name).display()));
    stand_in(
        &desk,
        "squeue",
        &script.replace("REASON", &reason).replace("CALLS", &calls),
    );
    desk.write("reason", "InvalidAccount");
    let sweep = submit(&desk, "");
    let [task, ..] = stuck_task(&desk, 1);
    for reason in ["InvalidAccount", "PartitionNodeLimit"] {
        desk.write("reason", reason);
        desk.write("calls", "");
        wait_until(|| desk.read("calls").len() > 1);
    }
    assert_eq!(tasks(&desk).len(), 2);

    std::fs::remove_file(desk.path("bin/squeue")).unwrap();
    slurm("scontrol", &["requeuehold", "State=SpecialExit", &task]);
    let (code, log) = finish(sweep);
    assert_eq!(code, 1);
    for part in [
        "reason: InvalidAccount",
        "reason: PartitionNodeLimit",
        "aside as SPECIAL_EXIT",
    ] {
        assert_has(&log, part);
    }
    wait_until(|| tasks(&desk).is_empty());
}
