use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use espalier_corpus::entities;
use espalier_corpus::score::Gold;
use espalier_systems::{Data, Recipe, SystemInfo};
use indexmap::{IndexMap, IndexSet};

use super::executors::Executor;
use super::graph::{Graph, Material, Status};
use super::search::SearchRecord;
use crate::corpora::{Corpora, PartId, PartName, Selection, read_parses};
use crate::events::Caller;
use crate::experiment::{
    AnyRecipe, Configuration, Experiment, Origin, Teaching, TrainSize, Training,
};
use crate::guard::Guard;
use crate::layout;
use crate::scoring::scored::Scored;
use crate::store::{Key, Store};
use crate::sweep::jobs::built_in;
use crate::sweep::planner::caveats::{self, Caveat};
use crate::sweep::planner::checks;
use crate::sweep::planner::folds::{Fold, Selections};
use crate::sweep::planner::inspection::Inspector;
use crate::workspace::Workspace;

/// One configuration with one seed.
#[derive(Default)]
pub struct PlannedRun {
    /// The job that parses, or one for each fold. There is none until its search has a winner.
    pub parses: Vec<Key>,
    /// For each of its test sets.
    pub caveats: Vec<Vec<Caveat>>,
    /// The mean over its folds.
    pub train_sentences: f64,
    /// What its seed decided: each parser that it trained, and each sample of sentences that it drew.
    pub draws: Vec<Key>,
}

/// An experiment with its data, as a graph of jobs.
pub struct Plan {
    pub(crate) experiment: Experiment,
    pub(crate) workspace: Workspace,
    pub(crate) store: Store,
    pub(crate) corpora: Corpora,
    /// The trees of each part on which a run is scored.
    pub(crate) gold: HashMap<PartId, Vec<Gold>>,
    /// The one that ran it last.
    pub(crate) executor: Executor,
    pub(crate) graph: Graph,
    /// For an imported configuration, the scores on each test set. Its files are read now so that a wrong file costs no work.
    pub(crate) imported: HashMap<usize, Vec<Scored>>,
    /// By configuration and seed. A skipped run has none.
    pub(crate) runs: IndexMap<(usize, u64), PlannedRun>,
    /// By configuration.
    pub(crate) searches: IndexMap<usize, SearchRecord>,
    /// For a job that parses dev sentences, their place among its sets.
    pub(super) dev_sets: HashMap<Key, usize>,
    pub(super) selections: Selections,
    inspector: Inspector,
    /// The caveats that the caller has heard.
    told: IndexSet<Caveat>,
}

fn load_corpora(experiment: &Experiment, workspace: &Workspace, caller: Caller) -> Result<Corpora> {
    let mut corpora = Corpora::default();
    for location in experiment.corpora.values() {
        for part in location.parts() {
            corpora.load(location, part, workspace, caller)?;
        }
    }
    for set in experiment
        .configurations
        .iter()
        .flat_map(|configuration| &configuration.test_sets)
    {
        corpora.load(
            &experiment.corpora[&set.part.corpus],
            set.part.part,
            workspace,
            caller,
        )?;
    }
    Ok(corpora)
}

impl Plan {
    /// Loads the corpora, downloads any corpus or encoder that is missing, and asks the store what is done already.
    /// It runs nothing. The [crate's example](crate) shows it in use.
    pub fn new(experiment: Experiment, workspace: &Workspace, caller: Caller) -> Result<Self> {
        let plan = Self::without_jobs(experiment, workspace, caller)?;
        // A mistake in the data has shown by now, before any download.
        for configuration in &plan.experiment.configurations {
            if let Some(recipe) = configuration
                .training()
                .and_then(|training| training.recipe.built_in())
            {
                recipe.prepare().with_context(|| configuration.describe())?;
            }
        }
        plan.with_jobs(caller)
    }

    /// A plan to look at, and not to run. It downloads no encoder, and the jobs that need a missing one count as not stored.
    pub(crate) fn preview(
        experiment: Experiment,
        workspace: &Workspace,
        caller: Caller,
    ) -> Result<Self> {
        Self::without_jobs(experiment, workspace, caller)?.with_jobs(caller)
    }

