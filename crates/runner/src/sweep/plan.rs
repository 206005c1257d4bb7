//! Ties an experiment to its data, its jobs and an executor.

use anyhow::{Context, Result, ensure};
use indexmap::IndexMap;

use super::data::Data;
use super::executors::{Executor, Failure, Launch, Round};
use super::graph::{Graph, Status};
use super::planner::caveats::Caveat;
use super::planner::{Circumstances, PlannedRun, Planner};
use super::scores::StoredScores;
use super::search::SearchRecord;
use crate::events::{Caller, Event};
use crate::experiment::{Experiment, LeftOut, Origin, RunKey, Training};
use crate::scoring::Scored;
use crate::store::{Key, Prediction, Store};
use crate::workspace::Workspace;

/// An experiment with its data, as a graph of jobs.
pub struct Plan {
    pub(crate) experiment: Experiment,
    pub(crate) workspace: Workspace,
    pub(crate) store: Store,
    pub(crate) data: Data,
    pub(crate) planner: Planner,
    /// By configuration.
    pub(crate) searches: IndexMap<usize, SearchRecord>,
    /// The corpora of a pattern that some runs go without.
    pub(crate) left_out: LeftOut,
    /// The one that ran it last.
    pub(crate) executor: Executor,
}

impl Plan {
    /// Loads the corpora, downloads any corpus or encoder that is missing, and asks the store what is done already.
    /// It runs nothing. The [crate's example](crate) shows it in use.
    pub fn new(experiment: Experiment, workspace: &Workspace, caller: Caller) -> Result<Self> {
        Self::with_store(experiment, Store::of(workspace), workspace, caller)
    }

    pub(crate) fn with_store(
        experiment: Experiment,
        store: Store,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        let data = Data::load(&experiment, workspace, caller)?;
        // A mistake in the data has shown by now, before any download.
        for configuration in &experiment.configurations {
            if let Some(recipe) = configuration
                .training()
                .and_then(|training| training.recipe.built_in())
            {
                recipe.prepare().with_context(|| configuration.describe())?;
            }
        }
        Self::of_data(experiment, data, store, workspace, caller)
    }

    /// A plan to look at, and not to run. It downloads no encoder, and the jobs that need a missing one count as not stored.
    pub(crate) fn preview(
        experiment: Experiment,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        let data = Data::load(&experiment, workspace, caller)?;
        Self::of_data(experiment, data, Store::of(workspace), workspace, caller)
    }

    fn of_data(
        experiment: Experiment,
        data: Data,
        store: Store,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        let mut plan = Self {
            planner: Planner::new(&experiment),
            left_out: experiment.left_out.clone(),
            experiment,
            workspace: workspace.clone(),
            store,
            data,
            searches: IndexMap::new(),
            executor: Executor::local(),
        };
        plan.add_configurations(caller)?;
        plan.extend(caller)?;
        Ok(plan)
    }

    fn add_configurations(&mut self, caller: Caller) -> Result<()> {
        for (corpus, fault) in &self.data.unfit {
            self.left_out.add(corpus, fault, None);
        }
        let mut skipped = 0;
        for index in 0..self.experiment.configurations.len() {
            caller.check()?;
            let RunKey { run, corpus, .. } = self.experiment.configurations[index].key.clone();
            if self.data.unfit.contains_key(&corpus) {
                continue;
            }
            match self.add_configuration(index) {
                Ok(is_added) => skipped += usize::from(!is_added),
                Err(fault) if self.experiment.matched.contains(&corpus) => {
                    self.left_out
                        .add(&corpus, &fault.root_cause().to_string(), Some(&run))
                }
                Err(fault) => return Err(fault),
            }
        }

        for [corpus, runs, reason] in self.left_out.rows() {
            caller.warn(&format!("{corpus} is left out of {runs}: {reason}"));
        }
        let has_runs = !self.planner.runs.is_empty() || !self.data.imports.is_empty();
        if skipped > 0 {
            ensure!(
                has_runs,
                "every run needs entities, and the corpus has none"
            );
            caller.warn(&format!("skipping {skipped} configurations that need entities, which their corpus does not have"));
        }
        ensure!(
            has_runs || self.left_out.0.is_empty(),
            "no corpus that a pattern matches can serve"
        );
        Ok(())
    }

