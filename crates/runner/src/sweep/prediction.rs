//! Reads what a plan's jobs have stored.

use anyhow::Result;
use espalier_corpus::score::Gold;
use espalier_corpus::{Reader, Tree};
use indexmap::IndexMap;

use super::graph::Status;
use super::plan::{Plan, PlannedRun};
use crate::scoring::scored::{self, Scored};
use crate::store::records::{Parsed, Prediction, TextPrediction, Trained};
use crate::sweep::jobs::job::Job;
use crate::sweep::jobs::work::Work;

impl Plan {
    /// None unless all its jobs have results. The folds of a cross-validated run come as one set.
    pub(crate) fn prediction(&self, run: &PlannedRun) -> Result<Option<Prediction>> {
        let jobs: Vec<_> = run.parses.iter().map(|&key| self.graph.get(key)).collect();
        if jobs.is_empty() || jobs.iter().any(|(_, status)| *status != Status::Stored) {
            return Ok(None);
        }
        let mut folds: Vec<Prediction> = jobs
            .iter()
            .map(|(job, _)| self.stored_prediction(job))
            .collect::<Result<_>>()?;
        if folds.len() == 1 {
            return Ok(folds.pop());
        }
        let tested = jobs.iter().flat_map(|(job, _)| job.work.data());
        let positions: Vec<usize> = tested
            .flat_map(|set| set.places(&self.corpora))
            .map(|(_, position)| position)
            .collect();
        Ok(Some(pool(folds, &positions)))
    }

    /// What a run made of running text is aligned with the gold words here.
    fn stored_prediction(&self, job: &Job) -> Result<Prediction> {
        if !job.work.recipe().reads_text() {
            return self.store.get(job.key);
        }
        let TextPrediction {
            mut prediction,
            conllu,
        } = self.store.get(job.key)?;
        for ((parsed, text), gold) in prediction.sets.iter_mut().zip(conllu).zip(job.work.data()) {
            let parses = Reader::new(text.as_bytes(), &job.name).collect::<Result<Vec<_>, _>>()?;
            let gold: Vec<_> = gold.iter(&self.corpora).collect();
            parsed.counts = scored::align(&gold, &parses, self.experiment.convention)?.counts;
        }
        Ok(prediction)
    }

    /// The figures of a stored job that parsed dev sentences.
    pub(crate) fn score_dev(&self, job: &Job) -> Result<Option<Scored>> {
        let Some(&place) = self.dev_sets.get(&job.key) else {
            return Ok(None);
        };
        let gold = job.work.data()[place]
            .iter(&self.corpora)
            .map(|sentence| Gold::new(sentence, self.experiment.convention));
        let parsed = self.stored_prediction(job)?.sets.swap_remove(place);
        Ok(Some(Scored::of_parsed(
            parsed,
            &gold.collect::<Result<Vec<_>, _>>()?,
        )))
    }

    /// For the line that says that a job has finished.
    pub(crate) fn dev_note(&self, job: &Job) -> Option<String> {
        if let Work::Train { .. } = job.work {
            return Some(format!(
                "dev {:.2}",
                self.store
                    .get::<Trained>(job.key)
                    .ok()?
                    .artifact
                    .dev_score()?
            ));
        }
        Some(format!(
            "dev LAS {:.2}",
            self.score_dev(job).ok()??.values.get("las")?
        ))
    }
}

/// Puts the folds' sentences back at their `positions` in the corpus. Figures about a model are means over the folds.
fn pool(folds: Vec<Prediction>, positions: &[usize]) -> Prediction {
    fn in_order<T>(items: impl IntoIterator<Item = T>, positions: &[usize]) -> Vec<T> {
        let mut placed: Vec<(&usize, T)> = positions.iter().zip(items).collect();
        placed.sort_by_key(|&(position, _)| position);
        placed.into_iter().map(|(_, item)| item).collect()
    }
    let (count, mut pooled) = (folds.len() as f64, Prediction::default());
    let (mut trees, mut seconds) = (Vec::<Tree>::new(), Vec::new());
    let mut counts: IndexMap<String, Vec<(f64, f64)>> = IndexMap::new();
    let mut measures: IndexMap<String, Vec<f64>> = IndexMap::new();
    for fold in folds {
        pooled.train_seconds += fold.train_seconds / count;
        pooled.stage_seconds += fold.stage_seconds / count;
        for (name, value) in fold.measures {
            measures.entry(name).or_default().push(value);
        }
        for set in fold.sets {
            trees.extend(set.trees);
            seconds.extend(set.seconds);
            for (name, series) in set.counts {
                counts.entry(name).or_default().extend(series);
            }
        }
    }
    let mean = |(name, values): (String, Vec<f64>)| {
        (name, values.iter().sum::<f64>() / values.len() as f64)
    };
    pooled.measures = measures.into_iter().map(mean).collect();
    // A metric that some fold lacks has no pooled value.
    let whole = counts
        .into_iter()
        .filter(|(_, series)| series.len() == positions.len());
    pooled.sets.push(Parsed {
        trees: in_order(trees, positions),
        counts: whole
            .map(|(name, series)| (name, in_order(series, positions)))
            .collect(),
        seconds: if seconds.len() == positions.len() {
            in_order(seconds, positions)
        } else {
            vec![seconds.iter().sum()]
        },
    });
    pooled
}
