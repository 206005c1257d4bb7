//! Facts about the computer that this process runs on.

use std::sync::LazyLock;

use serde_json::{Value, json};
use sysinfo::{CpuRefreshKind, Pid, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System};

pub static HOST: LazyLock<String> = LazyLock::new(|| System::host_name().unwrap_or_default());

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, std::num::NonZeroUsize::get)
}

/// When in doubt, it is.
pub fn is_running(process: u32) -> bool {
    let (Ok(mut system), id) = (System::new(), Pid::from_u32(process)) else { return true };
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), true, ProcessRefreshKind::nothing());
    system.process(id).is_some_and(|process| process.status() != ProcessStatus::Zombie)
}

/// The resident memory of a process and all its descendants, in bytes.
pub fn memory_of_family(process: u32) -> u64 {
    let Ok(mut system) = System::new() else { return 0 };
    system.refresh_processes_specifics(ProcessesToUpdate::All, true, ProcessRefreshKind::nothing().with_memory());
    // Linux lists threads as processes, each with the memory of all.
    let processes = || system.processes().values().filter(|own| own.thread_kind().is_none());
    let (mut open, mut bytes) = (vec![Pid::from_u32(process)], 0);
    while let Some(next) = open.pop() {
        bytes += system.process(next).map_or(0, |own| own.memory());
        open.extend(processes().filter(|own| own.parent() == Some(next)).map(|own| own.pid()));
    }
    bytes
}

/// In bytes, within a container's limit.
pub fn available_memory() -> u64 {
    let Ok(mut system) = System::new() else { return u64::MAX };
    system.refresh_memory();
    system.available_memory().min(system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory))
}

/// What bears on speed. It leaves out the machine's name, since results get published.
pub fn describe() -> Value {
    let Ok(mut system) = System::new() else { return Value::Null };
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
