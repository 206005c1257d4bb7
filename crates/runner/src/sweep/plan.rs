use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use espalier_corpus::score::Gold;
use espalier_corpus::{Tree, entities};
use espalier_systems::{Data, Phase, Recipe, Stage};
use indexmap::IndexMap;

use super::built_in;
use super::execute::Executor;
use super::job::{Job, Need, Work};
use crate::corpora::{Corpora, PartId, PartName, Selection, overlap, read_parses};
use crate::events::Caller;
use crate::experiment::{Configuration, Experiment, Origin, changed_settings};
use crate::layout;
use crate::store::{Key, Store};
use crate::workspace::Workspace;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Stored,
    ToRun,
    /// Missing, but all that would use it is stored.
    NotNeeded,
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
    /// A job needs only earlier ones, so this order is one in which they can run.
    pub(crate) jobs: IndexMap<Key, (Job, Status)>,
    /// For an imported configuration, the trees of each test set. They are read now so that a wrong file costs no work.
    pub(crate) imported: HashMap<usize, Vec<Vec<Arc<Tree>>>>,
    /// The job that parses for a configuration and a seed. A skipped run has none.
    parses: HashMap<(usize, u64), Key>,
    wholes: HashMap<PartId, Arc<Selection>>,
}

impl Plan {
    /// Loads the corpora, downloading any that are missing, and asks the store what is done already.
    /// The [crate's example](crate) shows it in use.
    pub fn new(experiment: Experiment, workspace: &Workspace, caller: Caller) -> Result<Self> {
        let mut corpora = Corpora::default();
        for (name, location) in &experiment.corpora {
            for part in PartName::SPLITS.into_iter().filter(|&part| location.has(part)) {
                corpora.load(location, part, workspace, caller)?;
            }
            let [train, test] =
                [PartName::Train, PartName::Test].map(|part| corpora.sentences(&PartId::new(name, part)));
            if let Some(warning) = overlap::between(&format!("{name} test"), train, test) {
                caller.warn(&warning);
            }
        }
        let mut gold = HashMap::new();
        for set in experiment.configurations.iter().flat_map(|configuration| &configuration.test_sets) {
            if !gold.contains_key(&set.part) {
                let trees =
                    corpora.sentences(&set.part).iter().map(|sentence| Gold::new(sentence, experiment.convention));
                gold.insert(set.part.clone(), trees.collect::<Result<_, _>>()?);
            }
        }
        let (jobs, imported, parses, wholes) = Default::default();
        let (store, workspace, executor) = (Store::of(workspace), workspace.clone(), Executor::local());
        let mut plan = Self { experiment, workspace, store, corpora, gold, executor, jobs, imported, parses, wholes };
        plan.add_runs(caller)?;
        plan.consult(caller);
        Ok(plan)
    }

    fn add_runs(&mut self, caller: Caller) -> Result<()> {
        let mut skipped = 0;
        for (index, configuration) in self.experiment.configurations.clone().iter().enumerate() {
            let recipe = match &configuration.origin {
                Origin::Trained(recipe) => recipe,
                Origin::Combined { .. } => continue,
                Origin::Imported(paths) => {
                    let gold = configuration.test_sets.iter().map(|set| self.corpora.sentences(&set.part));
                    let parses = gold.zip(paths).map(|(gold, path)| read_parses(gold, path, &self.workspace.reading));
                    self.imported.insert(index, parses.collect::<Result<_>>()?);
                    continue;
                }
            };
            let train = self.corpora.sentences(&PartId::new(&configuration.key.corpus, PartName::Train));
            if recipe.needs_entities() && !train.iter().any(entities::are_marked) {
                skipped += 1;
                continue;
            }
            recipe
                .check_data(Data::new(train, &[]))
                .with_context(|| format!("{} on {}", recipe.system().name, configuration.key.corpus))?;
            for &seed in &configuration.seeds {
                let job = self.add_run(configuration, recipe, seed);
                self.parses.insert((index, seed), job);
            }
        }
        ensure!(
            skipped == 0 || !self.jobs.is_empty() || !self.imported.is_empty(),
            "every run needs entities, and the corpus has none"
        );
        if skipped > 0 {
            caller.warn(&format!(
                "skipping {skipped} configurations that need entities, which their corpus does not have"
            ));
        }
        Ok(())
    }

    /// Tells apart the builds of Espalier that could compute different results.
    pub(crate) fn code() -> Key {
        let mut hasher = blake3::Hasher::new();
        for recipe in espalier_systems::systems().iter().filter_map(|system| Recipe::new(system.name, []).ok()) {
            for key in recipe.steps(1).into_iter().map(|step| step.key).chain([recipe.parse_key()]) {
                hasher.update(key.as_bytes());
            }
        }
        hasher.update(built_in::FINGERPRINT.as_bytes()).finalize()
    }

