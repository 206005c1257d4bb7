use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use espalier_corpus::AtomicFile;

use crate::results::destination::without_bystanders;
use crate::results::summary;
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    /// Results folders, in the order for the page
    #[arg(required = true)]
    results: Vec<PathBuf>,
    /// The folder for findings.md and its plot
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
}

pub fn run(Arguments { results, out }: &Arguments, workspace: &Workspace) -> Result<()> {
    let guard = workspace.guard().reading(
        without_bystanders(results)
            .iter()
            .map(|folder| folder.join("claims.csv")),
    );
    guard.check_files(
        [summary::PAGE, summary::PLOT, summary::PRINTED_PLOT].map(|name| out.join(name)),
    )?;
    guard.check_standard_output()?;
    let earlier = std::fs::read(out.join(summary::PAGE)).unwrap_or_default();
    ensure!(
        earlier.is_empty() || summary::is_ours(&earlier),
        "{} is not a page that summarise wrote; move it, or name another folder with --out",
        out.join(summary::PAGE).display()
    );
    let (page, plot) = summary::of(results)?;
    std::fs::create_dir_all(out).with_context(|| out.display().to_string())?;
    AtomicFile::save(&out.join(summary::PLOT), plot.svg.as_bytes())?;
    AtomicFile::save(&out.join(summary::PRINTED_PLOT), &plot.pdf)?;
    AtomicFile::save(&out.join(summary::PAGE), page.as_bytes())?;
    super::print(&format!(
        "The findings are in {}.\n",
        out.join(summary::PAGE).display()
    ))
}
