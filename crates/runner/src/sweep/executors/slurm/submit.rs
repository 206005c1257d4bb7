//! Submits jobs as arrays, in waves if the cluster limits how many may wait.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result};
use indexmap::IndexMap;

use super::array;
use super::board::{Board, Ticket, under_way};
use super::client::{self, Owner, Queue};
use super::resources::{Cluster, Resources};
use crate::events::Caller;
use crate::store::Leases;
use crate::sweep::executors::Round;

pub struct Submitter<'a> {
    round: Round<'a>,
    cluster: Cluster<'a>,
    array_limit: usize,
    /// How many tasks the user had in the queue when it last refused one more.
    full_at: Option<usize>,
}

fn active_tasks(queue: &Queue) -> usize {
    queue.values().filter(|listed| listed.is_active()).count()
}

impl<'a> Submitter<'a> {
    pub fn new(round: Round<'a>, cluster: Cluster<'a>) -> Result<Self> {
        Ok(Self {
            round,
            cluster,
            array_limit: client::array_limit()?,
            full_at: None,
        })
    }

    /// A wave waits until a quarter of the full queue has gone, so that arrays stay large and refusals few.
    pub fn may_have_room(&self, queue: &Queue, board: &Board) -> bool {
        let has_room =
            |full_at: usize| board.tickets.is_empty() || 4 * active_tasks(queue) <= 3 * full_at;
        !board.to_submit.is_empty() && self.full_at.is_none_or(has_room)
    }

    /// Submits all that fits.
    pub fn submit(&mut self, board: &mut Board, caller: Caller) -> Result<()> {
        let round = self.round;
        let store = self.round.store;
        let _turn = Leases::new(store.lease_time)
            .wait_for(&store.slurm_folder().with_extension("claim"), caller)?;
        self.reattach(board, caller)?;
        for mut level in levels(round, &board.to_submit) {
            level.sort_by_cached_key(|&job| {
                std::cmp::Reverse(round.graph.job(job).work.effort().work)
            });
            let mut alike: IndexMap<Resources, Vec<usize>> = IndexMap::new();
            for job in level {
                alike
                    .entry(Resources::of(round.graph.job(job), self.cluster))
                    .or_default()
                    .push(job);
            }
            for (resources, jobs) in &alike {
                if let Some(refusal) = self.submit_alike(jobs, resources, board, caller)? {
                    return self.wait_for_room(refusal, board, caller);
                }
            }
        }
        Ok(())
    }

    /// Takes over the tasks that an earlier command, or another one, has submitted.
    fn reattach(&self, board: &mut Board, caller: Caller) -> Result<()> {
        let round = self.round;
        let before = board.tickets.len();
        let mut found = under_way(round.store, Owner::Me)?;
        for job in std::mem::take(&mut board.to_submit) {
            let key = round.graph.job(job).key;
            match found
                .remove(&key.to_string())
                .filter(|ticket| !board.withdrawn.contains(&ticket.id()))
            {
                Some(ticket) => drop(board.tickets.insert(job, ticket)),
                None => board
                    .to_submit
                    .extend((!round.store.has_gained(key)).then_some(job)),
            }
        }
        board.withdraw_stranded(round)?;
        if board.tickets.len() > before {
            caller.note(&format!(
                "reattached to {} tasks that are in Slurm already",
                board.tickets.len() - before
            ));
        }
        Ok(())
    }

    /// Halves an array that the queue has no room for. Returns the refusal, if not even one task fits.
    fn submit_alike(
        &self,
        mut jobs: &[usize],
        resources: &Resources,
        board: &mut Board,
        caller: Caller,
    ) -> Result<Option<anyhow::Error>> {
        let mut size = self.array_limit;
        while !jobs.is_empty() {
            caller.check()?;
            size = size.min(jobs.len());
            match self.submit_array(&jobs[..size], resources, board, caller) {
                Ok(()) => jobs = &jobs[size..],
                Err(refusal) if client::is_full_queue(&refusal) && size == 1 => {
                    return Ok(Some(refusal));
                }
                Err(refusal) if client::is_full_queue(&refusal) => size /= 2,
                Err(error) => {
                    return Err(error).context(
                        "what was submitted before goes on, and the same command submits the rest",
                    );
                }
            }
        }
        Ok(None)
    }

    fn submit_array(
        &self,
        jobs: &[usize],
        resources: &Resources,
        board: &mut Board,
        caller: Caller,
    ) -> Result<()> {
        let needed = jobs
            .iter()
            .flat_map(|&job| self.round.graph.needs(job))
            .filter_map(|needed| board.tickets.get(&needed));
        let after: BTreeSet<&str> = needed.map(|ticket| ticket.array.as_str()).collect();
        let (name, script) = array::write(self.round, self.cluster.workspace, jobs)?;
        let submitted = client::submit(
            &script,
            &name,
            jobs.len(),
            &Vec::from_iter(after),
            resources,
        );
        if submitted.as_ref().is_err_and(client::is_full_queue) {
            // If it stays, `store prune` removes it.
            let _ = std::fs::remove_dir_all(self.round.store.slurm_folder().join(&name));
        }
        let (array, warnings) = submitted?;
        caller.note(&format!(
            "submitted array {array} with {} tasks",
            jobs.len()
        ));
        for warning in warnings.lines() {
            caller.warn(warning);
        }
        for (index, job) in jobs.iter().enumerate() {
            board.to_submit.remove(job);
            board.tickets.insert(
                *job,
                Ticket {
                    name: name.clone(),
                    index,
                    array: array.clone(),
                },
            );
        }
        Ok(())
    }

    fn wait_for_room(
        &mut self,
        refusal: anyhow::Error,
        board: &Board,
        caller: Caller,
    ) -> Result<()> {
        let active = active_tasks(&client::queue(Owner::Me)?);
        if active == 0 && board.tickets.is_empty() {
            return Err(refusal.context("Slurm takes no task, though you have none in its queue"));
        }
        if self.full_at.replace(active).is_none() {
            let rest = board.to_submit.len();
            caller.note(&format!(
                "Slurm takes no more tasks for now; this command submits the other {rest} as room comes"
            ));
        }
        Ok(())
    }
}

/// The jobs, by the length of the chain of them that each waits for.
fn levels(round: Round, jobs: &BTreeSet<usize>) -> Vec<Vec<usize>> {
    let mut levels = Vec::new();
    let mut level_of = HashMap::new();
    for &job in jobs {
        let level = round
            .graph
            .needs(job)
            .filter_map(|needed| level_of.get(&needed))
            .max()
            .map_or(0, |below| below + 1);
        levels.resize_with(levels.len().max(level + 1), Vec::new);
        levels[level].push(job);
        level_of.insert(job, level);
    }
    levels
}
