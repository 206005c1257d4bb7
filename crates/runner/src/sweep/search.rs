//! Runs a search. Its course depends only on the stored dev scores, so it is replayed from its start after every
//! round of jobs, and after any interruption. No test sentence is ever parsed for it.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use espalier_systems::Value;
use fastrand::Rng;
use indexmap::IndexSet;

use super::graph::{Graph, Material, Status};
use super::planner::Planner;
use super::scores::StoredScores;
use crate::corpora::Selection;
use crate::events::Caller;
use crate::experiment::{
    AnyRecipe, Candidate, Configuration, DROP_TEMPLATES, Elimination, Search, Strategy,
};
use crate::store::Key;
use crate::values::{flattened, items};

/// Each round of halving keeps one candidate in so many, and gives it so many times the data.
const REDUCTION: usize = 3;
/// Fewer sentences than this say too little about a setting.
const LEAST_SENTENCES: usize = 100;

pub struct Trial {
    pub round: usize,
    /// A candidate keeps its number from round to round.
    pub candidate: usize,
    /// What sets it apart, by the columns of `trials.csv`.
    pub settings: Vec<(String, Value)>,
    pub sentences: usize,
    /// None if its jobs failed.
    pub score: Option<f64>,
    pub job: Key,
}

#[derive(Default)]
pub struct SearchRecord {
    /// Those of the rounds that have ended.
    pub trials: Vec<Trial>,
    /// Its place among the trials.
    pub winner: Option<usize>,
    /// There was no dev part, so some of train stood in.
    pub is_held_out: bool,
    pub has_ended: bool,
    scores: HashMap<Key, f64>,
}

/// Why a replay does not reach the search's end.
enum Stop {
    /// Some of the round's jobs have yet to run.
    Waiting,
    Error(anyhow::Error),
}

impl From<anyhow::Error> for Stop {
    fn from(error: anyhow::Error) -> Self {
        Self::Error(error)
    }
}

/// The winning trial's place, and its settings. None if every trial failed.
type Ending = Result<Option<(usize, Candidate)>, Stop>;

struct Replay<'a> {
    graph: &'a mut Graph,
    stored: StoredScores<'a>,
    search: &'a Search,
    material: Material,
    scored_on: Arc<Selection>,
    record: SearchRecord,
    rounds: usize,
    caller: Caller<'a>,
}

impl SearchRecord {
    /// Takes the search as far as the store allows, and adds the jobs that it needs next. Returns the winner, once there is one.
    pub fn advance(
        &mut self,
        configuration: &Configuration,
        planner: &mut Planner,
        stored: StoredScores,
        caller: Caller,
    ) -> Result<Option<Candidate>> {
        let Some(training) = configuration.training().filter(|_| !self.has_ended) else {
            return Ok(None);
        };
        let search = training
            .search
            .as_deref()
            .context("this run has a search")?;
        let folds = planner.selections.folds(
            &training.data,
            &configuration.key.corpus,
            search.seed,
            stored.corpora,
        )?;
        let mut material = folds
            .into_iter()
            .next()
            .context("a run has one model")?
            .material;
        let mut scored_on = material.dev.clone();
        let is_held_out = material.dev.len == 0;
        if is_held_out {
            // The winner will have no dev part to choose its epoch, so the trials get none either.
            ensure!(
                training.data.also_train.is_empty() && training.data.altered.is_empty(),
                "{} has no dev part, and a search cannot hold one out of added or altered data",
                material.name
            );
            let [rest, held_out] = material.train.hold_out(stored.corpora)?;
            ensure!(
                held_out.len > 0,
                "{} has no dev part, and too few documents to hold one out for a search",
                material.name
            );
            material.train = rest.into();
            scored_on = held_out.into();
        }

        let record = Self {
            is_held_out,
            scores: std::mem::take(&mut self.scores),
            ..Self::default()
        };
        let mut replay = Replay {
            graph: &mut planner.graph,
            stored,
            search,
            material,
            scored_on,
            record,
            rounds: 0,
            caller,
        };
        let ending = match &search.strategy {
            Strategy::TryAll(candidates) => replay.halve(candidates, 1),
            Strategy::Halving(candidates) => replay.halve(candidates, rounds_for(candidates.len())),
            Strategy::Eliminate(rule) => replay.eliminate(&training.recipe, *rule),
        };
        *self = replay.record;
        match ending {
            Err(Stop::Waiting) | Ok(None) => Ok(None),
            Err(Stop::Error(error)) => Err(error),
            Ok(Some((place, winner))) => {
                self.winner = Some(place);
                self.has_ended = true;
                Ok(Some(winner))
            }
        }
    }
}

/// The last round has at most three candidates.
fn rounds_for(candidates: usize) -> usize {
    std::iter::successors(Some(candidates), |&left| {
        (left > REDUCTION).then(|| left.div_ceil(REDUCTION))
    })
    .count()
}

/// A trial to make: its candidate's number, its columns, and its recipe.
type Entry = (usize, Vec<(String, Value)>, AnyRecipe);

