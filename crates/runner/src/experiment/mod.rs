//! An experiment, checked and expanded. Whatever can be refused is refused here, before any work.

mod comparisons;
mod configuration;
mod file;
mod grid;
mod query;
mod source;
mod views;

use std::path::Path;

use anyhow::Result;
use espalier_corpus::score::Convention;
use espalier_systems::Value;
use indexmap::IndexMap;

pub use comparisons::{MAX_MEMBERS, subsets};
pub use configuration::{
    CORPUS, Combination, Configuration, Member, Origin, RUN, RunKey, SEED, SPLIT, SYSTEM, TestSet, changed_settings,
    describe_settings,
};
pub use file::{Best, PlotKind};
pub use query::{Point, Query};
pub use source::Source;
pub use views::{Claim, Plot, Rival, Table};

use self::comparisons::Comparison;
use self::file::Document;
use crate::corpora::Location;
use crate::events::Caller;
use crate::workspace::Workspace;

/// What to change in an experiment's file, as `--corpus` and `--set` do.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// A corpus on which to run everything instead, by its name or its folder.
    pub corpus: Option<String>,
    /// Settings to fix in every run that has them, or `seeds`.
    pub settings: Vec<(String, Value)>,
}

/// An experiment's runs, tables, plots and claims.
pub struct Experiment {
    pub(crate) title: String,
    pub(crate) about: Option<String>,
    pub(crate) convention: Convention,
    /// Whether the results may quote the treebank.
    pub(crate) treebank_text: bool,
    pub(crate) slurm: file::Slurm,
    /// By name.
    pub(crate) corpora: IndexMap<String, Location>,
    pub(crate) configurations: Vec<Configuration>,
    pub(crate) tables: Vec<Table>,
    pub(crate) plots: Vec<Plot>,
    pub(crate) claims: Vec<Claim>,
}

impl Experiment {
    /// Reads and checks an experiment's file. The [crate's example](crate) shows it in use.
    pub fn load(path: &Path, overrides: &Overrides, _: &Workspace, caller: Caller) -> Result<Self> {
        caller.check()?;
        let document = Document::read(path)?;
        let file = document.parse()?;
        // Names are checked against the runs as the file has them: an override may rightly leave a cell empty.
        let mut declared = grid::expand(&document, &file, &Overrides::default())?;
        let is_overridden = overrides.corpus.is_some() || !overrides.settings.is_empty();
        let mut overridden = is_overridden.then(|| grid::expand(&document, &file, overrides)).transpose()?;
        let checker = query::Checker::new(&document, &declared.configurations, &[]);
        let comparisons = file.comparison.iter().map(|declared| Comparison::resolve(&checker, declared));
        for comparison in comparisons.collect::<Result<Vec<_>>>()? {
            anyhow::ensure!(comparison.expand(&document, &mut declared.configurations)?, comparison.nowhere(&document));
            overridden.as_mut().map(|actual| comparison.expand(&document, &mut actual.configurations)).transpose()?;
        }

        let actual = overridden.as_ref().unwrap_or(&declared);
        let checker = query::Checker::new(&document, &declared.configurations, &actual.configurations);
        let (tables, plots, claims) = views::resolve(&checker, &file)?;

        let grid::Expansion { corpora, configurations } = overridden.unwrap_or(declared);
        let title = file.title.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
        Ok(Self {
            title,
            about: file.about,
            convention: file.convention,
            treebank_text: file.treebank_text.unwrap_or(true),
            slurm: file.slurm,
            corpora,
            configurations,
            tables,
            plots,
            claims,
        })
    }
}
