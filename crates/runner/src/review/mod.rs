//! Finds the arcs of a treebank that are most likely wrong, and mends those that a person accepts.

mod agreement;
mod case;
mod counts;
mod decisions;
mod page;
mod ranking;
mod repeats;
mod treebank;
mod votes;

pub use agreement::{agreement, differences};
pub use case::Case;
pub use decisions::{Settled, apply, read_decisions};
pub use page::page;
pub use ranking::rank;
pub use treebank::Annotated;