    /// False if it needs entities that its corpus lacks.
    fn add_configuration(&mut self, index: usize) -> Result<bool> {
        let Self {
            experiment,
            data,
            planner,
            searches,
            ..
        } = self;
        let corpora = &data.corpora;
        let configuration = &experiment.configurations[index];
        let mut can_train = |training| {
            planner
                .trainable
                .check(training, &configuration.key.corpus, experiment, corpora)
                .with_context(|| configuration.describe())
        };
        match &configuration.origin {
            Origin::Imported(_) | Origin::Bundled(_) => {}
            Origin::Combined { members, .. } => {
                if members
                    .iter()
                    .any(|member| has_other_words(member.configuration, experiment, data))
                {
                    planner.add_caveat(Caveat::OtherWords);
                }
            }
            Origin::Trained(training) if !can_train(training)? => return Ok(false),
            Origin::Trained(
                training @ Training {
                    search: Some(search),
                    ..
                },
            ) => {
                // Data that the winner would be refused for must cost no trial.
                let folds = planner.selections.folds(
                    &training.data,
                    &configuration.key.corpus,
                    search.seed,
                    corpora,
                )?;
                planner.inspect(configuration, training, &folds, corpora)?;
                searches.insert(index, SearchRecord::default());
                for &seed in &configuration.seeds {
                    planner.runs.insert((index, seed), PlannedRun::default());
                }
            }
            Origin::Trained(_) => planner.add_runs(index, None, experiment, corpora)?,
        }
        Ok(true)
    }

    /// Takes each search as far as the store allows, and asks the store about all new jobs.
    fn extend(&mut self, caller: Caller) -> Result<()> {
        let corpora = &self.data.corpora;
        let stored = StoredScores {
            store: &self.store,
            corpora,
            convention: self.experiment.convention,
        };
        for (&index, search) in &mut self.searches {
            let configuration = &mut self.experiment.configurations[index];
            if let Some(winner) =
                search.advance(configuration, &mut self.planner, stored, caller)?
            {
                configuration.adopt(&winner);
                let training = configuration.training().filter(|_| search.is_held_out);
                let caveat = training.map(|training| Caveat::HeldOut {
                    source: training.data.train_on.join("+"),
                });
                self.planner
                    .add_runs(index, caveat, &self.experiment, corpora)?;
            }
        }
        self.planner.graph.consult(&self.store, caller);
        self.planner.tell_caveats(caller);
        Ok(())
    }

    /// Runs the jobs that the store lacks, round after round if there is a search, and returns those that failed. A
    /// failure stops only the jobs that need its result. The [crate's example](crate) shows it in use.
    pub fn run(&mut self, executor: &Executor, caller: Caller) -> Result<Vec<Failure>> {
        self.executor = executor.clone();
        self.planner.graph.retry();
        if !self.experiment.is_one_model {
            caller.note(&self.summary());
            self.data.keep_in(&self.store, caller);
        }
        let mut failures = Vec::new();
        loop {
            let outcome = self.run_round(caller);
            self.planner
                .graph
                .settle(&self.store, outcome.is_err() || caller.check().is_err());
            caller.check()?;
            failures.extend(outcome?);
            self.extend(caller)?;
            match self.graph().pending().count() {
                0 => break,
                jobs => caller.note(&format!("the search goes on with {jobs} jobs")),
            }
        }
        if !self.experiment.is_one_model {
            self.keep_manifest()?;
        }
        Ok(failures)
    }

