//! A job says all that is needed to run it, so the same record serves a thread and a Slurm task.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use espalier_corpus::Sentence;
use espalier_systems::{Data, Model, Recipe, Step};
use serde::{Deserialize, Serialize};

use super::guide::guide_trees;
use super::journal::Journal;
use super::work::{Work, training_specification};
use super::{external, parse, teaching, train};
use crate::corpora::Corpora;
use crate::events::{Caller, Event};
use crate::panics::catch_panic;
use crate::store::{Key, OF_GUIDE, Prediction, Store, TrainedFolder, TrainedStep, model_file};

/// What a whole model file is called among a job's needs. No job makes it.
pub const MODEL: &str = "model";
/// What a teacher's pass is called among a job's needs.
pub const TEACHER: &str = "teacher";

/// What a guide's parse is called among the needs of the parser that is stacked on it.
pub const ADVICE: &str = "advice";

/// The result of an earlier job, under the name of the stage that it trained.
#[derive(Clone, Serialize, Deserialize)]
pub struct Need {
    pub stage: String,
    pub key: Key,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub key: Key,
    pub name: String,
    pub work: Work,
    pub needs: Vec<Need>,
}

/// What a job runs with.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub corpora: &'a Corpora,
    pub store: &'a Store,
    pub threads: usize,
    pub caller: Caller<'a>,
}

impl Job {
    /// The name is left for the plan to give, since most jobs that it makes are there already.
    pub fn new(work: Work, needs: Vec<Need>) -> Self {
        Self::specified(&work.specification(), work, needs)
    }

    /// Spares a large grid from working out each recipe's steps again for every step.
    pub fn of_step(step: &Step, work: Work, needs: Vec<Need>) -> Self {
        Self::specified(&training_specification(step), work, needs)
    }

    fn specified(specification: &str, work: Work, needs: Vec<Need>) -> Self {
        let mut hasher = blake3::Hasher::new();
        hasher.update(blake3::hash(specification.as_bytes()).as_bytes());
        for hash in work
            .data()
            .iter()
            .map(|selection| &selection.hash)
            .chain(needs.iter().map(|need| &need.key))
        {
            hasher.update(hash.as_bytes());
        }
        Self {
            key: hasher.finalize(),
            name: String::new(),
            work,
            needs,
        }
    }

    /// Stores the result, or else a log. `number` is the job's in events.
    pub fn run(&self, number: usize, site: Site) -> Result<()> {
        site.caller.tell(Event::JobStarted {
            job: number,
            name: &self.name,
        });
        let journal = Journal::new(number, site.caller);
        let Err(error) = catch_panic(|| self.perform(site, &journal)) else {
            return Ok(());
        };
        site.caller.check()?;
        self.log_failure(site.store, &journal.into_text(), &error, site.caller);
        Err(error)
    }

    pub fn log_failure(&self, store: &Store, notes: &str, error: &anyhow::Error, caller: Caller) {
        let log = format!(
            "{}\nsettings: {}\n{notes}error: {error:#}\n",
            self.name,
            self.work.recipe().describe_settings()
        );
        if let Err(error) = store.put_log(self.key, &log) {
            caller.warn(&format!("the job's log could not be written: {error:#}"));
        }
    }

    fn trained_steps(&self, store: &Store) -> Result<Vec<(&str, TrainedStep)>> {
        let steps = self
            .needs
            .iter()
            .filter(|need| ![TEACHER, ADVICE].contains(&need.stage.as_str()));
        steps
            .map(|need| Ok((need.stage.as_str(), store.get(need.key)?)))
            .collect()
    }

    fn model(&self, recipe: &Recipe, seed: u64, store: &Store) -> Result<Model> {
        let file = match &self.needs[..] {
            [only] if only.stage == MODEL => store.get_bytes(only.key)?,
            _ => model_file(recipe, seed, None, &self.trained_steps(store)?)?,
        };
        Ok(Model::from_bytes(&file)?)
    }

    fn advice(&self, store: &Store) -> Result<Vec<Prediction>> {
        let parses = self.needs.iter().filter(|need| need.stage == ADVICE);
        parses.map(|need| store.prediction(need.key)).collect()
    }

    fn trained_folder(&self, store: &Store) -> Result<Option<TrainedFolder>> {
        self.needs
            .first()
            .map(|need| store.get(need.key))
            .transpose()
    }

