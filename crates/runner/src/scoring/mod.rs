//! Scores a parse, whoever made it. A new score is counted in `scorer.rs`, and named in `metrics.rs` at the crate's root.

mod ensemble;
pub mod given;
mod oracles;
mod poll;
mod roles;
mod scored;
mod scorer;
mod stretches;

pub use ensemble::{Ensemble, SoleWin, pairs};
pub use oracles::{list_oracles, oracle, upper_bound, word_oracle};
pub use poll::{Poll, Voting, best_on_dev, with_tree};
pub use scored::{Scored, in_order};
pub use scorer::{Scorer, Survey, Task, check_roles, score};
pub use stretches::{by_stretch, shared_ends};
