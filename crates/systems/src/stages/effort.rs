//! Rough guesses at a step's memory and time, made before it runs.

use super::Stage;
use crate::Recipe;

/// What a step may take.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Effort {
    /// Its peak memory, erring on the high side.
    pub bytes: u64,
    /// A number that grows with its time. It serves only to rank steps.
    pub work: u64,
}

/// In training, a cell is two floats, and its mean in the best model so far and in the next.
const BYTES_PER_CELL: u64 = 20;
const BYTES_PER_WORD: u64 = 1500;
/// For a learner that keeps every feature of every example, with its name.
const BYTES_PER_FEATURE: u64 = 40;

impl Recipe {
    /// The effort of training a stage on so many words, or with no stage, of parsing them.
    pub fn effort(&self, stage: Option<Stage>, words: usize) -> Effort {
        let (words, number) = (words as u64, |name: &str| self.values.get(name).and_then(crate::Value::as_u64));
        let has_voter = self.values.get("voter").is_some_and(|voter| voter != "none");
        let cells = 1 << number("table-bits").unwrap_or(22).max(if has_voter { 23 } else { 0 });
        let is_batch = self.values.get("learner").is_some_and(|learner| learner == "svm" || learner == "maxent");
        let keeps_features = is_batch || number("cutoff") > Some(1);
        let features = if number("order") == Some(2) { 800 } else { 200 };
        let further = ["backward-members", "greedy-members"].into_iter().filter_map(number);
        let models = number("members").unwrap_or(1) + further.sum::<u64>();
        let (bytes, work) = match stage {
            None => (4 * cells * models + 1000 * words, number("beam").unwrap_or(1)),
            Some(Stage::Parser) => {
                let trainings = number("averaged").unwrap_or(1);
                let per_word = BYTES_PER_WORD + if keeps_features { features * BYTES_PER_FEATURE } else { 0 };
                let passes = number("epochs").unwrap_or(1)
                    * number("train-beam").unwrap_or(1)
                    * number("order").unwrap_or(1).pow(2);
                ((BYTES_PER_CELL * trainings + 4 * models) * cells + per_word * words, passes * trainings * models)
            }
            Some(_) => ((BYTES_PER_CELL << 22) + 3 * BYTES_PER_WORD * words, 60),
        };
        Effort { bytes, work: work * words }
    }
}