    fn without_jobs(experiment: Experiment, workspace: &Workspace, caller: Caller) -> Result<Self> {
        let (corpora, mut gold) = (
            load_corpora(&experiment, workspace, caller)?,
            HashMap::new(),
        );
        for set in experiment
            .configurations
            .iter()
            .flat_map(|configuration| &configuration.test_sets)
        {
            if !gold.contains_key(&set.part) {
                let trees = corpora
                    .sentences(&set.part)
                    .iter()
                    .map(|sentence| Gold::new(sentence, experiment.convention));
                gold.insert(set.part.clone(), trees.collect::<Result<_, _>>()?);
            }
        }
        checks::check(&experiment, &corpora, &gold, caller)?;
        let (graph, imported, runs, searches, dev_sets, selections, told) = Default::default();
        let inspector = Inspector::new(experiment.allows_overlap);
        let (store, workspace, executor) =
            (Store::of(workspace), workspace.clone(), Executor::local());
        Ok(Self {
            experiment,
            workspace,
            store,
            corpora,
            gold,
            executor,
            graph,
            imported,
            runs,
            searches,
            dev_sets,
            selections,
            inspector,
            told,
        })
    }

    fn with_jobs(mut self, caller: Caller) -> Result<Self> {
        self.add_configurations(caller)?;
        self.extend(caller)?;
        Ok(self)
    }

    fn add_configurations(&mut self, caller: Caller) -> Result<()> {
        let mut skipped = 0;
        for index in 0..self.experiment.configurations.len() {
            let configuration = self.experiment.configurations[index].clone();
            match &configuration.origin {
                Origin::Combined { members, .. } => {
                    if members
                        .iter()
                        .any(|member| self.has_other_words(member.configuration))
                        && self.told.insert(Caveat::OtherWords)
                    {
                        caller.warn(&caveats::describe([&Caveat::OtherWords]).concat());
                    }
                }
                Origin::Imported(paths) => {
                    let scored = configuration
                        .test_sets
                        .iter()
                        .zip(paths)
                        .map(|(set, path)| self.score_file(path, &set.part));
                    self.imported.insert(index, scored.collect::<Result<_>>()?);
                }
                Origin::Trained(training)
                    if !self
                        .can_train(training)
                        .with_context(|| configuration.describe())? =>
                {
                    skipped += 1
                }
                Origin::Trained(
                    training @ Training {
                        search: Some(search),
                        ..
                    },
                ) => {
                    // Data that the winner would be refused for must cost no trial.
                    let folds = self.selections.folds(
                        &training.data,
                        &configuration.key.corpus,
                        search.seed,
                        &self.corpora,
                    )?;
                    self.inspect(&configuration, training, &folds)?;
                    self.searches.insert(index, SearchRecord::default());
                    self.runs.extend(
                        configuration
                            .seeds
                            .iter()
                            .map(|&seed| ((index, seed), PlannedRun::default())),
                    );
                }
                Origin::Trained(_) => self.add_runs(index)?,
            }
        }
        ensure!(
            skipped == 0 || !self.runs.is_empty() || !self.imported.is_empty(),
            "every run needs entities, and the corpus has none"
        );
        if skipped > 0 {
            caller.warn(&format!(
                "skipping {skipped} configurations that need entities, which their corpus does not have"
            ));
        }
        Ok(())
    }

    fn score_file(&self, path: &std::path::Path, part: &PartId) -> Result<Scored> {
        let sentences = self.corpora.sentences(part);
        let parses = read_parses(sentences, path, &self.workspace.reading)?;
        let mut scored = Scored::of_file(
            &parses,
            sentences,
            &self.gold[part],
            self.experiment.convention,
        )?;
        scored.drop_what_was_given(sentences, &parses);
        Ok(scored)
    }

    fn has_other_words(&self, configuration: usize) -> bool {
        let training = self.experiment.configurations[configuration].training();
        training.is_some_and(|own| own.recipe.reads_text())
            || self
                .imported
                .get(&configuration)
                .into_iter()
                .flatten()
                .any(Scored::has_other_words)
    }

    /// False if it needs entities and its corpora have none. Other data that cannot serve is an error.
    fn can_train(&self, training: &Training) -> Result<bool> {
        let Some(recipe) = training.recipe.built_in() else {
            return Ok(true);
        };
        let parts = training.data.train_on.iter().flat_map(|name| {
            let own = self.experiment.corpora[name]
                .parts()
                .filter(|&part| part == PartName::Train || part == PartName::All);
            own.chain(training.data.folds.map(|_| PartName::All))
                .map(|part| self.corpora.sentences(&PartId::new(name, part)))
        });
        let parts: Vec<_> = parts.collect();
        if recipe.needs_entities() && !parts.iter().copied().flatten().any(entities::are_marked) {
            return Ok(false);
        }
        let mut checks = parts
            .iter()
            .map(|train| recipe.check_data(Data::new(train, &[])));
        checks
            .next()
            .unwrap_or(Ok(()))
            .or_else(|error| checks.find(Result::is_ok).unwrap_or(Err(error)))?;
        Ok(true)
    }

