use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result, ensure};
use espalier_corpus::Tree;
use espalier_corpus::catalogue::Split;
use espalier_systems::{Data, Effort, Phase, Recipe, Stage, Step};
use rayon::prelude::*;

use super::attempt::Attempt;
use super::jobs;
use crate::corpora::{Corpus, read_parses};
use crate::experiment::{Configuration, Experiment, Origin, changed_settings, text_of};
use crate::store::{Key, Store};
use crate::terminal;

static CODE: LazyLock<Key> = LazyLock::new(|| blake3::hash(jobs::CODE.replace('\r', "").as_bytes()));

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Stored,
    ToRun,
    /// Missing, but all that would use it is stored.
    NotNeeded,
}

pub struct Job<'a> {
    pub key: Key,
    pub name: String,
    pub recipe: &'a Recipe,
    pub seed: u64,
    /// None for a job that parses.
    pub stage: Option<Stage>,
    /// The corpora and parts that it reads: train and dev, or the sets to parse.
    pub parts: Vec<(usize, Split)>,
    /// Always earlier jobs, so that the plan's order is one in which it can run.
    pub needs: Vec<usize>,
    pub status: Status,
}

impl Job<'_> {
    pub fn settings(&self) -> String {
        describe_settings(self.recipe)
    }
}

pub struct Plan<'a> {
    pub corpora: &'a [Corpus],
    pub jobs: Vec<Job<'a>>,
    /// For an imported configuration, the trees of each test set. They are read now so that a wrong file costs no work.
    pub imported: HashMap<usize, Vec<Vec<Arc<Tree>>>>,
    by_key: HashMap<Key, usize>,
    /// The job that parses for a configuration and a seed. A skipped run has none.
    parses: HashMap<(usize, u64), usize>,
}

impl<'a> Plan<'a> {
    pub fn new(experiment: &'a Experiment, corpora: &'a [Corpus], store: &Store) -> Result<Self> {
        let mut plan = Self {
            corpora,
            jobs: Vec::new(),
            imported: HashMap::new(),
            by_key: HashMap::new(),
            parses: HashMap::new(),
        };
        let has_entities: Vec<bool> = corpora.iter().map(Corpus::has_entities).collect();
        let steps_of = |configuration: &Configuration| match &configuration.origin {
            Origin::Trained(recipe) => configuration.seeds.iter().map(|&seed| recipe.steps(seed)).collect(),
            _ => Vec::new(),
        };
        let steps: Vec<Vec<Vec<Step>>> = experiment.configurations.par_iter().map(steps_of).collect();
        let mut skipped = 0;
        for (index, configuration) in experiment.configurations.iter().enumerate() {
            let recipe = match &configuration.origin {
                Origin::Trained(recipe) => recipe,
                Origin::Combined { .. } => continue,
                Origin::Imported(paths) => {
                    let gold = configuration.test_sets.iter().map(|set| &corpora[set.corpus].part(set.split).sentences);
                    plan.imported.insert(
                        index,
                        gold.zip(paths).map(|(gold, path)| read_parses(gold, path)).collect::<Result<_>>()?,
                    );
                    continue;
                }
            };
            if recipe.needs_entities() && !has_entities[configuration.corpus] {
                skipped += 1;
                continue;
            }
            let data = Data::new(&corpora[configuration.corpus].part(Split::Train).sentences, &[]);
            recipe.check_data(data).with_context(|| {
                format!("{} on {}", recipe.system().name, experiment.corpora[configuration.corpus].name())
            })?;
            for (&seed, steps) in configuration.seeds.iter().zip(&steps[index]) {
                let job = plan.add_run(configuration, recipe, seed, steps);
                plan.parses.insert((index, seed), job);
            }
        }
        ensure!(
            skipped == 0 || !plan.jobs.is_empty() || !plan.imported.is_empty(),
            "every run needs entities, and the corpus has none"
        );
        if skipped > 0 {
            tracing::warn!("skipping {skipped} configurations that need entities, which their corpus does not have");
        }
        plan.consult(store);
        Ok(plan)
    }

    /// Tells apart the builds of Espalier that could compute different results.
    pub fn code() -> Key {
        let recipes = espalier_systems::systems().iter().filter_map(|system| Recipe::new(system.name, []).ok());
        blake3::hash(&recipes.flat_map(|recipe| *code_of(&recipe, 1).as_bytes()).collect::<Vec<_>>())
    }

