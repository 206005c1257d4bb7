use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use espalier_corpus::AtomicFile;

/// What `sweep` runs when it is given no file.
pub const DEFAULT_EXPERIMENT: &str = "experiment.toml";

const STARTER: &str = include_str!("starter.toml");

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to write experiment.toml in [default: this one]
    dir: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let folder = arguments.dir.clone().unwrap_or_default();
    let path = folder.join(DEFAULT_EXPERIMENT);
    ensure!(
        !path.exists(),
        "{} exists already; move it, or name another folder",
        path.display()
    );
    std::fs::create_dir_all(&folder).with_context(|| folder.display().to_string())?;
    AtomicFile::save(&path, STARTER.as_bytes())?;
    super::print(&format!(
        "Wrote {0}. Run it with:\n  espalier sweep {0}\n",
        path.display()
    ))
}
