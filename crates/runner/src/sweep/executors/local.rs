//! Runs jobs on this machine's threads.

use std::collections::HashMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use anyhow::Result;
use bytesize::ByteSize;

use super::schedule::{Budget, Demand, Schedule};
use super::{Round, is_lack_of_space};
use crate::events::{Caller, Event};
use crate::store::Leases;
use crate::sweep::jobs::job::Site;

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
    round: Round<'a>,
    caller: Caller<'a>,
    /// The threads for each of the schedule's jobs.
    granted: Vec<usize>,
    started: Instant,
    /// The graph's place for each of the schedule's jobs.
    pending: Vec<usize>,
    leases: Leases,
    queue: Mutex<Queue>,
    changed: Condvar,
}

/// A failure stops only the jobs that need its result, unless the disk is full.
pub fn execute(
    round: Round,
    budget: Budget,
    is_serial: bool,
    caller: Caller,
) -> Vec<(usize, anyhow::Error)> {
    let Budget { bytes, threads } = budget;
    let pending: Vec<usize> = round.graph.pending().collect();
    let demand = |&place: &usize| {
        let effort = round.graph.job(place).work.effort();
        Demand {
            needs: round
                .graph
                .needs(place)
                .filter_map(|needed| pending.binary_search(&needed).ok())
                .collect(),
            size: Budget {
                bytes: effort.bytes,
                threads: if is_serial {
                    threads
                } else {
                    effort.threads.min(threads)
                },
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
        let most = ByteSize(most);
        let budget = ByteSize(bytes);
        caller
            .warn(&format!("some jobs may need {most}, which is over the budget of {budget}; each of them runs alone"));
    }
    let granted = demands.iter().map(|demand| demand.size.threads).collect();
    let schedule = Schedule::new(demands, budget);
    let queue = Mutex::new(Queue {
        schedule,
        elsewhere: HashMap::new(),
        failures: Vec::new(),
    });
    let leases = Leases::new(round.store.lease_time);
    let pool = Pool {
        round,
        caller,
        granted,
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
            let job = self.pending[next];
            let name = &self.round.graph.job(job).name;
            let started = Instant::now();
            let outcome = self.try_job(job, self.granted[next]);

            let mut queue = self.queue();
            let mut finished = None;
            match outcome {
                Ok(Outcome::HeldByAnother) => {
                    if queue.elsewhere.insert(next, Instant::now()).is_none() {
                        self.caller
                            .note(&format!("another worker has the job: {name}"));
                    }
                    queue.schedule.put_back(next);
                }
                Ok(outcome) => {
                    queue.schedule.finish(next);
                    finished = Some(match outcome {
                        Outcome::Ran => format!("{:.1} s", started.elapsed().as_secs_f64()),
                        _ => "by another worker".to_owned(),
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
            let time_left = queue.schedule.time_left(self.started.elapsed());
            drop(queue);
            // The caller may take its time over the news.
            self.changed.notify_all();
            if let Some(detail) = &finished {
                self.caller.tell(Event::JobFinished {
                    job,
                    name,
                    detail,
                    time_left,
                });
            }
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

    fn try_job(&self, place: usize, threads: usize) -> Result<Outcome> {
        let job = self.round.graph.job(place);
        let store = self.round.store;
        let Some(_lease) = self.leases.try_take(&store.lease_path(job.key))? else {
            return Ok(Outcome::HeldByAnother);
        };
        if store.has_gained(job.key) {
            return Ok(Outcome::StoredByAnother);
        }

        job.run(
            place,
            Site {
                corpora: self.round.corpora,
                store,
                threads,
                caller: self.caller,
            },
        )?;
        Ok(Outcome::Ran)
    }
}