    fn run_round(&self, caller: Caller) -> Result<Vec<Failure>> {
        let round = Round {
            graph: self.graph(),
            store: &self.store,
            corpora: &self.data.corpora,
        };
        let launch = Launch {
            workspace: &self.workspace,
            slurm_defaults: &self.experiment.slurm,
            is_serial: self.experiment.is_one_model,
        };
        let stored = self.stored();
        let with_dev_scores = |event: Event| {
            let Event::JobFinished {
                job,
                name,
                detail,
                time_left,
            } = event
            else {
                return caller.tell(event);
            };
            let score = stored.dev_note(round.graph.job(job));
            let details: Vec<&str> = [score.as_deref().unwrap_or_default(), detail]
                .into_iter()
                .filter(|text| !text.is_empty())
                .collect();
            caller.tell(Event::JobFinished {
                job,
                name,
                detail: &details.join(", "),
                time_left,
            });
        };
        caller.tell(Event::RoundStarted {
            jobs: round.graph.pending().count(),
        });
        let outcome = self
            .executor
            .execute(round, launch, caller.through(&with_dev_scores));
        caller.tell(Event::RoundEnded);
        outcome
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.planner.graph
    }

    fn stored(&self) -> StoredScores<'_> {
        StoredScores {
            store: &self.store,
            corpora: &self.data.corpora,
            convention: self.experiment.convention,
        }
    }

    /// Whether no job that parses for the run is left.
    pub(super) fn is_finished(&self, run: (usize, u64)) -> bool {
        let mut parses = self
            .planner
            .runs
            .get(&run)
            .into_iter()
            .flat_map(|run| &run.parses);
        parses.all(|&key| self.graph().get(key).1 == Status::Stored)
    }

    /// The store's keys for a run's parses, and what else is known of it. None if it was skipped or left out.
    pub(crate) fn parses_of(&self, run: (usize, u64)) -> Option<(Vec<Key>, &Circumstances)> {
        if let Some(import) = self.data.imports.get(&run) {
            return Some((
                import.entries.iter().map(|(key, _)| *key).collect(),
                &import.circumstances,
            ));
        }
        self.planner
            .runs
            .get(&run)
            .map(|planned| (planned.parses.clone(), &planned.circumstances))
    }

    /// For each of a run's test sets. None unless all its jobs have results.
    pub(crate) fn scores(&self, run: (usize, u64)) -> Result<Option<Vec<Scored>>> {
        let predictions: Vec<Prediction> =
            match (self.data.imports.get(&run), self.planner.runs.get(&run)) {
                (Some(import), _) => import
                    .entries
                    .iter()
                    .map(|(_, entry)| Prediction::from_bytes(entry))
                    .collect::<Result<_>>()?,
                (_, Some(PlannedRun { parses, .. })) if self.is_finished(run) => parses
                    .iter()
                    .map(|&key| self.store.prediction(key))
                    .collect::<Result<_>>()?,
                _ => Vec::new(),
            };
        let configuration = &self.experiment.configurations[run.0];
        (!predictions.is_empty())
            .then(|| self.stored().of_run(configuration, &predictions))
            .transpose()
    }

    /// What to add to a count of the jobs while a search has rounds to come.
    pub(crate) fn outlook(&self) -> &'static str {
        let is_open = self.searches.values().any(|search| !search.has_ended);
        if is_open {
            "; a search adds more as its trials end"
        } else {
            ""
        }
    }

    /// One line that counts the jobs.
    pub fn summary(&self) -> String {
        self.graph().summary() + self.outlook()
    }

    /// Each job, what it needs, whether it is stored, and any command that it runs.
    pub fn describe(&self) -> String {
        format!("{}{}\n", self.graph().describe(), self.summary())
    }
}

fn has_other_words(index: usize, experiment: &Experiment, data: &Data) -> bool {
    let training = experiment.configurations[index].training();
    let seeds = &experiment.configurations[index].seeds;
    let mut imported = seeds
        .iter()
        .filter_map(|&seed| data.imports.get(&(index, seed)));
    training.is_some_and(|training| training.recipe.reads_text())
        || imported.any(|import| import.has_other_words)
}
