//! Decides which job starts next. It knows nothing of threads or of what the jobs do.

use std::cmp::Reverse;
use std::collections::BTreeSet;

/// A job that has to run.
pub struct Demand {
    /// Earlier demands.
    pub needs: Vec<usize>,
    pub bytes: u64,
    /// In any unit.
    pub work: u64,
}

pub struct Schedule {
    demands: Vec<Demand>,
    dependents: Vec<Vec<usize>>,
    /// The work of each job and of the longest chain that waits behind it.
    chains: Vec<u64>,
    unmet: Vec<usize>,
    ready: BTreeSet<(Reverse<u64>, usize)>,
    budget: u64,
    running: usize,
    bytes_in_use: u64,
}

impl Schedule {
    pub fn new(demands: Vec<Demand>, budget: u64) -> Self {
        let (mut dependents, mut chains) = (vec![Vec::new(); demands.len()], vec![0; demands.len()]);
        for (job, demand) in demands.iter().enumerate().rev() {
            chains[job] += demand.work;
            for &needed in &demand.needs {
                dependents[needed].push(job);
                chains[needed] = u64::max(chains[needed], chains[job]);
            }
        }
        let unmet: Vec<usize> = demands.iter().map(|demand| demand.needs.len()).collect();
        let ready = (0..demands.len()).filter(|&job| unmet[job] == 0).map(|job| (Reverse(chains[job]), job)).collect();
        Self { demands, dependents, chains, unmet, ready, budget, running: 0, bytes_in_use: 0 }
    }

    pub fn is_over(&self) -> bool {
        self.running == 0 && self.ready.is_empty()
    }

    /// Starts the job with the longest chain among those that `may_start`, once it fits the budget. Smaller jobs do
    /// not pass it, or it might wait for ever. One that is over the whole budget runs alone.
    pub fn start(&mut self, may_start: impl Fn(usize) -> bool) -> Option<usize> {
        let &(chain, job) = self.ready.iter().find(|&&(_, job)| may_start(job))?;
        let bytes = self.bytes_in_use + self.demands[job].bytes;
        (self.running == 0 || bytes <= self.budget).then_some(())?;
        self.ready.remove(&(chain, job));
        (self.running, self.bytes_in_use) = (self.running + 1, bytes);
        Some(job)
    }

    /// Ends a job that failed. Those that need it never become ready.
    pub fn drop_job(&mut self, job: usize) {
        (self.running, self.bytes_in_use) = (self.running - 1, self.bytes_in_use - self.demands[job].bytes);
    }

    pub fn put_back(&mut self, job: usize) {
        self.drop_job(job);
        self.ready.insert((Reverse(self.chains[job]), job));
    }

    pub fn finish(&mut self, job: usize) {
        self.drop_job(job);
        for &dependent in &self.dependents[job] {
            self.unmet[dependent] -= 1;
            self.ready.extend((self.unmet[dependent] == 0).then_some((Reverse(self.chains[dependent]), dependent)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn schedule(jobs: &[(&[usize], u64, u64)], budget: u64) -> Schedule {
        Schedule::new(
            jobs.iter().map(|&(needs, bytes, work)| Demand { needs: needs.to_vec(), bytes, work }).collect(),
            budget,
        )
    }

    fn start_all(schedule: &mut Schedule) -> Vec<usize> {
        std::iter::from_fn(|| schedule.start(|_| true)).collect()
    }

    #[test]
    fn long_chains_start_first_and_a_failure_stops_only_its_dependents() {
        let mut schedule = schedule(&[(&[], 0, 5), (&[], 0, 1), (&[1], 0, 9), (&[0], 0, 1), (&[], 0, 7)], 0);
        assert_eq!(start_all(&mut schedule), [1, 4, 0]);
        schedule.drop_job(1);
        schedule.finish(0);
        schedule.finish(4);
        assert_eq!(start_all(&mut schedule), [3]);
        schedule.finish(3);
        assert!(schedule.is_over());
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
