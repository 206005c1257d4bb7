//! From the names of corpora, and selections of their parts, to sentences.

mod documents;

mod files;
mod folder;
pub mod licence;
mod loaded;
mod location;
mod names;
pub mod overlap;
mod selection;
pub mod ud;
pub mod unlabelled;

pub use files::{align, feats_coverage, open, pair_up, read_file, read_parses};
pub use loaded::{Corpora, PartId, Source};
pub use location::{Files, Location, PartName};
pub use names::{find_locally, locate};
pub use selection::Selection;
