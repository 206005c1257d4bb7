//! Runs a plan on this machine's threads.

use std::collections::HashMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use anyhow::Result;
use bytesize::ByteSize;

use super::schedule::{Budget, Demand, Schedule};
use crate::events::{Caller, Event};
use crate::store::Leases;
use crate::sweep::executors::is_lack_of_space;
use crate::sweep::jobs::job::Site;
use crate::sweep::plan::Plan;

/// How a try at a job ended, if not in an error.
enum Outcome {
    Ran,
    StoredByAnother,
    HeldByAnother,
}

struct Queue {
    schedule: Schedule,
    /// The jobs that other workers hold, and when each was last asked for.
    elsewhere: HashMap<usize, Instant>,
    failures: Vec<(usize, anyhow::Error)>,
}

struct Pool<'a> {
    plan: &'a Plan,
    caller: Caller<'a>,
    threads: usize,
    started: Instant,
    /// The plan's place for each of the schedule's jobs.
    pending: Vec<usize>,
    leases: Leases,
    queue: Mutex<Queue>,
    changed: Condvar,
}

/// A failure stops only the jobs that need its result, unless the disk is full.
pub fn execute(
    plan: &Plan,
    threads: usize,
    bytes: u64,
    caller: Caller,
) -> Vec<(usize, anyhow::Error)> {
    let pending: Vec<usize> = plan.graph.pending().collect();
    let demand = |&place: &usize| {
        let effort = plan.graph.job(place).work.effort();
        Demand {
            needs: plan
                .graph
                .needs(place)
                .filter_map(|needed| pending.binary_search(&needed).ok())
                .collect(),
            size: Budget {
                bytes: effort.bytes,
                threads: effort.threads.min(threads),
            },
            work: effort.work,
        }
    };
    let demands: Vec<Demand> = pending.iter().map(demand).collect();
    if let Some(most) = demands
        .iter()
        .map(|demand| demand.size.bytes)
        .max()
        .filter(|&most| most > bytes)
    {
        let (most, budget) = (ByteSize(most), ByteSize(bytes));
        caller
            .warn(&format!("some jobs may need {most}, which is over the budget of {budget}; each of them runs alone"));
    }
    let schedule = Schedule::new(demands, Budget { bytes, threads });
    let queue = Mutex::new(Queue {
        schedule,
        elsewhere: HashMap::new(),
        failures: Vec::new(),
    });
    let leases = Leases::new(plan.store.lease_time);
    let pool = Pool {
        plan,
        caller,
        threads,
        started: Instant::now(),
        pending,
        leases,
        queue,
        changed: Condvar::new(),
    };
    std::thread::scope(|scope| {
        for _ in 0..threads.min(pool.pending.len()) {
            scope.spawn(|| pool.work());
        }
    });
    std::mem::take(&mut pool.queue().failures)
}

impl Pool<'_> {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        while let Some(next) = self.next() {
            let (job, started) = (self.pending[next], Instant::now());
            let (outcome, name) = (self.try_job(job), &self.plan.graph.job(job).name);
            let detail = match outcome {
                Ok(Outcome::Ran) => {
                    let time = format!("{:.1} s", started.elapsed().as_secs_f64());
                    self.plan
                        .dev_note(self.plan.graph.job(job))
                        .map_or(time.clone(), |score| format!("{score}, {time}"))
                }
                _ => "by another worker".to_owned(),
            };
            let mut queue = self.queue();
            match outcome {
                Ok(Outcome::HeldByAnother) => {
                    if queue.elsewhere.insert(next, Instant::now()).is_none() {
                        self.caller
                            .note(&format!("another worker has the job: {name}"));
                    }
                    queue.schedule.put_back(next);
                }
                Ok(Outcome::Ran | Outcome::StoredByAnother) => {
                    queue.schedule.finish(next);
                    let time_left = queue.schedule.time_left(self.started.elapsed());
                    self.caller.tell(Event::JobFinished {
                        job,
                        name,
                        detail: &detail,
                        time_left,
                    });
                }
                Err(error) => {
                    queue.schedule.drop_job(next);
                    if self.caller.check().is_ok() {
                        self.caller.tell(Event::JobFailed {
                            job,
                            name,
                            error: &error,
                        });
                        queue.failures.push((job, error));
                    }
                }
            }
            self.changed.notify_all();
        }
    }

    fn next(&self) -> Option<usize> {
        let mut queue = self.queue();
        loop {
            let Queue {
                schedule,
                elsewhere,
                failures,
            } = &mut *queue;
            let is_disk_full = failures.iter().any(|(_, error)| is_lack_of_space(error));
            if schedule.is_over() || is_disk_full || self.caller.check().is_err() {
                return None;
            }
            let may_start = |job| {
                elsewhere
                    .get(&job)
                    .is_none_or(|asked: &Instant| asked.elapsed() >= Leases::PAUSE)
            };
            if let Some(next) = schedule.start(may_start) {
                return Some(next);
            }
            queue = self
                .changed
                .wait_timeout(queue, Leases::PAUSE)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
    }

    fn try_job(&self, place: usize) -> Result<Outcome> {
        let (job, store) = (self.plan.graph.job(place), &self.plan.store);
        let Some(_lease) = self.leases.try_take(&store.lease_path(job.key))? else {
            return Ok(Outcome::HeldByAnother);
        };
        if store.has_gained(job.key) {
            return Ok(Outcome::StoredByAnother);
        }
        let threads = job.work.effort().threads.min(self.threads);
        job.run(
            place,
            Site {
                corpora: &self.plan.corpora,
                store,
                threads,
                caller: self.caller,
            },
        )?;
        Ok(Outcome::Ran)
    }
}
