//! Turns stored predictions into the files of a results folder.

mod claims;
mod combine;
pub mod examples;
mod folder;
mod frame;
mod groups;
mod markup;
mod plot;
mod provenance;
mod records;
mod report;
mod sources;
mod table;

use std::path::Path;

use anyhow::Result;
use indexmap::IndexMap;
use rayon::prelude::*;

pub use self::combine::Panel;
pub use self::markup::markdown;
pub use self::provenance::{Provenance, Run};
use self::records::{Record, Results};
use crate::experiment::{Experiment, Source};
use crate::store::Store;
use crate::sweep::Plan;

pub struct Output {
    files: Vec<(String, Vec<u8>)>,
    /// The tables and verdicts, for the terminal.
    pub screen: String,
    pub failed_runs: usize,
}

impl Output {
    pub fn save(&self, folder: &Path) -> Result<()> {
        folder::replace(folder, &self.files)
    }
}

/// Everything is made in memory first, so that an error here leaves the earlier results as they were.
pub fn compile(experiment: &Experiment, plan: &Plan, store: &Store, is_slurm: bool) -> Result<Output> {
    let results = Results::gather(experiment, plan, store)?;
    let mut files = frame::run_files(&results)?;
    let mut sheets = Vec::new();
    for table in &experiment.tables {
        let (sheet, csv) = table::build(table, &results)?;
        files.push((format!("{}.md", table.name), markup::markdown(&sheet).into()));
        files.push((format!("{}.tex", table.name), markup::latex(&sheet).into()));
        files.push((format!("{}.csv", table.name), csv));
        sheets.push(sheet);
    }
    let plots: Vec<String> =
        experiment.plots.par_iter().map(|declared| plot::draw(declared, &results)).collect::<Result<_>>()?;
    files.extend(
        experiment.plots.iter().zip(&plots).map(|(plot, svg)| (format!("{}.svg", plot.name), svg.clone().into())),
    );

    files.extend(example_files(&results));

    let verdicts = claims::judge(&results)?;
    files.push(("claims.md".to_owned(), markup::markdown(&verdicts.sheet).into()));
    let mut provenance = Provenance::record(&results, plan, store, is_slurm)?;
    files
        .push(("report.html".to_owned(), report::html(&results, &verdicts.sheet, &sheets, &plots, &provenance).into()));
    provenance.files.extend(files.iter().map(|(name, bytes)| (name.clone(), folder::hash(bytes))));
    files.push((provenance::FILE.to_owned(), (serde_json::to_string_pretty(&provenance)? + "\n").into()));
    let tables: String = sheets.iter().map(|sheet| markup::plain(sheet) + "\n").collect();
    Ok(Output {
        files,
        screen: format!("\n{tables}{}", verdicts.screen),
        failed_runs: results.failed.iter().filter(|(run, _)| !run.is_oracle()).count(),
    })
}

/// For each comparison, a list on the test part of each corpus, from the first seed.
fn example_files(results: &Results) -> Vec<(String, Vec<u8>)> {
    let mut files: IndexMap<String, Vec<u8>> = IndexMap::new();
    for Record { configuration, seed, set, .. } in &results.records {
        let is_listed =
            Source::SoleWins.covers(&configuration.origin) && *seed == configuration.seeds[0] && set.name == "test";
        if let Some((panel, names)) = is_listed.then(|| results.panel(configuration, *seed, set)).flatten() {
            let [name, corpus] = ["comparison", "corpus"].map(|key| configuration.key(key).unwrap_or_default());
            let title = format!("Test sentences of {corpus} that only one system gets right (seed {seed})");
            let sentences = &results.corpora[set.corpus].part(set.split).sentences;
            let sheet = examples::sheet(title, &panel, &names, sentences, results.experiment.treebank_text);
            files.entry(format!("{name}.md")).or_default().extend((markdown(&sheet) + "\n").bytes());
        }
    }
    files.into_iter().collect()
}
