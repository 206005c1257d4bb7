//! Scores a parse, whoever made it.

mod ensemble;
pub mod given;
pub mod scored;

pub use ensemble::{Ensemble, SoleWin};
pub use scored::{Scored, by_stretch, shared_ends};
