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

mod arcs;
mod beam;
mod classifier;
mod decoders;
mod error;
mod extract;
mod fingerprint;
mod greedy;
mod labels;
mod lesson;
mod model;
mod parsers;
mod recipe;
mod reparse;
mod settings;
mod stages;
mod system;
#[cfg(test)]
mod tests;
mod words;

pub use error::Error;
pub use lesson::Progress;
pub use model::{Link, Model, Parser, STAGE_SCORES, Stream};
pub use parsers::systems;
pub use recipe::Recipe;
pub use reparse::Reparser;
pub use settings::{Phase, Setting, Value, unknown_name};
pub use stages::{Artifact, Data, Effort, Stage, Step, Trained};
pub use system::{Measure, SystemInfo};
