use std::collections::HashSet;

use anyhow::Result;
use indexmap::IndexMap;

use super::sweep::Subject;
use crate::events::Caller;
use crate::layout;
use crate::store::Lease;
use crate::sweep::{Status, slurm};
use crate::workspace::Workspace;

pub fn run(subject: &Subject, workspace: &Workspace, caller: Caller) -> Result<()> {
    let plan = subject.preview(workspace, caller)?;

    let store = &plan.store;
    let in_slurm = slurm::under_way(store, slurm::Owner::Me)
        .inspect_err(|error| tracing::warn!("{error:#}"))
        .unwrap_or_default();
    let mut counts: IndexMap<&str, usize> = [
        "stored", "running", "in Slurm", "failed", "blocked", "to run",
    ]
    .map(|state| (state, 0))
    .into();
    let mut rows = Vec::new();
    let mut broken = HashSet::new();
    for (index, (job, status)) in plan
        .graph()
        .iter()
        .enumerate()
        .filter(|(_, (_, status))| *status != Status::NotNeeded)
    {
        let log = store.log_path(job.key);
        let (state, detail) = match Lease::holder(&store.lease_path(job.key), store.lease_time) {
            _ if *status == Status::Stored => ("stored", None),
            Some(holder) => ("running", Some(holder)),
            None if in_slurm.contains_key(&job.key.to_string()) => ("in Slurm", None),
            None if log.is_file() => ("failed", Some(log.display().to_string())),
            None if plan
                .graph()
                .needs(index)
                .any(|needed| broken.contains(&needed)) =>
            {
                ("blocked", None)
            }
            None => ("to run", None),
        };
        counts[state] += 1;
        broken.extend(matches!(state, "failed" | "blocked").then_some(index));
        rows.extend(detail.map(|detail| vec![state.to_owned(), job.name.clone(), detail]));
    }
    let all: usize = counts.values().sum();
    let counts: Vec<String> = counts
        .iter()
        .filter(|(_, count)| **count > 0)
        .map(|(state, count)| format!("{count} {state}"))
        .collect();
    super::print(&format!(
        "{}{all} jobs: {}{}\n",
        layout::columns(&rows, 3),
        counts.join(", "),
        plan.outlook()
    ))
}