    /// Adds the jobs of a configuration whose settings are all known, for each of its seeds.
    pub(crate) fn add_runs(&mut self, index: usize) -> Result<()> {
        let configuration = self.experiment.configurations[index].clone();
        let (Some(training), corpus) = (configuration.training(), &configuration.key.corpus) else {
            return Ok(());
        };
        let wholes: Vec<_> = configuration
            .test_sets
            .iter()
            .map(|set| self.selections.whole(&set.part, &self.corpora))
            .collect();
        let purpose = if training.data.train_on == [corpus.as_str()] {
            String::new()
        } else {
            format!(", for {corpus}")
        };
        for &seed in &configuration.seeds {
            let mut folds = self
                .selections
                .folds(&training.data, corpus, seed, &self.corpora)?;
            if let Some(teaching) = &training.teaching {
                let tested: Vec<PartId> = configuration
                    .test_sets
                    .iter()
                    .map(|set| set.part.clone())
                    .collect();
                self.add_teaching(teaching, &mut folds[0].material, &tested)?;
            }
            let mut run = PlannedRun::default();
            for Fold { material, test, .. } in &folds {
                let sets = test
                    .clone()
                    .map_or_else(|| wholes.clone(), |test| vec![test]);
                let key = self
                    .graph
                    .add_run(&training.recipe, seed, material, sets, &purpose);
                self.dev_sets.extend(
                    configuration
                        .test_sets
                        .iter()
                        .position(|set| set.is_dev())
                        .map(|place| (key, place)),
                );
                run.parses.push(key);
                if test.is_none() {
                    self.graph.keep_model_of(key);
                }
                let needs = self.graph.get(key).0.needs.iter();
                run.draws.extend(
                    needs
                        .map(|need| need.key)
                        .filter(|&key| self.graph.get(key).0.work.trains_parser()),
                );
                run.draws
                    .extend((training.data.size != TrainSize::All).then_some(material.train.hash));
                run.train_sentences += material.train.len as f64 / folds.len() as f64;
            }
            run.caveats = self.inspect(&configuration, training, &folds)?;
            if self
                .searches
                .get(&index)
                .is_some_and(|search| search.is_held_out)
            {
                for caveats in &mut run.caveats {
                    caveats.push(Caveat::HeldOut {
                        source: training.data.train_on.join("+"),
                    });
                }
            }
            self.runs.insert((index, seed), run);
        }
        Ok(())
    }

    /// Adds the teacher's passes, and gives them to the student's material. The teacher may be taught in its turn.
    fn add_teaching(
        &mut self,
        teaching: &Teaching,
        student: &mut Material,
        tested: &[PartId],
    ) -> Result<()> {
        let Teaching {
            teacher,
            corpus,
            seed,
            texts,
        } = teaching;
        let mut material = self
            .selections
            .folds(&teacher.data, corpus, *seed, &self.corpora)?
            .swap_remove(0)
            .material;
        if let Some(own) = &teacher.teaching {
            self.add_teaching(own, &mut material, tested)?;
        }
        let held_out: BTreeSet<PartId> = student.dev.parts().chain(tested).cloned().collect();
        let held_out = Arc::new(Selection::whole(held_out, &self.corpora));
        for part in texts {
            let (text, location) = (
                self.selections.whole(part, &self.corpora),
                &self.experiment.corpora[&part.corpus],
            );
            let pass = self.graph.add_teacher(
                &teacher.recipe,
                *seed,
                &material,
                [text.clone(), held_out.clone()],
                location,
            );
            student.taught.push((pass, text.words));
            student.name += &format!(" and {}", part.corpus);
        }
        student.name += &format!(" as {} parses it", teacher.recipe.system().name());
        Ok(())
    }

    /// For each of a configuration's test sets.
    fn inspect(
        &mut self,
        configuration: &Configuration,
        training: &Training,
        folds: &[Fold],
    ) -> Result<Vec<Vec<Caveat>>> {
        let inspect = |set| {
            self.inspector
                .inspect(training, folds, set, &mut self.selections, &self.corpora)
        };
        configuration
            .test_sets
            .iter()
            .map(inspect)
            .collect::<Result<_>>()
            .with_context(|| configuration.describe())
    }

