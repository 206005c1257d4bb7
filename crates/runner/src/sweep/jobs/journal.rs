//! What a running job says.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use crate::events::{Caller, Event};

/// The caller hears it, and the log has it if the job fails.
pub struct Journal<'a> {
    pub caller: Caller<'a>,
    job: usize,
    started: Instant,
    text: Mutex<String>,
}

impl<'a> Journal<'a> {
    /// `job` is the job's number in events.
    pub fn new(job: usize, caller: Caller<'a>) -> Self {
        Self {
            caller,
            job,
            started: Instant::now(),
            text: Mutex::default(),
        }
    }

    pub fn into_text(self) -> String {
        self.text
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// For the caller alone.
    pub fn show(&self, note: &str) {
        self.caller.tell(Event::JobProgress {
            job: self.job,
            note,
        });
    }

    /// For the log alone.
    pub fn attach(&self, text: &str) {
        self.text
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend([text.trim_end(), "\n"]);
    }

    /// For both.
    pub fn note(&self, note: &str) {
        self.show(note);
        self.attach(&format!(
            "{:.1} s: {note}",
            self.started.elapsed().as_secs_f64()
        ));
    }
}
