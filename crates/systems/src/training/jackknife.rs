use crate::error::Error;
use crate::training::monitor::Monitor;

/// Training sentences divided for the jack-knife. Runs of neighbouring sentences go to the folds in turn.
#[derive(Clone, Copy, Debug)]
pub struct Folds {
    sentences: usize,
    count: usize,
    run: usize,
}

impl Folds {
    /// Each fold is about `runs` runs.
    pub fn interleaved(sentences: usize, count: usize, runs: usize) -> Self {
        let count = count.min(sentences);
        Self {
            sentences,
            count,
            run: (sentences / (count * runs)).max(1),
        }
    }

    /// Each fold is one run.
    pub fn contiguous(sentences: usize, count: usize) -> Self {
        let run = sentences.div_ceil(count);
        Self {
            sentences,
            count: sentences.div_ceil(run),
            run,
        }
    }

    /// Has each sentence predicted by a model that never saw it, so that what learns from the predictions meets in
    /// training the errors that it will meet in use. `train` and `predict` get the numbers of the sentences.
    /// A single sentence leaves nothing else to learn from, and gets the `whole` model.
    pub fn jackknife<M>(
        self,
        whole: &M,
        monitor: Monitor,
        train: impl Fn(&[usize], Monitor) -> Result<M, Error>,
        mut predict: impl FnMut(&M, usize),
    ) -> Result<(), Error> {
        for fold in 0..self.count {
            let (held_out, rest): (Vec<usize>, Vec<usize>) =
                (0..self.sentences).partition(|index| index / self.run % self.count == fold);
            let progress = |note: &str| {
                (monitor.progress)(&format!("fold {}/{}, {note}", fold + 1, self.count))
            };
            let partial = if rest.is_empty() {
                None
            } else {
                Some(train(
                    &rest,
                    Monitor {
                        progress: &progress,
                        ..monitor
                    },
                )?)
            };
            for index in held_out {
                predict(partial.as_ref().unwrap_or(whole), index);
            }
        }
        Ok(())
    }
}

#[test]
fn every_sentence_is_predicted_once_by_a_model_that_never_saw_it() {
    for (sentences, count) in
        (2..40).flat_map(|sentences| [(sentences, 2), (sentences, 3), (sentences, 20)])
    {
        for folds in [
            Folds::interleaved(sentences, count, 2),
            Folds::contiguous(sentences, count),
        ] {
            let mut predicted = Vec::new();
            let monitor = Monitor {
                progress: &|_| {},
                cancel: None,
            };
            let predict = |seen: &Vec<usize>, index| {
                predicted.extend((!seen.contains(&index)).then_some(index))
            };
            folds
                .jackknife(
                    &(0..sentences).collect(),
                    monitor,
                    |seen, _| Ok(seen.to_vec()),
                    predict,
                )
                .unwrap();
            predicted.sort_unstable();
            assert_eq!(predicted, Vec::from_iter(0..sentences));
        }
    }
}
