//! From the names of corpora, and selections of their parts, to sentences.

mod alteration;
mod documents;
pub mod facts;

mod files;
mod folder;
pub mod licence;
mod loaded;
mod location;
mod names;
pub mod overlap;
mod parses;
mod part;
mod patterns;
mod selection;
mod treebank;
pub mod ud;
pub mod unlabelled;

pub use alteration::{Alteration, Alterations};
pub use files::{open, without_guesses_said};
pub use loaded::{Corpora, CorpusRecord};
pub use location::{Files, Location, PartName};
pub use names::{find_locally, locate};
pub use parses::{Malformed, Parsed, align, open_parse, pair_up, read_parses};
pub use part::{PartId, Sentences};
pub use patterns::{is_pattern, matching};
pub use selection::Selection;
pub use treebank::{Treebank, read_conllu, to_conllu};
