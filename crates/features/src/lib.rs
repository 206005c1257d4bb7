//! Feature templates declared as text and compiled to integer hashes, and the second-order map.
//!
//! The crate knows nothing of sentences. A template names *atoms*, such as `s0.lemma`, and the
//! caller supplies their values. Every hash here is part of the model format.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod hash;
mod lanes;
mod map;
mod records;
mod templates;

pub use hash::{combine, hash, long_hash};
pub use lanes::{LANES, Lanes};
pub use map::{FeatureCounts, Order};
pub use records::{GROUP_CELLS, Group, RECORD_CELLS, Record, spread};
pub use templates::{Atoms, TemplateError, Templates};

/// Changes with the code here that computes models or parses. It is part of every job's key.
pub const FINGERPRINT: &str = env!("FINGERPRINT");
