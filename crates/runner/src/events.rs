//! How the library talks to whoever called it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Something that a caller may want to show. Jobs are told apart by their number within one round.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Event<'a> {
    /// A line on what is happening.
    Note(&'a str),
    /// Something that the user should know before trusting the results.
    Warning(&'a str),
    /// More of a file has arrived.
    Download {
        address: &'a str,
        received: u64,
        size: Option<u64>,
    },
    /// So many jobs are about to run.
    RoundStarted {
        jobs: usize,
    },
    JobStarted {
        job: usize,
        name: &'a str,
    },
    /// A short note, such as `epoch 3/20, dev 85.12`.
    JobProgress {
        job: usize,
        note: &'a str,
    },
    /// Its result is stored. `detail` may be empty.
    JobFinished {
        job: usize,
        name: &'a str,
        detail: &'a str,
        time_left: Option<Duration>,
    },
    JobFailed {
        job: usize,
        name: &'a str,
        error: &'a anyhow::Error,
    },
    RoundEnded,
}

/// The error of a call that its [`Caller`] cancelled. Finished jobs stay in the store.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cancelled;

impl std::fmt::Display for Cancelled {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("cancelled; finished jobs are kept")
    }
}

impl std::error::Error for Cancelled {}

/// Where events go, and how to stop the work. The treebank reader logs its guesses through `tracing` instead.
///
/// ```
/// use espalier::{Caller, Event};
///
/// let show = |event: Event| {
///     if let Event::JobFinished { name, .. } = event {
///         eprintln!("{name}");
///     }
/// };
/// let cancel = std::sync::atomic::AtomicBool::new(false);
/// let caller = Caller::new(&show).with_cancel(&cancel);
/// ```
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    listener: &'a (dyn Fn(Event) + Sync),
    pub(crate) cancel: &'a AtomicBool,
}

static NEVER: AtomicBool = AtomicBool::new(false);

impl<'a> Caller<'a> {
    /// `listener` is called from several threads.
    pub fn new(listener: &'a (dyn Fn(Event) + Sync)) -> Self {
        Self {
            listener,
            cancel: &NEVER,
        }
    }

    /// One that hears nothing.
    pub fn silent() -> Self {
        Self::new(&|_| {})
    }

    /// Once `cancel` is set, the work ends with [`Cancelled`] as soon as each running job can stop.
    #[must_use]
    pub fn with_cancel(self, cancel: &'a AtomicBool) -> Self {
        Self { cancel, ..self }
    }

    /// The same caller, with another listener in front of it.
    pub(crate) fn through<'b>(self, listener: &'b (dyn Fn(Event) + Sync)) -> Caller<'b>
    where
        'a: 'b,
    {
        Caller {
            listener,
            cancel: self.cancel,
        }
    }

    pub(crate) fn tell(self, event: Event) {
        (self.listener)(event);
    }

    pub(crate) fn note(self, text: &str) {
        self.tell(Event::Note(text));
    }

    pub(crate) fn warn(self, text: &str) {
        self.tell(Event::Warning(text));
    }

    pub(crate) fn downloads(self) -> impl Fn(&str, u64, Option<u64>) + 'a {
        move |address, received, size| {
            self.tell(Event::Download {
                address,
                received,
                size,
            })
        }
    }

    pub(crate) fn check(self) -> Result<(), Cancelled> {
        if self.cancel.load(Ordering::Relaxed) {
            Err(Cancelled)
        } else {
            Ok(())
        }
    }

    /// Sleeps, unless the work is cancelled meanwhile.
    pub(crate) fn sleep(self, time: Duration) -> Result<(), Cancelled> {
        const NAP: Duration = Duration::from_millis(50);
        for _ in 0..time.as_millis().div_ceil(NAP.as_millis()) {
            self.check()?;
            std::thread::sleep(NAP);
        }
        self.check()
    }
}
