//! Turns stored predictions into the files of a results folder.

mod claims;
mod columns;

pub mod destination;
pub mod examples;
mod folder;
mod groups;
mod html;
mod markup;
mod owner;
mod plot;
mod provenance;
mod quotation;
mod records;
mod report;
mod runs;
mod search;
mod sources;
pub mod summary;
mod table;
mod verdict;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use indexmap::IndexMap;
use rayon::prelude::*;

pub use self::columns::Row;

use self::destination::Claimant;
pub use self::markup::{escape_latex, markdown};
pub use self::provenance::{Provenance, Run, Set};
use self::records::{Record, ScoredRuns};
pub use self::runs::read_runs;
use crate::events::Caller;
use crate::experiment::Source;
use crate::guard::Guard;
use crate::machine;
use crate::metrics::Kind;
use crate::store::Leases;
use crate::sweep::{Executor, Plan};

/// A cluster's login node is shared, so it gives no more threads than this.
const LOGIN_NODE_THREADS: usize = 4;

/// The scores, tables, plots and verdicts of a plan.
pub struct Results {
    /// All but the provenance, whose paths depend on the folder.
    files: Vec<(String, Vec<u8>)>,
    provenance: Provenance,
    claimant: Claimant,
    guard: Guard,
    excerpts: Excerpts,
    runs: Vec<Row>,
    text: String,
    failed_runs: usize,
    lease_time: Duration,
}

#[derive(serde::Serialize)]
struct Excerpts {
    title: String,
    /// As HTML, by their names.
    tables: IndexMap<String, String>,
    verdicts: Vec<verdict::Verdict>,
    verdicts_html: String,
}

impl Results {
    /// Scores what the store holds of the plan. A run that it lacks counts as failed.
    /// The [crate's example](crate) shows it in use.
    pub fn compile(plan: &Plan) -> Result<Self> {
        let threads = match plan.executor {
            Executor::Local { jobs, .. } => jobs.unwrap_or_else(machine::cores),
            Executor::Slurm(_) => machine::cores().min(LOGIN_NODE_THREADS),
        };
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?
            .install(|| compile(plan))
    }

    /// The rows of `runs.csv`.
    pub fn runs(&self) -> &[Row] {
        &self.runs
    }

    /// The tables and verdicts as plain text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// For a page other than the report, such as a notebook: the `title`, the `verdicts`, and as HTML the `tables`
    /// and `verdicts_html`.
    pub fn excerpts(&self) -> Result<serde_json::Value> {
        Ok(serde_json::to_value(&self.excerpts)?)
    }

    /// The number of runs that have no result.
    pub fn failed_runs(&self) -> usize {
        self.failed_runs
    }

    /// Writes all files into `folder`, in place of those that an earlier sweep wrote there. It refuses the folder of
    /// another experiment.
    pub fn save(&self, folder: &Path, caller: Caller) -> Result<()> {
        std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
        let files = self.files_in(folder)?;
        self.guard
            .check_files(files.iter().map(|(name, _)| folder.join(name)))?;
        folder::replace(
            folder,
            &files,
            &self.claimant,
            &Leases::new(self.lease_time),
            caller,
        )
    }

    /// The name and the content of each file, as this folder would have them.
    pub fn files_in(&self, folder: &Path) -> Result<Vec<(String, Vec<u8>)>> {
        let provenance = (
            provenance::FILE.to_owned(),
            self.provenance.file_in(folder)?,
        );
        Ok(self.files.iter().cloned().chain([provenance]).collect())
    }
}

