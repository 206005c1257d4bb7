//! Runs Polars.

use anyhow::Result;
use polars::prelude::*;

use crate::panics::catch_panic;

/// Polars recurses over an expression, with large frames when it is not optimised.
const STACK_BYTES: usize = 32 << 20;

/// Keeps `work` off Polars' pool of threads. That pool would ignore `--jobs`, and would hang in a forked process.
pub fn on_one_thread<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let alone = || {
            polars_async::executor::ALLOW_RAYON_THREADS.set(false);
            catch_panic(work)
        };
        let thread = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, alone)?;
        thread.join().expect("a panic has been caught")
    })
}

pub fn collect(frame: LazyFrame) -> Result<DataFrame> {
    on_one_thread(|| Ok(frame.collect()?))
}
