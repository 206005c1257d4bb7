//! The traits of a system and a stage, and the fingerprints of their code.

pub mod fingerprint;
pub mod stage;
pub mod system;
