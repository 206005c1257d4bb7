use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Error;

/// Told a short note on how training goes, such as `epoch 3/20, dev 85.12`.
pub type Progress<'a> = &'a (dyn Fn(&str) + Sync);

/// The caller's view of a training, and its way to stop it.
#[derive(Clone, Copy)]
pub struct Monitor<'a> {
    pub progress: Progress<'a>,
    pub cancel: Option<&'a AtomicBool>,
}

impl Monitor<'_> {
    /// Fails if the caller has cancelled, so every place that reports is one where training can stop.
    pub fn report(&self, note: &str) -> Result<(), Error> {
        (self.progress)(note);
        match self.cancel {
            Some(cancel) if cancel.load(Ordering::Relaxed) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}
