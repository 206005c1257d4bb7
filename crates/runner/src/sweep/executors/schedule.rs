//! Decides which job starts next. It knows nothing of threads or of what the jobs do.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::time::Duration;

/// What one job takes, or what all running jobs may.
#[derive(Clone, Copy, Default)]
pub struct Budget {
    pub bytes: u64,
    pub threads: usize,
}

/// A job that has to run.
pub struct Demand {
    /// Earlier demands.
    pub needs: Vec<usize>,
    pub size: Budget,
    /// In any unit.
    pub work: u64,
}

/// At the pace so far.
pub fn time_left(elapsed: Duration, finished_work: u64, all_work: u64) -> Option<Duration> {
    Duration::try_from_secs_f64(
        elapsed.as_secs_f64() * (all_work - finished_work) as f64 / finished_work as f64,
    )
    .ok()
}

pub struct Schedule {
    demands: Vec<Demand>,
    dependents: Vec<Vec<usize>>,
    /// The work of each job and of the longest chain that waits behind it.
    chains: Vec<u64>,
    unmet: Vec<usize>,
    ready: BTreeSet<(Reverse<u64>, usize)>,
    budget: Budget,
    in_use: Budget,
    finished_work: u64,
    all_work: u64,
}

impl Schedule {
    pub fn new(demands: Vec<Demand>, budget: Budget) -> Self {
        let mut dependents = vec![Vec::new(); demands.len()];
        let mut chains = vec![0; demands.len()];
        for (job, demand) in demands.iter().enumerate().rev() {
            chains[job] += demand.work;
            for &needed in &demand.needs {
                dependents[needed].push(job);
                chains[needed] = u64::max(chains[needed], chains[job]);
            }
        }
        let unmet: Vec<usize> = demands.iter().map(|demand| demand.needs.len()).collect();
        let ready = (0..demands.len())
            .filter(|&job| unmet[job] == 0)
            .map(|job| (Reverse(chains[job]), job))
            .collect();
        let all_work = demands.iter().map(|demand| demand.work).sum();
        Self {
            demands,
            dependents,
            chains,
            unmet,
            ready,
            budget,
            in_use: Budget::default(),
            finished_work: 0,
            all_work,
        }
    }

    pub fn is_over(&self) -> bool {
        self.in_use.threads == 0 && self.ready.is_empty()
    }

    pub fn time_left(&self, elapsed: Duration) -> Option<Duration> {
        time_left(elapsed, self.finished_work, self.all_work)
    }

    /// Starts the job with the longest chain among those that `may_start`, once it fits the budget. Smaller jobs do
    /// not pass it, or it might wait for ever. One that is over the whole budget runs alone.
    pub fn start(&mut self, may_start: impl Fn(usize) -> bool) -> Option<usize> {
        let &(chain, job) = self.ready.iter().find(|&&(_, job)| may_start(job))?;
        let Budget { bytes, threads } = self.demands[job].size;
        let with_job = Budget {
            bytes: self.in_use.bytes + bytes,
            threads: self.in_use.threads + threads,
        };
        if self.in_use.threads > 0
            && (with_job.bytes > self.budget.bytes || with_job.threads > self.budget.threads)
        {
            return None;
        }
        self.ready.remove(&(chain, job));
        self.in_use = with_job;
        Some(job)
    }

    /// Ends a job that failed. Those that need it never become ready.
    pub fn drop_job(&mut self, job: usize) {
        self.in_use.bytes -= self.demands[job].size.bytes;
        self.in_use.threads -= self.demands[job].size.threads;
    }

    pub fn put_back(&mut self, job: usize) {
        self.drop_job(job);
        self.ready.insert((Reverse(self.chains[job]), job));
    }

    pub fn finish(&mut self, job: usize) {
        self.drop_job(job);
        self.finished_work += self.demands[job].work;
        for &dependent in &self.dependents[job] {
            self.unmet[dependent] -= 1;
            self.ready.extend(
                (self.unmet[dependent] == 0)
                    .then_some((Reverse(self.chains[dependent]), dependent)),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn schedule(jobs: &[(&[usize], u64, u64)], budget: u64) -> Schedule {
        Schedule::new(
            jobs.iter()
                .map(|&(needs, bytes, work)| Demand {
                    needs: needs.to_vec(),
                    size: Budget { bytes, threads: 1 },
                    work,
                })
                .collect(),
            Budget {
                bytes: budget,
                threads: 9,
            },
        )
    }

    fn start_all(schedule: &mut Schedule) -> Vec<usize> {
        std::iter::from_fn(|| schedule.start(|_| true)).collect()
    }

    #[test]
    fn long_chains_start_first_and_a_failure_stops_only_its_dependents() {
        let mut schedule = schedule(
            &[
                (&[], 0, 5),
                (&[], 0, 1),
                (&[1], 0, 9),
                (&[0], 0, 1),
                (&[], 0, 7),
            ],
            0,
        );
        assert_eq!(start_all(&mut schedule), [1, 4, 0]);
        schedule.drop_job(1);
        schedule.finish(0);
        schedule.finish(4);
        assert_eq!(start_all(&mut schedule), [3]);
        schedule.finish(3);
        assert!(schedule.is_over());
    }

    #[test]
    fn a_job_counts_with_all_its_threads_and_the_time_left_goes_by_work() {
        let demand = |(threads, work)| Demand {
            needs: Vec::new(),
            size: Budget { bytes: 0, threads },
            work,
        };
        let mut schedule = Schedule::new(
            [(3, 5), (2, 4), (1, 1)].map(demand).into(),
            Budget {
                bytes: 0,
                threads: 4,
            },
        );
        assert_eq!(
            (
                start_all(&mut schedule),
                schedule.time_left(Duration::from_secs(1))
            ),
            (vec![0], None)
        );
        schedule.finish(0);
        assert_eq!(start_all(&mut schedule), [1, 2]);
        assert_eq!(
            schedule.time_left(Duration::from_secs(7)),
            Some(Duration::from_secs(7))
        );
    }

    #[test]
    fn running_jobs_fit_the_budget_and_one_that_cannot_runs_alone() {
        let mut schedule = schedule(&[(&[], 6, 4), (&[], 4, 3), (&[], 20, 2), (&[], 1, 1)], 10);
        assert_eq!(start_all(&mut schedule), [0, 1]);
        schedule.finish(0);
        assert_eq!(start_all(&mut schedule), [0; 0]);
        schedule.finish(1);
        assert_eq!(start_all(&mut schedule), [2]);
    }
}
