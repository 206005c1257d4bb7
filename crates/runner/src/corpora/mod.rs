//! From the names of corpora, and selections of their parts, to sentences.

mod documents;

mod files;
mod folder;
pub mod licence;
mod loaded;
mod location;
mod names;
pub mod overlap;
mod parses;
mod selection;
mod treebank;
pub mod ud;
pub mod unlabelled;

pub use files::{open, without_guesses_said};
pub use loaded::{Corpora, CorpusRecord, PartId};
pub use location::{Files, Location, PartName};
pub use names::{find_locally, locate};
pub use parses::{align, pair_up, read_parses};
pub use selection::Selection;
pub use treebank::{Treebank, read_conllu, to_conllu};
