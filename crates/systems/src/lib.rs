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

mod artifact;
mod beam;
mod by_hash;
mod classifier;
mod decoders;
mod effort;
mod error;
mod extract;
mod fingerprint;
mod graph;
mod greedy;
mod labels;
mod lemmas;
mod lockstep;
mod measure;
mod model;
mod monitor;
mod needs;
mod parse;
mod parsers;
mod plain;
#[cfg(feature = "neural")]
mod pretrained;
mod recipe;
mod reparse;
mod settings;
mod settled;
mod stage;
mod stages;
mod system;
mod tag_sets;
mod templates;
#[cfg(test)]
mod tests;
mod training;
mod trees;
mod words;

pub use artifact::{Artifact, epoch_of};
pub use effort::Effort;
pub use error::Error;
pub use measure::Measure;
pub use model::{Link, Model, Parser, Stream, TextOptions, Tokeniser};
pub use monitor::Progress;
pub use parsers::systems;
pub use recipe::{Recipe, Step, Trained};
pub use reparse::Reparser;
pub use settings::{Phase, Setting, Value, unknown_name};
pub use stages::{STAGE_SCORES, Stage};
pub use system::SystemInfo;
pub use tag_sets::{InputCheck, TagSets};
pub use templates::TemplateList;
pub use training::Data;
#[doc(hidden)]
pub use words::MAX_WORDS;