    /// The gold sentences, and after them any that a teacher has parsed.
    fn with_taught<'a>(&self, gold: &'a [Sentence], store: &Store) -> Result<Cow<'a, [Sentence]>> {
        let passes = self.needs.iter().filter(|need| need.stage == TEACHER);
        let taught: Vec<String> = passes
            .map(|need| store.get(need.key))
            .collect::<Result<_>>()?;
        Ok(if taught.is_empty() {
            gold.into()
        } else {
            teaching::join(&self.work.recipe(), gold, &taught)?.into()
        })
    }

    fn teach(
        &self,
        parsing: &Work,
        text: &[Sentence],
        is_running_text: bool,
        site: Site,
        journal: &Journal,
    ) -> Result<Vec<Sentence>> {
        match parsing {
            Work::Parse { recipe, seed, .. } => {
                let model = self.model(recipe, *seed, site.store)?;
                teaching::parse(&model, text, is_running_text, site.threads, &|note| {
                    journal.show(note);
                    Ok(site.caller.check()?)
                })
            }
            Work::ParseExternal { recipe, seed, .. } => external::teach(
                recipe,
                *seed,
                self.trained_folder(site.store)?.as_ref(),
                text,
                is_running_text,
                journal,
            ),
            _ => unreachable!("a teacher parses"),
        }
    }

    fn put_prediction(&self, mut prediction: Prediction, site: Site) -> Result<()> {
        for (parsed, set) in prediction.sets.iter_mut().zip(self.work.data()) {
            if !set.is_whole() {
                parsed.positions = set
                    .places(site.corpora)
                    .map(|(_, position)| position)
                    .collect();
            }
        }
        site.store.put_bytes(self.key, &prediction.to_bytes()?)
    }

    fn perform(&self, site: Site, journal: &Journal) -> Result<()> {
        let Site {
            corpora,
            store,
            threads,
            caller,
        } = site;
        let data: Vec<_> = self
            .work
            .data()
            .into_iter()
            .map(|selection| selection.sentences(corpora))
            .collect::<Result<_>>()?;
        let data: Vec<&[Sentence]> = data.iter().map(|sentences| &sentences[..]).collect();
        match (&self.work, &data[..]) {
            (
                Work::Train {
                    recipe,
                    seed,
                    stage,
                    ..
                },
                &[gold, dev],
            ) => {
                let sentences = self.with_taught(gold, store)?;
                let checkpoint = store.checkpoint_path(self.key);
                let advice = self.advice(store)?;
                let arcs = advice.iter().flat_map(|parse| parse.sets[0].arcs());
                let advised = gold.iter().chain(dev).filter(|_| !advice.is_empty());
                let trees = guide_trees(arcs, advised)?;
                let (of_train, of_dev) = trees.split_at(gold.len().min(trees.len()));
                let data = Data::new(&sentences, dev)
                    .with_guide(of_train, of_dev)
                    .with_taught(sentences.len() - gold.len())
                    .with_cancel(caller.cancel)
                    .with_checkpoint(&checkpoint);
                let needed = self.trained_steps(store)?;
                let mut trained =
                    train::train(recipe, *seed, *stage, data, threads, &needed, &|note| {
                        journal.note(note)
                    })?;
                // Stacking costs the guide's training too, once for each fold.
                trained.seconds += advice
                    .iter()
                    .flat_map(|parse| [parse.train_seconds, parse.stage_seconds])
                    .flatten()
                    .sum::<f64>();
                let is_unchanged = Self::new(self.work.clone(), self.needs.clone()).key == self.key;
                ensure!(
                    is_unchanged,
                    "a file that this job reads has changed since the sweep began; run it again"
                );
                store.put(self.key, &trained)
            }
            (
                Work::Parse {
                    recipe,
                    seed,
                    guide,
                    ..
                },
                sets,
            ) => {
                let mut steps = self.trained_steps(store)?;
                let guide = guide.as_ref().map(|(guide, seed)| (&**guide, *seed));
                let model = Model::from_bytes(&model_file(recipe, *seed, guide, &steps)?)?;
                steps.retain(|(stage, _)| !stage.starts_with(OF_GUIDE));
                let advice = self.advice(store)?;
                self.put_prediction(
                    parse::parse(&model, &steps, sets, advice.first(), threads)?,
                    site,
                )
            }
            (Work::TrainExternal { recipe, seed, .. }, &[gold, dev]) => {
                let sentences = self.with_taught(gold, store)?;
                store.put(
                    self.key,
                    &external::train(recipe, *seed, [&sentences, dev], journal)?,
                )
            }
            (Work::ParseExternal { recipe, seed, .. }, sets) => {
                let model = self.trained_folder(store)?;
                self.put_prediction(
                    external::parse(recipe, *seed, model.as_ref(), sets, journal)?,
                    site,
                )
            }
            (
                Work::Teach {
                    parsing,
                    is_running_text,
                },
                &[text, held_out],
            ) => {
                let parses = self.teach(parsing, text, *is_running_text, site, journal)?;
                store.put_lasting(
                    self.key,
                    &teaching::keep(&parses, *is_running_text, held_out)?,
                )
            }
            (Work::Train { .. } | Work::TrainExternal { .. } | Work::Teach { .. }, _) => {
                unreachable!("these read two parts")
            }
        }
    }
}

#[test]
fn a_panic_in_a_job_becomes_an_error_and_a_log() {
    let folder = tempfile::tempdir().unwrap();
    let corpora = Corpora::default();
    let store = Store::of(&crate::workspace::Workspace::new(folder.path()));
    // A position in a part that was never loaded is out of range.
    let broken = serde_json::json!({
        "pieces": [{ "part": { "corpus": "sample", "part": "test" }, "positions": [0] }],
        "hash": blake3::hash(b""),
        "words": 1,
        "len": 1,
    });
    let recipe = espalier_systems::Recipe::new("desr", []).unwrap().into();
    let sets = vec![serde_json::from_value(broken).unwrap()];
    let job = Job::new(
        Work::Parse {
            recipe,
            seed: 1,
            guide: None,
            sets,
        },
        Vec::new(),
    );
    let error = job
        .run(
            0,
            Site {
                corpora: &corpora,
                store: &store,
                threads: 1,
                caller: Caller::silent(),
            },
        )
        .unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("a bug in Espalier: index out of bounds")
    );
    assert!(
        !store.has(job.key)
            && std::fs::read_to_string(store.log_path(job.key))
                .unwrap()
                .contains("order=2")
    );
}
