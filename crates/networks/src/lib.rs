//! Layers with their gradients, the biaffine network, and pretrained encoders. It sees numbers, and never a tree.
//!
//! This crate serves `espalier-systems`, and its interface may change in any release.

mod adam;
pub mod biaffine;
pub mod bytes;
pub mod encoder;
mod error;
mod layers;
mod matrix;
mod threads;

pub use adam::Adam;
pub use error::Error;
pub use matrix::Matrix;
pub use threads::Threads;

/// Changes with the code here. It is part of the key of every job that trains a network or parses with one.
pub const FINGERPRINT: &str = env!("FINGERPRINT");

/// Changes with the code that computes an encoder's vectors.
pub const ENCODER_FINGERPRINT: &str = env!("ENCODER_FINGERPRINT");
