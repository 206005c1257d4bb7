//! An experiment, checked and expanded. Whatever can be refused is refused here, before any work.

mod axes;
mod baseline;
pub mod bundle;
mod checker;
mod command;
mod comparisons;
mod configuration;
mod depends;
mod display;
mod document;
mod earlier;
mod external;
mod file;
mod grid;
mod hints;
mod keys;
mod names;
mod observations;
mod one_model;
mod overrides;
mod points;
mod query;
mod search;
mod search_space;
mod slices;
mod stacking;
mod systems;
mod teaching;
mod views;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use espalier_corpus::score::Convention;
use espalier_systems::Value;
use indexmap::{IndexMap, IndexSet};

pub use axes::{ALSO_TRAIN, DataAxes, TRAIN_SIZE, TrainSize};
pub use baseline::{Baseline, Counterpart};
pub use command::CommandLine;
pub use comparisons::{MAX_MEMBERS, subsets};
pub use configuration::{
    Combination, Configuration, Guide, Member, Origin, RunKey, Teacher, Teaching, TestSet, Training,
};
pub use display::DisplayNames;
pub use document::Identity;
pub use external::{ExternalRecipe, ExternalSystem};
pub use file::{Best, PlotKind, Slurm};
pub use grid::LeftOut;
pub use keys::{COMPARISON, CORPUS, CV, K_BEST, MEMBER_COUNT, RUN, SEED, SPLIT, SYSTEM, VOTES};
pub use observations::Source;
pub use overrides::{Overrides, take_allow_overlap};
pub use query::{Point, Query, points};
pub use search::{Candidate, DROP_TEMPLATES, Elimination, Search, Strategy};
pub use systems::AnyRecipe;

pub use views::{Claim, Plot, PlotX, Rival, Table, Top};

use self::comparisons::Comparison;
use self::document::Document;
use self::grid::Expander;
use self::names::CorpusNames;
use self::systems::AnySystem;

