//! An experiment, checked and expanded. Whatever can be refused is refused here, before any work.

mod axes;
mod baseline;
mod command;
mod comparisons;
mod configuration;
mod depends;
mod display;
mod document;
mod external;
mod file;
mod grid;
mod hints;
mod keys;
mod names;
mod observations;
mod points;
mod query;
mod search;
mod systems;
mod teaching;
mod views;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use espalier_corpus::score::Convention;
use espalier_systems::Value;
use indexmap::IndexMap;

pub use axes::{DataAxes, TRAIN_SIZE, TrainSize};
pub use baseline::{Baseline, Counterpart};
pub use command::CommandLine;
pub use comparisons::{MAX_MEMBERS, subsets};
pub use configuration::{
    Combination, Configuration, Member, Origin, RunKey, Teaching, TestSet, Training,
};
pub use display::DisplayNames;
pub use document::Identity;
pub use external::{ExternalRecipe, ExternalSystem};
pub use file::{Best, PlotKind, Slurm};
pub use keys::{CORPUS, CV, RUN, SEED, SPLIT, SYSTEM};
pub use observations::Source;
pub use query::{Point, Query, points};
pub use search::{Candidate, DROP_TEMPLATES, Elimination, Search, Strategy};
pub use systems::AnyRecipe;
pub use teaching::check_teacher;
pub use views::{Claim, Plot, Rival, Table, Top};

use self::comparisons::Comparison;
use self::document::Document;
use self::grid::Expander;
use self::names::CorpusNames;
use self::systems::AnySystem;
use crate::corpora::overlap::ALLOW_OVERLAP;
use crate::corpora::{Location, licence};
use crate::events::Caller;
use crate::values::Assignment;
use crate::workspace::Workspace;

/// What to change in an experiment's file, as `--corpus` and `--set` do.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// A corpus on which to run everything instead, by its name or its folder.
    pub corpus: Option<String>,
    /// Settings to fix in every run that has them, or `seeds`.
    pub settings: Vec<(String, Value)>,
    /// Each of those settings as it was typed, if it came from a command line.
    pub(crate) typed: Vec<(String, String)>,
}

impl Overrides {
    pub(crate) fn is_empty(&self) -> bool {
        self.corpus.is_none() && self.settings.is_empty()
    }
}

/// Whether these settings have `allow-overlap=true`, and the rest of them.
pub fn take_allow_overlap(settings: &[Assignment]) -> Result<(bool, Vec<Assignment>)> {
    let (found, rest): (Vec<_>, Vec<_>) = settings
        .iter()
        .cloned()
        .partition(|(key, _)| key == ALLOW_OVERLAP);
    let allows = found
        .last()
        .map_or(Some(false), |(_, value)| value.as_bool());
    Ok((
        allows.with_context(|| format!("`{ALLOW_OVERLAP}` is true or false"))?,
        rest,
    ))
}

/// An experiment's runs, tables, plots and claims.
pub struct Experiment {
    pub(crate) title: String,
    pub(crate) about: Option<String>,
    pub(crate) convention: Convention,
    pub(crate) identity: Identity,
    pub(crate) overrides: Overrides,
    /// Whether the results may quote the treebanks. If the file does not say, each one's licence does.
    treebank_text: Option<bool>,
    pub(crate) allows_overlap: bool,
    pub(crate) slurm: file::Slurm,
    /// By name.
    pub(crate) corpora: IndexMap<String, Location>,
    pub(crate) configurations: Vec<Configuration>,
    pub(crate) names: DisplayNames,
    pub(crate) tables: Vec<Table>,
    pub(crate) plots: Vec<Plot>,
    pub(crate) claims: Vec<Claim>,
    /// Each label that a `where` names, after its file and line. Under `--corpus` any may be absent, so there are none.
    pub(crate) labels: Vec<(String, String)>,
}

impl Experiment {
    /// Reads and checks an experiment's file, and downloads the treebanks of Universal Dependencies that it names.
    /// It runs none of the file's commands. The [crate's example](crate) shows it in use.
    pub fn load(
        path: &Path,
        overrides: &Overrides,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        Self::from_document(Document::read(path)?, overrides, workspace, caller)
    }

    pub(crate) fn tests_significance(&self) -> bool {
        !self.claims.is_empty() || self.tables.iter().any(|table| table.baseline.is_some())
    }

    /// Like [`load`](Self::load), for what a file would hold.
    pub(crate) fn of(
        content: &Value,
        overrides: &Overrides,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        Self::from_document(Document::of(content)?, overrides, workspace, caller)
    }

    /// Whether the results may hold this corpus's words.
    pub(crate) fn may_quote(&self, corpus: &str) -> bool {
        self.treebank_text.unwrap_or_else(|| {
            self.corpora[corpus]
                .licence()
                .is_some_and(licence::lets_anyone_share)
        })
    }

    fn from_document(
        document: Document,
        overrides: &Overrides,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        let file = document.parse()?;
        let as_given = overrides.clone();
        let (allows_overlap, settings) = take_allow_overlap(&overrides.settings)?;
        let overrides = &Overrides {
            settings,
            ..overrides.clone()
        };
        let declare = |(name, system)| {
            ExternalSystem::declare(&document, name, system, workspace).map(Arc::new)
        };
        let systems = AnySystem::all(
            &file
                .systems
                .iter()
                .map(declare)
                .collect::<Result<Vec<_>>>()?,
        );
        let mut names = CorpusNames::new(
            &document,
            &file,
            overrides.corpus.is_some(),
            workspace,
            caller,
        )?;
        let mut expand = |is_actual| {
            Expander::new(
                (&document, &file),
                &systems,
                &mut names,
                overrides,
                is_actual,
            )?
            .expand()
        };

        // Names are checked against the runs as the file has them: an override may rightly leave a cell empty.
        let is_overridden = !overrides.is_empty();
        let mut declared = expand(!is_overridden)?;
        let mut overridden = is_overridden.then(|| expand(true)).transpose()?;
        let checker = query::Checker::new(&document, &declared.configurations, &[]);
        let comparisons = file
            .comparison
            .iter()
            .map(|declared| Comparison::resolve(&checker, declared));
        for comparison in comparisons.collect::<Result<Vec<_>>>()? {
            anyhow::ensure!(
                comparison.expand(&document, &mut declared.configurations)?,
                comparison.nowhere(&document)
            );
            overridden
                .as_mut()
                .map(|actual| comparison.expand(&document, &mut actual.configurations))
                .transpose()?;
        }

        let actual = overridden.as_ref().unwrap_or(&declared);
        let checker =
            query::Checker::new(&document, &declared.configurations, &actual.configurations);
        let (tables, plots, claims) = views::resolve(&checker, &file)?;

        let display_names = DisplayNames::resolve(&checker, &file.names)?;
        let labels = checker
            .labels
            .take()
            .into_iter()
            .filter(|_| overrides.corpus.is_none());
        let labels = labels
            .map(|label| (document.line(label.span()), label.into_inner()))
            .collect();

        let grid::Expansion {
            corpora,
            configurations,
            warnings,
        } = overridden.unwrap_or(declared);
        for warning in &warnings {
            caller.warn(warning);
        }
        let title = file.title.unwrap_or_else(|| {
            document
                .path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        });
        Ok(Self {
            title,
            about: file.about,
            convention: file.convention,
            identity: document.identity(),
            overrides: as_given,
            treebank_text: file.treebank_text,
            allows_overlap: allows_overlap || file.allow_overlap,
            slurm: file.slurm,
            corpora,
            configurations,
            names: display_names,
            tables,
            plots,
            claims,
            labels,
        })
    }
}
