//! A bug in one job or one batch must not take the others with it.

use std::panic::{self, AssertUnwindSafe};

use anyhow::{Result, anyhow};

/// Turns a panic into an error.
///
/// ```
/// assert!(espalier::front_end::catch_panic::<()>(|| panic!("a slip")).is_err());
/// ```
pub fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let message = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref::<&str>().copied());
        Err(anyhow!(
            "a bug in Espalier: {}",
            message.unwrap_or("it panicked")
        ))
    })
}
