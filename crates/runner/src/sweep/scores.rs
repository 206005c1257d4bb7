//! Scores the parses that jobs have stored.

use anyhow::Result;
use espalier_corpus::Sentence;
use espalier_corpus::score::{Convention, Gold, Ratio};
use indexmap::IndexMap;

use super::jobs::job::Job;
use super::jobs::work::Work;
use crate::corpora::{Corpora, PartName};
use crate::metrics;
use crate::scoring::{self, Scored, Task, in_order};
use crate::store::{Prediction, Store, TrainedStep};

#[derive(Clone, Copy)]
pub struct StoredScores<'a> {
    pub store: &'a Store,
    pub corpora: &'a Corpora,
    pub convention: Convention,
}

impl StoredScores<'_> {
    /// One for each test set of a run, whose trees are in `gold`. The jobs of several folds together make one set.
    pub fn of_run(self, jobs: &[&Job], gold: &[&[Gold]]) -> Result<Vec<Scored>> {
        let predictions: Vec<Prediction> = jobs
            .iter()
            .map(|job| self.store.prediction(job.key))
            .collect::<Result<_>>()?;
        let mut scores = Vec::new();
        if let ([job], [prediction]) = (jobs, &predictions[..]) {
            for (place, gold) in gold.iter().enumerate() {
                let mut scored = self.of_set(job, prediction, place)?;
                scored.add_times(&prediction.sets[place].seconds, gold);
                scores.push(scored);
            }
        } else {
            scores.push(self.of_folds(jobs, &predictions, gold[0])?);
        }
        let measures = mean_measures(&predictions);
        for scored in &mut scores {
            scored.values.extend(measures.iter().cloned());
        }
        Ok(scores)
    }

    fn of_folds(self, jobs: &[&Job], predictions: &[Prediction], gold: &[Gold]) -> Result<Scored> {
        let score = |(job, prediction): (&&Job, &Prediction)| self.of_set(job, prediction, 0);
        let folds: Vec<Scored> = jobs
            .iter()
            .zip(predictions)
            .map(score)
            .collect::<Result<_>>()?;
        let sets = || predictions.iter().map(|prediction| &prediction.sets[0]);
        let positions: Vec<usize> = sets()
            .flat_map(|set| set.positions.iter().copied())
            .collect();
        let mut seconds: Vec<f64> = sets().flat_map(|set| set.seconds.iter().copied()).collect();
        if seconds.len() == positions.len() {
            seconds = in_order(seconds, &positions);
        }
        let mut pooled = Scored::pooled(&folds, &positions);
        pooled.add_times(&seconds, gold);
        Ok(pooled)
    }

    /// The set at `place` among those that a job parsed.
    pub fn of_set(self, job: &Job, prediction: &Prediction, place: usize) -> Result<Scored> {
        let parsed = &prediction.sets[place];
        let gold: Vec<&Sentence> = job.work.data()[place].iter(self.corpora).collect();
        let task = Task {
            words: parsed.has_found_words(),
            tags: job
                .work
                .recipe()
                .get("tags")
                .is_some_and(|tags| tags == "predicted"),
            roles: parsed.has_predicted_roles(),
        };
        let mut scored =
            scoring::score(&gold, parsed.sentences(&gold)?, self.convention, Some(task))?
                .without_given();
        if parsed.has_lists() {
            let rivals = |index| parsed.rivals(index, &scored.parses[index]);
            for (name, series) in
                scoring::list_oracles(&gold, &scored.parses, rivals, self.convention, task)?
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
