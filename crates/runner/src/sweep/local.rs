//! Runs a plan on this machine's threads.

use std::collections::HashMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use anyhow::Result;
use bytesize::ByteSize;
use indicatif::ProgressBar;

use super::attempt::Failure;
use super::plan::Plan;
use super::schedule::{Demand, Schedule};
use crate::store::{Claimant, Store};
use crate::terminal;

struct Queue {
    schedule: Schedule,
    /// The jobs that other workers hold, and when each was last asked for.
    elsewhere: HashMap<usize, Instant>,
    failures: Vec<Failure>,
}

struct Executor<'a> {
    plan: &'a Plan<'a>,
    store: &'a Store,
    /// The plan's job for each of the schedule's.
    pending: Vec<usize>,
    claimant: Claimant,
    queue: Mutex<Queue>,
    changed: Condvar,
    overall: ProgressBar,
}

/// A failure stops only the jobs that need its result, unless the disk is full.
pub fn execute(plan: &Plan, store: &Store, threads: usize, budget: u64) -> Vec<Failure> {
    let pending: Vec<usize> = plan.pending().collect();
    let demand = |&job: &usize| {
        let (needs, effort) = (plan.jobs[job].needs.iter(), plan.effort(job));
        Demand {
            needs: needs.filter_map(|needed| pending.binary_search(needed).ok()).collect(),
            bytes: effort.bytes,
            work: effort.work,
        }
    };
    let demands: Vec<Demand> = pending.iter().map(demand).collect();
    if let Some(most) = demands.iter().map(|demand| demand.bytes).max().filter(|&most| most > budget) {
        tracing::warn!(
            "some jobs may need {}, which is over the budget of {}; each of them runs alone",
            ByteSize(most),
            ByteSize(budget)
        );
    }
    let queue = Queue { schedule: Schedule::new(demands, budget), elsewhere: HashMap::new(), failures: Vec::new() };
    let overall = terminal::bar("[{bar:40}] {pos}/{len} jobs, {elapsed}", pending.len() as u64);
    let (claimant, changed) = Default::default();
    let executor = Executor { plan, store, pending, claimant, queue: Mutex::new(queue), changed, overall };
    std::thread::scope(|scope| {
        (0..threads.min(executor.pending.len())).for_each(|_| drop(scope.spawn(|| executor.work())))
    });
    let mut failures = std::mem::take(&mut executor.queue().failures);
    failures.sort_by_key(|failure| failure.job);
    failures
}

impl Executor<'_> {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        while let Some(next) = self.next() {
            let (job, started) = (self.pending[next], Instant::now());
            let (outcome, name) = (self.try_job(job), &self.plan.jobs[job].name);
            let mut queue = self.queue();
            match outcome {
                Ok(None) => {
                    if queue.elsewhere.insert(next, Instant::now()).is_none() {
                        tracing::info!("another worker has the job: {name}");
                    }
                    queue.schedule.put_back(next);
                }
                Ok(Some(is_ours)) => {
                    self.overall.inc(1);
                    let how = if is_ours {
                        format!("{:.1} s", started.elapsed().as_secs_f64())
                    } else {
                        "by another worker".to_owned()
                    };
                    tracing::info!("[{}/{}] {name} ({how})", self.overall.position(), self.pending.len());
                    queue.schedule.finish(next);
                }
                Err(error) => {
                    tracing::error!("{name}: {error:#}");
                    queue.failures.push(Failure { job, error });
                    queue.schedule.drop_job(next);
                }
            }
            self.changed.notify_all();
        }
    }

    fn next(&self) -> Option<usize> {
        let mut queue = self.queue();
        while !queue.schedule.is_over() && !queue.failures.iter().any(Failure::is_lack_of_space) {
            let Queue { schedule, elsewhere, .. } = &mut *queue;
            if let Some(next) =
                schedule.start(|job| elsewhere.get(&job).is_none_or(|asked| asked.elapsed() >= Claimant::PAUSE))
            {
                return Some(next);
            }
            queue = self.changed.wait_timeout(queue, Claimant::PAUSE).unwrap_or_else(PoisonError::into_inner).0;
        }
        None
    }

    /// None if another worker has the job. Otherwise its result is now stored, and this says whether we made it.
    fn try_job(&self, job: usize) -> Result<Option<bool>> {
        let key = self.plan.jobs[job].key;
        let Some(_claim) = self.claimant.try_take(&self.store.claim_path(key))? else { return Ok(None) };
        if self.store.has_gained(key) {
            return Ok(Some(false));
        }
        self.plan.attempt(job).run(self.store).map(|()| Some(true))
    }
}
