use std::collections::HashSet;

use anyhow::Result;
use indexmap::IndexMap;

use super::sweep::Subject;
use crate::store::Claim;
use crate::sweep::{Plan, Status, slurm};
use crate::terminal;

pub fn run(subject: &Subject) -> Result<()> {
    let ((experiment, corpora), store) = (subject.load()?, subject.store.open());
    let plan = Plan::new(&experiment, &corpora, &store)?;
    let in_slurm = slurm::under_way(&store).inspect_err(|error| tracing::warn!("{error:#}")).unwrap_or_default();
    let mut counts: IndexMap<&str, usize> =
        ["stored", "running", "in Slurm", "failed", "blocked", "to run"].map(|state| (state, 0)).into();
    let (mut rows, mut broken) = (Vec::new(), HashSet::new());
    for (index, job) in plan.jobs.iter().enumerate().filter(|(_, job)| job.status != Status::NotNeeded) {
        let log = store.log_path(job.key);
        let (state, detail) = match Claim::holder(&store.claim_path(job.key)) {
            _ if job.status == Status::Stored => ("stored", None),
            Some(holder) => ("running", Some(holder)),
            None if in_slurm.contains_key(&job.key.to_string()) => ("in Slurm", None),
            None if log.is_file() => ("failed", Some(log.display().to_string())),
            None if job.needs.iter().any(|needed| broken.contains(needed)) => ("blocked", None),
            None => ("to run", None),
        };
        counts[state] += 1;
        broken.extend(matches!(state, "failed" | "blocked").then_some(index));
        rows.extend(detail.map(|detail| vec![state.to_owned(), job.name.clone(), detail]));
    }
    let all: usize = counts.values().sum();
    let counts: Vec<String> =
        counts.iter().filter(|(_, count)| **count > 0).map(|(state, count)| format!("{count} {state}")).collect();
    super::print(&format!("{}{all} jobs: {}\n", terminal::columns(&rows, 3), counts.join(", ")))
}
