//! Rough guesses at a step's memory and time, made before it runs. They are no part of any job's key.

/// What a step may take.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Effort {
    /// Its peak memory, erring on the high side.
    pub bytes: u64,
    /// A number that grows with its time. It serves only to rank steps.
    pub work: u64,
    /// The threads that it can keep busy.
    pub threads: usize,
}

/// In training, a cell is two floats, and its mean in the best model so far and in the next.
const TRAINING_BYTES_PER_CELL: u64 = 20;
const MODEL_BYTES_PER_CELL: u64 = 4;
const TRAINING_BYTES_PER_WORD: u64 = 1500;
const PARSING_BYTES_PER_WORD: u64 = 1000;
/// For a learner that keeps every feature of every example, with its name.
const BYTES_PER_FEATURE: u64 = 40;

/// What a system or a stage says of itself. A unit of work is one greedy pass over one word.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub model_bytes: u64,
    /// What training needs beside the model, and what it needs for each word.
    pub training_bytes: u64,
    pub training_bytes_per_word: u64,
    pub training_work: u64,
    pub parsing_work: u64,
    pub threads: usize,
}

impl Cost {
    /// One hashed table of weights, trained on one thread.
    pub fn of_table(bits: u32, training_work: usize) -> Self {
        Self {
            model_bytes: MODEL_BYTES_PER_CELL << bits,
            training_bytes: TRAINING_BYTES_PER_CELL << bits,
            training_bytes_per_word: TRAINING_BYTES_PER_WORD,
            training_work: training_work as u64,
            parsing_work: 1,
            threads: 1,
        }
    }

    /// With so many features kept for each word.
    pub fn keeping(self, features: u64) -> Self {
        Self {
            training_bytes_per_word: self.training_bytes_per_word + features * BYTES_PER_FEATURE,
            ..self
        }
    }

    pub fn parsing_with(self, work: usize) -> Self {
        Self {
            parsing_work: work as u64,
            ..self
        }
    }

    /// Two models that are trained one after the other, and parse together.
    pub fn and(self, other: Self) -> Self {
        Self {
            model_bytes: self.model_bytes + other.model_bytes,
            training_bytes: self.training_bytes.max(other.training_bytes),
            training_bytes_per_word: self
                .training_bytes_per_word
                .max(other.training_bytes_per_word),
            training_work: self.training_work + other.training_work,
            parsing_work: self.parsing_work + other.parsing_work,
            threads: self.threads.max(other.threads),
        }
    }

    pub fn of_training(self, words: usize) -> Effort {
        let bytes =
            self.model_bytes + self.training_bytes + self.training_bytes_per_word * words as u64;
        Effort {
            bytes,
            work: self.training_work * words as u64,
            threads: self.threads,
        }
    }

    pub fn of_parsing(self, words: usize) -> Effort {
        let bytes = self.model_bytes + PARSING_BYTES_PER_WORD * words as u64;
        Effort {
            bytes,
            work: self.parsing_work * words as u64,
            threads: self.threads,
        }
    }
}