    pub(crate) fn job(&self, place: usize) -> &Job {
        &self.jobs[place].0
    }

    pub(crate) fn parse_job(&self, configuration: usize, seed: u64) -> Option<&(Job, Status)> {
        self.jobs.get(self.parses.get(&(configuration, seed))?)
    }

    /// The places of the jobs that the one at `place` needs.
    pub(crate) fn needs(&self, place: usize) -> impl Iterator<Item = usize> {
        self.job(place).needs.iter().filter_map(|need| self.jobs.get_index_of(&need.key))
    }

    /// The places of the jobs to run, in order.
    pub(crate) fn pending(&self) -> impl Iterator<Item = usize> {
        (0..self.jobs.len()).filter(|&place| self.jobs[place].1 == Status::ToRun)
    }

    fn whole(&mut self, part: PartId) -> Arc<Selection> {
        let new = |part: &PartId| Arc::new(Selection::whole([part.clone()], &self.corpora));
        self.wholes.entry(part).or_insert_with_key(new).clone()
    }

    fn add_run(&mut self, configuration: &Configuration, recipe: &Arc<Recipe>, seed: u64) -> Key {
        let corpus = &configuration.key.corpus;
        let parser_name = |wanted: fn(Phase) -> bool| {
            format!("{}{} on {corpus}, seed {seed}", recipe.system().name, changed_settings(recipe, wanted))
        };
        let [train, dev] = [PartName::Train, PartName::Dev].map(|part| self.whole(PartId::new(corpus, part)));
        let mut steps: Vec<Need> = Vec::new();
        for step in recipe.steps(seed) {
            let name = || match step.stage {
                Stage::Parser => format!("train {}", parser_name(|phase| phase != Phase::Decoding)),
                shared => format!("train the {} stage on {corpus}", shared.name()),
            };
            let is_needed = |need: &&Need| step.needs.iter().any(|stage| stage.name() == need.stage);
            let (recipe, train, dev) = (recipe.clone(), train.clone(), dev.clone());
            let work = Work::Train { recipe, seed, stage: step.stage, train, dev };
            let key = self.add(Job::new(work, steps.iter().filter(is_needed).cloned().collect()), name);
            steps.push(Need { stage: step.stage.name().to_owned(), key });
        }
        let sets = configuration.test_sets.iter().map(|set| self.whole(set.part.clone())).collect();
        let work = Work::Parse { recipe: recipe.clone(), seed, sets };
        self.add(Job::new(work, steps), || format!("parse with {}", parser_name(|_| true)))
    }

    fn add(&mut self, job: Job, name: impl FnOnce() -> String) -> Key {
        let key = job.key;
        self.jobs.entry(key).or_insert_with(|| (Job { name: name(), ..job }, Status::NotNeeded));
        key
    }

    /// Works back from the predictions. Only entries that will be read are checked for damage.
    fn consult(&mut self, caller: Caller) {
        let mut wanted: Vec<bool> = self.jobs.values().map(|(job, _)| !job.work.is_training()).collect();
        for place in (0..self.jobs.len()).rev() {
            let key = self.job(place).key;
            let is_stored = if wanted[place] { self.store.has_sound(key, caller) } else { self.store.has(key) };
            if is_stored {
                self.jobs[place].1 = Status::Stored;
            } else if wanted[place] {
                self.jobs[place].1 = Status::ToRun;
                for needed in self.needs(place) {
                    wanted[needed] = true;
                }
            }
        }
    }

    /// Marks the jobs whose results have reached the store since it was last asked.
    pub(super) fn note_gains(&mut self) {
        for (job, status) in self.jobs.values_mut() {
            if *status == Status::ToRun && self.store.has_gained(job.key) {
                *status = Status::Stored;
            }
        }
    }

    /// One line that counts the jobs.
    pub fn summary(&self) -> String {
        let count = |wanted| self.jobs.values().filter(|(_, status)| *status == wanted).count();
        let training = self.pending().filter(|&place| self.job(place).work.is_training()).count();
        let (all, stored, to_run) = (self.jobs.len(), count(Status::Stored), count(Status::ToRun));
        format!("{all} jobs: {stored} stored, {to_run} to run, of which {training} train")
    }

    /// Each job, what it needs, and whether it is stored.
    pub fn describe(&self) -> String {
        let mut rows = vec![["job", "state", "needs", "work"].map(str::to_owned).to_vec()];
        for (place, (job, status)) in self.jobs.values().enumerate() {
            let status = match status {
                Status::Stored => "stored",
                Status::ToRun => "to run",
                Status::NotNeeded => "not needed",
            };
            let needs: Vec<String> = self.needs(place).map(|needed| (needed + 1).to_string()).collect();
            rows.push(vec![(place + 1).to_string(), status.to_owned(), needs.join(","), job.name.clone()]);
        }
        format!("{}{}\n", layout::columns(&rows, 4), self.summary())
    }
}
