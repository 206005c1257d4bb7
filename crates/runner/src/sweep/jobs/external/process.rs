//! Runs one command, measures it, and leaves none of its processes behind.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use wait4::{ResUse, Wait4};

use crate::experiment::ExternalSystem;
use crate::machine;
use crate::paths::path_from;
use crate::sweep::jobs::journal::Journal;

/// A log keeps the end of what the command said.
const LOG_BYTES: u64 = 64 << 10;
const POLL: Duration = Duration::from_millis(10);
/// Memory is sampled often at first, and then less often, down to this.
const LONGEST_PAUSE: Duration = Duration::from_millis(500);
/// How long a command may take to end after it is asked to.
const GRACE: Duration = Duration::from_millis(500);
/// Numerical libraries would each take every core.
const THREAD_VARIABLES: [&str; 4] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
];

/// Without them, the command reads nothing, and its standard output goes to the log.
#[derive(Default)]
pub struct Streams {
    pub input: Option<File>,
    pub output: Option<File>,
}

pub struct Usage {
    /// Processor time, with that of the children which it waited for.
    pub seconds: f64,
    /// The most that it and its descendants were seen to hold at once. The system's own figure would include this
    /// process's memory, which a child has until it starts its program.
    pub peak_bytes: u64,
}

/// A command in a process group of its own, which ends with this value.
struct Group {
    child: Child,
    has_ended: bool,
}

impl Group {
    fn try_wait(&mut self) -> std::io::Result<Option<ResUse>> {
        self.child
            .try_wait4()
            .inspect(|end| self.has_ended = end.is_some())
    }

    #[cfg(unix)]
    fn signal(&mut self, is_final: bool) {
        use rustix::process::{Pid, Signal, kill_process_group};
        // It fails if nothing of the group is left.
        let _ = kill_process_group(
            Pid::from_child(&self.child),
            if is_final { Signal::KILL } else { Signal::TERM },
        );
    }

    #[cfg(not(unix))]
    fn signal(&mut self, _: bool) {
        let _ = self.child.kill();
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.signal(false);
        let asked = Instant::now();
        while !self.has_ended && asked.elapsed() < GRACE && self.try_wait().is_ok() {
            std::thread::sleep(POLL);
        }
        self.signal(true);
        if !self.has_ended {
            let _ = self.child.wait();
        }
    }
}

fn tail(log: &Path) -> String {
    let mut bytes = Vec::new();
    let _ = File::open(log).and_then(|mut file| {
        file.seek(SeekFrom::Start(
            file.metadata()?.len().saturating_sub(LOG_BYTES),
        ))?;
        file.take(LOG_BYTES).read_to_end(&mut bytes)
    });
    String::from_utf8_lossy(&bytes).into_owned()
}

fn last_line(text: &str) -> String {
    let line = text
        .split(['\n', '\r'])
        .map(str::trim)
        .rfind(|line| !line.is_empty())
        .unwrap_or_default();
    line.chars()
        .filter(|letter| !letter.is_control())
        .take(200)
        .collect()
}

pub fn run(
    arguments: &[String],
    system: &ExternalSystem,
    streams: Streams,
    log: &Path,
    journal: &Journal,
) -> Result<Usage> {
    let program = &arguments[0];
    let output = File::create(log)?;
    // Systems differ in whether a program's own path starts at the child's folder.
    let path = if program.contains('/') {
        path_from(&system.depends.folder, program)
    } else {
        PathBuf::from(program)
    };
    let mut command = Command::new(path);
    command
        .args(&arguments[1..])
        .current_dir(&system.depends.folder);
    command.stdin(streams.input.map_or_else(Stdio::null, Stdio::from));
    command
        .stdout(streams.output.map_or_else(|| output.try_clone(), Ok)?)
        .stderr(output);
    command.envs(THREAD_VARIABLES.map(|name| (name, system.threads.to_string())));
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);

    let child = command.spawn().with_context(|| {
        format!(
            "`{program}` could not be started in {}",
            system.depends.folder.display()
        )
    })?;
    let watched = watch(
        Group {
            child,
            has_ended: false,
        },
        system.time_limit,
        log,
        journal,
    );
    let said = tail(log);
    journal.attach(&said);
    let (end, peak_bytes) = watched.with_context(|| format!("`{program}` was stopped"))?;
    match last_line(&said) {
        _ if end.status.success() => Ok(Usage {
            seconds: (end.rusage.utime + end.rusage.stime).as_secs_f64(),
            peak_bytes,
        }),
        line if line.is_empty() => bail!("`{program}` failed with {}", end.status),
        line => bail!(
            "`{program}` failed with {}, after saying: {line}",
            end.status
        ),
    }
}

/// Returns how it ended, and its peak memory.
fn watch(
    mut group: Group,
    limit: Option<Duration>,
    log: &Path,
    journal: &Journal,
) -> Result<(ResUse, u64)> {
    let started = Instant::now();
    let mut next_sample = Duration::ZERO;
    let mut peak_bytes = 0;
    let mut shown = String::new();
    loop {
        let elapsed = started.elapsed();
        if elapsed >= next_sample {
            peak_bytes = peak_bytes.max(machine::memory_of_family(group.child.id()));
            next_sample = started.elapsed() + (elapsed / 10).min(LONGEST_PAUSE);
            let line = last_line(&tail(log));
            if line != shown {
                journal.show(&line);
                shown = line;
            }
        }
        if let Some(end) = group.try_wait()? {
            return Ok((end, peak_bytes));
        }
        journal.caller.check()?;
        if let Some(limit) = limit.filter(|&limit| elapsed > limit) {
            bail!(
                "it ran past its time limit of {}",
                humantime::format_duration(limit)
            );
        }
        std::thread::sleep(POLL);
    }
}
