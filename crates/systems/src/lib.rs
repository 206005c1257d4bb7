//! Dependency parsers, the stages that they share, and the model file.
//!
//! A [`Recipe`] is a system with all its settings. It trains a [`Model`], which is immutable and
//! can be shared between threads; each thread parses with a [`Parser`] of its own.
//!
//! ```
//! use espalier_corpus::catalogue::{Split, sample};
//! use espalier_systems::{Data, Model, Recipe};
//!
//! let train = sample(Split::Train).collect::<Result<Vec<_>, _>>()?;
//! let recipe = Recipe::new("desr", [("order", 1.into())])?;
//! let trained = recipe.train(Data::new(&train, &[]), 1, &|_| {})?;
//! let model = Model::from_bytes(&trained.model)?;
//!
//! let mut sentence = sample(Split::Test).next().unwrap()?;
//! model.parser().parse(&mut sentence)?;
//! assert!(espalier_corpus::tree::is_tree(&sentence.tree()?.heads));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod appended;
mod by_hash;
mod confidence;
mod contract;
mod decode;
mod effort;
mod error;
mod extract;
mod lemmas;
mod model;
mod parsers;
#[cfg(feature = "neural")]
mod pretrained;
mod recipe;
mod settings;
mod stages;
#[cfg(test)]
mod tests;
mod training;
mod vote;
mod words;

pub use contract::system::SystemInfo;
pub use effort::Effort;
pub use error::Error;
pub use extract::templates::TemplateList;
pub use model::{Link, Model, Parser, Stream, TextOptions, Tokeniser, Trained};
pub use parsers::systems;
pub use recipe::{Recipe, Step};
pub use settings::{Phase, Setting, Value, unknown_name};
pub use stages::{Stage, stage_scores};
pub use training::Data;
pub use training::artifact::{Artifact, epoch_of};
pub use training::measure::Measure;
pub use training::monitor::Progress;
pub use vote::Ballot;
pub use vote::reparse::{Reparser, Votes};
pub use words::MAX_WORDS;
pub use words::labels::MAX_LABELS;
pub use words::tag_sets::{InputCheck, TagSets};
