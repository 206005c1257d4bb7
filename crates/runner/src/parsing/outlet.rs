//! Writes numbered batches in order, whichever thread finishes first.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Condvar, Mutex, PoisonError};

use anyhow::{Context, Result};

/// A batch that is early is left here. If its thread waited, every core would keep the pace of the slowest.
pub struct Outlet<'a> {
    state: Mutex<State<'a>>,
    progress: Condvar,
    /// How many batches may be early, which bounds the memory behind a slow one.
    lead: usize,
}

struct State<'a> {
    writer: &'a mut (dyn Write + Send),
    name: &'a str,
    written: usize,
    early: BTreeMap<usize, (Vec<u8>, Result<()>)>,
    spare: Vec<Vec<u8>>,
    outcome: Result<()>,
}

impl<'a> Outlet<'a> {
    pub fn new(writer: &'a mut (dyn Write + Send), name: &'a str, lead: usize) -> Self {
        let state = State {
            writer,
            name,
            written: 0,
            early: BTreeMap::new(),
            spare: Vec::new(),
            outcome: Ok(()),
        };
        Self {
            state: Mutex::new(state),
            progress: Condvar::new(),
            lead,
        }
    }

    /// Takes a batch's text and any fault that follows it. Returns an empty buffer, or nothing once work should stop.
    pub fn deliver(&self, number: usize, text: Vec<u8>, outcome: Result<()>) -> Option<Vec<u8>> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let is_too_early =
            |state: &mut State| state.outcome.is_ok() && number > state.written + self.lead;
        let mut state = self
            .progress
            .wait_while(state, is_too_early)
            .unwrap_or_else(PoisonError::into_inner);
        let is_sound = outcome.is_ok();
        state.early.insert(number, (text, outcome));
        state.write_what_is_due();
        self.progress.notify_all();
        (is_sound && state.outcome.is_ok()).then(|| state.spare.pop().unwrap_or_default())
    }

    /// The first fault in the order of the batches.
    pub fn finish(self) -> Result<()> {
        self.state
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .outcome
    }
}

impl State<'_> {
    fn write_what_is_due(&mut self) {
        while self.outcome.is_ok()
            && let Some((mut text, outcome)) = self.early.remove(&self.written)
        {
            let wrote = self
                .writer
                .write_all(&text)
                .and_then(|()| self.writer.flush());
            self.outcome = wrote.with_context(|| self.name.to_owned()).and(outcome);
            self.written += 1;
            text.clear();
            self.spare.push(text);
        }
    }
}

#[cfg(test)]
mod tests {
    use anyhow::anyhow;

    use super::*;

    #[test]
    fn early_batches_do_not_wait_and_come_out_in_order() {
        let mut written = Vec::new();
        let outlet = Outlet::new(&mut written, "memory", 2);
        for (number, text) in [(2, "c"), (1, "b"), (0, "a"), (4, "e"), (3, "d")] {
            assert_eq!(
                outlet.deliver(number, text.into(), Ok(())),
                Some(Vec::new())
            );
        }
        outlet.finish().unwrap();
        assert_eq!(written, b"abcde");
    }

    #[test]
    fn the_first_fault_ends_the_output_and_frees_a_waiting_thread() {
        let mut written = Vec::new();
        let outlet = Outlet::new(&mut written, "memory", 2);
        std::thread::scope(|scope| {
            let far_ahead = scope.spawn(|| outlet.deliver(9, "z".into(), Ok(())));
            assert_eq!(outlet.deliver(2, "c".into(), Err(anyhow!("later"))), None);
            assert_eq!(outlet.deliver(1, "b".into(), Err(anyhow!("first"))), None);
            assert_eq!(outlet.deliver(0, "a".into(), Ok(())), None);
            assert_eq!(far_ahead.join().unwrap(), None);
        });
        assert_eq!(outlet.finish().unwrap_err().to_string(), "first");
        assert_eq!(written, b"ab");
    }
}