    pub fn parse_job(&self, configuration: usize, seed: u64) -> Option<&Job<'a>> {
        self.parses.get(&(configuration, seed)).map(|&job| &self.jobs[job])
    }

    /// The jobs to run, in order.
    pub fn pending(&self) -> impl Iterator<Item = usize> {
        (0..self.jobs.len()).filter(|&job| self.jobs[job].status == Status::ToRun)
    }

    pub(super) fn attempt(&self, job: usize) -> Attempt<'_> {
        let Job { key, ref name, recipe, seed, stage, ref parts, ref needs, .. } = self.jobs[job];
        let parts =
            parts.iter().map(|&(corpus, split)| self.corpora[corpus].part(split).sentences.as_slice()).collect();
        Attempt {
            key,
            name,
            recipe,
            seed,
            stage,
            parts,
            needs: needs.iter().map(|&needed| self.jobs[needed].key).collect(),
        }
    }

    pub(super) fn effort(&self, job: usize) -> Effort {
        let job = &self.jobs[job];
        job.recipe
            .effort(job.stage, job.parts.iter().map(|&(corpus, split)| self.corpora[corpus].part(split).words).sum())
    }

    fn add_run(&mut self, configuration: &Configuration, recipe: &'a Recipe, seed: u64, training: &[Step]) -> usize {
        let corpus_name = configuration.key("corpus").unwrap_or_default();
        let parser_name = |wanted: fn(Phase) -> bool| {
            format!("{}{} on {corpus_name}, seed {seed}", recipe.system().name, changed_settings(recipe, wanted))
        };
        let mut steps: Vec<(Stage, usize)> = Vec::new();
        for step in training {
            let name = || match step.stage {
                Stage::Parser => format!("train {}", parser_name(|phase| phase != Phase::Decoding)),
                shared => format!("train the {} stage on {corpus_name}", shared.name()),
            };
            let needs = steps.iter().filter(|(stage, _)| step.needs.contains(stage)).map(|&(_, job)| job).collect();
            let parts = [Split::Train, Split::Dev].map(|split| (configuration.corpus, split)).to_vec();
            steps.push((step.stage, self.add((recipe, seed, Some(step.stage)), parts, needs, &step.key, name)));
        }
        let parts = configuration.test_sets.iter().map(|set| (set.corpus, set.split)).collect();
        let name = || format!("parse with {}", parser_name(|_| true));
        self.add(
            (recipe, seed, None),
            parts,
            steps.into_iter().map(|(_, job)| job).collect(),
            &describe_settings(recipe),
            name,
        )
    }

    fn add(
        &mut self,
        (recipe, seed, stage): (&'a Recipe, u64, Option<Stage>),
        parts: Vec<(usize, Split)>,
        needs: Vec<usize>,
        settings: &str,
        name: impl FnOnce() -> String,
    ) -> usize {
        let mut hasher = blake3::Hasher::new_keyed(CODE.as_bytes());
        let data = parts.iter().map(|&(corpus, split)| &self.corpora[corpus].part(split).hash);
        data.chain(needs.iter().map(|&job| &self.jobs[job].key)).for_each(|part| _ = hasher.update(part.as_bytes()));
        let key = hasher.update(settings.as_bytes()).finalize();
        *self.by_key.entry(key).or_insert_with(|| {
            self.jobs.push(Job { key, name: name(), recipe, seed, stage, parts, needs, status: Status::NotNeeded });
            self.jobs.len() - 1
        })
    }

    /// Works back from the predictions. Only entries that will be read are checked for damage.
    fn consult(&mut self, store: &Store) {
        let mut wanted: Vec<bool> = self.jobs.iter().map(|job| job.stage.is_none()).collect();
        for (index, job) in self.jobs.iter_mut().enumerate().rev() {
            if if wanted[index] { store.has_sound(job.key) } else { store.has(job.key) } {
                job.status = Status::Stored;
            } else if wanted[index] {
                job.status = Status::ToRun;
                job.needs.iter().for_each(|&needed| wanted[needed] = true);
            }
        }
    }

    pub fn summary(&self) -> String {
        let count = |status| self.jobs.iter().filter(|job| job.status == status).count();
        let training = self.pending().filter(|&job| self.jobs[job].stage.is_some()).count();
        let (all, stored, to_run) = (self.jobs.len(), count(Status::Stored), count(Status::ToRun));
        format!("{all} jobs: {stored} stored, {to_run} to run, of which {training} train")
    }

    /// For `--dry-run`.
    pub fn describe(&self) -> String {
        let row = |(index, job): (usize, &Job)| {
            let status = match job.status {
                Status::Stored => "stored",
                Status::ToRun => "to run",
                Status::NotNeeded => "not needed",
            };
            let needs: Vec<String> = job.needs.iter().map(|needed| (needed + 1).to_string()).collect();
            vec![(index + 1).to_string(), status.to_owned(), needs.join(","), job.name.clone()]
        };
        let header = ["job", "state", "needs", "work"].map(str::to_owned).to_vec();
        let rows: Vec<_> = [header].into_iter().chain(self.jobs.iter().enumerate().map(row)).collect();
        format!("{}{}\n", terminal::columns(&rows, 4), self.summary())
    }
}

/// Every setting.
pub fn describe_settings(recipe: &Recipe) -> String {
    recipe.settings().map(|(key, value)| format!("{key}={}", text_of(value))).collect::<Vec<_>>().join(" ")
}

/// Changes with the code that computes a recipe's jobs.
pub fn code_of(recipe: &Recipe, seed: u64) -> Key {
    blake3::keyed_hash(
        CODE.as_bytes(),
        recipe.steps(seed).into_iter().map(|step| step.key).collect::<String>().as_bytes(),
    )
}