use crate::corpora::{Location, licence};
use crate::events::Caller;
use crate::guard::Guard;
use crate::metrics::Metric;
use crate::workspace::Workspace;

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
    /// Whether the file has claims, or tables with significance marks.
    pub(crate) tests_differences: bool,
    /// Whether it is one run that is trained for its model, and scored on nothing.
    pub(crate) is_one_model: bool,
    pub(crate) slurm: file::Slurm,
    /// By name.
    pub(crate) corpora: IndexMap<String, Location>,
    pub(crate) configurations: Vec<Configuration>,
    pub(crate) names: DisplayNames,
    pub(crate) slices: slices::Slices,
    pub(crate) tables: Vec<Table>,
    pub(crate) plots: Vec<Plot>,
    pub(crate) claims: Vec<Claim>,
    /// Each label that a `where` names, after its file and line. Under `--corpus` any may be absent, so there are none.
    pub(crate) labels: Vec<(String, String)>,
    /// The corpora that patterns match. Where one cannot serve it is left out, and the others go on.
    pub(crate) matched: HashSet<String>,
    pub(crate) left_out: LeftOut,
    written: bundle::Written,
    pub(crate) bundle: Option<bundle::Bundle>,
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

    /// Like [`load`](Self::load), for what a file would hold. Its paths start in the current folder.
    ///
    /// ```
    /// use espalier::{Caller, Experiment, Overrides, Workspace};
    ///
    /// let content = serde_json::json!({ "corpus": "sample", "run": [{ "system": "fast" }] });
    /// Experiment::of(&content, &Overrides::default(), &Workspace::new("cache".as_ref()), Caller::silent())?;
    /// # Ok::<(), espalier::Error>(())
    /// ```
    pub fn of(
        content: &Value,
        overrides: &Overrides,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        Self::from_document(Document::of(content)?, overrides, workspace, caller)
    }

    /// One that knows every file that the sweep reads.
    pub(crate) fn guard(&self, workspace: &Workspace) -> Guard {
        let mut guard = workspace.guard().reading(&self.identity.file);
        for location in self.corpora.values() {
            guard = guard.reading(location.paths(workspace));
        }
        guard.reading(self.other_inputs())
    }

    /// The imported parses, and what outside parsers depend on or name.
    pub(crate) fn other_inputs(&self) -> Vec<PathBuf> {
        let mut paths = IndexSet::new();
        // A grid has many recipes with the same files.
        let mut seen = HashSet::new();
        for configuration in &self.configurations {
            match &configuration.origin {
                Origin::Imported(files) => paths.extend(files.paths.concat()),
                Origin::Trained(Training {
                    recipe: AnyRecipe::External(recipe),
                    ..
                }) if seen.insert((
                    &recipe.system,
                    &recipe.training_files,
                    &recipe.parsing_files,
                )) =>
                {
                    paths.extend(recipe.inputs())
                }
                _ => {}
            }
        }
        paths.into_iter().collect()
    }

    /// Those of all its tables, plots and claims, each with its metrics.
    pub(crate) fn queries(&self) -> Vec<(&Query, &[Metric])> {
        let mut queries = Vec::new();
        for table in &self.tables {
            queries.push((&table.query, &table.metrics[..]));
        }
        for plot in &self.plots {
            queries.push((&plot.query, std::slice::from_ref(&plot.y)));
        }
        for claim in &self.claims {
            queries.push((&claim.better, std::slice::from_ref(&claim.metric)));
        }
        queries
    }

    /// Whether any of its jobs runs a command of the user's.
    pub(crate) fn runs_commands(&self) -> bool {
        let trainings = self
            .configurations
            .iter()
            .filter_map(|configuration| configuration.training());
        trainings
            .map(|training| &training.recipe)
            .any(|recipe| recipe.built_in().is_none())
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
        let mut names = CorpusNames::new(
            &document,
            &file,
            overrides.corpus.is_some(),
            workspace,
            caller,
        )?;
        // Names are checked against the runs as the file has them: an override may rightly leave a cell empty.
        let (bundle, mut declared, mut overridden) = match &file.predictions {
            Some(folder) => {
                ensure!(
                    overrides.is_empty(),
                    "a bundle's runs are made already, so it takes neither --corpus nor --set"
                );
                let opened = bundle::open(&document, folder, &mut names);
                let (bundle, declared, actual) =
                    opened.map_err(|cause| document.error(folder.span(), cause))?;
                (Some(bundle), declared, actual)
            }
            None => {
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
                let declared = expand(overrides.is_empty())?;
                (
                    None,
                    declared,
                    (!overrides.is_empty()).then(|| expand(true)).transpose()?,
                )
            }
        };
        let will_change =
            overridden.is_some() || file.run.iter().any(|run| run.get_ref().search.is_some());
        let written = bundle::Written {
            text: document.text().to_owned(),
            declared: will_change.then(|| bundle::outlines(&declared.configurations)),
        };
        add_comparisons(&document, &file, &mut declared, overridden.as_mut())?;
        let actual = overridden.as_ref().unwrap_or(&declared);
        let all_runs = [&actual.configurations[..], &declared.configurations].concat();
        let slices = slices::Slices::resolve(&document, &file.slices, &all_runs)?;
        let mut checker =
            checker::Checker::new(&document, &declared.configurations, &actual.configurations);
        checker.slices = slices.all.clone();
        let (tables, plots, claims) = views::resolve(&checker, &file, !actual.matched.is_empty())?;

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
            matched,
            left_out,
        } = overridden.unwrap_or(declared);
        for warning in &warnings {
            caller.warn(warning);
        }
        let tests_differences = file.tests_differences();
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
            tests_differences,
            is_one_model: false,
            slurm: file.slurm,
            corpora,
            configurations,
            names: display_names,
            slices,
            tables,
            plots,
            claims,
            labels,
            matched,
            left_out,
            written,
            bundle,
        })
    }
}

/// Adds the combinations to the runs as the file has them, and to those under the overrides.
fn add_comparisons(
    document: &Document,
    file: &file::File,
    declared: &mut grid::Expansion,
    mut overridden: Option<&mut grid::Expansion>,
) -> Result<()> {
    let checker = checker::Checker::new(document, &declared.configurations, &[]);
    let resolved = file
        .comparison
        .iter()
        .map(|comparison| Comparison::resolve(&checker, comparison));
    for comparison in resolved.collect::<Result<Vec<_>>>()? {
        if !comparison.expand(document, &mut declared.configurations)? {
            return Err(comparison.nowhere(document));
        }
        if let Some(actual) = &mut overridden {
            comparison.expand(document, &mut actual.configurations)?;
        }
    }
    Ok(())
}
