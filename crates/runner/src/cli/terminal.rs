//! Shows events as logs and progress bars, which share standard error.

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{
    HumanDuration, MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle,
};
use tracing::Level;

use crate::events::Event;

/// Writes a log line without tearing the bars.
struct AboveBars(MultiProgress);

impl Write for AboveBars {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.is_hidden() {
            io::stderr().write_all(bytes)?;
        } else {
            // `suspend` would panic once the terminal is closed.
            self.0
                .println(String::from_utf8_lossy(bytes).trim_end_matches('\n'))?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}

#[derive(Default)]
struct Bars {
    download: Option<ProgressBar>,
    round: Option<ProgressBar>,
    jobs: HashMap<usize, ProgressBar>,
}

pub struct Terminal {
    screen: MultiProgress,
    bars: Mutex<Bars>,
}

impl Terminal {
    /// Also becomes the process's logger, unless it has one.
    pub fn start(quiet: bool, verbose: bool) -> Self {
        let level = match (quiet, verbose) {
            (true, _) => Level::WARN,
            (_, true) => Level::DEBUG,
            _ => Level::INFO,
        };
        let screen = MultiProgress::new();
        if quiet {
            screen.set_draw_target(ProgressDrawTarget::hidden());
        }
        let shared = screen.clone();
        let logger = tracing_subscriber::fmt()
            .with_writer(move || AboveBars(shared.clone()))
            .with_max_level(level);
        let _ = logger
            .with_target(false)
            .without_time()
            .log_internal_errors(false)
            .try_init();
        Self {
            screen,
            bars: Mutex::default(),
        }
    }

    pub fn show(&self, event: Event) {
        let bars = &mut *self.bars.lock().unwrap_or_else(PoisonError::into_inner);
        let download = bars.download.take();
        match event {
            Event::Note(text) => tracing::info!("{text}"),
            Event::Warning(text) => tracing::warn!("{text}"),
            Event::Download {
                address,
                received,
                size,
            } => {
                let file = address.rsplit('/').next().unwrap_or(address);
                let bar = download
                    .filter(|bar| bar.message() == file)
                    .unwrap_or_else(|| {
                        tracing::info!("downloading {address}");
                        self.bar("{msg} [{bar:30}] {bytes}/{total_bytes}", 0)
                            .with_message(file.to_owned())
                    });
                bar.set_length(size.unwrap_or(received));
                bar.set_position(received);
                bars.download = (size != Some(received)).then_some(bar);
            }
            Event::RoundStarted { jobs } => {
                bars.round =
                    Some(self.bar("[{bar:40}] {pos}/{len} jobs, {elapsed}{msg}", jobs as u64));
            }
            Event::JobStarted { job, name } => {
                let line = self
                    .bar("{spinner} {elapsed:>3} {prefix}: {wide_msg}", 0)
                    .with_prefix(name.to_owned());
                bars.jobs.insert(job, line);
            }
            Event::JobProgress { job, note } => {
                if let Some(line) = bars.jobs.get(&job) {
                    tracing::debug!("{}: {note}", line.prefix());
                    line.set_message(note.to_owned());
                }
            }
            Event::JobFinished {
                job,
                name,
                detail,
                time_left,
            } => {
                bars.jobs.remove(&job);
                if let Some(round) = &bars.round {
                    round.inc(1);
                    round.set_message(time_left.map_or_else(String::new, |left| {
                        format!(", about {} left", HumanDuration(left))
                    }));
                    let detail = if detail.is_empty() {
                        String::new()
                    } else {
                        format!(" ({detail})")
                    };
                    tracing::info!(
                        "[{}/{}] {name}{detail}",
                        round.position(),
                        round.length().unwrap_or_default()
                    );
                }
            }
            Event::JobFailed { job, name, error } => {
                bars.jobs.remove(&job);
                tracing::error!("{name}: {error:#}");
            }
            Event::RoundEnded => *bars = Bars::default(),
        }
    }

    /// A bar that is drawn only on a terminal, and that clears itself when dropped.
    fn bar(&self, template: &str, length: u64) -> ProgressBar {
        let style = ProgressStyle::with_template(template)
            .expect("bar templates are fixed")
            .progress_chars("=> ");
        let bar = self.screen.add(
            ProgressBar::new(length)
                .with_style(style)
                .with_finish(ProgressFinish::AndClear),
        );
        bar.enable_steady_tick(Duration::from_millis(250));
        bar
    }
}
