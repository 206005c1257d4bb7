//! What a job does, what decides its result, and what it may take.

use std::sync::Arc;

use espalier_systems::{Recipe, Stage, Step};
use serde::{Deserialize, Serialize};

use super::external;
use super::teaching;
use super::{parse, train};
use crate::corpora::Selection;
use crate::experiment::{AnyRecipe, CommandLine, ExternalRecipe, ExternalSystem};

/// Nothing is known of an external system, so it is taken for a slow one of middling size.
const EXTERNAL_BYTES: u64 = 1 << 30;
const EXTERNAL_TRAINING_WORK: u64 = 200;
const EXTERNAL_PARSING_WORK: u64 = 20;

#[derive(Clone, Serialize, Deserialize)]
pub enum Work {
    Train {
        recipe: Arc<Recipe>,
        seed: u64,
        stage: Stage,
        train: Arc<Selection>,
        dev: Arc<Selection>,
        taught_words: usize,
    },
    Parse {
        recipe: Arc<Recipe>,
        seed: u64,
        /// The built-in parser on which it is stacked, with its seed.
        guide: Option<(Arc<Recipe>, u64)>,
        sets: Vec<Arc<Selection>>,
    },
    TrainExternal {
        recipe: Arc<ExternalRecipe>,
        seed: u64,
        train: Arc<Selection>,
        dev: Arc<Selection>,
        taught_words: usize,
    },
    ParseExternal {
        recipe: Arc<ExternalRecipe>,
        seed: u64,
        sets: Vec<Arc<Selection>>,
    },
    /// A teacher's pass. The sets of `parsing` are the text, and the sentences to leave out of it.
    Teach {
        parsing: Box<Work>,
        is_running_text: bool,
    },
}

/// What a job may take. `work` serves only to rank jobs, and to guess the time that is left.
pub struct Effort {
    pub bytes: u64,
    pub work: u64,
    pub threads: usize,
}

impl Work {
    pub fn is_training(&self) -> bool {
        matches!(self, Self::Train { .. } | Self::TrainExternal { .. })
    }

    /// Whether its result is a prediction that can be scored.
    pub fn is_scored(&self) -> bool {
        matches!(self, Self::Parse { .. } | Self::ParseExternal { .. })
    }

    pub fn trains_parser(&self) -> bool {
        matches!(
            self,
            Self::Train {
                stage: Stage::Parser,
                ..
            } | Self::TrainExternal { .. }
        )
    }

    /// The sentences that it reads: train and dev, or the sets to parse.
    pub fn data(&self) -> Vec<&Selection> {
        match self {
            Self::Train { train, dev, .. } | Self::TrainExternal { train, dev, .. } => {
                vec![train, dev]
            }
            Self::Parse { sets, .. } | Self::ParseExternal { sets, .. } => {
                sets.iter().map(Arc::as_ref).collect()
            }
            Self::Teach { parsing, .. } => parsing.data(),
        }
    }

    /// All that decides its result, beside its data and the jobs that it needs: the settings, the seed, the code.
    pub fn specification(&self) -> String {
        match self {
            Self::Train {
                recipe,
                seed,
                stage,
                ..
            } => {
                let step = recipe
                    .steps(*seed)
                    .into_iter()
                    .find(|step| step.stage == *stage);
                step.as_ref()
                    .map(training_specification)
                    .unwrap_or_default()
            }
            Self::Parse { recipe, guide, .. } => {
                let of_guide = guide.as_ref().map(|(guide, _)| guide.parse_key());
                recipe.parse_key() + &of_guide.unwrap_or_default() + parse::FINGERPRINT
            }
            Self::TrainExternal { recipe, seed, .. } => {
                external::training_specification(recipe, *seed)
            }
            Self::ParseExternal { recipe, seed, .. } => {
                external::parsing_specification(recipe, *seed)
            }
            Self::Teach {
                parsing,
                is_running_text,
            } => {
                format!(
                    "{} {is_running_text} {}",
                    parsing.specification(),
                    teaching::FINGERPRINT
                )
            }
        }
    }

    pub fn effort(&self) -> Effort {
        let mut words = self.data().iter().map(|selection| selection.words).sum();
        if let Self::Train { taught_words, .. } | Self::TrainExternal { taught_words, .. } = self {
            words += taught_words;
        }
        let estimated = |effort: espalier_systems::Effort| Effort {
            bytes: effort.bytes,
            work: effort.work,
            threads: effort.threads,
        };
        let declared = |system: &ExternalSystem, work: u64| Effort {
            bytes: system.memory.unwrap_or(EXTERNAL_BYTES),
            work: work * words as u64,
            threads: system.threads,
        };
        match self {
            Self::Train { recipe, stage, .. } => estimated(recipe.effort(Some(*stage), words)),
            Self::Parse { recipe, .. } => estimated(recipe.effort(None, words)),
            Self::TrainExternal { recipe, .. } => declared(&recipe.system, EXTERNAL_TRAINING_WORK),
            Self::ParseExternal { recipe, .. } => declared(&recipe.system, EXTERNAL_PARSING_WORK),
            Self::Teach { parsing, .. } => parsing.effort(),
        }
    }

    pub fn recipe(&self) -> AnyRecipe {
        match self {
            Self::Train { recipe, .. } | Self::Parse { recipe, .. } => {
                AnyRecipe::BuiltIn(recipe.clone())
            }
            Self::TrainExternal { recipe, .. } | Self::ParseExternal { recipe, .. } => {
                AnyRecipe::External(recipe.clone())
            }
            Self::Teach { parsing, .. } => parsing.recipe(),
        }
    }

    /// The user's command that it runs, if any.
    pub fn command(&self) -> Option<CommandLine> {
        match self {
            Self::TrainExternal { recipe, seed, .. } => recipe.train_command(*seed),
            Self::ParseExternal { recipe, seed, .. } => Some(recipe.parse_command(*seed)),
            Self::Teach { parsing, .. } => parsing.command(),
            Self::Train { .. } | Self::Parse { .. } => None,
        }
    }
}

pub fn training_specification(step: &Step) -> String {
    step.key.clone() + train::FINGERPRINT
}
