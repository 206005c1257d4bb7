//! A job says all that is needed to run it, so the same record serves a thread and a Slurm task.

use std::borrow::Cow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use espalier_corpus::Sentence;
use espalier_systems::{Data, Model, Step};
use serde::{Deserialize, Serialize};

use super::built_in;
use super::external;
use super::teaching;
use super::work::{Work, training_specification};
use crate::corpora::Corpora;
use crate::events::{Caller, Event};
use crate::store::records::{Trained, TrainedFolder};
use crate::store::{Key, Store};

/// What a running job says. The caller hears it, and the log has it if the job fails.
pub struct Journal<'a> {
    pub caller: Caller<'a>,
    job: usize,
    started: Instant,
    text: Mutex<String>,
}

impl Journal<'_> {
    /// For the caller alone.
    pub fn show(&self, note: &str) {
        self.caller.tell(Event::JobProgress {
            job: self.job,
            note,
        });
    }

    /// For the log alone.
    pub fn attach(&self, text: &str) {
        self.text
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend([text.trim_end(), "\n"]);
    }

    fn note(&self, note: &str) {
        self.show(note);
        self.attach(&format!(
            "{:.1} s: {note}",
            self.started.elapsed().as_secs_f64()
        ));
    }
}

/// What a teacher's pass is called among a job's needs.
pub const TEACHER: &str = "teacher";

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
        let journal = Journal {
            caller: site.caller,
            job: number,
            started: Instant::now(),
            text: Mutex::default(),
        };
        let Err(error) = catch_panic(|| self.perform(site, &journal)) else {
            return Ok(());
        };
        site.caller.check()?;
        self.log_failure(
            site.store,
            &journal.text.lock().unwrap_or_else(PoisonError::into_inner),
            &error,
            site.caller,
        );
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

    fn trained_steps(&self, store: &Store) -> Result<Vec<(&str, Trained)>> {
        let steps = self.needs.iter().filter(|need| need.stage != TEACHER);
        steps
            .map(|need| Ok((need.stage.as_str(), store.get(need.key)?)))
            .collect()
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
                let model = Model::from_bytes(&built_in::model_file(
                    recipe,
                    *seed,
                    &self.trained_steps(site.store)?,
                ))?;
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

    fn perform(
        &self,
        site @ Site {
            corpora,
            store,
            threads,
            caller,
        }: Site,
        journal: &Journal,
    ) -> Result<()> {
        let data: Vec<_> = self
            .work
            .data()
            .into_iter()
            .map(|selection| selection.sentences(corpora))
            .collect();
        let data: Vec<&[Sentence]> = data.iter().map(AsRef::as_ref).collect();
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
                let train = self.with_taught(gold, store)?;
                let (checkpoint, needed) =
                    (store.checkpoint_path(self.key), self.trained_steps(store)?);
                let data = Data::new(&train, dev)
                    .with_taught(train.len() - gold.len())
                    .with_cancel(caller.cancel)
                    .with_checkpoint(&checkpoint);
                let trained =
                    built_in::train(recipe, *seed, *stage, data, threads, &needed, &|note| {
                        journal.note(note)
                    })?;
                let is_unchanged = Self::new(self.work.clone(), self.needs.clone()).key == self.key;
                ensure!(
                    is_unchanged,
                    "a file that this job reads has changed since the sweep began; run it again"
                );
                store.put(self.key, &trained)
            }
            (Work::Parse { recipe, seed, .. }, sets) => store.put(
                self.key,
                &built_in::parse(recipe, *seed, sets, threads, &self.trained_steps(store)?)?,
            ),
            (Work::TrainExternal { recipe, seed, .. }, &[train, dev]) => store.put(
                self.key,
                &external::train(
                    recipe,
                    *seed,
                    [&self.with_taught(train, store)?, dev],
                    journal,
                )?,
            ),
            (Work::ParseExternal { recipe, seed, .. }, sets) => {
                let model = self.trained_folder(store)?;
                store.put(
                    self.key,
                    &external::parse(recipe, *seed, model.as_ref(), sets, journal)?,
                )
            }
            (
                Work::Teach {
                    parsing,
                    is_running_text,
                },
                &[text, held_out],
            ) => store.put(
                self.key,
                &teaching::keep(
                    &self.teach(parsing, text, *is_running_text, site, journal)?,
                    *is_running_text,
                    held_out,
                )?,
            ),
            (Work::Train { .. } | Work::TrainExternal { .. } | Work::Teach { .. }, _) => {
                unreachable!("these read two parts")
            }
        }
    }
}

/// Turns a panic into an error.
pub fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let message = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref::<&str>().copied());
        Err(anyhow!(
            "a bug in Espalier: {}",
            message.unwrap_or("it panicked")
        ))
    })
}

#[test]
fn a_panic_in_a_job_becomes_an_error_and_a_log() {
    let (folder, corpora) = (tempfile::tempdir().unwrap(), Corpora::default());
    let store = Store::of(&crate::workspace::Workspace::new(folder.path()));
    // A position in a part that was never loaded is out of range.
    let broken = serde_json::json!({
        "pieces": [{ "part": { "corpus": "sample", "part": "test" }, "positions": [0] }],
        "hash": blake3::hash(b""),
        "words": 1,
        "len": 1,
    });
    let (recipe, sets) = (
        espalier_systems::Recipe::new("desr", []).unwrap().into(),
        vec![serde_json::from_value(broken).unwrap()],
    );
    let job = Job::new(
        Work::Parse {
            recipe,
            seed: 1,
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
