//! The jobs of a plan, and what the store has of them.

use std::collections::HashSet;
use std::sync::Arc;

use espalier_systems::{Phase, Recipe, Stage};
use indexmap::IndexMap;

use super::jobs::job::{ADVICE, Job, MODEL, Need, TEACHER};
use super::jobs::work::Work;
use crate::corpora::Selection;
use crate::events::Caller;
use crate::experiment::AnyRecipe;
use crate::layout;
use crate::store::{Key, OF_GUIDE, Store};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The store has not been asked yet.
    New,
    Stored,
    ToRun,
    /// Missing, but all that would use it is stored.
    NotNeeded,
    /// This process has tried it, or a job that it needs, and got no result.
    Failed,
}

/// One model's data, and the words for it in the names of jobs.
#[derive(Clone)]
pub struct Material {
    pub train: Arc<Selection>,
    pub dev: Arc<Selection>,
    pub name: String,
    /// A teacher's passes from which it also learns, each with its number of words.
    pub taught: Vec<(Key, usize)>,
    /// For a stacked parser.
    pub guide: Option<Guidance>,
}

/// The parser on which another is stacked. It learns from the same material.
#[derive(Clone)]
pub struct Guidance {
    pub recipe: AnyRecipe,
    pub seed: u64,
    /// The rest and the fold, for folds that make up the training sentences in their order.
    pub folds: Vec<[Arc<Selection>; 2]>,
}

fn describe(
    recipe: &AnyRecipe,
    seed: u64,
    material: &Material,
    wanted: fn(Phase) -> bool,
) -> String {
    let guide = material
        .guide
        .as_ref()
        .map(|guide| format!(" over {}", guide.recipe.system().name()));
    format!(
        "{}{}{} on {}, seed {seed}",
        recipe.system().name(),
        recipe.changed_settings(wanted),
        guide.unwrap_or_default(),
        material.name
    )
}

/// A job needs only earlier ones, so their order is one in which they can run.
#[derive(Default)]
pub struct Graph {
    jobs: IndexMap<Key, (Job, Status)>,
    /// The parsing jobs whose models `export` can ask for.
    exportable: HashSet<Key>,
    /// The jobs whose results are wanted for their own sake. The others only serve later jobs.
    goals: HashSet<Key>,
}

/// What a teacher parses in one job.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub name: &'a str,
    pub is_running: bool,
}

impl Graph {
    pub fn job(&self, place: usize) -> &Job {
        &self.jobs[place].0
    }

    pub fn get(&self, key: Key) -> &(Job, Status) {
        &self.jobs[&key]
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Job, Status)> {
        self.jobs.values()
    }

    /// The places of the jobs that the one at `place` needs.
    pub fn needs(&self, place: usize) -> impl Iterator<Item = usize> {
        self.job(place)
            .needs
            .iter()
            .filter_map(|need| self.jobs.get_index_of(&need.key))
    }

    /// The places of the jobs to run, in order.
    pub fn pending(&self) -> impl Iterator<Item = usize> {
        (0..self.jobs.len()).filter(|&place| self.jobs[place].1 == Status::ToRun)
    }

    /// Adds the jobs that train a model, and one that parses `sets` with it. Returns the key of that one.
    /// `purpose` ends its name.
    pub fn add_run(
        &mut self,
        recipe: &AnyRecipe,
        seed: u64,
        material: &Material,
        sets: Vec<Arc<Selection>>,
        purpose: &str,
    ) -> Key {
        let key = self.add_parse(recipe, seed, material, sets, purpose);
        if self.goals.insert(key) && self.jobs[&key].1 == Status::NotNeeded {
            self.jobs[&key].1 = Status::New;
        }
        key
    }

    fn add_parse(
        &mut self,
        recipe: &AnyRecipe,
        seed: u64,
        material: &Material,
        sets: Vec<Arc<Selection>>,
        purpose: &str,
    ) -> Key {
        let (parsing, steps) = self.add_training(recipe, seed, material, sets);
        self.add(Job::new(parsing, steps), || {
            format!(
                "parse with {}{purpose}",
                describe(recipe, seed, material, |_| true)
            )
        })
    }

    /// Adds the jobs that train a model which is to parse nothing here. Returns its steps.
    pub fn add_model(&mut self, recipe: &AnyRecipe, seed: u64, material: &Material) -> Vec<Need> {
        let (_, steps) = self.add_training(recipe, seed, material, Vec::new());
        self.goals.extend(steps.iter().map(|step| step.key));
        steps
    }

