//! Ctrl-C for a command that runs other programs. They are in process groups of their own, so no signal reaches them.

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

/// Under nohup there is no terminal, and a hang-up must stay ignored.
#[cfg(unix)]
fn hang_up() -> Option<i32> {
    std::io::IsTerminal::is_terminal(&std::io::stderr()).then_some(signal_hook::consts::SIGHUP)
}

#[cfg(not(unix))]
fn hang_up() -> Option<i32> {
    None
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
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up()) {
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
