//! Ctrl-C and its like for a command that runs other programs. They are in process groups of their own, so no signal reaches them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::events::Caller;

/// As a shell reports an interrupted command.
const STATUS: i32 = 130;
/// Long enough to stop every other program. Our own jobs may be far from a place where they can stop.
const PATIENCE: Duration = Duration::from_secs(2);

/// Ctrl-\ and a closed terminal. Under nohup, a hang-up must stay ignored.
#[cfg(unix)]
fn terminal_signals() -> Vec<i32> {
    use signal_hook::consts::{SIGHUP, SIGQUIT};

    // A child inherits an ignored signal. Asking the system itself would take unsafe code.
    let probe = std::process::Command::new("/bin/sh")
        .args(["-c", "kill -s HUP $$"])
        .output();
    if probe.is_ok_and(|probe| probe.status.success()) {
        vec![SIGQUIT]
    } else {
        vec![SIGQUIT, SIGHUP]
    }
}

#[cfg(not(unix))]
fn terminal_signals() -> Vec<i32> {
    Vec::new()
}

/// Runs `work` with a caller that a signal cancels, and then ends the process if one came.
pub fn guard<T>(
    is_needed: bool,
    caller: Caller,
    work: impl FnOnce(Caller) -> Result<T>,
) -> Result<T> {
    if !is_needed {
        return work(caller);
    }
    let cancel = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM].into_iter().chain(terminal_signals()) {
        signal_hook::flag::register(signal, cancel.clone())?;
    }
    let watched = cancel.clone();
    std::thread::spawn(move || {
        while !watched.load(Ordering::Relaxed) {
            std::thread::sleep(PATIENCE / 40);
        }
        std::thread::sleep(PATIENCE);
        std::process::exit(STATUS);
    });
    let outcome = work(caller.with_cancel(&cancel));
    if cancel.load(Ordering::Relaxed) {
        caller.warn("interrupted; finished jobs are kept, and the same command goes on from there");
        std::process::exit(STATUS);
    }
    outcome
}