    /// Takes each search as far as the store allows, and adds the jobs that it needs next.
    pub(crate) fn extend(&mut self, caller: Caller) -> Result<()> {
        for index in self.searches.keys().copied().collect::<Vec<_>>() {
            self.advance_search(index, caller)?;
        }
        self.graph.consult(&self.store, caller);

        let before = self.told.len();
        let sets = self.runs.iter().flat_map(|(&(index, _), run)| {
            self.experiment.configurations[index]
                .test_sets
                .iter()
                .zip(&run.caveats)
        });
        self.told.extend(
            sets.filter(|(set, _)| !set.is_dev())
                .flat_map(|(_, caveats)| caveats.iter().cloned()),
        );
        for warning in caveats::describe(&self.told[before..]) {
            caller.warn(&warning);
        }
        Ok(())
    }

    /// Tells apart the builds of Espalier that could compute different results.
    pub(crate) fn code() -> Key {
        let mut hasher = blake3::Hasher::new();
        // An encoder's key depends on what this machine has downloaded.
        let bare = |system: &SystemInfo| {
            Recipe::new(
                system.name,
                system
                    .setting("encoder")
                    .ok()
                    .map(|_| ("encoder", "none".into())),
            )
        };
        for recipe in espalier_systems::systems()
            .iter()
            .filter_map(|system| bare(system).ok())
        {
            for key in recipe
                .steps(1)
                .into_iter()
                .map(|step| step.key)
                .chain([recipe.parse_key()])
            {
                hasher.update(key.as_bytes());
            }
        }
        hasher.update(built_in::FINGERPRINT.as_bytes()).finalize()
    }

    /// One that knows every file that the sweep reads.
    pub(crate) fn guard(&self) -> Guard {
        let mut guard = self
            .workspace
            .guard()
            .reading(&self.experiment.identity.file);
        for location in self.experiment.corpora.values() {
            guard = guard.reading(location.paths(&self.workspace));
        }
        let mut systems = IndexSet::new();
        for configuration in &self.experiment.configurations {
            match &configuration.origin {
                Origin::Imported(paths) => guard = guard.reading(paths),
                Origin::Trained(Training {
                    recipe: AnyRecipe::External(recipe),
                    ..
                }) => _ = systems.insert(&recipe.system),
                _ => {}
            }
        }
        guard.reading(
            systems
                .into_iter()
                .flat_map(|system| system.depends.files().unwrap_or_default()),
        )
    }

    /// Whether any of its jobs runs a command of the user's.
    pub(crate) fn runs_commands(&self) -> bool {
        let trainings = self
            .experiment
            .configurations
            .iter()
            .filter_map(|configuration| configuration.training());
        trainings
            .map(|training| &training.recipe)
            .any(|recipe| recipe.built_in().is_none())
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
        let count = |wanted| {
            self.graph
                .iter()
                .filter(|(_, status)| *status == wanted)
                .count()
        };
        let training = self
            .graph
            .pending()
            .filter(|&place| self.graph.job(place).work.is_training())
            .count();
        let (all, stored, to_run) = (
            self.graph.iter().count(),
            count(Status::Stored),
            count(Status::ToRun),
        );
        format!(
            "{all} jobs: {stored} stored, {to_run} to run, of which {training} train{}",
            self.outlook()
        )
    }

    /// Each job, what it needs, whether it is stored, and any command that it runs.
    pub fn describe(&self) -> String {
        let mut rows = vec![
            ["job", "state", "needs", "work"]
                .map(str::to_owned)
                .to_vec(),
        ];
        for (place, (job, status)) in self.graph.iter().enumerate() {
            let status = match status {
                Status::Stored => "stored",
                Status::New | Status::ToRun => "to run",
                Status::NotNeeded => "not needed",
                Status::Failed => "failed",
            };
            let needs: Vec<String> = self
                .graph
                .needs(place)
                .map(|needed| (needed + 1).to_string())
                .collect();
            rows.push(vec![
                (place + 1).to_string(),
                status.to_owned(),
                needs.join(","),
                job.name.clone(),
            ]);
            if let Some(command) = job.work.command() {
                rows.push(
                    [
                        vec![String::new(); 3],
                        vec![format!("  $ {}", command.show())],
                    ]
                    .concat(),
                );
            }
        }
        format!("{}{}\n", layout::columns(&rows, 4), self.summary())
    }
}