    /// Like [`add_teacher`](Self::add_teacher), for a model that the store holds under `key`.
    pub fn add_trained_teacher(
        &mut self,
        recipe: &Arc<Recipe>,
        key: Key,
        sets: [Arc<Selection>; 2],
        text: Text,
    ) -> Key {
        let parsing = Work::Parse {
            recipe: recipe.clone(),
            seed: 0,
            guide: None,
            sets: sets.into(),
        };
        let work = Work::Teach {
            parsing: parsing.into(),
            is_running_text: text.is_running,
        };
        let model = Need {
            stage: MODEL.to_owned(),
            key,
        };
        self.add(Job::new(work, vec![model]), || {
            format!("parse {} with the teacher", text.name)
        })
    }

    /// Like [`add_run`](Self::add_run) for a teacher, whose `sets` are the text and the sentences to leave out of it.
    pub fn add_teacher(
        &mut self,
        recipe: &AnyRecipe,
        seed: u64,
        material: &Material,
        sets: [Arc<Selection>; 2],
        text: Text,
    ) -> Key {
        let (parsing, steps) = self.add_training(recipe, seed, material, sets.into());
        let work = Work::Teach {
            parsing: parsing.into(),
            is_running_text: text.is_running,
        };
        self.add(Job::new(work, steps), || {
            format!(
                "parse {} with the teacher {}",
                text.name,
                describe(recipe, seed, material, |_| true)
            )
        })
    }

    /// Returns the work of parsing `sets`, and what that needs.
    fn add_training(
        &mut self,
        recipe: &AnyRecipe,
        seed: u64,
        material: &Material,
        sets: Vec<Arc<Selection>>,
    ) -> (Work, Vec<Need>) {
        let taught_words = material.taught.iter().map(|(_, words)| words).sum();
        let passes = || {
            material.taught.iter().map(|&(key, _)| Need {
                stage: TEACHER.to_owned(),
                key,
            })
        };
        let training_name = || {
            format!(
                "train {}",
                describe(recipe, seed, material, |phase| phase != Phase::Decoding)
            )
        };
        let data = || (material.train.clone(), material.dev.clone());
        let mut steps = Vec::<Need>::new();
        let parsing = match recipe {
            AnyRecipe::BuiltIn(recipe) => {
                for step in recipe.steps(seed) {
                    let name = || match step.stage {
                        Stage::Parser => training_name(),
                        shared => format!("train the {} stage on {}", shared.name(), material.name),
                    };
                    let is_needed =
                        |need: &&Need| step.needs.iter().any(|stage| stage.name() == need.stage);
                    let (train, dev) = data();
                    let work = Work::Train {
                        recipe: recipe.clone(),
                        seed,
                        stage: step.stage,
                        train,
                        dev,
                        taught_words,
                    };
                    let mut needs: Vec<Need> = steps
                        .iter()
                        .filter(is_needed)
                        .cloned()
                        .chain(passes())
                        .collect();
                    if let Some(guide) = material
                        .guide
                        .as_ref()
                        .filter(|_| step.stage == Stage::Parser)
                    {
                        needs.extend(self.add_advice(guide, material));
                    }
                    let key = self.add(Job::of_step(&step, work, needs), name);
                    steps.push(Need {
                        stage: step.stage.name().to_owned(),
                        key,
                    });
                }
                let mut built_in_guide = None;
                if let Some(guide) = &material.guide {
                    steps.extend(self.add_guide(guide, material, &sets));
                    built_in_guide = guide
                        .recipe
                        .built_in()
                        .map(|recipe| (recipe.clone(), guide.seed));
                }
                Work::Parse {
                    recipe: recipe.clone(),
                    seed,
                    guide: built_in_guide,
                    sets,
                }
            }
            AnyRecipe::External(external) => {
                if recipe.learns() {
                    let (train, dev) = data();
                    let job = Job::new(
                        Work::TrainExternal {
                            recipe: external.clone(),
                            seed,
                            train,
                            dev,
                            taught_words,
                        },
                        passes().collect(),
                    );
                    steps.push(Need {
                        stage: Stage::Parser.name().to_owned(),
                        key: self.add(job, training_name),
                    });
                }
                Work::ParseExternal {
                    recipe: external.clone(),
                    seed,
                    sets,
                }
            }
        };
        (parsing, steps)
    }

    /// Adds the guide's parses of the training sentences, each by a model that never saw it, and then of dev.
    fn add_advice(&mut self, guide: &Guidance, student: &Material) -> Vec<Need> {
        let whole = Material {
            guide: None,
            ..student.clone()
        };
        let mut parses = Vec::new();
        for (number, [rest, fold]) in (1..).zip(&guide.folds) {
            let name = format!("{} less part {number}/{}", whole.name, guide.folds.len());
            let material = Material {
                train: rest.clone(),
                name,
                ..whole.clone()
            };
            parses.push(self.add_parse(
                &guide.recipe,
                guide.seed,
                &material,
                vec![fold.clone()],
                ", as a guide",
            ));
        }
        if whole.dev.len > 0 {
            parses.push(self.add_parse(
                &guide.recipe,
                guide.seed,
                &whole,
                vec![whole.dev.clone()],
                ", as a guide",
            ));
        }
        parses
            .into_iter()
            .map(|key| Need {
                stage: ADVICE.to_owned(),
                key,
            })
            .collect()
    }

