//! Passes numbered batches on in order, whichever thread finishes first.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};

use anyhow::Result;

/// Takes a batch's parcel, and leaves it empty.
pub type Sink<'a, P> = &'a mut (dyn FnMut(&mut P) -> Result<()> + Send);

/// A batch that is early is left here. If its thread waited, every core would keep the pace of the slowest.
pub struct Outlet<'a, P> {
    state: Mutex<State<'a, P>>,
    progress: Condvar,
    /// How many batches may be early, which bounds the memory behind a slow one.
    lead: usize,
}

struct State<'a, P> {
    sink: Sink<'a, P>,
    written: usize,
    early: BTreeMap<usize, (P, Result<()>)>,
    spare: Vec<P>,
    outcome: Result<()>,
}

impl<'a, P: Default> Outlet<'a, P> {
    pub fn new(sink: Sink<'a, P>, lead: usize) -> Self {
        let state = State {
            sink,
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

    /// Takes a batch's parcel and any fault that follows it. Returns an empty parcel, or nothing once work should stop.
    pub fn deliver(&self, number: usize, parcel: P, outcome: Result<()>) -> Option<P> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let is_too_early =
            |state: &mut State<P>| state.outcome.is_ok() && number > state.written + self.lead;
        let mut state = self
            .progress
            .wait_while(state, is_too_early)
            .unwrap_or_else(PoisonError::into_inner);
        let is_sound = outcome.is_ok();
        state.early.insert(number, (parcel, outcome));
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

impl<P> State<'_, P> {
    fn write_what_is_due(&mut self) {
        while self.outcome.is_ok()
            && let Some((mut parcel, outcome)) = self.early.remove(&self.written)
        {
            self.outcome = (self.sink)(&mut parcel).and(outcome);
            self.written += 1;
            self.spare.push(parcel);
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
        let mut sink = |text: &mut Vec<u8>| {
            written.append(text);
            Ok(())
        };
        let outlet = Outlet::new(&mut sink, 2);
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
        let mut sink = |text: &mut Vec<u8>| {
            written.append(text);
            Ok(())
        };
        let outlet = Outlet::new(&mut sink, 2);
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