impl Replay<'_> {
    /// Returns the places of the trials that have a score, the best first. A tie goes to the earlier.
    fn round(&mut self, entries: Vec<Entry>, sentences: usize) -> Result<Vec<usize>, Stop> {
        let &Search { seed, by, .. } = self.search;
        let mut material = self.material.clone();
        if sentences < material.train.len {
            material.train = material
                .train
                .sample(sentences, seed, self.stored.corpora)
                .into();
            material.name = format!("{sentences} sentences of {}", material.name);
        }
        let mut add = |(.., recipe): &Entry| {
            self.graph.add_run(
                recipe,
                seed,
                &material,
                vec![self.scored_on.clone()],
                ", as a trial",
            )
        };
        let jobs: Vec<Key> = entries.iter().map(&mut add).collect();

        self.graph.consult(self.stored.store, self.caller);
        if jobs
            .iter()
            .any(|&key| self.graph.get(key).1 == Status::ToRun)
        {
            return Err(Stop::Waiting);
        }

        self.rounds += 1;
        let SearchRecord { trials, scores, .. } = &mut self.record;
        let round = self.rounds;
        let first = trials.len();
        for ((candidate, settings, _), key) in entries.into_iter().zip(jobs) {
            if let (job, Status::Stored) = self.graph.get(key)
                && !scores.contains_key(&key)
            {
                let prediction = self.stored.store.prediction(key)?;
                let score = self
                    .stored
                    .of_set(job, &prediction, 0)?
                    .values
                    .get(by)
                    .copied();
                scores.insert(
                    key,
                    score.with_context(|| {
                        format!("a search cannot go by `{by}`, which its runs do not have")
                    })?,
                );
            }
            let sentences = material.train.len;
            let score = scores.get(&key).copied();
            trials.push(Trial {
                round,
                candidate,
                settings,
                sentences,
                score,
                job: key,
            });
        }
        let mut ranked: Vec<(usize, f64)> = (first..trials.len())
            .filter_map(|place| Some((place, trials[place].score?)))
            .collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(ranked.into_iter().map(|(place, _)| place).collect())
    }

    /// Successive halving (Jamieson and Talwalkar 2016), with the number of training sentences as the budget.
    fn halve(&mut self, candidates: &[Candidate], rounds: usize) -> Ending {
        let mut alive: Vec<usize> = (0..candidates.len()).collect();
        let mut best = None;
        for later in (0..rounds as u32).rev() {
            let entry = |&index: &usize| {
                (
                    index + 1,
                    candidates[index].shown.clone(),
                    candidates[index].recipe.clone(),
                )
            };
            let sentences = (self.material.train.len / REDUCTION.pow(later)).max(LEAST_SENTENCES);
            let ranked = self.round(alive.iter().map(entry).collect(), sentences)?;
            let index_of = |place: &usize| self.record.trials[*place].candidate - 1;
            best = ranked
                .first()
                .map(|place| (*place, candidates[index_of(place)].clone()));
            alive = ranked
                .iter()
                .take(alive.len().div_ceil(REDUCTION))
                .map(index_of)
                .collect();
            // The defaults reach the last round, so that the winner is never worse than they are on all the data.
            if later == 1 && !alive.contains(&0) {
                alive.pop();
                alive.push(0);
            }
            alive.sort_unstable();
        }
        Ok(best)
    }

    /// Each pair of rounds scores the list, scores it without each of its templates, and drops those missed least.
    fn eliminate(&mut self, base: &AnyRecipe, rule: Elimination) -> Ending {
        let mut recipe = base.clone();
        let mut winner = None;
        let mut best = f64::MIN;
        let mut rng = Rng::with_seed(self.search.seed);
        let all = self.material.train.len;
        loop {
            let lists = recipe
                .built_in()
                .map(|recipe| recipe.templates())
                .unwrap_or_default();
            let mut left: Vec<String> = lists
                .into_iter()
                .flat_map(|list| list.templates)
                .collect::<IndexSet<_>>()
                .into_iter()
                .collect();
            let count = left.len();
            let number = self.record.trials.len() + 1;
            let columns = |count: usize, without: Value| {
                vec![
                    ("templates_left".to_owned(), count.into()),
                    ("without".to_owned(), without),
                ]
            };
            let ranked = self.round(
                vec![(number, columns(count, Value::Null), recipe.clone())],
                all,
            )?;
            let scored = ranked
                .first()
                .and_then(|&place| Some((place, self.record.trials[place].score?)));
            let Some((place, score)) = scored
                .filter(|(_, score)| *score >= best - rule.tolerance_in_thousandths as f64 / 1e3)
            else {
                return Ok(winner);
            };
            let dropped = flattened(
                DROP_TEMPLATES,
                recipe.get(DROP_TEMPLATES).unwrap_or(&Value::Null),
            );
            winner = Some((
                place,
                Candidate {
                    shown: vec![(DROP_TEMPLATES.to_owned(), dropped)],
                    recipe: recipe.clone(),
                },
            ));
            best = best.max(score);

            // One trial is saved for the next list. If the rest do not cover all templates, some are drawn.
            let room = rule.trials.saturating_sub(number + 1);
            if room < count {
                rng.shuffle(&mut left);
                left.truncate(room);
            }
            let shorter = left
                .iter()
                .filter_map(|template| Some((template, without(&recipe, template)?)));
            let (tried, entries): (Vec<&String>, Vec<Entry>) = (number + 1..)
                .zip(shorter)
                .map(|(number, (template, recipe))| {
                    (
                        template,
                        (number, columns(count - 1, template.as_str().into()), recipe),
                    )
                })
                .unzip();
            if count <= rule.keep || entries.is_empty() {
                return Ok(winner);
            }
            let first = self.record.trials.len();
            let ranked = self.round(entries, all)?;
            if ranked.is_empty() {
                return Ok(winner);
            }
            let step = rule
                .step
                .unwrap_or(tried.len() / 10)
                .clamp(1, count - rule.keep);
            for place in ranked.into_iter().take(step) {
                recipe = without(&recipe, tried[place - first]).unwrap_or(recipe);
            }
        }
    }
}

/// None if that was the last template of its list.
fn without(recipe: &AnyRecipe, template: &str) -> Option<AnyRecipe> {
    let dropped = items(recipe.get(DROP_TEMPLATES)?)
        .iter()
        .cloned()
        .chain([template.into()]);
    recipe.with([(DROP_TEMPLATES, dropped.collect())]).ok()
}
