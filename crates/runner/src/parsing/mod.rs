//! Takes many sentences through a model.

pub mod input;
mod outlet;
pub mod stream;
