use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use bytesize::ByteSize;

use crate::results::{Provenance, destination};
use crate::store::Store;
use crate::sweep::slurm;
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    store: super::StoreFlag,
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Remove entries, logs and what killed sweeps left. Whatever is removed can be computed again
    Prune(Prune),
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("which").required(true).multiple(true))]
struct Prune {
    /// Only what no sweep has used for this long, such as 30days
    #[arg(long, value_name = "AGE", group = "which")]
    older_than: Option<humantime::Duration>,
    /// Keep what these results folders were made from
    #[arg(long, value_name = "DIR", num_args = 1.., group = "which")]
    keep: Vec<PathBuf>,
    /// Everything
    #[arg(long, group = "which", conflicts_with_all = ["older_than", "keep"])]
    all: bool,
    /// Say how much would go, and remove nothing
    #[arg(long)]
    dry_run: bool,
}

pub fn run(arguments: &Arguments, workspace: &Workspace) -> Result<()> {
    let store = Store::of(&arguments.store.apply(workspace));
    if let Some(Action::Prune(rule)) = &arguments.action {
        return prune(&store, rule);
    }
    let (entries, others): (Vec<_>, Vec<_>) = store
        .items()?
        .into_iter()
        .partition(|item| item.key.is_some());
    let [entry_size, other_size] =
        [&entries, &others].map(|items| ByteSize(items.iter().map(|item| item.bytes).sum()));
    let root = store.root.display();
    let entries = entries.len();
    let others = others.len();
    super::print(&format!(
        "{root}\n{entries} entries: {entry_size}\n{others} logs, scripts and drafts: {other_size}\n"
    ))
}

fn prune(store: &Store, rule: &Prune) -> Result<()> {
    let mut kept = HashSet::new();
    let folders = destination::with_trials(&rule.keep);
    ensure!(
        rule.keep.is_empty() || !folders.is_empty(),
        "--keep names no results folder; --all removes everything"
    );
    for folder in &folders {
        let provenance = Provenance::read(folder)?;
        kept.extend(provenance.manifest);
        for run in provenance.runs {
            kept.extend(run.store_keys().cloned());
        }
    }
    let age = rule.older_than.map_or(Duration::ZERO, Into::into);
    let mut doomed = store.items()?;
    doomed.retain(|item| {
        item.unused_for >= age && !item.key.is_some_and(|key| kept.contains(&key.to_string()))
    });
    if !rule.dry_run {
        if let Some(worker) = store.worker()? {
            bail!("a sweep is using this store ({worker}); prune it when that has ended");
        }
        let tasks = slurm::under_way(store, slurm::Owner::Anyone).with_context(|| {
            let folder = store.slurm_folder();
            format!(
                "Slurm may have tasks for this store, and cannot be asked. If it has none, remove {}",
                folder.display()
            )
        })?;
        ensure!(
            tasks.is_empty(),
            "Slurm has tasks for this store; prune it when they have ended"
        );
        for item in &doomed {
            fs::remove_file(&item.path).with_context(|| item.path.display().to_string())?;

            store.remove_empty_folders(&item.path);
        }
    }
    let verb = if rule.dry_run {
        "Would remove"
    } else {
        "Removed"
    };
    let size = ByteSize(doomed.iter().map(|item| item.bytes).sum());
    super::print(&format!("{verb} {} files: {size}\n", doomed.len()))
}
