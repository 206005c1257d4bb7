//! The keys that every run has, and the values that stand for something.

pub const RUN: &str = "run";
pub const SYSTEM: &str = "system";
pub const CORPUS: &str = "corpus";
pub const SEED: &str = "seed";
pub const SPLIT: &str = "split";
pub const COMPARISON: &str = "comparison";

/// The split of a cross-validated run.
pub const CV: &str = "cv";
/// What selects a setting that a search chooses.
pub const SEARCHED: &str = "searched";

/// The keys of combinations.
pub const VOTES: &str = "votes";
pub const MEMBER_COUNT: &str = "member-count";

/// It is a column of the results only if the experiment names it.
pub const K_BEST: &str = "k-best";
