//! Runs a long call on a thread of its own, while Python's thread shows its progress and listens for Ctrl-C.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use espalier::{Caller, Event, Result, front_end};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::log;

const TICK: Duration = Duration::from_millis(100);
/// After Ctrl-C, the work gets so long to stop. If it is inside an epoch, it goes on to that epoch's end unwatched.
const PATIENCE: Duration = Duration::from_secs(2);
/// As much as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// What is going on, in one line.
#[derive(Default)]
struct Status {
    /// The finished jobs of this round, and all of them.
    round: Option<(usize, usize)>,
    names: HashMap<usize, String>,
    latest: String,
}

impl Status {
    fn update(&mut self, event: Event) {
        match event {
            Event::Note(text) => tracing::info!("{text}"),
            Event::Warning(text) => tracing::warn!("{text}"),
            Event::Download {
                address, received, ..
            } => {
                self.latest = format!("downloading {address}: {:.1} MB", received as f64 / 1e6);
            }
            Event::RoundStarted { jobs } => self.round = Some((0, jobs)),
            Event::JobStarted { job, name } => {
                self.latest = name.to_owned();
                self.names.insert(job, name.to_owned());
            }
            Event::JobProgress { job, note } => {
                // The note comes first, since a long line is cut.
                self.latest = self
                    .names
                    .get(&job)
                    .map_or_else(|| note.to_owned(), |name| format!("{note}: {name}"));
            }
            Event::JobFinished { job, name, .. } => {
                tracing::info!("finished {name}");
                self.names.remove(&job);
                self.round = self.round.map(|(finished, all)| (finished + 1, all));
            }
            Event::RoundEnded => *self = Self::default(),
            // A sweep's outcome lists the jobs that failed.
            _ => {}
        }
    }

    fn line(&self) -> String {
        match self.round {
            Some((finished, all)) => format!("[{finished}/{all} jobs] {}", self.latest),
            None => self.latest.clone(),
        }
    }
}

/// `work` gets a caller that Ctrl-C cancels. `show` is called now and then with a line on its progress.
pub fn run<T: Send + 'static>(
    py: Python,
    show: Option<&Bound<PyAny>>,
    work: impl FnOnce(Caller) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    log::start();
    let status = Arc::new(Mutex::new(Status::default()));
    let cancel = Arc::new(AtomicBool::new(false));
    let (sender, mut receiver) = mpsc::channel();
    let its_status = status.clone();
    let its_cancel = cancel.clone();
    std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || {
            let listen = |event: Event| {
                its_status
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .update(event)
            };
            let outcome =
                front_end::catch_panic(|| work(Caller::new(&listen).with_cancel(&its_cancel)));
            // Nobody may be waiting any more.
            let _ = sender.send(outcome);
        })?;
    let attend = || {
        py.check_signals()?;
        log::pass_on(py)?;
        let line = status.lock().unwrap_or_else(PoisonError::into_inner).line();
        show.map_or(Ok(()), |show| show.call1((line,)).map(drop))
    };
    loop {
        if let Some(outcome) = wait(py, &mut receiver, TICK) {
            log::pass_on(py)?;
            return outcome.map_err(exception);
        }
        if let Err(interruption) = attend() {
            cancel.store(true, Ordering::Relaxed);
            wait(py, &mut receiver, PATIENCE);
            return Err(interruption);
        }
    }
}

fn wait<T: Send>(py: Python, receiver: &mut Receiver<T>, time: Duration) -> Option<T> {
    py.detach(move || receiver.recv_timeout(time).ok())
}
