//! Turns stored predictions into the files of a results folder.

pub mod bundle;
mod claims;
mod columns;
mod combinations;
mod database;

pub mod destination;
pub mod difference;
pub mod examples;
mod folder;
mod groups;
mod html;
mod markup;
mod owner;
mod plot;
mod provenance;
mod quotation;
mod record;
mod records;
mod report;
mod runs;
mod search;
mod sources;
mod stored;
pub mod summary;
mod table;
mod verdict;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use indexmap::IndexMap;
use rayon::prelude::*;

pub use self::columns::Row;

pub use self::database::{Answer, AnswerFormat, Database};
use self::destination::Claimant;
use self::markup::Sheet;
pub use self::markup::{escape_latex, markdown};
use self::plot::Drawing;
pub use self::provenance::{Provenance, Run};
use self::records::{Record, ScoredRuns};
pub use self::runs::read_runs;
pub use self::stored::StoredSweep;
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

/// The name and the content of each file.
#[derive(Default)]
struct Files(Vec<(String, Vec<u8>)>);

impl Files {
    fn add(&mut self, name: &str, content: impl Into<Vec<u8>>) {
        self.0.push((name.to_owned(), content.into()));
    }

    /// Returns the rows of `runs.csv`.
    fn add_runs(&mut self, results: &ScoredRuns) -> Result<Vec<Row>> {
        let runs = runs::columns(results, |metric| metric.kind != Kind::Timing);
        let timings = runs::columns(results, |metric| metric.kind == Kind::Timing);
        self.add(runs::FILE, runs.csv()?);
        self.add("runs.parquet", columns::parquet(runs.frame()?)?);
        self.add("timings.csv", timings.csv()?);
        Ok(runs.rows())
    }

    fn add_tables(&mut self, results: &ScoredRuns) -> Result<Vec<Sheet>> {
        let mut sheets = Vec::new();
        for table in &results.experiment.tables {
            let (sheet, csv) = table::build(table, results)?;
            self.add(&format!("{}.md", table.name), markup::markdown(&sheet));
            self.add(
                &format!("{}.tex", table.name),
                markup::latex(&sheet, &table.name),
            );
            self.add(&format!("{}.csv", table.name), csv);
            sheets.push(sheet);
        }
        Ok(sheets)
    }

    fn add_plots(&mut self, results: &ScoredRuns) -> Result<Vec<String>> {
        let declared = &results.experiment.plots;
        let drawings: Vec<Drawing> = declared
            .par_iter()
            .map(|plot| plot::draw(plot, results))
            .collect::<Result<_>>()?;
        for (plot, drawing) in declared.iter().zip(&drawings) {
            self.0.extend(drawing.files(&plot.name));
        }
        Ok(drawings.into_iter().map(|drawing| drawing.svg).collect())
    }

    /// Returns what the report shows of the claims, if there are any.
    fn add_claims(
        &mut self,
        verdicts: &[verdict::Verdict],
        results: &ScoredRuns,
    ) -> Result<Option<([Sheet; 2], String)>> {
        self.add(
            "claims.md",
            markup::markdown(&claims::in_full(verdicts, results)),
        );
        self.add(verdict::FILE, verdict::csv(verdicts)?);
        if verdicts.is_empty() {
            return Ok(None);
        }
        let forest = plot::forest("Claims", verdicts)?;
        self.0.extend(forest.files("claims"));
        Ok(Some((claims::in_brief(verdicts, results), forest.svg)))
    }
}

/// Everything is made in memory first, so that an error here leaves the earlier results as they were.
fn compile(plan: &Plan) -> Result<Results> {
    let experiment = &plan.experiment;
    let results = ScoredRuns::gather(plan)?;
    let mut files = Files::default();
    let runs = files.add_runs(&results)?;
    let mut sheets = files.add_tables(&results)?;
    let plots = files.add_plots(&results)?;
    files.0.extend(example_files(&results)?);
    if let Some(sheet) = left_out(plan) {
        files.add("left-out.md", markup::markdown(&sheet));
        sheets.push(sheet);
    }
    let search = search::output(plan)?;
    files.0.extend(search.files.iter().cloned());
    let verdicts = claims::judge(&results)?;
    let lead = files.add_claims(&verdicts, &results)?;

    let mut text = format!("\n{}", search.text);
    text.extend(sheets.iter().map(|sheet| markup::plain(sheet) + "\n"));
    text += &claims::for_screen(&verdicts);
    text.extend(
        claims::allowed_overlaps(&results)
            .into_iter()
            .map(|note| note + "\n\n"),
    );

    let as_html = |sheet: &Sheet| html::table(sheet).into_string();
    let names = experiment.tables.iter().map(|table| table.name.clone());
    let excerpts = Excerpts {
        title: experiment.title.clone(),
        tables: names.zip(sheets.iter().map(as_html)).collect(),
        verdicts,
        verdicts_html: lead
            .as_ref()
            .map(|([brief, _], _)| as_html(brief))
            .unwrap_or_default(),
    };

    let mut provenance = results.stored.sweep.provenance.clone();
    provenance.manifest = Some(plan.manifest()?.0.to_string());
    files.add(
        "report.html",
        report::html(&results, lead, &sheets, &plots, &search, &provenance)?,
    );
    for (name, bytes) in &files.0 {
        provenance.files.insert(name.clone(), folder::hash(bytes));
    }
    Ok(Results {
        files: files.0,
        provenance,
        claimant: Claimant::of(experiment),
        guard: experiment.guard(&plan.workspace),
        excerpts,
        runs,
        lease_time: plan.store.lease_time,
        text,
        failed_runs: results
            .failed
            .iter()
            .filter(|(run, _)| !run.is_oracle())
            .count(),
    })
}

fn left_out(plan: &Plan) -> Option<Sheet> {
    let row = |cells: [String; 3]| markup::Row {
        section: 0,
        entries: cells.map(markup::Entry::plain).into(),
    };
    let rows: Vec<_> = plan.left_out.rows().map(row).collect();
    (!rows.is_empty()).then(|| Sheet {
        title: "Corpora that a pattern matches and that cannot serve".to_owned(),
        headings: ["Corpus", "Left out of", "Reason"]
            .map(|name| (String::new(), name.to_owned()))
            .into(),
        text_columns: 3,
        rows,
        notes: Vec::new(),
    })
}

/// For each comparison, a list on the test part of each corpus, from the first seed.
fn example_files(results: &ScoredRuns) -> Result<Vec<(String, Vec<u8>)>> {
    let mut files: IndexMap<String, Vec<u8>> = IndexMap::new();
    for record @ Record {
        configuration,
        seed,
        set,
        ..
    } in &results.records
    {
        let is_listed = Source::SoleWins.covers(&configuration.origin)
            && *seed == configuration.seeds[0]
            && set.is_main();
        if is_listed && let Some((ensemble, names)) = results.ensemble(record)? {
            let [name, corpus] =
                ["comparison", "corpus"].map(|key| configuration.key.text(key).unwrap_or_default());
            let title =
                format!("Test sentences of {corpus} that only one system gets right (seed {seed})");
            let sentences = results.corpora.sentences(&set.part)?;
            let mut sheet = match results.experiment.may_quote(&set.part.corpus) {
                true => examples::sheet(title, &ensemble, &names, &sentences),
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
    Ok(files.into_iter().collect())
}