/// Everything is made in memory first, so that an error here leaves the earlier results as they were.
fn compile(plan: &Plan) -> Result<Results> {
    let experiment = &plan.experiment;
    let results = ScoredRuns::gather(plan)?;
    let runs = runs::columns(&results, |metric| metric.kind != Kind::Timing);
    let mut files = vec![
        (runs::FILE.to_owned(), runs.csv()?),
        ("runs.parquet".to_owned(), runs.parquet()?),
        (
            "timings.csv".to_owned(),
            runs::columns(&results, |metric| metric.kind == Kind::Timing).csv()?,
        ),
    ];
    let mut sheets = Vec::new();
    for table in &experiment.tables {
        let (sheet, csv) = table::build(table, &results)?;
        files.push((
            format!("{}.md", table.name),
            markup::markdown(&sheet).into(),
        ));
        files.push((format!("{}.tex", table.name), markup::latex(&sheet).into()));
        files.push((format!("{}.csv", table.name), csv));
        sheets.push(sheet);
    }
    let plots: Vec<String> = experiment
        .plots
        .par_iter()
        .map(|declared| plot::draw(declared, &results))
        .collect::<Result<_>>()?;
    files.extend(
        experiment
            .plots
            .iter()
            .zip(&plots)
            .map(|(plot, svg)| (format!("{}.svg", plot.name), svg.clone().into())),
    );

    files.extend(example_files(&results));

    let search = search::output(plan)?;
    files.extend(search.files.iter().cloned());

    let verdicts = claims::judge(&results)?;
    let forest = (!verdicts.is_empty())
        .then(|| plot::forest("Claims", &verdicts))
        .transpose()?;
    files.push((
        "claims.md".to_owned(),
        markup::markdown(&claims::in_full(&verdicts, &results)).into(),
    ));
    files.push((verdict::FILE.to_owned(), verdict::csv(&verdicts)?));
    files.extend(
        forest
            .iter()
            .map(|svg| ("claims.svg".to_owned(), svg.clone().into())),
    );
    let lead = forest.map(|svg| (claims::in_brief(&verdicts, &results), svg));
    let verdicts_html = lead
        .as_ref()
        .map(|([brief, _], _)| html::table(brief).into_string())
        .unwrap_or_default();
    let mut provenance = Provenance::record(&results)?;
    files.push((
        "report.html".to_owned(),
        report::html(&results, lead, &sheets, &plots, &search, &provenance).into(),
    ));
    provenance.files.extend(
        files
            .iter()
            .map(|(name, bytes)| (name.clone(), folder::hash(bytes))),
    );

    let tables: String = sheets
        .iter()
        .map(|sheet| markup::plain(sheet) + "\n")
        .collect();
    let cautions: String = claims::allowed_overlaps(&results)
        .iter()
        .map(|note| format!("{note}\n\n"))
        .collect();
    let text = format!(
        "\n{}{tables}{}{cautions}",
        search.text,
        claims::for_screen(&verdicts)
    );
    let names = experiment.tables.iter().map(|table| table.name.clone());
    let tables = names
        .zip(sheets.iter().map(|sheet| html::table(sheet).into_string()))
        .collect();
    Ok(Results {
        files,
        provenance,
        claimant: Claimant::of(experiment),
        guard: experiment.guard(&plan.workspace),
        excerpts: Excerpts {
            title: experiment.title.clone(),
            tables,
            verdicts,
            verdicts_html,
        },
        runs: runs.rows(),
        lease_time: plan.store.lease_time,
        text,
        failed_runs: results
            .failed
            .iter()
            .filter(|(run, _)| !run.is_oracle())
            .count(),
    })
}

/// For each comparison, a list on the test part of each corpus, from the first seed.
fn example_files(results: &ScoredRuns) -> Vec<(String, Vec<u8>)> {
    let mut files: IndexMap<String, Vec<u8>> = IndexMap::new();
    for Record {
        configuration,
        seed,
        set,
        ..
    } in &results.records
    {
        let is_listed = Source::SoleWins.covers(&configuration.origin)
            && *seed == configuration.seeds[0]
            && set.is_main();
        if let Some((ensemble, names)) = is_listed
            .then(|| results.ensemble(configuration, *seed, set))
            .flatten()
        {
            let [name, corpus] =
                ["comparison", "corpus"].map(|key| configuration.key.text(key).unwrap_or_default());
            let title =
                format!("Test sentences of {corpus} that only one system gets right (seed {seed})");
            let sentences = results.corpora.sentences(&set.part);
            let mut sheet = match results.experiment.may_quote(&set.part.corpus) {
                true => examples::sheet(title, &ensemble, &names, sentences),
                false => examples::counts(title, &ensemble, &names),
            };
            sheet
                .notes
                .push(quotation::note(results.experiment, &set.part.corpus));
            files
                .entry(format!("{name}.md"))
                .or_default()
                .extend((markdown(&sheet) + "\n").bytes());
        }
    }
    files.into_iter().collect()
}
