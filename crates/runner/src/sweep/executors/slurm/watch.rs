//! Follows the tasks in the queue, and says what became of each.

use std::collections::{HashMap, HashSet};
use std::time::Instant;

use anyhow::{Result, anyhow};

use super::board::{Board, Ticket};
use super::client::{self, Listed, Queue};
use super::task::TOO_EARLY;
use crate::events::{Caller, Event};
use crate::sweep::executors::Round;
use crate::sweep::executors::schedule::time_left;

/// A task that finds no inputs this often is on a node that does not see the store.
const MAX_EARLY_STARTS: usize = 3;

pub struct Watcher<'a> {
    round: Round<'a>,
    pub failures: Vec<(usize, anyhow::Error)>,
    started: Instant,
    all_work: u64,
    finished_work: u64,
    early_starts: HashMap<usize, usize>,
    reasons_said: HashSet<String>,
}

impl<'a> Watcher<'a> {
    pub fn new(round: Round<'a>) -> Self {
        let all_work = round
            .graph
            .pending()
            .map(|place| round.graph.job(place).work.effort().work)
            .sum();
        Self {
            round,
            failures: Vec::new(),
            started: Instant::now(),
            all_work,
            finished_work: 0,
            early_starts: HashMap::new(),
            reasons_said: HashSet::new(),
        }
    }

    /// Says whether any task has ended.
    pub fn observe(&mut self, queue: &Queue, board: &mut Board, caller: Caller) -> Result<bool> {
        let before = board.tickets.len();
        let mut hopeless = Vec::new();
        for (place, ticket) in std::mem::take(&mut board.tickets) {
            match queue.get(&(ticket.name.clone(), ticket.index)) {
                Some(listed) if listed.is_hopeless() => {
                    let error = anyhow!(
                        "Slurm task {} can never start: {}",
                        ticket.id(),
                        explain_reason(&listed.reason)
                    );
                    hopeless.push(ticket.id());
                    self.fail(place, "", error, board, caller);
                }
                Some(listed) if listed.is_set_aside() => {
                    let error = anyhow!(
                        "Slurm has set task {} aside as {}, where it would wait for ever. It is withdrawn, and the same command submits it again",
                        ticket.id(),
                        listed.state
                    );
                    hopeless.push(ticket.id());
                    self.fail(place, "", error, board, caller);
                }
                Some(listed) if listed.is_active() => {
                    if listed.is_held_up() && self.reasons_said.insert(listed.reason.clone()) {
                        caller.warn(&format!(
                            "Slurm task {} waits, for this reason: {}",
                            ticket.id(),
                            listed.reason
                        ));
                    }
                    board.tickets.insert(place, ticket);
                }
                listed => self.settle(place, &ticket, listed, board, caller),
            }
        }
        board.withdraw_stranded(self.round)?;
        client::withdraw(&hopeless)?;
        Ok(board.tickets.len() < before)
    }

    /// For a task that has ended. The jobs that it needs are settled already.
    fn settle(
        &mut self,
        place: usize,
        ticket: &Ticket,
        listed: Option<&Listed>,
        board: &mut Board,
        caller: Caller,
    ) {
        let round = self.round;
        let job = self.round.graph.job(place);
        if round.store.has_gained(job.key) {
            self.finished_work += job.work.effort().work;
            let time_left = time_left(self.started.elapsed(), self.finished_work, self.all_work);

            return caller.tell(Event::JobFinished {
                job: place,
                name: &job.name,
                detail: "",
                time_left,
            });
        }
        if round
            .graph
            .needs(place)
            .any(|needed| board.lost.contains(&needed))
        {
            board.lost.insert(place);
            return;
        }
        let output = std::fs::read(
            round
                .store
                .slurm_folder()
                .join(&ticket.name)
                .join(format!("{}.log", ticket.index)),
        );
        let output = String::from_utf8_lossy(&output.unwrap_or_default()).into_owned();
        let early_starts = self.early_starts.entry(place).or_default();
        *early_starts += 1;
        if output.contains(TOO_EARLY) && *early_starts < MAX_EARLY_STARTS {
            board.to_submit.insert(place);
        } else {
            self.fail(
                place,
                &output,
                explain(ticket, listed, &output),
                board,
                caller,
            );
        }
    }

    fn fail(
        &mut self,
        place: usize,
        output: &str,
        error: anyhow::Error,
        board: &mut Board,
        caller: Caller,
    ) {
        let job = self.round.graph.job(place);
        caller.tell(Event::JobFailed {
            job: place,
            name: &job.name,
            error: &error,
        });
        job.log_failure(self.round.store, output, &error, caller);
        self.failures.push((place, error));
        board.lost.insert(place);
    }
}

fn explain_reason(reason: &str) -> String {
    let advice = match reason {
        _ if reason.contains("Time") || reason.contains("Wall") => {
            "; lower --time, or choose another --partition"
        }
        _ if reason.contains("Mem") => "; lower --memory",
        _ => "",
    };
    format!("its reason is {reason}{advice}")
}

/// Why a task ended with no result.
fn explain(ticket: &Ticket, listed: Option<&Listed>, output: &str) -> anyhow::Error {
    let state = listed
        .map(|task| task.state.clone())
        .or_else(|| client::recorded_state(&ticket.array, ticket.index));
    let last_error = output
        .lines()
        .rev()
        .find_map(|line| line.strip_prefix("error: "));
    let cause = match (state.as_deref(), last_error) {
        (Some("TIMEOUT"), _) => "ran out of time; raise --time".to_owned(),
        // Without control groups, Slurm kills such a task itself and says so only in its output.
        (state, _)
            if state == Some("OUT_OF_MEMORY") || output.to_lowercase().contains("memory limit") =>
        {
            "ran out of memory; raise --memory".to_owned()
        }
        (Some("CANCELLED"), _) => "was cancelled".to_owned(),
        (_, Some(error)) => format!("failed: {error}"),
        (Some("COMPLETED"), _) => "left no result in the store; do all nodes share it?".to_owned(),
        (Some(state), _) => format!("ended as {state}"),
        (None, _) => "was cancelled, or Slurm has forgotten it".to_owned(),
    };
    anyhow!("Slurm task {} {cause}", ticket.id())
}
