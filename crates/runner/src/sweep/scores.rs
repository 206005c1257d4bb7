//! Scores the parses that jobs have stored, or that were imported.

use anyhow::{Context, Result};
use espalier_corpus::Sentence;
use espalier_corpus::score::{Convention, Ratio};
use indexmap::IndexMap;

use super::jobs::job::Job;
use super::jobs::work::Work;
use crate::corpora::{Corpora, PartName};
use crate::experiment::Configuration;
use crate::metrics;
use crate::scoring::{self, Scored, Task, in_order};
use crate::store::{ParsedSet, Prediction, Store, TrainedStep};

#[derive(Clone, Copy)]
pub struct StoredScores<'a> {
    pub store: &'a Store,
    pub corpora: &'a Corpora,
    pub convention: Convention,
}

impl StoredScores<'_> {
    /// One for each test set of a run. The predictions of several folds together make one set.
    pub fn of_run(
        self,
        configuration: &Configuration,
        predictions: &[Prediction],
    ) -> Result<Vec<Scored>> {
        let predicts_tags = configuration.predicts_tags();
        let measures = mean_measures(predictions);
        let mut scores = Vec::new();
        for (place, set) in configuration.test_sets.iter().enumerate() {
            let gold = self.corpora.sentences(&set.part)?;
            let parsed: Option<Vec<&ParsedSet>> = predictions
                .iter()
                .map(|prediction| prediction.sets.get(place))
                .collect();
            let (mut scored, seconds) =
                match &parsed.context("the stored parses are of other sets")?[..] {
                    [whole] => (
                        self.score(&Vec::from_iter(gold.iter()), whole, predicts_tags)?,
                        whole.seconds.clone(),
                    ),
                    folds => self.of_folds(folds, &gold, predicts_tags)?,
                };
            if predicts_tags.is_some() {
                scored.add_times(&seconds, &gold);
            }
            scored.values.extend(measures.iter().cloned());
            scores.push(scored);
        }
        Ok(scores)
    }

    /// Also returns their times.
    fn of_folds(
        self,
        folds: &[&ParsedSet],
        gold: &[Sentence],
        predicts_tags: Option<bool>,
    ) -> Result<(Scored, Vec<f64>)> {
        let score = |fold: &&ParsedSet| {
            let tested: Option<Vec<_>> = fold
                .positions
                .iter()
                .map(|&position| gold.get(position))
                .collect();
            self.score(
                &tested.context("the stored parses are of other sentences")?,
                fold,
                predicts_tags,
            )
        };
        let scores: Vec<Scored> = folds.iter().map(score).collect::<Result<_>>()?;
        let positions: Vec<usize> = folds
            .iter()
            .flat_map(|set| set.positions.iter().copied())
            .collect();
        let mut seconds: Vec<f64> = folds
            .iter()
            .flat_map(|set| set.seconds.iter().copied())
            .collect();
        if seconds.len() == positions.len() {
            seconds = in_order(seconds, &positions);
        }
        Ok((Scored::pooled(&scores, &positions), seconds))
    }

    /// The set at `place` among those that a job parsed.
    pub fn of_set(self, job: &Job, prediction: &Prediction, place: usize) -> Result<Scored> {
        let gold = job.work.data()[place].sentences(self.corpora)?;
        self.score(
            &Vec::from_iter(gold.iter()),
            &prediction.sets[place],
            Some(job.work.recipe().predicts_tags()),
        )
    }

    /// `predicts_tags` is none for another parser's file, which must itself show what was predicted.
    fn score(
        self,
        gold: &[&Sentence],
        parsed: &ParsedSet,
        predicts_tags: Option<bool>,
    ) -> Result<Scored> {
        let task = predicts_tags.map(|tags| Task {
            words: parsed.has_found_words(),
            tags,
            roles: parsed.has_predicted_roles(),
        });
        let mut scored =
            scoring::score(gold, parsed.sentences(gold)?, self.convention, task)?.without_given();
        if let Some(task) = task.filter(|_| parsed.has_lists()) {
            let rivals = |index| parsed.rivals(index, &scored.parses[index]);
            for (name, series) in
                scoring::list_oracles(gold, &scored.parses, rivals, self.convention, task)?
            {
                scored.add_series(name, series);
            }
        }
        for (name, series) in &parsed.counts {
            scored.add_series(
                name,
                series
                    .iter()
                    .map(|&(hits, total)| Ratio { hits, total })
                    .collect(),
            );
        }
        if let Some(defects) = &parsed.defects {
            scored.add_defects(defects);
        }
        Ok(scored)
    }

    /// For the line that says that a job has finished.
    pub fn dev_note(self, job: &Job) -> Option<String> {
        if let Work::Train { .. } = job.work {
            let step: TrainedStep = self.store.get(job.key).ok()?;
            return Some(format!("dev {:.2}", step.artifact.dev_score()?));
        }
        let sets = Some(job.work.data()).filter(|_| job.work.is_scored())?;
        let place = sets
            .iter()
            .position(|set| set.parts().all(|id| id.part == PartName::Dev))?;
        let scored = self
            .of_set(job, &self.store.prediction(job.key).ok()?, place)
            .ok()?;
        Some(format!("dev LAS {:.2}", scored.values.get("las")?))
    }
}

/// The figures about a run's model, or their means over its folds.
fn mean_measures(predictions: &[Prediction]) -> Vec<(String, f64)> {
    let mut measures: IndexMap<&str, Vec<f64>> = IndexMap::new();
    for prediction in predictions {
        // Of two steps that report one measure, the later counts.
        let mut of_fold: IndexMap<&str, f64> = prediction
            .measures
            .iter()
            .map(|(name, value)| (name.as_str(), *value))
            .collect();
        of_fold.extend(
            prediction
                .train_seconds
                .map(|seconds| (metrics::TRAIN_SECONDS, seconds)),
        );
        of_fold.extend(
            prediction
                .stage_seconds
                .map(|seconds| (metrics::STAGE_SECONDS, seconds)),
        );
        for (name, value) in of_fold {
            measures.entry(name).or_default().push(value);
        }
    }
    let mean = |(name, values): (&str, Vec<f64>)| {
        (
            name.to_owned(),
            values.iter().sum::<f64>() / values.len() as f64,
        )
    };
    measures.into_iter().map(mean).collect()
}
