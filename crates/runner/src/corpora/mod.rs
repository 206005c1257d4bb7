//! From the names of corpora, and selections of their parts, to sentences.

mod files;
mod loaded;
mod location;
pub mod overlap;
mod selection;

pub use files::{open, pair_up, read_file, read_parses};
pub use loaded::{Corpora, PartId, Source};
pub use location::{Location, PartName, entry};
pub use selection::Selection;