    /// What parsing `sets` needs of the guide: the steps of a built-in one, or an outside one's parses.
    fn add_guide(
        &mut self,
        guide: &Guidance,
        student: &Material,
        sets: &[Arc<Selection>],
    ) -> Vec<Need> {
        let whole = Material {
            guide: None,
            ..student.clone()
        };
        if guide.recipe.built_in().is_none() {
            let key = self.add_parse(&guide.recipe, guide.seed, &whole, sets.to_vec(), "");
            return vec![Need {
                stage: ADVICE.to_owned(),
                key,
            }];
        }
        let (_, steps) = self.add_training(&guide.recipe, guide.seed, &whole, Vec::new());
        steps
            .into_iter()
            .map(|step| Need {
                stage: format!("{OF_GUIDE}{}", step.stage),
                ..step
            })
            .collect()
    }

    fn add(&mut self, job: Job, name: impl FnOnce() -> String) -> Key {
        let key = job.key;
        self.jobs.entry(key).or_insert_with(|| {
            (
                Job {
                    name: name(),
                    ..job
                },
                Status::New,
            )
        });
        key
    }

    /// Has a sweep train this parsing job's model again if the store has lost it, even though its parses are there.
    pub fn keep_model_of(&mut self, parsing: Key) {
        self.exportable.insert(parsing);
    }

    /// Asks the store about the new jobs, working back from the predictions. Only entries that will be read are
    /// checked for damage, but all that a result came from count as used.
    pub fn consult(&mut self, store: &Store, caller: Caller) {
        let mut wanted: Vec<bool> = self
            .iter()
            .map(|(job, status)| *status == Status::New && self.goals.contains(&job.key))
            .collect();
        let mut used = wanted.clone();
        for place in (0..self.jobs.len()).rev() {
            let key = self.job(place).key;
            let status = match self.jobs[place].1 {
                Status::ToRun | Status::Failed => continue,
                _ if wanted[place] && store.has_sound(key, caller) => Status::Stored,
                _ if wanted[place] => Status::ToRun,
                Status::New if store.has(key) => Status::Stored,
                Status::New => Status::NotNeeded,
                known => known,
            };
            self.jobs[place].1 = status;
            if !used[place] {
                continue;
            }
            if status == Status::Stored && !wanted[place] {
                store.touch(key);
            }
            for needed in self.needs(place) {
                let is_lost = || self.exportable.contains(&key) && !store.has(self.job(needed).key);
                wanted[needed] |= status == Status::ToRun || is_lost();
                used[needed] = true;
            }
        }
        for place in self.pending().collect::<Vec<_>>() {
            if self
                .needs(place)
                .any(|needed| self.jobs[needed].1 == Status::Failed)
            {
                self.jobs[place].1 = Status::Failed;
            }
        }
    }

    /// After a round, each job that was to run is either in the store or, unless the round was cut short, failed.
    pub fn settle(&mut self, store: &Store, is_cut_short: bool) {
        for (job, status) in self
            .jobs
            .values_mut()
            .filter(|(_, status)| *status == Status::ToRun)
        {
            if store.has_gained(job.key) {
                *status = Status::Stored;
            } else if !is_cut_short {
                *status = Status::Failed;
            }
        }
    }

    /// One line that counts the jobs.
    pub fn summary(&self) -> String {
        let count = |wanted| self.iter().filter(|(_, status)| *status == wanted).count();
        let training = self
            .pending()
            .filter(|&place| self.job(place).work.is_training())
            .count();
        format!(
            "{} jobs: {} stored, {} to run, of which {training} train",
            self.jobs.len(),
            count(Status::Stored),
            count(Status::ToRun)
        )
    }

    /// Each job, what it needs, whether it is stored, and any command that it runs.
    pub fn describe(&self) -> String {
        let mut rows = vec![
            ["job", "state", "needs", "work"]
                .map(str::to_owned)
                .to_vec(),
        ];
        for (place, (job, status)) in self.iter().enumerate() {
            let status = match status {
                Status::Stored => "stored",
                Status::New | Status::ToRun => "to run",
                Status::NotNeeded => "not needed",
                Status::Failed => "failed",
            };
            let needs: Vec<String> = self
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
        layout::columns(&rows, 4)
    }

    /// Gives the failed jobs another try.
    pub fn retry(&mut self) {
        for (_, status) in self
            .jobs
            .values_mut()
            .filter(|(_, status)| *status == Status::Failed)
        {
            *status = Status::ToRun;
        }
    }
}
