//! Facts about the computer that this process runs on.

use std::sync::LazyLock;

use serde_json::{Value, json};
use sysinfo::{CpuRefreshKind, Pid, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System};

pub static HOST: LazyLock<String> = LazyLock::new(|| System::host_name().unwrap_or_default());

/// Where this process's number means something. Containers can share a host's name and not its processes.
pub static PLACE: LazyLock<String> =
    LazyLock::new(|| match std::fs::read_link("/proc/self/ns/pid") {
        Ok(namespace) => format!("{} in {}", *HOST, namespace.display()),
        Err(_) => HOST.clone(),
    });

/// Earlier releases name only the host.
pub fn is_here(place: &str) -> bool {
    place == *PLACE || place == *HOST
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, std::num::NonZeroUsize::get)
}

/// When in doubt, it is.
pub fn is_running(process: u32) -> bool {
    let (Ok(mut system), id) = (System::new(), Pid::from_u32(process)) else {
        return true;
    };
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&[id]),
        true,
        ProcessRefreshKind::nothing(),
    );
    system.process(id).map_or_else(
        || is_hidden(process),
        |process| process.status() != ProcessStatus::Zombie,
    )
}

/// Login nodes often hide other users' processes.
#[cfg(unix)]
fn is_hidden(process: u32) -> bool {
    let id = i32::try_from(process)
        .ok()
        .and_then(rustix::process::Pid::from_raw);
    id.is_some_and(|id| rustix::process::test_kill_process(id) == Err(rustix::io::Errno::PERM))
}

#[cfg(not(unix))]
fn is_hidden(_: u32) -> bool {
    false
}

/// The resident memory of a process and all its descendants, in bytes.
pub fn memory_of_family(process: u32) -> u64 {
    let Ok(mut system) = System::new() else {
        return 0;
    };
    system.refresh_processes_specifics(
        ProcessesToUpdate::All,
        true,
        ProcessRefreshKind::nothing().with_memory(),
    );
    // Linux lists threads as processes, each with the memory of all.
    let processes = || {
        system
            .processes()
            .values()
            .filter(|process| process.thread_kind().is_none())
    };
    let mut open = vec![Pid::from_u32(process)];
    let mut bytes = 0;
    while let Some(next) = open.pop() {
        bytes += system.process(next).map_or(0, |process| process.memory());
        open.extend(
            processes()
                .filter(|process| process.parent() == Some(next))
                .map(|process| process.pid()),
        );
    }
    bytes
}

/// In bytes, within this process's own limit: that of its control group, or what Slurm granted.
pub fn available_memory() -> u64 {
    let Ok(mut system) = System::new() else {
        return u64::MAX;
    };
    system.refresh_memory();
    let id = Pid::from_u32(std::process::id());
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&[id]),
        true,
        ProcessRefreshKind::nothing(),
    );
    let groups = [
        system
            .process(id)
            .and_then(|process| process.cgroup_limits()),
        system.cgroup_limits(),
    ];
    let limits = groups
        .into_iter()
        .flatten()
        .map(|limits| limits.total_memory)
        .chain(granted_by_slurm());
    limits.fold(system.available_memory(), u64::min)
}

/// srun(1) and sbatch(1) give megabytes, and 0 for the whole node. A cluster may enforce them without control groups.
fn granted_by_slurm() -> Option<u64> {
    let number = |name| {
        std::env::var(name)
            .ok()?
            .parse::<u64>()
            .ok()
            .filter(|&value| value > 0)
    };
    let by_core =
        || Some(number("SLURM_MEM_PER_CPU")?.saturating_mul(number("SLURM_CPUS_ON_NODE")?));
    Some(
        number("SLURM_MEM_PER_NODE")
            .or_else(by_core)?
            .saturating_mul(1 << 20),
    )
}

/// What bears on speed. It leaves out the machine's name, since results get published.
pub fn describe() -> Value {
    let Ok(mut system) = System::new() else {
        return Value::Null;
    };
    system.refresh_memory();
    system.refresh_cpu_list(CpuRefreshKind::nothing());
    json!({
        "system": System::long_os_version().ok(),
        "architecture": std::env::consts::ARCH,
        "processor": system.cpus().first().map(|core| core.brand().trim()),
        "cores": system.cpus().len(),
        "memory_gb": (system.total_memory() as f64 / 1e9).round(),
    })
}
