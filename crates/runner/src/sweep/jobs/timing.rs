//! Times a job, and a parse until the figure is steady. This file's code is part of the parsing jobs' keys.

use std::time::Instant;

use anyhow::Result;
use cpu_time::{ProcessTime, ThreadTime};

/// The name of the measure that says by what share of itself a run's parsing time may be off.
pub const PARSE_NOISE: &str = "parse_noise";

/// That share for a time that was taken once, and the least for any. Two jobs meet other caches and neighbours,
/// however steady each is.
pub const NOISE_OF_ONE_PASS: f64 = 0.125;
const LEAST_NOISE: f64 = 0.05;

/// The figure is steady once the three quickest of enough passes are so close.
const STEADY: f64 = 0.02;
const LEAST_PASSES: usize = 5;
const MOST_PASSES: usize = 40;

/// No pass starts after so many seconds, so a slow parser pays for few.
const PATIENCE: f64 = 1.5;

/// Processor time, so that jobs which wait for a core are not charged for it.
pub enum Clock {
    Thread(ThreadTime),
    /// Other threads' time cannot be told apart, so a job that starts any is charged as if all were busy.
    Wall(Instant, usize),
    /// A job gets more threads than it asked for only if it runs alone.
    Process(ProcessTime),
}

impl Clock {
    pub fn start(threads_wanted: usize, threads: usize) -> Self {
        match threads_wanted {
            _ if threads > threads_wanted => Self::Process(ProcessTime::now()),
            1 => Self::Thread(ThreadTime::now()),
            _ => Self::Wall(Instant::now(), threads),
        }
    }

    pub fn restart(&mut self) {
        match self {
            Self::Thread(start) => *start = ThreadTime::now(),
            Self::Wall(start, _) => *start = Instant::now(),
            Self::Process(start) => *start = ProcessTime::now(),
        }
    }

    pub fn seconds(&self) -> f64 {
        match self {
            Self::Thread(start) => start.elapsed().as_secs_f64(),
            Self::Wall(start, threads) => start.elapsed().as_secs_f64() * *threads as f64,
            Self::Process(start) => start.elapsed().as_secs_f64(),
        }
    }
}

pub struct Timing {
    /// The seconds of each piece of the work, in the quickest pass. Whatever else the machine does only adds time.
    pub seconds: Vec<f64>,
    pub noise: f64,
}

fn total(seconds: &[f64]) -> f64 {
    seconds.iter().sum()
}

/// `first` is the time of the pass that gave the parses, and `pass` does the same work again.
pub fn until_steady(first: Vec<f64>, mut pass: impl FnMut() -> Result<Vec<f64>>) -> Result<Timing> {
    let mut passes = vec![first];
    loop {
        passes.sort_by(|a, b| total(a).total_cmp(&total(b)));
        let spread = passes
            .get(2)
            .map(|third| total(third) / total(&passes[0]).max(f64::MIN_POSITIVE) - 1.0);
        let is_steady =
            passes.len() >= LEAST_PASSES && spread.is_some_and(|spread| spread <= STEADY);
        let spent: f64 = passes.iter().map(|seconds| total(seconds)).sum();
        if is_steady || passes.len() == MOST_PASSES || spent > PATIENCE {
            let noise = spread.map_or(NOISE_OF_ONE_PASS, |spread| spread.clamp(LEAST_NOISE, 1.0));
            return Ok(Timing {
                seconds: passes.swap_remove(0),
                noise,
            });
        }
        passes.push(pass()?);
    }
}

#[test]
fn a_slow_start_and_a_disturbed_pass_do_not_reach_the_figure() {
    let time = |first: f64, later: &[f64]| {
        let mut later = later.iter();
        let timing = until_steady(vec![first], || Ok(vec![*later.next().unwrap()])).unwrap();
        (timing.seconds[0], timing.noise, later.len())
    };
    assert_eq!(
        time(0.05, &[0.0101, 0.03, 0.01, 0.02, 0.0101, 0.01]),
        (0.01, LEAST_NOISE, 1)
    );
    assert_eq!(time(60.0, &[60.0]), (60.0, NOISE_OF_ONE_PASS, 1));
    assert_eq!(time(0.5, &[0.75, 0.625]), (0.5, 0.5, 0));
}
