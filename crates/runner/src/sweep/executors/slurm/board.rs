//! Where each of a plan's jobs stands with Slurm.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use anyhow::Result;

use super::array::{PREFIX, TASKS};
use super::client::{self, Owner};
use super::task::Task;
use crate::store::Store;
use crate::sweep::executors::Round;

/// Where a job is in Slurm.
#[derive(Clone)]
pub struct Ticket {
    pub name: String,
    pub index: usize,
    pub array: String,
}

impl Ticket {
    pub fn id(&self) -> String {
        format!("{}_{}", self.array, self.index)
    }
}

/// The jobs of this store that are waiting or running in Slurm, by their keys.
pub fn under_way(store: &Store, owner: Owner) -> Result<HashMap<String, Ticket>> {
    let mut tickets = HashMap::new();
    let mut arrays = HashMap::new();
    if !store
        .slurm_folder()
        .read_dir()
        .is_ok_and(|mut arrays| arrays.next().is_some())
    {
        return Ok(tickets);
    }
    for ((name, index), listed) in client::queue(owner)?
        .into_iter()
        .filter(|((name, _), listed)| name.starts_with(PREFIX) && listed.is_active())
    {
        // An array with no folder here belongs to another store.
        let read = |name: &String| {
            Task::keys(&store.slurm_folder().join(name).join(TASKS)).unwrap_or_default()
        };
        let task = arrays
            .entry(name.clone())
            .or_insert_with_key(read)
            .get(index);
        tickets.extend(task.map(|key| {
            (
                key.clone(),
                Ticket {
                    name,
                    index,
                    array: listed.array,
                },
            )
        }));
    }
    Ok(tickets)
}

/// A job that is in none of these has its result. Jobs go by their places, which come after those that they need.
#[derive(Default)]
pub struct Board {
    pub to_submit: BTreeSet<usize>,
    pub tickets: BTreeMap<usize, Ticket>,
    /// Those that failed, and those that need them.
    pub lost: HashSet<usize>,
    /// The ids of tasks that were cancelled here, which Slurm may still list.
    pub withdrawn: HashSet<String>,
}

impl Board {
    pub fn new(round: Round) -> Self {
        Self {
            to_submit: round.graph.pending().collect(),
            ..Self::default()
        }
    }

    pub fn is_done(&self) -> bool {
        self.to_submit.is_empty() && self.tickets.is_empty()
    }

    /// Takes back each task that would start before its inputs are there, and gives up those whose inputs are lost.
    pub fn withdraw_stranded(&mut self, round: Round) -> Result<()> {
        let mut ids = Vec::new();
        for job in self
            .tickets
            .keys()
            .chain(&self.to_submit)
            .copied()
            .collect::<BTreeSet<_>>()
        {
            let is_lost = round
                .graph
                .needs(job)
                .any(|needed| self.lost.contains(&needed));
            let is_early = round
                .graph
                .needs(job)
                .any(|needed| self.to_submit.contains(&needed));
            if is_lost || is_early {
                ids.extend(self.tickets.remove(&job).map(|ticket| ticket.id()));
                self.to_submit.insert(job);
            }
            if is_lost {
                self.to_submit.remove(&job);
                self.lost.insert(job);
            }
        }
        // A task that is cancelled releases those that wait for it, so they go first.
        ids.reverse();
        client::withdraw(&ids)?;
        self.withdrawn.extend(ids);
        Ok(())
    }
}
