//! Keeps the library's log lines, which any thread may write, until a Python thread passes them on.

use std::io::{self, Write};
use std::sync::{Mutex, Once, PoisonError};

use pyo3::prelude::*;
use tracing::{Level, Metadata};
use tracing_subscriber::fmt::MakeWriter;

use crate::keywords::with_keywords;

static LINES: Mutex<Vec<(Level, String)>> = Mutex::new(Vec::new());

struct Queue(Level);

impl Write for Queue {
    /// The logger writes a whole line at once.
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(line).trim().to_owned();
        LINES
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((self.0, text));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl MakeWriter<'_> for Queue {
    type Writer = Self;

    fn make_writer(&self) -> Self {
        Self(self.0)
    }

    fn make_writer_for(&self, metadata: &Metadata) -> Self {
        Self(*metadata.level())
    }
}

/// Not done at import, since the command in the same library installs a logger of its own.
pub fn start() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let logger = tracing_subscriber::fmt()
            .with_writer(Queue(Level::INFO))
            .with_max_level(Level::INFO);
        let _ = logger
            .with_level(false)
            .with_target(false)
            .without_time()
            .try_init();
    });
}

/// Gives the lines so far to `warnings` and `logging`.
pub fn pass_on(py: Python) -> PyResult<()> {
    let lines = std::mem::take(&mut *LINES.lock().unwrap_or_else(PoisonError::into_inner));
    for (level, text) in lines {
        let function = if level <= Level::WARN { "warn" } else { "note" };
        py.import("espalier._messages")?
            .call_method1(function, (with_keywords(&text),))?;
    }
    Ok(())
}
